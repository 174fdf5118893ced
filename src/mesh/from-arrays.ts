import * as E from 'fp-ts/lib/Either.js'
import * as t from 'io-ts/lib/index.js'
import { isFailedAllocation } from '../input/limits.js'
import { warnOfUnknown } from '../input/options.js'
import { isList } from '../input/realm.js'
import { createMesh, type LateAttributes } from './create.js'
import { meshError, type MeshError } from './error.js'
import { coordinateFault, MOST_FACES, MOST_VERTICES } from './limits.js'
import { hasArea } from './measure.js'
import { constantMesh, Mesh, type Unit } from './mesh.js'
import type { Repair } from './repair/kinds.js'
import { weld } from './repair/weld.js'
import { passOutside } from './topology/orientation.js'
import { keepWelds } from './topology/owners.js'

export type Triples = ArrayLike<number> | ArrayLike<ArrayLike<number>>

/** What a mesh is made from. */
export interface MeshArrays {
  readonly positions: Triples
  /** Vertex numbers, from 0. */
  readonly faces: Triples
}

/** How a mesh is repaired as it is made. */
export interface MeshOptions {
  /** Joins vertices at the same place, or with a number, those within that fraction of the mesh's size. */
  readonly weld?: boolean | number
}

const show = (value: unknown): string => (typeof value === 'string' ? JSON.stringify(value) : String(value))

/** Flat or nested triples, checked in one loop. A string is what is wrong with them. */
const flatTriples = <Flat extends Float64Array | Int32Array>(
  input: unknown,
  [name, row, most]: readonly [name: string, row: string, most: number],
  Flat: new (length: number) => Flat,
  faultOf: (value: number) => string | undefined,
): Flat | string => {
  if (!isList(input)) return `${name} must be an array, but is ${show(input)}`
  const isNested = isList(input[0])
  const count = isNested ? input.length : input.length / 3
  if (count === 0) return `the mesh is empty: it has no ${name}`
  if (!Number.isInteger(count)) return `${name} has ${input.length} numbers, which is not a multiple of 3`
  if (count > most) return `the mesh has ${count} ${name}, more than the limit of ${most}`
  const flat = new Flat(3 * count)
  for (let i = 0; i < count; i++) {
    const source = isNested ? input[i] : input
    if (!isList(source) || (isNested && source.length !== 3))
      return `${row} ${i} must be a list of 3 numbers, but is [${show(source)}]`
    for (let k = 0; k < 3; k++) {
      const value = source[isNested ? k : 3 * i + k]
      const fault = typeof value === 'number' ? faultOf(value) : `has ${show(value)}, which is not a number`
      if (fault) return `${row} ${i} ${fault}`
      flat[3 * i + k] = value as number
    }
  }
  return flat
}

const Arrays = new t.Type<Pick<Mesh, 'positions' | 'faces'>>(
  'MeshArrays',
  (value): value is Mesh => value instanceof Mesh,
  (input, context) => {
    if (!t.UnknownRecord.is(input))
      return t.failure(input, context, `expected { positions, faces }, got ${show(input)}`)
    const positions = flatTriples(
      input.positions,
      ['positions', 'vertex', MOST_VERTICES],
      Float64Array,
      coordinateFault,
    )
    if (typeof positions === 'string') return t.failure(input, context, positions)
    const count = positions.length / 3
    const faces = flatTriples(input.faces, ['faces', 'face', MOST_FACES], Int32Array, (index) =>
      Number.isInteger(index) && index >= 0 && index < count
        ? undefined
        : `has the vertex index ${index}, which is out of range: the vertices are 0 to ${count - 1}`,
    )
    return typeof faces === 'string' ? t.failure(input, context, faces) : t.success({ positions, faces })
  },
  t.identity,
)

/** `fromArrays` for a reader, which may have repairs of its own to report. */
export const decodeMesh = (
  arrays: unknown,
  options: MeshOptions,
  repairs: readonly Repair[],
  attributes?: LateAttributes,
  unit?: Unit,
): E.Either<MeshError, Mesh> => {
  const decoded = Arrays.decode(arrays)
  if (E.isLeft(decoded)) return E.left(meshError(decoded.left.map((error) => error.message).join('; ')))
  const { weld: reach = false } = options
  if (typeof reach !== 'boolean' && !(reach >= 0 && reach < 1)) {
    return E.left(
      meshError(`weld must be true, false or a fraction of the mesh's size, but is ${show(reach)}`),
    )
  }
  const plain = createMesh(decoded.right.positions, decoded.right.faces, repairs, attributes, unit)
  if (arrays instanceof Mesh) passOutside(arrays, keepWelds(arrays, plain))
  const mesh = reach === false ? plain : weld(plain, reach === true ? 0 : reach, repairs)
  return hasArea(mesh)
    ? E.right(mesh)
    : E.left(meshError('the mesh has no surface: all its faces have zero area'))
}

/**
 * A mesh from flat or nested arrays, which are copied.
 * @example Mesh.fromArrays({ positions: [[0, 0, 0], [1, 0, 0], [0, 1, 0]], faces: [[0, 1, 2]] })
 */
export const fromArrays = (arrays: MeshArrays, options: MeshOptions = {}): E.Either<MeshError, Mesh> => {
  // The copy has constant vertices, so this warns if those of a deformed mesh are being differentiated.
  if (arrays instanceof Mesh) constantMesh('fromArrays', arrays)
  const attributes = arrays instanceof Mesh ? (): Mesh['attributes'] => arrays.attributes : undefined
  try {
    return decodeMesh(
      arrays,
      warnOfUnknown('fromArrays', options, ['weld']),
      [],
      attributes,
      arrays instanceof Mesh ? arrays.unit : undefined,
    )
  } catch (error) {
    if (!isFailedAllocation(error)) throw error
    return E.left(meshError("fromArrays: the mesh is beyond the limit of this machine's memory"))
  }
}
