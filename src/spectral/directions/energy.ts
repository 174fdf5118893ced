// The Dirichlet energy of a field with n-fold symmetry. As in Knöppel, Crane, Pinkall and Schröder (2013), the n directions at the
// angle θ are one complex number, exp(i n θ), whose size is left free, so that the energy is quadratic.
//
// The unknowns are at the midpoints of edges (Crouzeix–Raviart elements), with θ measured from the edge. Two faces unfold exactly,
// so no curvature is smeared over a face, and the energy is never negative, whatever the triangles' shapes.
import type { Hermitian } from '../../linalg/sparse/hermitian.js'
import { layoutOf } from '../../linalg/sparse/symmetric.js'
import { faceOf, next, previous, type Mesh } from '../../mesh/mesh.js'
import { surfaceOf } from '../../mesh/topology/surface.js'
import { framesOf } from './frames.js'

/** The edges of a mesh, for one symmetry. Its parts are solved one at a time, and each fills in its own `rows` and `held`. */
export interface Elements {
  readonly mesh: Mesh
  readonly symmetry: number
  /** By half-edge: the complex factor that takes its edge's unknown into its face's frame. */
  readonly turns: Float64Array
  /** By half-edge: its edge's row in the system of its part, or -1 if its value is given. */
  readonly rows: Int32Array
  /** By half-edge: 1 or -1 where the field is held along the boundary or against it, and 0 elsewhere. */
  readonly held: Int8Array
}

/** A connected part of the surface. */
export interface Part extends Elements {
  readonly faces: Int32Array
  readonly area: number
}

export const elementsOf = (mesh: Mesh, symmetry: number): Elements => {
  const [{ twins }, { bearings }] = [surfaceOf(mesh), framesOf(mesh)]
  const turns = new Float64Array(2 * twins.length)
  for (let h = 0; h < twins.length; h++) {
    // An edge runs as the later of its half-edges does.
    const sign = twins[h] > h && symmetry % 2 ? -1 : 1
    turns[2 * h] = sign * Math.cos(symmetry * bearings[h])
    turns[2 * h + 1] = sign * Math.sin(symmetry * bearings[h])
  }
  return { mesh, symmetry, turns, rows: new Int32Array(twins.length), held: new Int8Array(twins.length) }
}

/** An area counts as at least this fraction of its sides' squares, which keeps the weights of a flat face finite. */
const LEAST_AREA = 1e-8

const soundArea = (areas: Float64Array, lengths: Float64Array, face: number): number =>
  Math.max(
    areas[face],
    LEAST_AREA * (lengths[3 * face] ** 2 + lengths[3 * face + 1] ** 2 + lengths[3 * face + 2] ** 2),
  )

/** The weight between the midpoints of `h` and the next half-edge: twice the cotangent of the angle between them. */
const weightAt = (lengths: Float64Array, h: number, area: number): number =>
  (lengths[h] ** 2 + lengths[next(h)] ** 2 - lengths[previous(h)] ** 2) / (2 * area)

export interface System {
  /** The energy plus `shift` times the mass. */
  readonly matrix: Hermitian
  readonly mass: Float64Array
}

/** Numbers the part's unknowns, and assembles their system. The boundary's edges are left out if the field `isHeld` there. */
export const systemOf = ({ mesh, faces, turns, rows }: Part, shift: number, isHeld: boolean): System => {
  const [{ twins }, { areas, lengths }] = [surfaceOf(mesh), framesOf(mesh)]
  const ends = new Int32Array(6 * faces.length)
  let [size, count] = [0, 0]
  for (let i = 0; i < faces.length; i++) {
    const first = 3 * faces[i]
    for (let h = first; h < first + 3; h++)
      rows[h] = twins[h] < 0 ? (isHeld ? -1 : size++) : twins[h] > h ? size++ : rows[twins[h]]
    for (let h = first; h < first + 3; h++) {
      if (rows[h] < 0 || rows[next(h)] < 0) continue
      ends[count++] = rows[h]
      ends[count++] = rows[next(h)]
    }
  }
  const { starts, columns, slots } = layoutOf(size, ends.subarray(0, count))
  const [diagonal, mass, values] = [size, size, 2 * columns.length].map((length) => new Float64Array(length))
  for (let i = 0, end = 0; i < faces.length; i++) {
    const area = soundArea(areas, lengths, faces[i])
    for (let h = 3 * faces[i], last = h + 3; h < last; h++) {
      if (rows[h] < 0) continue
      mass[rows[h]] += area / 3
      diagonal[rows[h]] += lengths[h] ** 2 / area + (shift * area) / 3
      const other = next(h)
      if (rows[other] < 0) continue
      const weight = weightAt(lengths, h, area)
      const real = -weight * (turns[2 * h] * turns[2 * other] + turns[2 * h + 1] * turns[2 * other + 1]),
        imaginary = -weight * (turns[2 * h] * turns[2 * other + 1] - turns[2 * h + 1] * turns[2 * other])
      const own = 2 * (slots[end++] - size),
        mirrored = 2 * (slots[end++] - size)
      values[own] += real
      values[own + 1] += imaginary
      values[mirrored] += real
      values[mirrored + 1] -= imaginary
    }
  }
  return { matrix: { starts, columns, diagonal, values }, mass }
}

/** Adds a complex number in the frame of the face of `h` to its edge's row. */
export const addAt = (
  { turns, rows }: Elements,
  vector: Float64Array,
  h: number,
  x: number,
  y: number,
): void => {
  if (rows[h] < 0) return
  vector[2 * rows[h]] += turns[2 * h] * x + turns[2 * h + 1] * y
  vector[2 * rows[h] + 1] += turns[2 * h] * y - turns[2 * h + 1] * x
}

/** Adds the contribution of a boundary half-edge with a fixed value to the right-hand side. */
export const addHeld = (part: Part, right: Float64Array, h: number): void => {
  const [{ areas, lengths }, { turns, held }] = [framesOf(part.mesh), part]
  const add = (other: number, link: number): void => {
    const weight = held[h] * weightAt(lengths, link, soundArea(areas, lengths, faceOf(h)))
    addAt(part, right, other, weight * turns[2 * h], weight * turns[2 * h + 1])
  }
  add(next(h), h)
  add(previous(h), previous(h))
}

/** Writes the angle of the field at the centre of each face. */
export const writeAngles = (
  { faces, symmetry, turns, rows, held }: Part,
  field: Float64Array,
  angles: Float64Array,
): void => {
  for (let i = 0; i < faces.length; i++) {
    let x = 0,
      y = 0
    for (let h = 3 * faces[i], last = h + 3; h < last; h++) {
      const real = rows[h] < 0 ? held[h] : field[2 * rows[h]],
        imaginary = rows[h] < 0 ? 0 : field[2 * rows[h] + 1]
      x += turns[2 * h] * real - turns[2 * h + 1] * imaginary
      y += turns[2 * h] * imaginary + turns[2 * h + 1] * real
    }
    angles[faces[i]] = Math.atan2(y, x) / symmetry
  }
}
