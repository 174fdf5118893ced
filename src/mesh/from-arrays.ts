import * as E from 'fp-ts/lib/Either.js'
import * as t from 'io-ts/lib/index.js'
import { looksLikeTensor } from '../input/describe.js'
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

/** An `[n, 3]` table of numbers, as one flat array or as an array of rows. Typed arrays are accepted. @inline */
export type Triples = ArrayLike<number> | ArrayLike<ArrayLike<number>>

/** The arrays from which {@link fromArrays} builds a mesh. A `Mesh` is also a valid value. */
export interface MeshArrays {
  /** The vertex positions, `[vertices, 3]`, flat or nested. */
  readonly positions: Triples
  /** The three vertex indices of each triangle, counted from 0: `[faces, 3]`, flat or nested. */
  readonly faces: Triples
}

/** The options that all functions that read or build a mesh share. */
export interface MeshOptions {
  /**
   * Whether to merge coincident vertices, which closes seams. `true` merges vertices at exactly the same position. A number from 0 to
   * below 1 merges vertices within that fraction of the bounding box's diagonal. The faces are redirected to the first vertex of each
   * group, and no vertex is removed or renumbered. See [Welding](../../docs/meshes.md#welding).
   * @defaultValue No welding, except that `fromBufferGeometry` and the STL and glTF readers close seams that come from float32
   * rounding. `false` turns that off too.
   */
  readonly weld?: boolean | number
}

const show = (value: unknown): string => (typeof value === 'string' ? JSON.stringify(value) : String(value))

/** Copies flat or nested triples into a flat array, checking them in the same loop. A returned string says what is wrong with them. */
const flatTriples = <Flat extends Float64Array | Int32Array>(
  input: unknown,
  [name, row, most]: readonly [name: string, row: string, most: number],
  Flat: new (length: number) => Flat,
  faultOf: (value: number) => string | undefined,
): Flat | string => {
  if (looksLikeTensor(input))
    return `${name} must be an array, but is a tensor. T.toArray reads its values, and G.deform moves a mesh's vertices with a gradient`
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
 * Builds a mesh from vertex positions and triangles, given as flat or nested arrays. The arrays are copied.
 *
 * It returns a `Left` if an array is empty or is not made of triples, a coordinate is not finite or is beyond ±1e60, a vertex index is
 * out of range, all faces have zero area, `weld` is invalid, or the mesh is too large. If `arrays` is itself a mesh, its attributes and
 * unit are kept, so `Mesh.fromArrays(mesh, { weld: true })` welds an existing mesh.
 * @gradient None. It warns if `arrays` is a deformed mesh whose vertices are being differentiated. Use `G.deform` to make a mesh from a
 * tensor.
 * @example Mesh.orThrow(Mesh.fromArrays({ positions: [[0, 0, 0], [1, 0, 0], [0, 1, 0]], faces: [[0, 1, 2]] }))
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
