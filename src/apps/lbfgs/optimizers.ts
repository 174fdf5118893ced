// Optimizers over points on a mesh. Steps are taken by Exp, and what is remembered is carried by transport.
import { primitive } from '../../autodiff/index.js'
import { checkOptions, checkPoints, COUNT, NOT_NEGATIVE, onBehalfOf, POSITIVE } from '../../check/index.js'
import type * as G from '../../geodesic/index.js'
import * as T from '../../tensor/index.js'
import { moveBy, type Evaluate } from './line-search.js'
import { inner } from './memory.js'
import { sampleAt, scaled, type Objective, type Sample } from './objective.js'
import { quasiNewton, type Stepper } from './quasi-newton.js'

export interface Iterate {
  readonly value: number
  readonly gradientNorm: number
  /** Calls of the objective so far, those of line searches included. */
  readonly evaluations: number
}

export interface MinimizeOptions {
  /** 100 by default. */
  readonly iterations?: number
  /** It has converged when the gradient's norm is this fraction of its first one. 1e-6 by default. */
  readonly tolerance?: number
  /** Called at the start and after each iteration. Returning `false` stops the run. */
  readonly onProgress?: (
    progress: Iterate & { readonly iteration: number; readonly points: G.Points },
  ) => unknown
}

/** Where an optimizer ended, and how it got there. */
export interface Minimized {
  readonly points: G.Points
  readonly value: number
  /** The start, and then each iteration. */
  readonly history: readonly Iterate[]
  /** `'stalled'` means that no step lowers the value any more, as at a minimum on a crease. */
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

/** How much Mesh-LBFGS remembers, and when it stops. */
export interface LbfgsOptions extends MinimizeOptions {
  /** How many past steps to remember. 10 by default. */
  readonly memory?: number
}

/**
 * Mesh-LBFGS, with a Wolfe line search.
 * @example lbfgs((p) => T.sum(T.square(T.sub(G.positions(p), 1))), points).points
 */
export const lbfgs = (objective: Objective, start: G.Points, options: LbfgsOptions = {}): Minimized =>
  minimize('lbfgs', objective, start, checkOptions('lbfgs', options, { ...RULES, memory: COUNT }), (first) =>
    quasiNewton(Math.min(options.memory ?? 10, options.iterations ?? ITERATIONS), first),
  )

/** How gradient descent steps, and when it stops. */
export interface DescentOptions extends MinimizeOptions {
  /** A fixed multiple of the gradient to step by. Without it, each step is found by a line search. */
  readonly learningRate?: number
}

/**
 * Riemannian gradient descent.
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
