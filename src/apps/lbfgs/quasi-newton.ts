// The steps of Mesh-LBFGS, and what it does when jumps in the loss block them.
import { jit } from '../../autodiff/index.js'
import * as G from '../../geodesic/index.js'
import * as Mesh from '../../mesh/index.js'
import * as T from '../../tensor/index.js'
import { leap, wolfeSearch, type Evaluate, type Move } from './line-search.js'
import {
  dot,
  emptyMemory,
  inner,
  inverseHessianTimes,
  latestFactor,
  rotated,
  withPair,
  type Memory,
} from './memory.js'
import { scaled, type Sample } from './objective.js'
import { roam } from './roam.js'

/** Finds the next iterate, or none. */
export type Stepper = (evaluate: Evaluate, from: Sample) => Sample | undefined

/** With nothing known of the curvature, the first trial moves no point more than this fraction of the mesh's size. */
const FIRST_REACH = 0.02
/** If the logarithm of the objective's `curvature` changes by more than this in a step, on average, the memory is cleared. */
const MOST_DRIFT = 0.1
/** Steps are then over-relaxed by this factor, which is just under the 2 at which a quadratic would stop decreasing. */
const OVERSHOOT = 1.8

const longestOf = (v: T.Tensor): T.Tensor => T.max(T.norm(v))
const slopeAndLongest = jit((v: T.Tensor, gradient: T.Tensor) => T.stack([dot(v, gradient), longestOf(v)]))

/** The slope along `v`, and the farthest that a point would move, as a fraction of the mesh's size. */
const measured = ({ points, gradient }: Sample, v: T.Tensor): { slope: number; reach: number } => {
  const [slope, longest] = T.toArray(slopeAndLongest(v, gradient))
  return { slope, reach: longest / Math.sqrt(Mesh.area(points.mesh)) }
}

/** The memory at the end of a move, with its own pair added. `axes` are x, y and z at each point. */
const remembered = (memory: Memory, axes: readonly T.Tensor[], from: Sample, move: Move): Memory => {
  const carried = (v: T.Tensor): T.Tensor => G.transport(move.trace, v)
  return withPair(
    rotated(memory, axes.map(carried)),
    carried(move.step),
    T.sub(move.sample.gradient, carried(from.gradient)),
  )
}

/** The mean change of the logarithm of the objective's own curvatures. */
const driftBetween = ({ scales: before }: Sample, { scales: after }: Sample): number =>
  before && after
    ? T.toNumber(T.mean(T.where(T.logicalAnd(before, after), T.abs(T.log(T.div(after, before))), 0)))
    : 0

/** With no memory this is gradient descent with a line search, which neither calls `roam` nor over-relaxes. */
export const quasiNewton = (memory: number, { gradient: like }: Sample): Stepper => {
  const empty = emptyMemory(Math.max(memory, 1), like)
  const axes = T.unstack(T.eye(3, { dtype: like.dtype })).map((axis) =>
    T.to(T.broadcastTo(axis, like.shape), like.device),
  )
  let pairs = empty
  /** The largest inverse curvature seen. A pair across a jump gives one that is far too small. */
  let widest = 0
  let isDrifting = false
  /** A changing `curvature` also spoils the scale that the latest pair suggests, so that scale is then kept at 1 or more. */
  let leastFactor = 0
  let mayRoam = memory > 0
  let roaming: Iterator<Sample, void> | undefined

  const firstFactor = (from: Sample): number =>
    from.scales ? (isDrifting ? OVERSHOOT : 1) : FIRST_REACH / measured(from, from.gradient).reach

  const stepper: Stepper = (evaluate, from) => {
    const roamed = roaming?.next().value
    if (roamed) return roamed
    const scales = from.scales ?? T.ones([], { dtype: like.dtype })
    const latest = latestFactor(pairs, scales)
    const factor = latest ? Math.max(latest, leastFactor) : firstFactor(from)
    if (memory === 0) pairs = empty
    const direction = from.allowed(T.neg(inverseHessianTimes(pairs, T.mul(scales, factor), from.gradient)))
    const { slope, reach } = measured(from, direction)
    const isBlind = memory > 0 && !latest && !from.scales
    const { move, hasJumped } =
      slope < 0
        ? wolfeSearch(evaluate, from, direction, {
            startSlope: slope,
            longest: 1 / reach,
            slopeLeft: isBlind ? 0.3 : 0.9,
            stopsAtJump: mayRoam && !from.scales,
          })
        : { move: undefined, hasJumped: false }
    if (move && latest) widest = Math.max(widest, factor)
    if (move && isBlind)
      widest = Math.max(widest, (factor * inner(move.step, direction)) / inner(direction, direction))

    if (move && !hasJumped) {
      isDrifting = memory > 0 && driftBetween(from, move.sample) > MOST_DRIFT
      if (isDrifting) leastFactor = 1
      pairs = isDrifting ? empty : remembered(pairs, axes, from, move)
      return move.sample
    }
    if (hasJumped) {
      mayRoam = false
      roaming = roam(evaluate, move?.sample ?? from, widest || factor)
    } else if (!latest) {
      const descent = (at: Sample): T.Tensor => {
        const way = scaled(at, at.gradient)
        return T.mul(way, -Math.min(widest || factor, FIRST_REACH / measured(at, way).reach))
      }
      return leap(evaluate, from, descent)?.sample
    }
    pairs = empty
    return stepper(evaluate, from)
  }
  return stepper
}
