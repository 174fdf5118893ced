// What the two heat methods share: the time, and a flow that can never make heat negative.
import { derived } from '../mesh/derived.js'
import { faceOf, type Mesh } from '../mesh/mesh.js'
import { extentOf } from '../mesh/search/edge-distance.js'
import { areaAt, cotangentAt, intrinsicOf } from './intrinsic.js'
import { assemble, type Operator } from './laplacian.js'

/** Heat falls by e for each root of the time, so this many across the extent, and twice that, cannot underflow. */
const MOST_DECAYS = 250

/** Half the square of the mean edge, or more on a mesh so long that heat would not reach its far end. */
export const heatTime: (mesh: Mesh) => number = derived((mesh) => {
  const { lengths } = intrinsicOf(mesh).delaunay
  return (
    Math.max(
      lengths.reduce((sum, length) => sum + length) / lengths.length / Math.SQRT2,
      extentOf(mesh) / MOST_DECAYS,
    ) ** 2
  )
})

/** Each Delaunay half-edge's half of its edge's weight. On the boundary, where no flip can help, none is below zero. */
export const heatWeights: (mesh: Mesh) => Float64Array = derived((mesh) => {
  const { lengths, twins } = intrinsicOf(mesh).delaunay
  const { shares } = intrinsicOf(mesh)
  return lengths.map(
    (_, h) =>
      (shares[faceOf(h)] *
        Math.max(cotangentAt(lengths, h) + cotangentAt(lengths, twins[h] < 0 ? h : twins[h]), 0)) /
      4,
  )
})

/** The operator with those weights, for a numbering of the Delaunay triangulation's corners. */
export const heatOperator = (mesh: Mesh, size: number, corners: Int32Array): Operator => {
  const [{ delaunay, shares }, weights] = [intrinsicOf(mesh), heatWeights(mesh)]
  return assemble(
    size,
    corners,
    (h) => weights[h],
    (face) => shares[face] * areaAt(delaunay.lengths, 3 * face),
  )
}
