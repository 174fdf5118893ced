import { primitive } from '../../autodiff/primitive.js'
import { isFollowed } from '../../autodiff/tape.js'
import { describeValue } from '../../input/describe.js'
import { dual, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import * as F from '../../tensor/kernel/formula.js'
import { rowKernel } from '../../tensor/kernel/rows.js'
import type { Tensor } from '../../tensor/tensor.js'
import { checkVectors } from '../points/operations.js'
import type { Points } from '../points/points.js'
import { axesOf, combined } from '../points/tangent.js'
import { throughTilt } from '../points/tilt.js'
import type { Frames } from '../tracer/rays.js'
import type { Geodesics } from './exp.js'
import { pullBack, type Quantity, type Shot } from './pullback.js'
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

const rotate = (w: Tensor, frames: Frames): Tensor =>
  betweenFrames(w, frames.startAlong, frames.startNormal, frames.endAlong, frames.endNormal)[0]

/** Along geodesics that are constant. */
const rotated: (w: Tensor, frames: Frames) => Tensor = primitive({
  name: 'transport',
  forward: rotate,
  backward: (g, { args: [, frames] }) => [rotated(g, reversed(frames))],
  twice: true,
})

/** The turn of the end's frame, for vectors that turn with it and their cotangent. */
const TURN: Quantity = {
  widths: [3, 3],
  cotangents: ([, , normal], w, g) => ({ change: [0, 0, F.dot(normal, F.cross(w, g)), 0] }),
}

type Carry = (geodesics: Geodesics, w: Tensor) => Tensor

const carrying = (name: string, isBack: boolean): Carry => {
  const framesOf = ({ ends }: Shot): Frames => (isBack ? reversed(ends.frames) : ends.frames)
  // The result turns with the frame that it is put into, and against the one that it was read in.
  const carried = primitive({
    name,
    forward: (_start: Points, _v: Tensor, _end: Points, w: Tensor, shot: Shot) => rotate(w, framesOf(shot)),
    backward: (g, { args: [start, , end, w, shot], output, needed }) => {
      const back = rotate(g, reversed(framesOf(shot)))
      const [put, read] = [[output, g] as const, [back, w] as const]
      const [atStart, atEnd] = isBack ? [put, read] : [read, put]
      const [points, vectors] = pullBack(shot, start, needed, TURN, ...atEnd)
      if (!shot.isSmooth) return [points, vectors, undefined, back]
      return [
        points && T.add(points, throughTilt(start, ...atStart)),
        vectors,
        throughTilt(end, ...atEnd),
        back,
      ]
    },
  })
  return ({ start, v, end, shot }, w) => {
    checkVectors(name, w, end.count)
    return isFollowed(end.positions) && !shot.scheme.isProxy
      ? carried(start, v, end, w, shot)
      : rotated(w, framesOf(shot))
  }
}

export const carriedBack: Carry = carrying('transportBack', true)

const alongTrace = (name: string, carry: Carry): Dual<Trace, [w: Tensor], Tensor> =>
  dual(2, (traced, w) => {
    if (traced?.geodesics) return carry(traced.geodesics, w)
    throw new TypeError(`${name}: expected the result of G.trace, got ${describeValue(traced)}`)
  })

/**
 * Parallel transport of [n, 3] vectors from the starts to the ends. It is a rotation, so a part along the
 * normal is carried too. Differentiable in `w`, and in the trace's starts and vectors.
 */
export const transport: Dual<Trace, [w: Tensor], Tensor> = alongTrace(
  'transport',
  carrying('transport', false),
)

/** The inverse of `transport`, which is also its adjoint. */
export const transportBack: Dual<Trace, [w: Tensor], Tensor> = alongTrace('transportBack', carriedBack)
