// Elementwise functions made of the primitives, which also gives them their gradients.
import { named } from '../../input/limits.js'
import { dual, dualOnTensor, type Dual, type Unary } from '../dual.js'
import type { Operand, Tensor } from '../tensor.js'
import * as E from './elementwise.js'

/** One over x. */
export const reciprocal: Unary = /* @__PURE__ */ named('reciprocal', (x) => E.div(1, x))
/** One over the square root. */
export const rsqrt: Unary = /* @__PURE__ */ named('rsqrt', (x) => E.div(1, E.sqrt(x)))
/** The logarithm to base 2. */
export const log2: Unary = /* @__PURE__ */ named('log2', (x) => E.mul(E.log(x), Math.LOG2E))
/** The logarithm to base 10. */
export const log10: Unary = /* @__PURE__ */ named('log10', (x) => E.mul(E.log(x), Math.LOG10E))
/** The inverse tangent, in radians. */
export const atan: Unary = /* @__PURE__ */ named('atan', (x) => E.atan2(x, 1))

/** Limits values to a range. The gradient passes wherever the value is within it, ends included. */
export const clamp: Dual<Operand, [min: Operand, max: Operand], Tensor> = dual(
  3,
  named('clamp', (x, min, max) => {
    const raised = E.where(E.less(x, min), min, x)
    return E.where(E.greater(raised, max), max, raised)
  }),
)

/** x above zero, and `slope` times x below. */
export const leakyRelu: Dual<Tensor, [slope?: number], Tensor> = dualOnTensor(
  named('leakyRelu', (x, slope = 0.01) => E.where(E.greater(x, 0), x, E.mul(x, slope))),
)

/** x above zero, and exp(x) − 1 below. */
export const elu: Unary = /* @__PURE__ */ named('elu', (x) => E.where(E.greater(x, 0), x, E.expm1(x)))

/** x times its sigmoid. */
export const silu: Unary = /* @__PURE__ */ named('silu', (x) => E.mulOrZero(x, E.sigmoid(x)))

/** The tanh form, which is JAX's default. */
export const gelu: Unary = /* @__PURE__ */ named('gelu', (x) => {
  const cubic = E.mul(x, E.add(1, E.mul(E.square(x), 0.044715)))
  return E.mulOrZero(x, E.sigmoid(E.mul(cubic, Math.sqrt(8 / Math.PI))))
})
