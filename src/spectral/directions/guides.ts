// What a field is drawn toward: a fixed field in space, the surface's folds, its curvature or its boundary.
import { solved, type HermitianFactor } from '../../linalg/sparse/hermitian.js'
import { faceOf, next, type Mesh } from '../../mesh/mesh.js'
import { bendingOf } from '../../mesh/smooth/bending.js'
import { creasesOf } from '../../mesh/smooth/creases.js'
import { cosineBetween } from '../../mesh/smooth/facets.js'
import { surfaceOf } from '../../mesh/topology/surface.js'
import { addAt, addHeld, type Part } from './energy.js'
import { framesOf, onAxis, type Frames } from './frames.js'

/** A field of no special direction or symmetry, by the part's rows. It depends on where the part lies, and not on its numbering. */
export const genericField = (part: Part, mass: Float64Array): Float64Array => {
  const { mesh, faces, area, symmetry, rows } = part
  const [{ positions }, { corners }, frames] = [mesh, surfaceOf(mesh), framesOf(mesh)]
  const [field, vector, middle] = [
    new Float64Array(2 * mass.length),
    new Float64Array(3),
    new Float64Array(3),
  ]
  const centreOf = (face: number, axis: number): number =>
    (positions[3 * corners[3 * face] + axis] +
      positions[3 * corners[3 * face + 1] + axis] +
      positions[3 * corners[3 * face + 2] + axis]) /
    3
  for (const face of faces)
    for (let axis = 0; axis < 3; axis++) middle[axis] += (frames.areas[face] / area) * centreOf(face, axis)
  const scale = 1 / Math.sqrt(area)
  for (const face of faces) {
    const x = scale * (centreOf(face, 0) - middle[0]),
      y = scale * (centreOf(face, 1) - middle[1]),
      z = scale * (centreOf(face, 2) - middle[2])
    vector[0] = 1 + 0.31 * y + 0.73 * z * x
    vector[1] = 0.57 * z - 0.43 * x + 0.19 * y
    vector[2] = 0.37 + 0.67 * x - 0.83 * y * z
    const along = onAxis(frames, face, 0, vector, 0),
      across = onAxis(frames, face, 1, vector, 0)
    const size = Math.sqrt(along * along + across * across) * frames.areas[face],
      angle = symmetry * Math.atan2(across, along)
    const real = size * Math.cos(angle),
      imaginary = size * Math.sin(angle)
    for (let h = 3 * face; h < 3 * face + 3; h++)
      addAt(part, field, h, real / mass[rows[h]], imaginary / mass[rows[h]])
  }
  return field
}

/** The cosine of the angle by which the surface folds between two faces. */
const cosineOfFold = ({ normals }: Frames, h: number, twin: number): number =>
  cosineBetween(normals, faceOf(h), faceOf(twin))

/** The angle of a fold, which is positive at a ridge. */
const foldAt = (frames: Frames, h: number, twin: number): number => {
  const [along, across] = [0, 1].map((axis) =>
    onAxis(frames, faceOf(h), axis, frames.normals, 3 * faceOf(twin)),
  )
  const outward = along * Math.sin(frames.bearings[h]) - across * Math.cos(frames.bearings[h])
  return Math.atan2(outward, cosineOfFold(frames, h, twin))
}

/** Folds that agree less than this with a field say nothing about its angle. */
const LEAST_AGREEMENT = 1e-3

/** A smoothest field is as smooth when it is turned as a whole. This turns one of even symmetry to follow the folds and the boundary. */
export const turnToFolds = ({ mesh, faces, rows }: Part, field: Float64Array): void => {
  const [{ twins }, frames] = [surfaceOf(mesh), framesOf(mesh)]
  let [x, y, total] = [0, 0, 0]
  for (const face of faces)
    for (let h = 3 * face; h < 3 * face + 3; h++) {
      if (twins[h] > h) continue
      // This goes with the square of the fold, so a crease counts for much more than a scan's noise.
      const weight = frames.lengths[h] * (twins[h] < 0 ? 1 : 1 - cosineOfFold(frames, h, twins[h]))
      const real = weight * field[2 * rows[h]],
        imaginary = weight * field[2 * rows[h] + 1]
      x += real
      y += imaginary
      total += Math.sqrt(real * real + imaginary * imaginary)
    }
  if (!(Math.hypot(x, y) > LEAST_AGREEMENT * total)) return
  for (let i = 0; i < field.length; i += 2) {
    const real = field[i]
    field[i] = real * x + field[i + 1] * y
    field[i + 1] = field[i + 1] * x - real * y
  }
}

