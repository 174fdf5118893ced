import { describeValue, refuseForeign } from '../input/describe.js'
import { checkMemory, named, onBehalfOf } from '../input/limits.js'
import { warnOfUnknown } from '../input/options.js'
import * as T from '../tensor/index.js'

/** The parameters of one linear layer. */
export interface Dense {
  /** [inputs, outputs]. */
  readonly weight: T.Tensor
  /** [outputs]. */
  readonly bias: T.Tensor
}

/** The layers of a multilayer perceptron. */
export type Mlp = readonly Dense[]

export interface InitOptions {
  readonly seed: number
  /** `'f32'` by default. */
  readonly dtype?: 'f32' | 'f64'
}

/** He's uniform weights, which keep the size of activations through ReLUs, and zero biases. */
export const initDense = /* @__PURE__ */ named(
  'initDense',
  (inputs: number, outputs: number, options: InitOptions): Dense => {
    warnOfUnknown('initDense', options, ['seed', 'dtype'])
    const [bound, dtype] = [Math.sqrt(6 / inputs), options?.dtype ?? 'f32']
    return {
      weight: T.randomUniform([inputs, outputs], { seed: options?.seed, min: -bound, max: bound, dtype }),
      bias: T.zeros([outputs], { dtype }),
    }
  },
)

/**
 * Layers between the given widths, the input's first and the output's last.
 * @example NN.initMlp([3, 64, 64, 3], { seed: 1 })
 */
export const initMlp = /* @__PURE__ */ named(
  'initMlp',
  (widths: readonly number[], options: InitOptions): Mlp => {
    if (widths.length < 2)
      throw new RangeError(
        `initMlp: expected the widths of the input and the output at least, got [${widths.join(', ')}]`,
      )
    warnOfUnknown('initMlp', options, ['seed', 'dtype'])
    const weights = widths.slice(1).reduce((sum, width, layer) => sum + widths[layer] * width, 0)
    checkMemory('initMlp', weights, 'weights', options?.dtype === 'f64' ? 8 : 4)
    return T.splitSeed(options?.seed, widths.length - 1).map((seed, layer) =>
      initDense(widths[layer], widths[layer + 1], { dtype: options.dtype, seed }),
    )
  },
)

export type Activation = (x: T.Tensor) => T.Tensor

/** `x · weight + bias` on the last axis, in the weights' dtype. `pipe(x, dense(layer))` works too. */
export function dense(layer: Dense, x: T.Tensor): T.Tensor
export function dense(layer: Dense): Activation
export function dense(layer: Dense, x?: T.Tensor): T.Tensor | Activation {
  if (!T.isTensor(layer?.weight))
    throw new TypeError(`dense: expected a layer's { weight, bias } first, got ${describeValue(layer)}`)
  const apply: Activation = (input) =>
    onBehalfOf('dense', () => T.add(T.matmul(T.cast(input, layer.weight.dtype), layer.weight), layer.bias))
  return x === undefined ? apply : apply(x)
}

export interface MlpOptions {
  /** Applied after all layers but the last. ReLU by default. */
  readonly activation?: Activation
}

/**
 * Dense layers, one after another. `pipe(x, mlp(layers))` works too.
 * @example NN.mlp(NN.initMlp([3, 8, 2], { seed: 1 }), T.ones([5, 3]), { activation: T.tanh })
 */
export function mlp(layers: Mlp, x: T.Tensor, options?: MlpOptions): T.Tensor
export function mlp(layers: Mlp, options?: MlpOptions): Activation
export function mlp(layers: Mlp, second?: T.Tensor | MlpOptions, third?: MlpOptions): T.Tensor | Activation {
  if (!Array.isArray(layers))
    throw new TypeError(`mlp: expected a list of layers first, got ${describeValue(layers)}`)
  refuseForeign(second, 'mlp')
  const { activation = T.relu } =
    warnOfUnknown('mlp', T.isTensor(second) ? third : second, ['activation']) ?? {}
  const apply: Activation = (x) =>
    layers.reduce((before, layer, depth) => {
      const input = depth === 0 ? before : activation(before)
      return onBehalfOf('mlp', () => dense(layer, input))
    }, x)
  return T.isTensor(second) ? apply(second) : apply
}
