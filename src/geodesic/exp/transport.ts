import { fusible } from '../../autodiff/primitive.js'
import { isFollowed } from '../../autodiff/tape.js'
import { describeValue } from '../../input/describe.js'
import { dual, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import * as F from '../../tensor/kernel/formula.js'
import { rowKernel } from '../../tensor/kernel/rows.js'
import type { Tensor } from '../../tensor/tensor.js'
import { ofTilt } from '../deform/corners.js'
import { alsoInVertices } from '../deform/vertices.js'
import { checkedVectors } from '../points/operations.js'
import type { Points } from '../points/points.js'
import { axesOf, combined } from '../points/tangent.js'
import { throughTilt } from '../points/tilt.js'
import type { Route } from '../shortest/route.js'
import type { Frames } from '../tracer/rays.js'
import type { Conveyance } from './conveyance.js'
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
const rotated: (w: Tensor, frames: Frames) => Tensor = fusible({
  name: 'transport',
  forward: rotate,
  backward: (g, { args: [, frames] }) => [rotated(g, reversed(frames))],
  twice: true,
})

type Carry = (conveyance: Conveyance, w: Tensor) => Tensor

/** The cotangent of the given vectors, and at each end some vectors that turn with its frame and their cotangent. */
interface Turning {
  readonly back: Tensor
  readonly atStart: readonly [Tensor, Tensor]
  readonly atEnd: readonly [Tensor, Tensor]
}

const carrying = (name: string, isBack: boolean): Carry => {
  const framesOf = ({ frames }: Conveyance): Frames => (isBack ? reversed(frames) : frames)
  // The result turns with the frame that it is put into, and against the one that it was read in.
  const turning = (way: Conveyance, w: Tensor, output: Tensor, g: Tensor): Turning => {
    const back = rotate(g, reversed(framesOf(way)))
    const [put, read] = [[output, g] as const, [back, w] as const]
    return isBack ? { back, atStart: put, atEnd: read } : { back, atStart: read, atEnd: put }
  }
  const carried = fusible({
    name,
    rowwise: true,
    forward: (_start: Points, _steering: Tensor, _end: Points, w: Tensor, way: Conveyance) =>
      rotate(w, framesOf(way)),
    backward: (g, { args: [start, , end, w, way], output, needed }) => {
      const { back, atStart, atEnd } = turning(way, w, output, g)
      const [points, steering] = way.ofTurn?.(needed, ...atEnd) ?? []
      if (!way.isSmooth) return [points, steering, undefined, back]
      return [
        points && T.add(points, throughTilt(start, ...atStart)),
        steering,
        throughTilt(end, ...atEnd),
        back,
      ]
    },
  })
  return (way, vectors) => {
    const { start, steering, end } = way
    const w = checkedVectors(name, vectors, end.count)
    const output =
      way.ofTurn && (isFollowed(start.positions) || isFollowed(end.positions))
        ? carried(start, steering, end, w, way)
        : rotated(w, framesOf(way))
    return alsoInVertices(end.mesh, output, (g) => {
      const { atStart, atEnd } = turning(way, w, output, g)
      return T.add(way.ofTurnInVertices(...atEnd), T.add(ofTilt(start, ...atStart), ofTilt(end, ...atEnd)))
    })
  }
}

export const carriedBack: Carry = carrying('transportBack', true)

const alongWay = (name: string, carry: Carry): Dual<Trace | Route, [w: Tensor], Tensor> =>
  dual(2, (way, w) => {
    if (way?.conveyance) return carry(way.conveyance, w)
    throw new TypeError(`${name}: expected the result of G.trace or G.shortest, got ${describeValue(way)}`)
  })

/**
 * Parallel transport of [n, 3] vectors from the starts to the ends of a `trace` or of `shortest`. It is a rotation, so a part
 * along the normal is carried too. Differentiable in `w`, and in all that settles the way.
 */
export const transport: Dual<Trace | Route, [w: Tensor], Tensor> = alongWay(
  'transport',
  carrying('transport', false),
)

/** The inverse of `transport`, which is also its adjoint. */
export const transportBack: Dual<Trace | Route, [w: Tensor], Tensor> = alongWay('transportBack', carriedBack)
