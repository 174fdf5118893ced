// The time for which heat flows, and a flow that can never make it negative.
import { derived } from '../mesh/derived.js'
import { faceOf, type Mesh } from '../mesh/mesh.js'
import { extentOf } from '../mesh/search/edge-distance.js'
import { areaAt, cotangentAt, faithfulIntrinsicOf } from './intrinsic.js'
import { assemble, type Operator } from './laplacian.js'

/** Heat falls by e for each root of the time, so this many across the extent, and twice that, cannot underflow. */
const MOST_DECAYS = 250
/** The weight of a needle's short edge would swamp the others in rounding. Any weights keep flat logs exact. */
const MOST_WEIGHT = 1e3

/** Half the square of the mean edge, or more on a mesh so long that heat would not reach its far end. */
export const heatTime: (mesh: Mesh) => number = derived((mesh) => {
  const { lengths } = faithfulIntrinsicOf(mesh).delaunay
  return (
    Math.max(
      lengths.reduce((sum, length) => sum + length) / lengths.length / Math.SQRT2,
      extentOf(mesh) / MOST_DECAYS,
    ) ** 2
  )
})

/** Each Delaunay half-edge's half of its edge's weight. On the boundary, where no flip can help, none is below zero. */
export const heatWeights: (mesh: Mesh) => Float64Array = derived((mesh) => {
  const { delaunay, shares } = faithfulIntrinsicOf(mesh)
  const { lengths, twins } = delaunay
  return lengths.map((_, h) => {
    const weight = (cotangentAt(lengths, h) + cotangentAt(lengths, twins[h] < 0 ? h : twins[h])) / 4
    return weight > 0 ? shares[faceOf(h)] * Math.min(weight, MOST_WEIGHT) : 0
  })
})

/** The operator with those weights, over the fans. */
export const heatOperator = (mesh: Mesh): Operator => {
  const [{ delaunay, shares, vertices }, weights] = [faithfulIntrinsicOf(mesh), heatWeights(mesh)]
  return assemble(
    vertices.length,
    delaunay.fans,
    (h) => weights[h],
    (face) => shares[face] * areaAt(delaunay.lengths, 3 * face),
  )
}
