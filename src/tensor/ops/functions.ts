// Elementwise functions made of the primitives, which also gives them their gradients.
import { named } from '../../input/limits.js'
import { dual, dualOnTensor, type Dual, type Unary } from '../dual.js'
import type { Operand, Tensor } from '../tensor.js'
import * as E from './elementwise.js'

/**
 * Returns 1 / x elementwise.
 * @gradient Passes to `x`.
 */
export const reciprocal: Unary = /* @__PURE__ */ named('reciprocal', (x) => E.div(1, x))
/**
 * Returns 1 / √x elementwise.
 * @gradient Passes to `x`.
 */
export const rsqrt: Unary = /* @__PURE__ */ named('rsqrt', (x) => E.div(1, E.sqrt(x)))
/**
 * Returns the base-2 logarithm of each element.
 * @gradient Passes to `x`.
 */
export const log2: Unary = /* @__PURE__ */ named('log2', (x) => E.mul(E.log(x), Math.LOG2E))
/**
 * Returns the base-10 logarithm of each element.
 * @gradient Passes to `x`.
 */
export const log10: Unary = /* @__PURE__ */ named('log10', (x) => E.mul(E.log(x), Math.LOG10E))
/**
 * Returns the inverse tangent of each element, in radians.
 * @gradient Passes to `x`.
 */
export const atan: Unary = /* @__PURE__ */ named('atan', (x) => E.atan2(x, 1))

/**
 * Limits each element to the range from `min` to `max`, as NumPy's `clip` does. All three broadcast.
 * @gradient Passes to `x` where it is within the range, ends included, and elsewhere to the bound that replaces it.
 * @example T.clamp(x, -1, 1)
 */
export const clamp: Dual<Operand, [min: Operand, max: Operand], Tensor> = dual(
  3,
  named('clamp', (x, min, max) => {
    const raised = E.where(E.less(x, min), min, x)
    return E.where(E.greater(raised, max), max, raised)
  }),
)

/**
 * Returns `x` where it is positive, and `slope` times `x` elsewhere. `slope` defaults to 0.01.
 * @gradient Passes to `x`. At 0 the derivative is `slope`.
 * @example T.leakyRelu(x, 0.2)
 */
export const leakyRelu: Dual<Tensor, [slope?: number], Tensor> = dualOnTensor(
  named('leakyRelu', (x, slope = 0.01) => E.where(E.greater(x, 0), x, E.mul(x, slope))),
)

/**
 * The exponential linear unit: returns `x` where it is positive, and eˣ − 1 elsewhere.
 * @gradient Passes to `x`.
 */
export const elu: Unary = /* @__PURE__ */ named('elu', (x) => E.where(E.greater(x, 0), x, E.expm1(x)))

/**
 * The SiLU or swish activation: returns x · sigmoid(x) elementwise.
 * @gradient Passes to `x`.
 */
export const silu: Unary = /* @__PURE__ */ named('silu', (x) => E.mulOrZero(x, E.sigmoid(x)))

/**
 * The Gaussian error linear unit, elementwise. It uses the tanh approximation, which is JAX's default.
 * @gradient Passes to `x`.
 */
export const gelu: Unary = /* @__PURE__ */ named('gelu', (x) => {
  const cubic = E.mul(x, E.add(1, E.mul(E.square(x), 0.044715)))
  return E.mulOrZero(x, E.sigmoid(E.mul(cubic, Math.sqrt(8 / Math.PI))))
})
