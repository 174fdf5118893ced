import { LEAST_AREA } from './curvature.js'
import { derived } from './derived.js'
import { squaredDistance, triangleArea } from './measure.js'
import { faceOf, next, previous, type Mesh } from './mesh.js'
import { normalsOf } from './normals.js'
import { fansOf } from './topology/fans.js'
import { orientationOf } from './topology/orientation.js'
import { angleAt, sideOf, surfaceOf } from './topology/surface.js'

/** The unit normal of each fan: the mean of its faces', by their angles. */
const fanNormals = (mesh: Mesh): Float64Array => {
  const surface = surfaceOf(mesh)
  const { fanOf, firstCorners } = fansOf(mesh)
  const [{ normals }, { flipped }] = [normalsOf(mesh), orientationOf(mesh)]
  const sums = new Float64Array(3 * firstCorners.length)
  fanOf.forEach((fan, h) => {
    const source = surface.sources[faceOf(h)]
    const weight = sideOf(source, flipped) * angleAt(mesh, surface, h)
    for (let axis = 0; axis < 3; axis++) sums[3 * fan + axis] += weight * normals[3 * (source >> 1) + axis]
  })
  for (let at = 0; at < sums.length; at += 3) {
    const length = Math.sqrt(sums[at] ** 2 + sums[at + 1] ** 2 + sums[at + 2] ** 2) || 1
    for (let axis = 0; axis < 3; axis++) sums[at + axis] /= length
  }
  return sums
}

/**
 * How the smooth surface tilts, by the slope of interpolated vertex normals. For each of the user's faces, row i of a 3 × 3
 * matrix is the rotation vector of the tangent plane for a unit move along axis i. It is the same from either side.
 */
export const bendingOf: (mesh: Mesh) => Float64Array = derived((mesh) => {
  const { positions, faceCount } = mesh
  const { corners, entries } = surfaceOf(mesh)
  const { fanOf } = fansOf(mesh)
  const [{ normals }, atFans] = [normalsOf(mesh), fanNormals(mesh)]
  const matrices = new Float64Array(9 * faceCount)
  const [edge, change] = [new Float64Array(3), new Float64Array(3)]
  for (let face = 0; face < faceCount; face++) {
    const first = 3 * (entries[face] >> 6)
    const a = corners[first],
      b = corners[first + 1],
      c = corners[first + 2]
    const longest = Math.max(
      squaredDistance(positions, a, b),
      squaredDistance(positions, b, c),
      squaredDistance(positions, c, a),
    )
    const doubleArea = 2 * Math.max(triangleArea(positions, a, b, c), LEAST_AREA * longest)
    const crossed = (w: Float64Array, axis: number): number =>
      normals[3 * face + ((axis + 1) % 3)] * w[(axis + 2) % 3] -
      normals[3 * face + ((axis + 2) % 3)] * w[(axis + 1) % 3]
    for (let h = first + 1; h < first + 3 && doubleArea > 0; h++) {
      for (let axis = 0; axis < 3; axis++) {
        edge[axis] = positions[3 * corners[previous(h)] + axis] - positions[3 * corners[next(h)] + axis]
        change[axis] = atFans[3 * fanOf[h] + axis] - atFans[3 * fanOf[first] + axis]
      }
      for (let i = 0; i < 3; i++)
        for (let j = 0; j < 3; j++)
          matrices[9 * face + 3 * i + j] += (crossed(edge, i) * crossed(change, j)) / doubleArea
    }
  }
  return matrices
})
