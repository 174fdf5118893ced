import { named } from '../input/limits.js'
import { primitive } from '../autodiff/index.js'
import { atLeast, checkOptions, type Rule } from '../input/options.js'
import { checkMesh, type Mesh } from '../mesh/mesh.js'
import { extentOf } from '../mesh/search/edge-distance.js'
import { ownersOf } from '../mesh/topology/owners.js'
import { allocate } from '../tensor/backend.js'
import { cached } from '../tensor/cached.js'
import * as T from '../tensor/index.js'
import { wrap, type Tensor } from '../tensor/tensor.js'
import { checkModes, checkRoomForModes } from './capacity.js'
import { LAPLACIAN_RULES, operatorOf, type LaplacianOptions, type Operator } from './laplacian.js'
import { smallestModes } from '../linalg/sparse/lanczos.js'
import { connectedParts, restricted } from '../linalg/sparse/symmetric.js'

/** Eigenvalues of the Laplacian, with their functions. */
export interface Eigenpairs {
  /** [count], rising. Each connected part gives one that is exactly zero. */
  readonly values: Tensor
  /** [vertices, count], orthonormal under the mass. Each lives on one part, and its largest entry is positive. */
  readonly vectors: Tensor
}

interface Mode {
  readonly value: number
  readonly rows: Int32Array
  readonly vector: Float64Array
}

const partsOf = cached(({ stiffness, mass }: Operator) => connectedParts(stiffness, (row) => mass[row] > 0))
const knownOf = cached<Operator, Map<number, Eigenpairs>>(() => new Map())
const spectraOf = cached<Operator, Map<number, Spectrum>>(() => new Map())
const sizeOf = (operator: Operator): number => partsOf(operator).reduce((sum, rows) => sum + rows.length, 0)

/** Parts are solved one by one, so that copies of a part cannot hide each other's eigenvalues. */
const modesOf = (mesh: Mesh, operator: Operator, count: number): Mode[] => {
  const parts = partsOf(operator)
  checkRoomForModes(mesh, parts, count - parts.length)
  const places = new Int32Array(mesh.vertexCount)
  const modes = parts.flatMap((rows): Mode[] => {
    const mass = Float64Array.from(rows, (row) => operator.mass[row])
    const constant = {
      value: 0,
      rows,
      vector: mass.slice().fill(mass.reduce((sum, part) => sum + part) ** -0.5),
    }
    const wanted = Math.min(rows.length, count - parts.length + 1)
    if (wanted <= 1) return [constant]
    const { values, vectors } = smallestModes(
      restricted(operator.stiffness, rows, places),
      mass,
      wanted,
      extentOf(mesh) ** -2,
    )
    return vectors.map((vector, i) => (i === 0 ? constant : { value: values[i], rows, vector }))
  })
  return modes.sort((a, b) => a.value - b.value).slice(0, count)
}

/** Gives each vertex its owner's row, in place, since the table may be large. */
const shareRows = (mesh: Mesh, values: Float64Array): Float64Array => {
  const width = values.length / mesh.vertexCount
  ownersOf(mesh)?.forEach((owner, vertex) =>
    values.copyWithin(vertex * width, owner * width, (owner + 1) * width),
  )
  return values
}

const tabulated = (mesh: Mesh, modes: readonly Mode[]): Eigenpairs => {
  const count = modes.length
  const vectors = allocate('f64', mesh.vertexCount * count) as Float64Array
  modes.forEach(({ rows, vector }, column) => {
    const sign = Math.sign(vector.reduce((most, part) => (Math.abs(part) > Math.abs(most) ? part : most)))
    for (let i = 0; i < rows.length; i++) vectors[rows[i] * count + column] = sign * vector[i]
  })
  return {
    values: wrap(Float64Array.from(modes, ({ value }) => value)),
    vectors: wrap(shareRows(mesh, vectors), [mesh.vertexCount, count]),
  }
}

/**
 * The smallest eigenvalues of the Laplacian, with their eigenfunctions. They are kept with the mesh.
 * @example S.eigenpairs(mesh, 10).values
 */
export const eigenpairs: (mesh: Mesh, count: number, options?: LaplacianOptions) => Eigenpairs = primitive({
  name: 'eigenpairs',
  forward: named('eigenpairs', (mesh: Mesh, count: number, options?: LaplacianOptions) => {
    if (count <= checkMesh('eigenpairs', mesh).vertexCount) checkModes('eigenpairs', mesh, count)
    const operator = operatorOf('eigenpairs', mesh, options)
    if (!Number.isInteger(count) || count < 1 || count > sizeOf(operator))
      throw new RangeError(
        `eigenpairs: the count must be a whole number from 1 to ${sizeOf(operator)}, the vertices in use, got ${count}`,
      )
    const known = knownOf(operator)
    const pairs = known.get(count) ?? tabulated(mesh, modesOf(mesh, operator, count))
    known.set(count, pairs)
    return { ...pairs }
  }),
})

const DEFAULT_MODES = 128

/** How many eigenfunctions are used. */
export interface ModeOptions extends LaplacianOptions {
  /** How many eigenfunctions to use beside the constant ones: 128 by default, or all that a small mesh has. */
  readonly modes?: number
}

/** Eigenpairs without the constant ones, which on a mesh of many parts would be nearly all zeros. */
export interface Spectrum extends Eigenpairs {
  /** [vertices, 1]: the sum of the squares of the constant ones, which is one over the area of the vertex's part. */
  readonly constantSquares: Tensor
}

const spectrumOf = (mesh: Mesh, operator: Operator, count: number): Spectrum => {
  const parts = partsOf(operator)
  const squares = new Float64Array(mesh.vertexCount)
  for (const rows of parts) {
    const area = rows.reduce((sum, row) => sum + operator.mass[row], 0)
    for (const row of rows) squares[row] = 1 / area
  }
  const known = knownOf(operator).get(count)
  return {
    ...(known
      ? { values: T.slice(known.values, parts.length), vectors: T.slice(known.vectors, [0, parts.length]) }
      : tabulated(mesh, modesOf(mesh, operator, count).slice(parts.length))),
    constantSquares: wrap(shareRows(mesh, squares), [mesh.vertexCount, 1]),
  }
}

/** The spectrum that `options` ask for. `rules` are for the caller's own options. */
export const spectrumFor = (
  operation: string,
  mesh: Mesh,
  options: ModeOptions = {},
  rules: Record<string, Rule> = {},
): Spectrum => {
  const { modes = DEFAULT_MODES, laplacian } = checkOptions(operation, options, {
    ...LAPLACIAN_RULES,
    modes: atLeast(1),
    ...rules,
  })
  checkModes(operation, checkMesh(operation, mesh), modes + 1)
  const operator = operatorOf(operation, mesh, { laplacian })
  const [count, known] = [Math.min(partsOf(operator).length + modes, sizeOf(operator)), spectraOf(operator)]
  const spectrum = known.get(count) ?? spectrumOf(mesh, operator, count)
  known.set(count, spectrum)
  return spectrum
}

/**
 * The eigenpairs that are not constant: as many as `modes`, however many parts the mesh has.
 * @example S.modes(mesh, { modes: 8 }).vectors
 */
export const varyingModes: (mesh: Mesh, options?: ModeOptions) => Eigenpairs = primitive({
  name: 'modes',
  forward: named('modes', (mesh: Mesh, options?: ModeOptions) => {
    const { values, vectors } = spectrumFor('modes', mesh, options)
    return { values, vectors }
  }),
})
