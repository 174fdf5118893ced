import { describeValue, refuseForeign } from '../input/describe.js'
import { checkMemory, named, onBehalfOf } from '../input/limits.js'
import { warnOfUnknown } from '../input/options.js'
import * as T from '../tensor/index.js'

/** The parameters of one dense (fully connected) layer. */
export interface Dense {
  /** The weight matrix, of shape `[inputs, outputs]`. */
  readonly weight: T.Tensor
  /** The bias, of shape `[outputs]`. */
  readonly bias: T.Tensor
}

/** The parameters of a multilayer perceptron: its dense layers, from the input to the output. */
export type Mlp = readonly Dense[]

/** The options of `initDense` and `initMlp`. */
export interface InitOptions {
  /** The seed of the random weights, a whole number. */
  readonly seed: number
  /**
   * The dtype of the weights and biases.
   * @defaultValue `'f32'`
   */
  readonly dtype?: 'f32' | 'f64'
}

/**
 * Returns the parameters of a dense layer from `inputs` to `outputs` features, with He uniform weights and zero biases.
 *
 * The weights are uniform in ±√(6 / inputs), which preserves the size of activations through ReLUs. `options.seed` is required, and
 * `options.dtype` defaults to `'f32'`.
 * @example NN.initDense(3, 8, { seed: 1 }).weight.shape // [3, 8]
 */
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
 * Returns the parameters of a multilayer perceptron, with each layer initialised by {@link initDense}.
 *
 * `widths` lists the width of the input, of each hidden layer, and of the output. `options.seed` is required, and `options.dtype`
 * defaults to `'f32'`.
 * @throws If `widths` has fewer than two entries.
 * @example NN.initMlp([3, 64, 64, 3], { seed: 1 }).length // 3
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

/** A function from a tensor to a tensor, such as an activation or a layer with its parameters bound. */
export type Activation = (x: T.Tensor) => T.Tensor

/**
 * Applies a dense layer: returns `x · weight + bias`, of shape `[..., outputs]`, for `x` of shape `[..., inputs]`.
 *
 * `x` is cast to the dtype of the weights.
 * @gradient Passes to `x`, the weights and the bias.
 * @example NN.dense(NN.initDense(3, 8, { seed: 1 }), x).shape // [4, 8]
 */
export function dense(layer: Dense, x: T.Tensor): T.Tensor
/** Returns a function that applies the layer, as in `pipe(x, NN.dense(layer))`. */
export function dense(layer: Dense): Activation
export function dense(layer: Dense, x?: T.Tensor): T.Tensor | Activation {
  if (!T.isTensor(layer?.weight))
    throw new TypeError(`dense: expected a layer's { weight, bias } first, got ${describeValue(layer)}`)
  const apply: Activation = (input) =>
    onBehalfOf('dense', () => T.add(T.matmul(T.cast(input, layer.weight.dtype), layer.weight), layer.bias))
  return x === undefined ? apply : apply(x)
}

/** The options of `mlp`. */
export interface MlpOptions {
  /**
   * The activation that is applied after every layer but the last.
   * @defaultValue `T.relu`
   */
  readonly activation?: Activation
}

/**
 * Applies a multilayer perceptron to `x` of shape `[..., inputs]`, and returns a tensor of shape `[..., outputs]`.
 *
 * `options.activation`, which defaults to `T.relu`, follows every layer but the last. `x` is cast to the dtype of the weights.
 * @gradient Passes to `x` and to every layer's weights and bias.
 * @example NN.mlp(NN.initMlp([3, 8, 2], { seed: 1 }), x, { activation: T.tanh }).shape // [4, 2]
 */
export function mlp(layers: Mlp, x: T.Tensor, options?: MlpOptions): T.Tensor
/** Returns a function that applies the layers, as in `pipe(x, NN.mlp(layers))`. */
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
