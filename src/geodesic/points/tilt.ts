// A face is flat, but the smooth surface that it stands for tilts as a point moves, and so do the vectors that it carries.
// A loss is differentiated on one of the two throughout: on the smooth surface if it traces with a smooth scheme.
import { askIfMarked, markOpenTapes } from '../../autodiff/marks.js'
import { bendingOf } from '../../mesh/bending.js'
import type { Mesh } from '../../mesh/mesh.js'
import * as F from '../../tensor/kernel/formula.js'
import { rowKernel } from '../../tensor/kernel/rows.js'
import { take } from '../../tensor/ops/indexing.js'
import { wrap, type Tensor } from '../../tensor/tensor.js'

export const useSmoothSurface: () => void = markOpenTapes
export const askIfSmooth: () => () => boolean = askIfMarked

const slopeOfTilt = rowKernel('tilt', [3, 3, 9], (a, b, bending) => {
  const torque = F.cross(a, b)
  return [[0, 3, 6].map((at) => F.dot(bending.slice(at, at + 3), torque))]
})

/**
 * The cotangent of points, from that of vectors which tilt with the surface there. With the last two arguments swapped, it is
 * for vectors that stay as they are and are read in the tilting frame.
 */
export const throughTilt = (
  points: { mesh: Mesh; faceIndices: Tensor },
  vectors: Tensor,
  cotangent: Tensor,
): Tensor =>
  slopeOfTilt(
    vectors,
    cotangent,
    take(wrap(bendingOf(points.mesh), [points.mesh.faceCount, 9]), points.faceIndices),
  )[0]
