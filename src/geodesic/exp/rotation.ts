// Parallel transport along a geodesic is one rotation of space, which takes the frame at its start to the frame at its end.
import * as F from '../../tensor/kernel/formula.js'
import { rowKernel } from '../../tensor/kernel/rows.js'
import { alias, type Tensor } from '../../tensor/tensor.js'
import { axesOf, combined, linesOf } from '../points/tangent.js'
import type { Frames } from '../tracer/rays.js'

const betweenFrames = rowKernel('transport', [3, 3, 3, 3], (startAlong, startNormal, endAlong, endNormal) => {
  const [from, to] = [axesOf(startAlong, startNormal), axesOf(endAlong, endNormal)]
  return [linesOf(to.flat(), true).flatMap((row) => combined(from, row))]
})

/** [n, 3, 3]. */
export const rotationOf = ({ startAlong, startNormal, endAlong, endNormal }: Frames): Tensor => {
  const [rows] = betweenFrames(startAlong, startNormal, endAlong, endNormal)
  return alias(rows, [rows.shape[0], 3, 3])
}

/** The torques on the frames at the start and at the end, from a rotation and its cotangent. */
export const torquesOf = (rotation: F.Vector, g: F.Vector): F.Vector[] =>
  [false, true].map((areColumns) =>
    linesOf(rotation, areColumns)
      .map((line, i) => F.cross(line, linesOf(g, areColumns)[i]))
      .reduce(F.plus),
  )
