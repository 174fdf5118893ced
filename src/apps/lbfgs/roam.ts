// Where a loss jumps, as one through Exp does, a few points block the line search for all the others. The gradient is still that of the
// smooth surface, so here each point follows its own gradient, with a step size that adapts to how fast that gradient changes.
import * as G from '../../geodesic/index.js'
import * as Mesh from '../../mesh/index.js'
import * as T from '../../tensor/index.js'
import { moveBy, type Evaluate } from './line-search.js'
import type { Sample } from './objective.js'

/** No point moves more than this fraction of the mesh's size at once. */
const LONGEST_REACH = 0.3
/** The decay of each point's running sums, and the largest factor by which its step size may grow, per step. */
const [KEPT, GROWTH] = [0.5, 2]
/** A round ends when its last `PATIENCE` steps have brought less than `LEAST_GAIN` of its total improvement. */
const [PATIENCE, LEAST_GAIN] = [5, 0.05]
const MOST_IDLE_ROUNDS = 3

const squares = (v: T.Tensor): T.Tensor => T.sum(T.square(v), { axis: 1, keepdims: true })

const hasSettled = (lows: readonly number[]): boolean => {
  const last = lows.length - 1
  return last > PATIENCE && lows[last - PATIENCE] - lows[last] <= LEAST_GAIN * (lows[0] - lows[last])
}

/** Steps from one rate for all points until the value settles. It ends early where the value is not finite. */
function* round(evaluate: Evaluate, start: Sample, rate: number): Generator<Sample, void> {
  const longest = LONGEST_REACH * Math.sqrt(Mesh.area(start.points.mesh))
  let [steps, changes] = [0, 0].map(() => T.zerosLike(squares(start.gradient)))
  let rates = T.add(steps, rate)
  const lows: number[] = []
  for (let at = start; !hasSettled(lows);) {
    const wanted = T.mul(at.gradient, rates)
    const { trace, step, sample } = moveBy(
      evaluate,
      at,
      T.mul(wanted, T.div(-longest, T.maximum(T.sqrt(squares(wanted)), longest))),
    )
    if (!Number.isFinite(sample.value)) return
    steps = T.add(T.mul(steps, KEPT), squares(step))
    changes = T.add(T.mul(changes, KEPT), squares(T.sub(sample.gradient, G.transport(trace, at.gradient))))
    rates = T.where(changes, T.minimum(T.sqrt(T.div(steps, changes)), T.mul(rates, GROWTH)), rates)
    lows.push(Math.min(sample.value, lows.at(-1) ?? Infinity))
    yield (at = sample)
  }
}

/**
 * Yields the best sample so far after each evaluation. `widest` is the largest step size that has worked. Later rounds start above it,
 * which shakes points out of kinks, while points at a true minimum have no gradient and stay.
 */
export function* roam(evaluate: Evaluate, start: Sample, widest: number): Generator<Sample, void> {
  let [at, best] = [start, start]
  for (let idle = 0, rate = widest / 2; idle < MOST_IDLE_ROUNDS; rate = 2 * widest) {
    const before = best
    for (at of round(evaluate, at, rate)) yield (best = at.value < best.value ? at : best)
    idle = best === before ? idle + 1 : 0
  }
}
