// Optimizers over points on a mesh. Steps are taken by Exp, and past steps are carried along by parallel transport.
import { primitive } from '../../autodiff/index.js'
import { checkOptions, checkPoints, COUNT, NOT_NEGATIVE, onBehalfOf, POSITIVE } from '../../check/index.js'
import type * as G from '../../geodesic/index.js'
import * as T from '../../tensor/index.js'
import { moveBy, type Evaluate } from './line-search.js'
import { inner } from './memory.js'
import { sampleAt, scaled, type Objective, type Sample } from './objective.js'
import { quasiNewton, type Stepper } from './quasi-newton.js'

/** The state of a run after one iteration. */
export interface Iterate {
  /** The objective's value. */
  readonly value: number
  /** The Euclidean norm of the gradient over all points. */
  readonly gradientNorm: number
  /** The number of calls of the objective so far, including those of line searches. */
  readonly evaluations: number
}

/** The options that `lbfgs` and `gradientDescent` share. */
export interface MinimizeOptions {
  /**
   * The largest number of iterations to run.
   * @defaultValue `100`
   */
  readonly iterations?: number
  /**
   * The run has converged when the gradient's norm falls to this fraction of its initial norm.
   * @defaultValue `1e-6`
   */
  readonly tolerance?: number
  /**
   * Called at the start and after each iteration, with `{ iteration, points, value, gradientNorm, evaluations }`. Returning `false`
   * stops the run.
   * @defaultValue No callback.
   */
  readonly onProgress?: (
    progress: Iterate & {
      /** The number of iterations so far, which is 0 at the start. */
      readonly iteration: number
      /** The current points. */
      readonly points: G.Points
    },
  ) => unknown
}

/** The result of {@link lbfgs} or {@link gradientDescent}. */
export interface Minimized {
  /** The final points. */
  readonly points: G.Points
  /** The objective's value at the final points. */
  readonly value: number
  /** One `{ value, gradientNorm, evaluations }` for the start, and one for each iteration. */
  readonly history: readonly Iterate[]
  /**
   * Why the run stopped. `'converged'` means that the gradient met the `tolerance`, `'iterations'` that the limit was reached, and
   * `'cancelled'` that `onProgress` returned `false`. `'stalled'` means that no step that was tried lowered the value, as happens at a
   * minimum on an edge or a vertex.
   */
  readonly reason: 'converged' | 'stalled' | 'iterations' | 'cancelled'
}

const ITERATIONS = 100
const RULES = { iterations: COUNT, tolerance: NOT_NEGATIVE, onProgress: undefined }

const iterated = (
  operation: string,
  objective: Objective,
  start: G.Points,
  options: MinimizeOptions,
  stepperFrom: (first: Sample) => Stepper,
): Minimized => {
  if (typeof objective !== 'function')
    throw new TypeError(`${operation}: expected the objective first, and then the points`)
  const { iterations = ITERATIONS, tolerance = 1e-6, onProgress } = options
  let evaluations = 0
  const evaluate: Evaluate = (points) => (evaluations++, sampleAt(operation, objective, points))
  const history: Iterate[] = []
  const first = evaluate(checkPoints(operation, start))
  const stepper = onBehalfOf(operation, () => stepperFrom(first))
  for (let sample = first; ;) {
    const { points, value, gradient } = sample
    if (!Number.isFinite(value))
      throw new RangeError(
        `${operation}: ${sample.fault ?? `the value, ${value}, is not finite`} at iteration ${history.length}`,
      )
    const iterate = { value, gradientNorm: Math.sqrt(inner(gradient, gradient)), evaluations }
    const iteration = history.push(iterate) - 1
    const result = (reason: Minimized['reason']): Minimized => ({ points, value, history, reason })
    if (onProgress?.({ ...iterate, iteration, points }) === false) return result('cancelled')
    if (iterate.gradientNorm <= tolerance * history[0].gradientNorm) return result('converged')
    if (iteration >= iterations) return result('iterations')
    const next = stepper(evaluate, sample)
    if (!next) return result('stalled')
    sample = next
  }
}

/** No gradient passes to the start, or to what the objective closes over. */
const minimize: typeof iterated = (name, ...rest) =>
  primitive({ name, inline: true, forward: (...given: typeof rest) => iterated(name, ...given) })(...rest)

/** The options of {@link lbfgs}. */
export interface LbfgsOptions extends MinimizeOptions {
  /**
   * The number of past steps to remember. On a GPU it is reduced, if necessary, so that they fit in 2²⁴ values.
   * @defaultValue `10`
   */
  readonly memory?: number
}

/**
 * Minimises a function of Points by Mesh-LBFGS: Riemannian L-BFGS with a weak Wolfe line search, starting from `start`.
 *
 * Steps are taken by the exponential map, and slide along boundaries. The value never rises from one iteration to the next. See
 * [Mesh-LBFGS](../../../docs/optimizers.md).
 * @gradient None passes from the result to `start` or to values that the objective closes over. It warns if one is needed.
 * @throws If the objective's result is malformed or does not depend differentiably on the points, or if its value or gradient at `start`
 * is not finite.
 * @example lbfgs((p) => T.sum(T.square(T.sub(G.positions(p), 1))), points, { iterations: 5 }).points
 */
export const lbfgs = (objective: Objective, start: G.Points, options: LbfgsOptions = {}): Minimized =>
  minimize('lbfgs', objective, start, checkOptions('lbfgs', options, { ...RULES, memory: COUNT }), (first) =>
    quasiNewton(Math.min(options.memory ?? 10, options.iterations ?? ITERATIONS), first),
  )

/** The options of {@link gradientDescent}. */
export interface DescentOptions extends MinimizeOptions {
  /**
   * A fixed step size: each step is minus this multiple of the gradient, divided by the objective's `curvature` if it has one.
   * @defaultValue A line search chooses each step.
   */
  readonly learningRate?: number
}

/**
 * Minimises a function of Points by Riemannian gradient descent, starting from `start`.
 *
 * Steps are taken by the exponential map, and slide along boundaries. A line search chooses each step, unless `options.learningRate`
 * fixes the step size. See [Mesh-LBFGS and gradient descent](../../../docs/optimizers.md).
 * @gradient None passes from the result to `start` or to values that the objective closes over. It warns if one is needed.
 * @throws If the objective's result is malformed or does not depend differentiably on the points, or if its value or gradient is not
 * finite at `start` or after a fixed step.
 * @example gradientDescent((p) => T.sum(G.positions(p)), points, { learningRate: 0.1, iterations: 10 }).history
 */
export const gradientDescent = (
  objective: Objective,
  start: G.Points,
  options: DescentOptions = {},
): Minimized => {
  const { learningRate } = checkOptions('gradientDescent', options, { ...RULES, learningRate: POSITIVE })
  const stepperFrom = (first: Sample): Stepper =>
    learningRate === undefined
      ? quasiNewton(0, first)
      : (evaluate, from) => moveBy(evaluate, from, T.mul(scaled(from, from.gradient), -learningRate)).sample
  return minimize('gradientDescent', objective, start, options, stepperFrom)
}
