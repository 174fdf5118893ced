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

/** All that training needs to go on. It is a tree, so it can be saved as a checkpoint. */
export interface OptimizerState<Params> {
  readonly params: Params
  /** How many steps have been taken. */
  readonly step: number
  /** Running averages, each shaped like the parameters. For Points the first is [n, 3] tangents, and Adam's second is [n]. */
  readonly moments: readonly Gradient<Params>[]
}

/** A pure rule for stepping parameters down a gradient. */
export interface Optimizer {
  init<Params>(params: Params): OptimizerState<Params>
  /** The next state. The given one is not changed. */
  step<Params>(state: OptimizerState<Params>, gradient: Gradient<Params>): OptimizerState<Params>
}

export interface SgdOptions {
  readonly learningRate: number | Schedule
  /** Zero by default. */
  readonly momentum?: number
  /** The share of each parameter, times the learning rate, that a step takes away. Zero by default. Points have none. */
  readonly weightDecay?: number
}

export interface AdamOptions extends Partial<Omit<SgdOptions, 'momentum'>> {
  /** 0.9 by default. */
  readonly beta1?: number
  /** 0.999 by default. */
  readonly beta2?: number
  /** 1e-8 by default. */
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

/** Points step by Exp, round any hole, and their momentum is transported along. */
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

/** Gradient descent on any tree of tensors and Points, with momentum if asked for. */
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
 * Adam on any tree of tensors and Points, with a learning rate of 1e-3 by default. With `weightDecay` it is AdamW.
 * @example
 * const optimizer = NN.adam()
 * optimizer.step(optimizer.init({ w: x }), { w: T.onesLike(x) }).params.w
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
