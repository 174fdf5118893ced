// The guides that a direction field is aligned to: a fixed field in space, the surface's folds, its curvature or its boundary.
import { factorised, solved } from '../../linalg/sparse/hermitian.js'
import { faceOf, next, type Mesh } from '../../mesh/mesh.js'
import { creasesOf } from '../../mesh/smooth/creases.js'
import { cosineBetween } from '../../mesh/smooth/facets.js'
import { surfaceOf } from '../../mesh/topology/surface.js'
import { valuesOf } from '../../tensor/tensor.js'
import { principalCurvatures } from './curvatures.js'
import { addAt, addHeld, systemOf, writeAngles, type Part } from './energy.js'
import { angleOf, framesOf, onAxis } from './frames.js'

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
      const weight =
        frames.lengths[h] * (twins[h] < 0 ? 1 : 1 - cosineBetween(frames.normals, face, faceOf(twins[h])))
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

/** Rounding parts the principal curvatures by up to these fractions of 1 / √area and of their own size. */
const [FLAT, ROUND] = [1e-5, 1e-3]

/**
 * Gives, for a part, the direction of the greater curvature, weighted by the difference of the two and by area. A field of crosses
 * follows the creases too. It gives nothing for a part that is flat or spherical.
 */
export const curvatureGuide = (mesh: Mesh): ((part: Part, size: number) => Float64Array | undefined) => {
  const [{ twins, sources }, frames, { sectorOf }] = [surfaceOf(mesh), framesOf(mesh), creasesOf(mesh)]
  const { max, min } = principalCurvatures(mesh)
  const [greater, lesser, vectors] = [max.values, min.values, max.vectors].map(valuesOf)
  const isCrease = (h: number): boolean =>
    sectorOf[h] !== sectorOf[next(twins[h])] || sectorOf[twins[h]] !== sectorOf[next(h)]
  return (part, size) => {
    const { faces, symmetry, rows, area } = part
    const right = new Float64Array(2 * size)
    let [total, rounding] = [0, FLAT * Math.sqrt(area)]
    for (const face of faces) {
      const own = sources[face] >> 1
      const weight = (greater[own] - lesser[own]) * frames.areas[face],
        angle = symmetry * angleOf(frames, face, vectors, 3 * own)
      total += weight
      rounding += ROUND * Math.abs(greater[own]) * frames.areas[face]
      for (let h = 3 * face; h < 3 * face + 3; h++) {
        addAt(part, right, h, (weight / 3) * Math.cos(angle), (weight / 3) * Math.sin(angle))
        // A line would have to cross a crease, and a can's rims would then turn the whole of its coarse wall.
        if (symmetry % 4 || twins[h] < h || !isCrease(h)) continue
        const cosine = cosineBetween(frames.normals, face, faceOf(twins[h]))
        const fold = frames.lengths[h] * Math.acos(Math.max(-1, Math.min(cosine, 1)))
        right[2 * rows[h]] += fold
        total += fold
      }
    }
    return total > rounding ? right : undefined
  }
}

/**
 * Writes the angles of the field that runs along the boundary's loops. With an odd symmetry, the longest loop has the surface on its
 * left, and each other one runs the way that agrees better with that.
 */
export const alongBoundary = (
  part: Part,
  loops: readonly (readonly number[])[],
  angles: Float64Array,
): void => {
  const [{ lengths, bearings }, { sources }, { symmetry, held }] = [
    framesOf(part.mesh),
    surfaceOf(part.mesh),
    part,
  ]
  const factor = factorised(systemOf(part, 0, true).matrix)
  const hold = (loop: readonly number[], sign: number): void => {
    if (held[loop[0]]) return
    for (const h of loop) {
      held[h] = sign
      // On a non-orientable component, the same edge of the face's other side runs the other way.
      for (const back of [faceOf(h) - 1, faceOf(h) + 1])
        if (sources[back] === (sources[faceOf(h)] ^ 1))
          held[3 * back + 2 - (h % 3)] = symmetry % 2 ? -sign : sign
    }
  }
  const solve = (): void => {
    const right = new Float64Array(factor.work.length)
    for (const h of loops.flat()) addHeld(part, right, h)
    writeAngles(part, solved(factor, right), angles)
  }
  const integral = (loop: readonly number[], f: (h: number) => number): number =>
    loop.reduce((sum, h) => sum + lengths[h] * f(h), 0)
  if (symmetry % 2) {
    const totals = loops.map((loop) => integral(loop, () => 1))
    hold(loops[totals.reduce((best, total, i) => (total > totals[best] ? i : best), 0)], 1)
    solve()
  }
  const agreement = (h: number): number => Math.cos(symmetry * (angles[faceOf(h)] - bearings[h]))
  for (const loop of loops) hold(loop, symmetry % 2 && integral(loop, agreement) < 0 ? -1 : 1)
  solve()
}
