import * as G from '../../geodesic/index.js'
import * as T from '../../tensor/index.js'
import { inner } from './memory.js'
import type { Sample } from './objective.js'

export interface Move {
  readonly trace: G.Trace
  /** The vectors that were followed, at their starts. */
  readonly step: T.Tensor
  readonly sample: Sample
}

export type Evaluate = (points: G.Points) => Sample

const SUFFICIENT_DECREASE = 1e-4
/** A rise of less than this fraction of the value is no jump. */
const ROUNDING = 1e-6
const GROWTH = 3
const MOST_TRIALS = 16

export const moveBy = (evaluate: Evaluate, { points }: Sample, step: T.Tensor): Move => {
  const trace = G.trace(points, step, { boundary: 'slide' })
  return { trace, step, sample: evaluate(trace.end) }
}

export interface Search {
  /** The directional derivative at the start, which is negative. */
  readonly startSlope: number
  /** The largest step size, as a multiple of the direction. */
  readonly longest: number
  /** The constant c₂ of the Wolfe curvature condition: the fraction of the initial directional derivative that may remain. */
  readonly slopeLeft: number
  /** Whether to give up if the value has risen although the derivative is negative at both ends, which implies a jump or a hump. */
  readonly stopsAtJump: boolean
}

/**
 * Finds a move along `direction` that meets the weak Wolfe conditions, which unlike the strong ones can be met across a kink. Failing
 * that, it returns the longest move with a sufficient decrease, if there was one.
 */
export const wolfeSearch = (
  evaluate: Evaluate,
  from: Sample,
  direction: T.Tensor,
  { startSlope, longest, slopeLeft, stopsAtJump }: Search,
): { move?: Move; hasJumped: boolean } => {
  let low: { size: number; value: number; slope: number; move?: Move } = {
    size: 0,
    value: from.value,
    slope: startSlope,
  }
  let high = { size: Infinity, value: NaN }
  for (let trial = 0, size = Math.min(1, longest); trial < MOST_TRIALS; trial++) {
    const move = moveBy(evaluate, from, T.mul(direction, size))
    const { value, gradient } = move.sample
    const slope = inner(gradient, G.transport(move.trace, direction))
    if (value < low.value && value <= from.value + SUFFICIENT_DECREASE * size * startSlope) {
      low = { size, value, slope, move }
      if (slope >= slopeLeft * startSlope || size === longest) break
    } else if (stopsAtJump && slope < 0 && value > low.value + ROUNDING * Math.abs(value))
      return { move: low.move, hasJumped: true }
    else high = { size, value }

    const width = high.size - low.size
    // The least of the parabola through what is known, kept clear of both ends.
    const share = (-low.slope * width) / (2 * (high.value - low.value - low.slope * width))
    size =
      width === Infinity
        ? Math.min(GROWTH * size, longest)
        : low.size + width * Math.min(Math.max(share || 0, 0.1), 0.5)
  }
  return { move: low.move, hasJumped: false }
}

const MOST_LEAPS = 10
/** A smaller gain, as a share of what the gradient promised, is noise round a minimum. */
const WORTH_LEAPING = 0.01

/**
 * Exp jumps where a geodesic sweeps over a vertex, and one point at such a jump blocks every line search. This takes plain gradient
 * steps, uphill if necessary, until the value is below the start's. Failing that, it moves random halves of the points, in the hope of
 * leaving that point where it is.
 */
export const leap = (
  evaluate: Evaluate,
  from: Sample,
  stepAt: (sample: Sample) => T.Tensor,
): Move | undefined => {
  const wanted = from.value + WORTH_LEAPING * inner(from.gradient, stepAt(from))
  for (let count = 0, sample = from; count < MOST_LEAPS && Number.isFinite(sample.value); count++) {
    const move = moveBy(evaluate, sample, stepAt(sample))
    if (move.sample.value < wanted) return move
    sample = move.sample
  }
  const { count } = from.points
  for (let seed = 0; seed < MOST_LEAPS && count > 1; seed++) {
    const isMoved = T.less(T.expandDims(T.randomPermutation(count, { seed }), 1), count / 2)
    const move = moveBy(evaluate, from, T.mul(stepAt(from), isMoved))
    if (move.sample.value < wanted) return move
  }
  return undefined
}
