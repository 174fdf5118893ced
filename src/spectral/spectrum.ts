// Computes an operator's eigenpairs as constants, and caches them with the operator. `subspace.ts` makes them differentiable.
import { smallestModes, type Modes, type Pencil } from '../linalg/sparse/lanczos.js'
import { areRepeated, pseudoInverse } from '../linalg/sparse/pseudo-inverse.js'
import { connectedParts, restricted } from '../linalg/sparse/symmetric.js'
import type { Mesh } from '../mesh/mesh.js'
import { extentOf } from '../mesh/search/edge-distance.js'
import { ownersOf } from '../mesh/topology/owners.js'
import { allocate } from '../tensor/backend.js'
import { cached } from '../tensor/cached.js'
import * as T from '../tensor/index.js'
import { valuesOf, wrap, type Tensor } from '../tensor/tensor.js'
import { checkRoomForModes } from './capacity.js'
import type { Operator } from './operator.js'

interface Mode {
  readonly value: number
  /** The next eigenvalue of its part. */
  readonly next: number
  /** The vertices of that part. */
  readonly rows: Int32Array
}

export interface Spectrum {
  readonly operator: Operator
  readonly modes: readonly Mode[]
  readonly values: Tensor
  readonly vectors: Tensor
  /** Whether the last value is also that of a mode that was left out. Zeros do not count, since they never move. */
  readonly isSplit: boolean
}

export const partsOf = cached(({ stiffness, mass }: Operator) =>
  connectedParts(stiffness, (row) => mass[row] > 0),
)

/** How many vertices are in use. */
export const sizeOf = (operator: Operator): number =>
  partsOf(operator).reduce((sum, rows) => sum + rows.length, 0)

/** The eigenproblem of any one part. */
const pencilsOf = (mesh: Mesh, { stiffness, mass }: Operator): ((rows: Int32Array) => Pencil) => {
  const places = new Int32Array(mesh.vertexCount)
  return (rows) => ({
    stiffness: restricted(stiffness, rows, places),
    mass: new Float64Array(rows.length).map((_, i) => mass[rows[i]]),
    shift: extentOf(mesh) ** -2,
  })
}

const constantOn = ({ mass }: Operator, rows: Int32Array): Float64Array =>
  new Float64Array(rows.length).fill(rows.reduce((sum, row) => sum + mass[row], 0) ** -0.5)

/** Copies to each welded vertex the row of the vertex that owns it. It works in place, since the table may be large. */
const shareRows = (mesh: Mesh, values: Float64Array): Float64Array => {
  const width = values.length / mesh.vertexCount
  ownersOf(mesh)?.forEach((owner, vertex) =>
    values.copyWithin(vertex * width, owner * width, (owner + 1) * width),
  )
  return values
}

/** Parts are solved one by one, so that copies of a part cannot hide each other's eigenvalues. */
const computed = (mesh: Mesh, operator: Operator, first: number, count: number): Spectrum => {
  const [parts, pencilOf] = [partsOf(operator), pencilsOf(mesh, operator)]
  checkRoomForModes(mesh, parts, count - parts.length)
  const all = parts.flatMap((rows) => {
    const constant = { value: 0, next: Infinity, rows, vector: constantOn(operator, rows) }
    const wanted = Math.min(rows.length, count - parts.length + 1)
    if (wanted <= 1) return [constant]
    const { values, vectors, next } = smallestModes(pencilOf(rows), wanted)
    return vectors.map((vector, i) =>
      i === 0 ? constant : { value: values[i], next: values[i + 1] ?? next, rows, vector },
    )
  })
  const kept = all.sort((a, b) => a.value - b.value).slice(first, count)
  const vectors = allocate('f64', mesh.vertexCount * kept.length) as Float64Array
  kept.forEach(({ rows, vector }, column) => {
    const sign = Math.sign(vector.reduce((most, part) => (Math.abs(part) > Math.abs(most) ? part : most)))
    for (let i = 0; i < rows.length; i++) vectors[rows[i] * kept.length + column] = sign * vector[i]
  })
  const last = all[count - 1]
  return {
    operator,
    modes: kept.map(({ value, next, rows }) => ({ value, next, rows })),
    values: wrap(Float64Array.from(kept, ({ value }) => value)),
    vectors: wrap(shareRows(mesh, vectors), [mesh.vertexCount, kept.length]),
    isSplit: last.value > 0 && areRepeated(last.value, Math.min(last.next, all[count]?.value ?? Infinity)),
  }
}

const knownOf = cached<Operator, Map<string, Spectrum>>(() => new Map())

/** The smallest `count` modes, less the `first` few. */
export const spectrumOf = (mesh: Mesh, operator: Operator, first: number, count: number): Spectrum => {
  const [known, key] = [knownOf(operator), `${first} ${count}`]
  const whole = known.get(`0 ${count}`)
  const spectrum =
    known.get(key) ??
    (whole
      ? {
          ...whole,
          modes: whole.modes.slice(first),
          values: T.slice(whole.values, first),
          vectors: T.slice(whole.vectors, [0, first]),
        }
      : computed(mesh, operator, first, count))
  known.set(key, spectrum)
  return spectrum
}

/** The modes of a part up to the last repeat of some value. */
const throughRepeats = (pencil: Pencil, value: number, count: number): Modes => {
  const found = smallestModes(pencil, Math.min(count, pencil.mass.length))
  return areRepeated(value, found.next) ? throughRepeats(pencil, value, 2 * count) : found
}

/** For each mode, solves (K − λ M) z = r on its own part, with its column of [vertices, modes] `rights`. */
export const solvedAtModes = (mesh: Mesh, { operator, modes, vectors }: Spectrum, rights: Tensor): Tensor => {
  const [pencilOf, solutions] = [pencilsOf(mesh, operator), allocate('f64', rights.size)]
  for (const rows of new Set(modes.map((mode) => mode.rows))) {
    const own = [...modes.keys()].filter((column) => modes[column].rows === rows)
    const asModes = (table: ArrayLike<number>, columns: number[]): Modes => ({
      values: Float64Array.from(columns, (column) => modes[column].value),
      vectors: columns.map((column) =>
        new Float64Array(rows.length).map((_, i) => table[rows[i] * modes.length + column]),
      ),
    })
    const [pencil, last] = [pencilOf(rows), modes[own[own.length - 1]]]
    const varying = asModes(
      valuesOf(vectors),
      own.filter((column) => modes[column].value !== 0),
    )
    const known = areRepeated(last.value, last.next)
      ? throughRepeats(pencil, last.value, own.length + 8)
      : {
          values: Float64Array.of(0, ...varying.values),
          vectors: [constantOn(operator, rows), ...varying.vectors],
        }
    known.values[0] = 0
    pseudoInverse(pencil, known, asModes(valuesOf(rights), own)).forEach((solution, k) => {
      for (let i = 0; i < rows.length; i++) solutions[rows[i] * modes.length + own[k]] = solution[i]
    })
  }
  return wrap(solutions, rights.shape)
}
