// The steps of Mesh-LBFGS, and what it does when jumps in the loss block them.
import * as G from '../../geodesic/index.js'
import * as Mesh from '../../mesh/index.js'
import * as T from '../../tensor/index.js'
import { leap, wolfeSearch, type Evaluate, type Move } from './line-search.js'
import { inner, inverseHessianTimes, pairOf, type Pair } from './memory.js'
import { scaled, type Sample } from './objective.js'
import { roam } from './roam.js'

/** Finds the next iterate, or none. */
export type Stepper = (evaluate: Evaluate, from: Sample) => Sample | undefined

/** With nothing known of the curvature, the first trial moves no point more than this fraction of the mesh's size. */
const FIRST_REACH = 0.02
/** While the objective's own curvatures change by more than this in a step, past steps say nothing about the next. */
const MOST_DRIFT = 0.1
/** Steps then overshoot what those curvatures suggest, by nearly the most that still leads down. */
const OVERSHOOT = 1.8

/** The farthest that a point would move, as a fraction of the mesh's size. */
const reachOf = ({ points }: Sample, v: T.Tensor): number =>
  T.toNumber(T.max(T.norm(v))) / Math.sqrt(Mesh.area(points.mesh))

/** The pairs at the end of a move, with its own added. */
const remembered = (pairs: readonly Pair[], from: Sample, { trace, step, sample }: Move): Pair[] => {
  const carried = (v: T.Tensor): T.Tensor => G.transport(trace, v)
  return [
    ...pairs.map(({ step, change, product }) => ({ step: carried(step), change: carried(change), product })),
    ...pairOf(carried(step), T.sub(sample.gradient, carried(from.gradient))),
  ]
}

/** The mean change of the logarithm of the objective's own curvatures. */
const driftBetween = ({ scales: before }: Sample, { scales: after }: Sample): number =>
  before && after
    ? T.toNumber(T.mean(T.where(T.logicalAnd(before, after), T.abs(T.log(T.div(after, before))), 0)))
    : 0

/** With no memory it is gradient descent with a line search, which neither roams nor overshoots. */
export const quasiNewton = (memory: number): Stepper => {
  let pairs: Pair[] = []
  let latest: Pair | undefined
  /** The largest inverse curvature seen. A pair across a jump gives one that is far too small. */
  let widest = 0
  let isDrifting = false
  /** Curvatures that drift also spoil the pairs' own scale, which then may not fall below theirs. */
  let leastFactor = 0
  let mayRoam = memory > 0
  let roaming: Iterator<Sample, void> | undefined

  const factorAt = (from: Sample): number => {
    if (latest)
      return Math.max(latest.product / inner(latest.change, scaled(from, latest.change)), leastFactor)
    return from.scales ? (isDrifting ? OVERSHOOT : 1) : FIRST_REACH / reachOf(from, from.gradient)
  }

  const stepper: Stepper = (evaluate, from) => {
    const roamed = roaming?.next().value
    if (roamed) return roamed
    const factor = factorAt(from)
    const direction = from.allowed(
      T.neg(inverseHessianTimes(pairs, (v) => T.mul(scaled(from, v), factor), from.gradient)),
    )
    const isBlind = memory > 0 && !latest && !from.scales
    const { move, hasJumped } =
      inner(direction, from.gradient) < 0
        ? wolfeSearch(evaluate, from, direction, {
            longest: 1 / reachOf(from, direction),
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
      pairs = isDrifting ? [] : remembered(pairs, from, move)
      latest = pairs.at(-1)
      pairs = pairs.slice(Math.max(pairs.length - memory, 0))
      return move.sample
    }
    if (hasJumped) {
      mayRoam = false
      roaming = roam(evaluate, move?.sample ?? from, widest || factor)
    } else if (!latest) {
      const descent = (at: Sample): T.Tensor => {
        const way = scaled(at, at.gradient)
        return T.mul(way, -Math.min(widest || factor, FIRST_REACH / reachOf(at, way)))
      }
      return leap(evaluate, from, descent)?.sample
    }
    ;[pairs, latest] = [[], undefined]
    return stepper(evaluate, from)
  }
  return stepper
}
