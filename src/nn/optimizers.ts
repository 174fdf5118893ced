import { primitive } from '../autodiff/primitive.js'
import { isFollowed } from '../autodiff/tape.js'
import {
  coordinatesOf,
  isMeshLeaf,
  mapLeaves,
  tensorAt,
  withLeaves,
  type Gradient,
  type Leaf,
} from '../autodiff/tree.js'
import { trace } from '../geodesic/exp/trace.js'
import { transport } from '../geodesic/exp/transport.js'
import { project } from '../geodesic/points/operations.js'
import { Points } from '../geodesic/points/points.js'
import { named, onBehalfOf } from '../input/limits.js'
import { warnOfUnknown, warnOnce } from '../input/options.js'
import { mapElements } from '../tensor/dispatch.js'
import * as T from '../tensor/index.js'
import { filledLike } from '../tensor/ops/layout.js'
import { sameShape, showShape } from '../tensor/shape.js'
import { valuesOf, wrap } from '../tensor/tensor.js'
import type { Schedule } from './schedule.js'
import { UPDATES } from './update-rules.js'

/** The parameters, with everything that an optimizer needs for its next step. The state is a tree, so it can be saved as a checkpoint. */
export interface OptimizerState<Params> {
  /** The current parameters. */
  readonly params: Params
  /** The number of steps that have been taken. */
  readonly step: number
  /**
   * The optimizer's running averages: SGD's momentum, or Adam's first and second moments. Each is a tree shaped like the parameters. For
   * Points, the first is `[n, 3]` tangent vectors, and Adam's second is `[n]`.
   */
  readonly moments: readonly Gradient<Params>[]
}

/** A first-order optimizer, as a pair of pure functions. {@link adam} and {@link sgd} return one. */
export interface Optimizer {
  /** Returns the state at step 0, with zero moments. `params` is any tree of tensors and Points. */
  init<Params>(params: Params): OptimizerState<Params>
  /**
   * Takes one step against `gradient`, and returns the next state. The given state is not changed.
   *
   * `gradient` has the structure of the parameters, as `grad` returns it. Points step by the exponential map and slide along boundaries,
   * and their momentum follows by parallel transport. A deformed mesh among the parameters is left unchanged, with a warning.
   * @gradient None: it throws if the state or the gradient is being differentiated.
   * @throws If the gradient's shapes do not match the parameters, a point's step is not finite, or the learning rate is negative or not
   * finite.
   */
  step<Params>(state: OptimizerState<Params>, gradient: Gradient<Params>): OptimizerState<Params>
}

/** The options of `sgd`. */
export interface SgdOptions {
  /** The learning rate, or a function from the step number to the learning rate. */
  readonly learningRate: number | Schedule
  /**
   * The fraction of the previous velocity that each step keeps, from 0 to below 1.
   * @defaultValue `0`
   */
  readonly momentum?: number
  /**
   * Decoupled weight decay: each step multiplies tensors by `1 − learningRate · weightDecay`. It does not apply to Points.
   * @defaultValue `0`
   */
  readonly weightDecay?: number
}

/** The options of `adam`. `learningRate` defaults to 1e-3. */
export interface AdamOptions extends Partial<Omit<SgdOptions, 'momentum'>> {
  /**
   * The decay rate of the first moment, from 0 to below 1.
   * @defaultValue `0.9`
   */
  readonly beta1?: number
  /**
   * The decay rate of the second moment, from 0 to below 1.
   * @defaultValue `0.999`
   */
  readonly beta2?: number
  /**
   * A number that is added to the square root of the second moment, to avoid division by zero.
   * @defaultValue `1e-8`
   */
  readonly epsilon?: number
}

const checkMove = primitive({
  name: 'step',
  rowwise: true,
  forward: (name: string, place: string, move: T.Tensor): void => {
    const broken = valuesOf(move).findIndex((value) => !Number.isFinite(value))
    if (broken >= 0)
      throw new RangeError(
        `${name}: the step of point ${Math.floor(broken / 3)}${place && ` of ${place}`} is not finite; look at its gradient`,
      )
  },
})

/** Points step by Exp, sliding along any boundary, and their momentum follows by parallel transport. */
const stepPoints = (
  name: string,
  place: string,
  points: Points,
  [move, momentum, ...others]: T.Tensor[],
): Leaf[] => {
  checkMove(name, place, move)
  const traced = trace(points, move, { boundary: 'slide' })
  return [traced.end, transport(traced, momentum), ...others]
}

const checkRanges = (
  name: string,
  settings: Record<string, readonly [value: number, below: number]>,
): void => {
  for (const [key, [value, below]] of Object.entries(settings)) {
    if (!(value >= 0 && value < below))
      throw new RangeError(`${name}: ${key} must be at least 0 and below ${below}, got ${value}`)
  }
}