/** A difference of the principal curvatures below this, times √area, is rounding. */
const LEAST_BENDING = 1e-5

/**
 * Gives, for a part, the direction of the greater curvature, weighted by the difference of the two and by area. A crease counts as a
 * tight fillet. It gives nothing for a part that is flat.
 */
export const curvatureGuide = (mesh: Mesh): ((part: Part, size: number) => Float64Array | undefined) => {
  const [{ twins, sources }, frames, bending] = [surfaceOf(mesh), framesOf(mesh), bendingOf(mesh)]
  const [{ sectorOf }, turning] = [creasesOf(mesh), new Float64Array(3)]
  /** How fast the tangent plane turns round one of a face's axes, for a move along one. */
  const rate = (face: number, along: number, round: number): number => {
    for (let i = 0; i < 3; i++)
      turning[i] = onAxis(frames, face, round, bending, 9 * (sources[face] >> 1) + 3 * i)
    return onAxis(frames, face, along, turning, 0)
  }
  return (part, size) => {
    const { faces, symmetry, rows, area } = part
    const right = new Float64Array(2 * size)
    let total = 0
    for (const face of faces) {
      const x = rate(face, 0, 1) + rate(face, 1, 0),
        y = rate(face, 1, 1) - rate(face, 0, 0)
      const weight = (Math.hypot(x, y) * frames.areas[face]) / 3,
        angle = (symmetry / 2) * Math.atan2(y, x)
      for (let h = 3 * face; h < 3 * face + 3; h++) {
        addAt(part, right, h, weight * Math.cos(angle), weight * Math.sin(angle))
        total += weight
        const twin = twins[h]
        if (twin < h || (sectorOf[h] === sectorOf[next(twin)] && sectorOf[twin] === sectorOf[next(h)]))
          continue
        const fold = frames.lengths[h] * foldAt(frames, h, twin)
        right[2 * rows[h]] += symmetry % 4 ? -fold : Math.abs(fold)
        total += Math.abs(fold)
      }
    }
    return total > LEAST_BENDING * Math.sqrt(area) ? right : undefined
  }
}

/**
 * The field that runs along the boundary's loops, and its value at each of their half-edges. With an odd symmetry, the longest loop
 * has the surface on its left, and each other one runs the way that agrees better with that.
 */
export const alongBoundary = (
  part: Part,
  factor: HermitianFactor,
  loops: readonly (readonly number[])[],
): [field: Float64Array, held: Map<number, number>] => {
  const [{ lengths }, { sources }, held] = [
    framesOf(part.mesh),
    surfaceOf(part.mesh),
    new Map<number, number>(),
  ]
  const right = new Float64Array(factor.work.length)
  const hold = (loop: readonly number[], sign: number): void => {
    for (const h of loop) {
      if (held.has(h)) return
      held.set(h, sign)
      addHeld(part, right, h, sign)
      // On a one-sided part, the same edge of the face's other side runs the other way.
      for (const back of [faceOf(h) - 1, faceOf(h) + 1])
        if (sources[back] === (sources[faceOf(h)] ^ 1))
          hold([3 * back + 2 - (h % 3)], part.symmetry % 2 ? -sign : sign)
    }
  }
  if (part.symmetry % 2 === 0) for (const loop of loops) hold(loop, 1)
  else {
    const totals = loops.map((loop) => loop.reduce((sum, h) => sum + lengths[h], 0))
    hold(loops[totals.reduce((best, total, i) => (total > totals[best] ? i : best), 0)], 1)
    const [first, pull] = [solved(factor, right), new Float64Array(right.length)]
    for (const loop of loops) {
      let agreement = 0
      for (const h of loop) {
        addHeld(part, pull, h, 1)
        for (const row of [part.rows[next(h)], part.rows[next(next(h))]].filter((row) => row >= 0)) {
          agreement += pull[2 * row] * first[2 * row] + pull[2 * row + 1] * first[2 * row + 1]
          pull.fill(0, 2 * row, 2 * row + 2)
        }
      }
      hold(loop, agreement < 0 ? -1 : 1)
    }
  }
  return [solved(factor, right), held]
}
