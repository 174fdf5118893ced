import { primitive } from '../../autodiff/primitive.js'
import { describeValue } from '../../input/describe.js'
import { dual, type Dual } from '../../tensor/dual.js'
import * as F from '../../tensor/kernel/formula.js'
import { rowKernel } from '../../tensor/kernel/rows.js'
import type { Tensor } from '../../tensor/tensor.js'
import { checkVectors } from '../points/operations.js'
import { axesOf, combined } from '../points/tangent.js'
import type { Frames } from '../tracer/rays.js'
import type { Trace } from './trace.js'

const betweenFrames = rowKernel(
  'transport',
  [3, 3, 3, 3, 3],
  (w, fromAlong, fromNormal, toAlong, toNormal) => [
    combined(
      axesOf(toAlong, toNormal),
      axesOf(fromAlong, fromNormal).map((axis) => F.dot(w, axis)),
    ),
  ],
)

const reversed = ({ startAlong, startNormal, endAlong, endNormal }: Frames): Frames => ({
  startAlong: endAlong,
  startNormal: endNormal,
  endAlong: startAlong,
  endNormal: startNormal,
})

/** The rotation that takes each start frame to its end frame. */
const rotated: (w: Tensor, frames: Frames) => Tensor = primitive({
  name: 'transport',
  forward: (w: Tensor, frames: Frames) =>
    betweenFrames(w, frames.startAlong, frames.startNormal, frames.endAlong, frames.endNormal)[0],
  backward: (g, { args: [, frames] }) => [rotated(g, reversed(frames))],
  twice: true,
})

const carrying = (operation: string, orient: (frames: Frames) => Frames): Dual<Trace, [w: Tensor], Tensor> =>
  dual(2, (traced, w) => {
    if (!traced?.frames)
      throw new TypeError(`${operation}: expected the result of G.trace, got ${describeValue(traced)}`)
    return rotated(checkVectors(operation, w, traced.end.count), orient(traced.frames))
  })

/**
 * Parallel transport of [n, 3] vectors from the starts to the ends. It is a rotation, so a part along the
 * normal is carried too. Differentiable in `w`.
 */
export const transport: Dual<Trace, [w: Tensor], Tensor> = carrying('transport', (frames) => frames)

/** The inverse of `transport`, which is also its adjoint. */
export const transportBack: Dual<Trace, [w: Tensor], Tensor> = carrying('transportBack', reversed)
