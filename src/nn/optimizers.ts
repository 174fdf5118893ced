import { isFollowed } from '../autodiff/tape.js'
import { mapLeaves, mapTree, tensorAt, withLeaves, type Gradient } from '../autodiff/tree.js'
import { warnOfUnknown } from '../input/options.js'
import { mapElements } from '../tensor/dispatch.js'
import * as T from '../tensor/index.js'
import * as F from '../tensor/kernel/formula.js'
import { sameShape, showShape } from '../tensor/shape.js'
import { wrap } from '../tensor/tensor.js'
import type { Schedule } from './schedule.js'

/** All that training needs to go on. It is a tree, so it can be saved as a checkpoint. */
export interface OptimizerState<Params> {
  readonly params: Params
  /** How many steps have been taken. */
  readonly step: number
  /** Running averages, each shaped like the parameters. */
  readonly moments: readonly Params[]
}

export interface Optimizer {
  init<Params>(params: Params): OptimizerState<Params>
  /** The next state. The given one is not changed. */
  step<Params>(state: OptimizerState<Params>, gradient: Gradient<Params>): OptimizerState<Params>
}

export interface SgdOptions {
  readonly learningRate: number | Schedule
  /** Zero by default. */
  readonly momentum?: number
  /** The share of each parameter, times the learning rate, that a step takes away. Zero by default. */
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

/** Moments of parameters that get no gradient decay toward subnormal numbers, which are very slow. */
const flushed = (moment: F.Term): F.Term => F.select(F.less(F.abs(moment), 1e-36), 0, moment)

const SGD = F.formula(6, (x, g, velocity, rate, kept, momentum) => {
  const next = flushed(F.add(F.mul(momentum, velocity), g))
  return [[F.sub(F.mul(kept, x), F.mul(rate, next))], [next]]
})

const ADAM = F.formula(9, (x, g, mean, power, rate, kept, meanShare, powerShare, epsilon) => {
  const nextMean = flushed(F.add(mean, F.mul(meanShare, F.sub(g, mean))))
  const nextPower = flushed(F.add(power, F.mul(powerShare, F.sub(F.mul(g, g), power))))
  return [
    [F.sub(F.mul(kept, x), F.div(F.mul(rate, nextMean), F.add(F.sqrt(nextPower), epsilon)))],
    [nextMean],
    [nextPower],
  ]
})

const checkRanges = (
  name: string,
  settings: Record<string, readonly [value: number, below: number]>,
): void => {
  for (const [key, [value, below]] of Object.entries(settings)) {
    if (!(value >= 0 && value < below))
      throw new RangeError(`${name}: ${key} must be at least 0 and below ${below}, got ${value}`)
  }
}

/** `update` takes a parameter, its gradient, its moments and the step's numbers, all in one kernel. */
const optimizer = (
  name: string,
  update: F.Formula,
  learningRate: number | Schedule,
  numbers: (rate: number, step: number) => number[],
): Optimizer => ({
  init: (params) => ({
    params,
    step: 0,
    moments: update.outputs.slice(1).map(() => mapTree(T.zerosLike, params)),
  }),
  step: <Params>({ params, step, moments }: OptimizerState<Params>, gradient: Gradient<Params>) => {
    const rate = typeof learningRate === 'function' ? learningRate(step) : learningRate
    checkRanges(name, { learningRate: [rate, Infinity] })
    if (moments?.length !== update.outputs.length - 1)
      throw new TypeError(`${name}: the state does not come from this optimizer's init`)
    const given = numbers(rate, step + 1)
    const updated: T.Tensor[][] = []
    const updateLeaf = (path: string, leaves: unknown[]): void => {
      const [x, ...others] = leaves.map((leaf) => tensorAt(name, leaf, path))
      const odd = others.find((other) => !sameShape(other.shape, x.shape))
      if (odd)
        throw new RangeError(
          `${name}: got shape ${showShape(odd.shape)} for the parameter ${path} of shape ${showShape(x.shape)}`,
        )
      if ([x, ...others].some(isFollowed)) throw new Error(`${name}: a step cannot be differentiated`)
      const scalars = given.map((value) =>
        wrap(x.dtype === 'f32' ? Float32Array.of(value) : Float64Array.of(value), []),
      )
      updated.push(mapElements(name, update, [x, ...others, ...scalars], x.dtype))
    }
    mapLeaves(params, (leaf, path, ...others) => updateLeaf(path, [leaf, ...others]), [gradient, ...moments])
    const [next, ...nextMoments] = update.outputs.map(
      (_, i) =>
        withLeaves(
          params,
          updated.map((outputs) => outputs[i]),
        ) as Params,
    )
    return { params: next, step: step + 1, moments: nextMoments }
  },
})

/** Gradient descent, with momentum if asked for. */
export const sgd = (options: SgdOptions): Optimizer => {
  const {
    learningRate,
    momentum = 0,
    weightDecay = 0,
  } = warnOfUnknown('sgd', options, ['learningRate', 'momentum', 'weightDecay'])
  checkRanges('sgd', { momentum: [momentum, 1], weightDecay: [weightDecay, Infinity] })
  return optimizer('sgd', SGD, learningRate, (rate) => [rate, 1 - rate * weightDecay, momentum])
}

/**
 * Adam, with a learning rate of 1e-3 by default. With `weightDecay` it is AdamW.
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
  return optimizer('adam', ADAM, learningRate, (rate, step) => {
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