const optimizer = (
  name: keyof typeof UPDATES,
  learningRate: number | Schedule,
  numbers: (rate: number, step: number) => number[],
): Optimizer => {
  const { widths, ofElements, ofPoints } = UPDATES[name]
  const shapeOf = (leaf: Leaf, width: number): T.Shape =>
    leaf instanceof Points && width === 0 ? [leaf.count] : coordinatesOf(leaf).shape

  const stepLeaf = (leaf: Leaf, path: string, gradientAndMoments: unknown[], given: number[]): Leaf[] => {
    if (isMeshLeaf(leaf)) {
      warnOnce(
        `${name}: the mesh${path && ` at ${path}`} is left as it is; to move it, make its vertices the parameter`,
      )
      return [leaf, ...widths.map(() => leaf)]
    }
    const x = coordinatesOf(leaf)
    const others = gradientAndMoments.map((other) => tensorAt(name, other, path))
    const odd = others.find((other, i) => !sameShape(other.shape, shapeOf(leaf, widths[i - 1])))
    if (odd)
      throw new RangeError(
        `${name}: got shape ${showShape(odd.shape)} for the parameter ${path} of shape ${showShape(x.shape)}`,
      )
    if ([x, ...others].some(isFollowed)) throw new Error(`${name}: a step cannot be differentiated`)
    const scalars = given.map((value) =>
      wrap(x.dtype === 'f32' ? Float32Array.of(value) : Float64Array.of(value), []),
    )
    if (!(leaf instanceof Points)) return mapElements(name, ofElements, [x, ...others, ...scalars], x.dtype)
    const [g, ...moments] = others.map((other) => T.cast(other, x.dtype))
    return stepPoints(name, path, leaf, ofPoints(project(leaf, g), ...moments, ...scalars))
  }

  return {
    init: <Params>(params: Params) => ({
      params,
      step: 0,
      moments: widths.map(
        (width) =>
          mapLeaves(
            params,
            named(name, (leaf) =>
              isMeshLeaf(leaf) ? leaf : filledLike(coordinatesOf(leaf), 0, shapeOf(leaf, width)),
            ),
          ) as Gradient<Params>,
      ),
    }),
    step: <Params>({ params, step, moments }: OptimizerState<Params>, gradient: Gradient<Params>) => {
      const rate = typeof learningRate === 'function' ? learningRate(step) : learningRate
      checkRanges(name, { learningRate: [rate, Infinity] })
      if (moments?.length !== widths.length)
        throw new TypeError(`${name}: the state does not come from this optimizer's init`)
      const given = numbers(rate, step + 1)
      const updated: Leaf[][] = []
      mapLeaves(
        params,
        (leaf, path, ...others) => updated.push(onBehalfOf(name, () => stepLeaf(leaf, path, others, given))),
        [gradient, ...moments],
      )
      const column = (i: number): unknown =>
        withLeaves(
          params,
          updated.map((outputs) => outputs[i]),
        )
      return {
        params: column(0) as Params,
        step: step + 1,
        moments: widths.map((_, i) => column(i + 1) as Gradient<Params>),
      }
    },
  }
}

/**
 * Returns an optimizer that does stochastic gradient descent on any tree of tensors and Points.
 *
 * `options.learningRate` is a number or a {@link Schedule}, and is required. `momentum` and `weightDecay` default to 0.
 * @example
 * const optimizer = NN.sgd({ learningRate: 0.1, momentum: 0.9 })
 * const height = (p: G.Points) => T.sum(G.positions(p))
 * optimizer.step(optimizer.init(points), grad(height)(points)).params
 */
export const sgd = (options: SgdOptions): Optimizer => {
  const {
    learningRate,
    momentum = 0,
    weightDecay = 0,
  } = warnOfUnknown('sgd', options, ['learningRate', 'momentum', 'weightDecay'])
  checkRanges('sgd', { momentum: [momentum, 1], weightDecay: [weightDecay, Infinity] })
  return optimizer('sgd', learningRate, (rate) => [rate, 1 - rate * weightDecay, momentum])
}

/**
 * Returns an Adam optimizer for any tree of tensors and Points. With `weightDecay` it is AdamW.
 *
 * The options default to `{ learningRate: 1e-3, beta1: 0.9, beta2: 0.999, epsilon: 1e-8, weightDecay: 0 }`, and `learningRate` may be a
 * {@link Schedule}. Points have one second moment per point, so for them the learning rate is a length on the mesh.
 * @example
 * const optimizer = NN.adam({ learningRate: 0.01 })
 * const loss = ({ w }: { w: T.Tensor }) => T.sum(T.square(w))
 * let state = optimizer.init({ w: x })
 * while (state.step < 10) state = optimizer.step(state, grad(loss)(state.params))
 */
export const adam = (options: AdamOptions = {}): Optimizer => {
  const {
    learningRate = 1e-3,
    beta1 = 0.9,
    beta2 = 0.999,
    epsilon = 1e-8,
    weightDecay = 0,
  } = warnOfUnknown('adam', options, ['learningRate', 'beta1', 'beta2', 'epsilon', 'weightDecay'])
  checkRanges('adam', {
    beta1: [beta1, 1],
    beta2: [beta2, 1],
    epsilon: [epsilon, Infinity],
    weightDecay: [weightDecay, Infinity],
  })
  return optimizer('adam', learningRate, (rate, step) => {
    const unbias = Math.sqrt(1 - beta2 ** step)
    return [
      (rate * unbias) / (1 - beta1 ** step),
      1 - rate * weightDecay,
      1 - beta1,
      1 - beta2,
      epsilon * unbias,
    ]
  })
}
