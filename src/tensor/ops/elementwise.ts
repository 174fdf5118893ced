// The operations are in this folder, by kind. Each checks its arguments, runs a kernel through `dispatch.ts`, and calls
// `record`. Start here: the others follow the same pattern.
import type { DType } from '../backend.js'
import { asTensors, commonDType, floating, mapElements } from '../dispatch.js'
import { dual, type Binary, type Dual, type Unary } from '../dual.js'
import * as F from '../kernel/formula.js'
import { record, type ElementwiseName } from '../record.js'
import type { Operand, Tensor } from '../tensor.js'

type Build = (...inputs: F.Term[]) => F.Term
type Operation = (...operands: Operand[]) => Tensor
type DTypeRule = (common: DType) => DType

const same: DTypeRule = (dtype) => dtype
const truth: DTypeRule = () => 'i32'

const kernelOf = (
  name: string,
  arity: number,
  build: Build,
  dtype: DTypeRule,
): ((inputs: Tensor[]) => Tensor) => {
  const kernel = build === F.add ? F.ADD : F.formula(arity, (...inputs) => [[build(...inputs)]])
  return (inputs) => mapElements(name, kernel, inputs, dtype(commonDType(inputs)))[0]
}

const differentiable = (name: ElementwiseName, arity: number, build: Build, dtype: DTypeRule): Operation => {
  const kernel = kernelOf(name, arity, build, dtype)
  return (...operands) => {
    const inputs = asTensors(name, operands.slice(0, arity))
    return record(name, inputs, kernel(inputs), undefined)
  }
}

/** Constant between its jumps, so no gradient passes. */
const stepwise = (name: string, arity: number, build: Build, dtype: DTypeRule): Operation => {
  const kernel = kernelOf(name, arity, build, dtype)
  return (...operands) => kernel(asTensors(name, operands.slice(0, arity)))
}

const unary = (name: ElementwiseName, build: Build, dtype = floating): Unary =>
  differentiable(name, 1, build, dtype)
const binary = (name: ElementwiseName, build: Build, dtype = same): Binary =>
  dual<Operand, [Operand], Tensor>(2, differentiable(name, 2, build, dtype))
const comparison = (name: string, build: Build): Binary =>
  dual<Operand, [Operand], Tensor>(2, stepwise(name, 2, build, truth))

/** Beyond this, one is lost beside exp(x / 2). */
const FAR = 80

/** e (1 + 1 / divisor(e)) / 2, where e is `grow` of |x|. Far out it is exp(|x|) / 2, by way of its root, since exp(|x|) overflows sooner. */
const hyperbolic = (x: F.Term, grow: Build, divisor: Build): F.Term => {
  const size = F.abs(x)
  const isFar = F.less(FAR, size)
  const grown = grow(F.select(isFar, F.mul(size, 0.5), size))
  return F.mul(grown, F.select(isFar, F.mul(grown, 0.5), F.add(0.5, F.div(0.5, divisor(grown)))))
}

/**
 * Returns a + b elementwise, with broadcasting.
 * @gradient Passes to `a` and `b`.
 * @example T.add(x, T.tensor([1, 0, 0]))
 */
export const add: Binary = binary('add', F.add)
/**
 * Returns a − b elementwise, with broadcasting. `pipe(a, T.sub(b))` is a − b too.
 * @gradient Passes to `a` and `b`.
 * @example T.sub(x, T.mean(x, 0))
 */
export const sub: Binary = binary('sub', F.sub)
/**
 * Returns a · b elementwise, with broadcasting. The matrix product is `matmul`.
 * @gradient Passes to `a` and `b`.
 * @example T.mul(x, 2)
 */
export const mul: Binary = binary('mul', F.mul)
/**
 * Returns a / b elementwise, with broadcasting. The result is floating-point even for `i32` inputs.
 * @gradient Passes to `a` and `b`.
 * @example T.div(x, T.norm(x, { keepdims: true }))
 */
export const div: Binary = binary('div', F.div, floating)
/**
 * Returns a · b elementwise, but 0 where either factor is 0, even if the other is infinite or NaN.
 *
 * Multiply cotangents with it in a primitive's `backward`, as the built-in operations do. See
 * [Zero stays zero](../../../docs/tensors.md#zero-stays-zero).
 * @gradient Passes to `a` and `b`, as for `mul`.
 * @example T.mulOrZero(0, Infinity) // 0
 */
export const mulOrZero: Binary = binary('mulOrZero', F.mulOrZero)
/**
 * Returns a / b elementwise, but 0 where `a` is 0 or `b` is infinite. It is {@link mulOrZero} of `a` and 1 / b.
 * @gradient Passes to `a` and `b`, as for `div`.
 * @example T.divOrZero(0, 0) // 0
 */
export const divOrZero: Binary = binary('divOrZero', F.divOrZero, floating)
/**
 * Returns `a` to the power `b` elementwise, with broadcasting. The result is floating-point even for `i32` inputs.
 * @gradient Passes to `a` and `b`. The derivative in `b` is 0 where `a` is 0, and NaN where `a` is negative.
 * @example T.pow(x, 3)
 */
export const pow: Binary = binary('pow', F.pow, floating)
/**
 * Returns the smaller of `a` and `b` elementwise, or NaN if either is NaN. The reduction over axes is `min`.
 * @gradient Passes to the smaller operand. At a tie each gets half.
 * @example T.minimum(x, 1)
 */
export const minimum: Binary = binary('minimum', F.min)
/**
 * Returns the larger of `a` and `b` elementwise, or NaN if either is NaN. The reduction over axes is `max`.
 * @gradient Passes to the larger operand. At a tie each gets half.
 * @example T.maximum(x, 0)
 */
export const maximum: Binary = binary('maximum', F.max)
/**
 * Returns the angle of the point (x, y) = (`b`, `a`) elementwise, in radians from −π to π, as `Math.atan2(a, b)` does.
 * @gradient Passes to `a` and `b`. It is zero at the origin.
 */
export const atan2: Binary = binary('atan2', F.atan2, floating)
/**
 * Returns the remainder of a / b elementwise. It has the sign of `b`, as in NumPy and unlike JavaScript's `%`.
 * @gradient Passes to `a` and `b`, and ignores the jumps.
 * @example T.mod(-1, 3) // 2
 */
export const mod: Binary = binary('mod', (a, b) => {
  // Rounding toward zero keeps the multiple of b within the size of a. A quotient that overflows counts as whole, as all large ones do.
  const whole = F.trunc(F.div(a, b))
  const signed = F.sub(a, F.select(F.select(b, F.equal(F.abs(whole), Infinity), 0), a, F.mul(b, whole)))
  const rest = F.select(F.less(F.select(F.less(b, 0), F.neg(signed), signed), 0), F.add(signed, b), signed)
  // A GPU's division may fall just short of a whole quotient, which would leave a whole divisor.
  return F.select(F.equal(rest, b), 0, rest)
})

/**
 * Returns −x elementwise.
 * @gradient Passes to `x`.
 */
export const neg: Unary = unary('neg', F.neg, same)
/**
 * Returns the absolute value of each element.
 * @gradient Passes to `x`. It is zero at 0.
 */
export const abs: Unary = unary('abs', F.abs, same)
/**
 * Returns x² elementwise.
 * @gradient Passes to `x`.
 * @example T.sum(T.square(x))
 */
export const square: Unary = unary('square', (x) => F.mul(x, x), same)
/**
 * Returns the square root of each element, or NaN for a negative one.
 * @gradient Passes to `x`. It is infinite at 0; for the length of a vector, `norm` has a finite gradient there.
 */
export const sqrt: Unary = unary('sqrt', F.sqrt)
/**
 * Returns eˣ elementwise. The exponential map of a mesh is `exp` of `geotape/geodesic`.
 * @gradient Passes to `x`.
 */
export const exp: Unary = unary('exp', F.exp)
/**
 * Returns eˣ − 1 elementwise, without losing accuracy near zero.
 * @gradient Passes to `x`.
 */
export const expm1: Unary = unary('expm1', F.expm1)
/**
 * Returns the natural logarithm of each element. The logarithmic map of a mesh is `log` of `geotape/geodesic`.
 * @gradient Passes to `x`. It is infinite at 0.
 */
export const log: Unary = unary('log', F.log)
/**
 * Returns log(1 + x) elementwise, without losing accuracy near zero.
 * @gradient Passes to `x`.
 */
export const log1p: Unary = unary('log1p', F.log1p)
/**
 * Returns the sine of each element, which is an angle in radians.
 * @gradient Passes to `x`.
 */
export const sin: Unary = unary('sin', F.sin)
/**
 * Returns the cosine of each element, which is an angle in radians.
 * @gradient Passes to `x`.
 */
export const cos: Unary = unary('cos', F.cos)
/**
 * Returns the tangent of each element, which is an angle in radians.
 * @gradient Passes to `x`.
 */
export const tan: Unary = unary('tan', F.tan)
/**
 * Returns the inverse sine of each element in radians, or NaN outside [−1, 1].
 * @gradient Passes to `x`. It is infinite at ±1.
 */
export const asin: Unary = unary('asin', F.asin)
/**
 * Returns the inverse cosine of each element in radians, or NaN outside [−1, 1].
 * @gradient Passes to `x`. It is infinite at ±1.
 */
export const acos: Unary = unary('acos', F.acos)
/**
 * Returns the hyperbolic tangent of each element.
 * @gradient Passes to `x`.
 */
export const tanh: Unary = unary('tanh', F.tanh)
/**
 * Returns the hyperbolic sine of each element.
 * @gradient Passes to `x`.
 */
export const sinh: Unary = unary('sinh', (x) => {
  const size = hyperbolic(x, F.expm1, (e) => F.add(e, 1))
  return F.select(F.less(0, x), size, F.select(F.less(x, 0), F.neg(size), x))
})
/**
 * Returns the hyperbolic cosine of each element.
 * @gradient Passes to `x`.
 */
export const cosh: Unary = unary('cosh', (x) => hyperbolic(x, F.exp, (e) => F.mul(e, e)))
/**
 * The rectified linear unit: returns max(x, 0) elementwise.
 * @gradient Passes to `x`. It is zero at 0.
 */
export const relu: Unary = unary('relu', (x) => F.select(F.lessEqual(x, 0), 0, x), same)
/**
 * The logistic function: returns 1 / (1 + exp(−x)) elementwise.
 * @gradient Passes to `x`.
 */
export const sigmoid: Unary = unary('sigmoid', (x) => F.div(1, F.add(1, F.exp(F.neg(x)))))
/**
 * Returns log(1 + exp(x)) elementwise, without overflow.
 * @gradient Passes to `x`.
 */
export const softplus: Unary = unary('softplus', (x) => F.add(F.max(x, 0), F.log1p(F.exp(F.neg(F.abs(x))))))

/**
 * Returns −1, 0 or 1 for each element that is negative, zero or positive. NaN stays NaN.
 * @gradient None, with no warning: the result is piecewise constant.
 */
export const sign: Unary = stepwise(
  'sign',
  1,
  (x) => F.select(F.less(0, x), 1, F.select(F.less(x, 0), -1, x)),
  same,
)
/**
 * Rounds each element down to a whole number, and keeps the dtype.
 * @gradient None, with no warning: the result is piecewise constant.
 */
export const floor: Unary = stepwise('floor', 1, F.floor, same)
/**
 * Rounds each element up to a whole number, and keeps the dtype.
 * @gradient None, with no warning: the result is piecewise constant.
 */
export const ceil: Unary = stepwise('ceil', 1, F.ceil, same)
/**
 * Rounds each element to the nearest whole number, and keeps the dtype. A half goes to the even neighbour, as in NumPy.
 * @gradient None, with no warning: the result is piecewise constant.
 */
export const round: Unary = stepwise('round', 1, F.round, same)

// Truth values are i32: comparisons give 0 or 1, and anything but 0 counts as true.
/**
 * Returns 1 where a < b and 0 elsewhere, with broadcasting.
 * @gradient None, with no warning: the result is `i32`.
 * @example T.sum(T.less(x, 0))
 */
export const less: Binary = comparison('less', F.less)
/**
 * Returns 1 where a ≤ b and 0 elsewhere, with broadcasting.
 * @gradient None, with no warning: the result is `i32`.
 */
export const lessEqual: Binary = comparison('lessEqual', F.lessEqual)
/**
 * Returns 1 where a > b and 0 elsewhere, with broadcasting.
 * @gradient None, with no warning: the result is `i32`.
 */
export const greater: Binary = comparison('greater', (a, b) => F.less(b, a))
/**
 * Returns 1 where a ≥ b and 0 elsewhere, with broadcasting.
 * @gradient None, with no warning: the result is `i32`.
 */
export const greaterEqual: Binary = comparison('greaterEqual', (a, b) => F.lessEqual(b, a))
/**
 * Returns 1 where `a` equals `b` and 0 elsewhere, with broadcasting. NaN equals nothing.
 * @gradient None, with no warning: the result is `i32`.
 */
export const equal: Binary = comparison('equal', F.equal)
/**
 * Returns 1 where `a` differs from `b` and 0 elsewhere, with broadcasting. NaN differs from everything.
 * @gradient None, with no warning: the result is `i32`.
 */
export const notEqual: Binary = comparison('notEqual', (a, b) => F.sub(1, F.equal(a, b)))
/**
 * Returns 1 where both `a` and `b` are non-zero and 0 elsewhere, with broadcasting.
 * @gradient None, with no warning: the result is `i32`.
 * @example T.logicalAnd(T.greater(x, 0), T.less(x, 1))
 */
export const logicalAnd: Binary = comparison('logicalAnd', (a, b) => F.select(a, F.select(b, 1, 0), 0))
/**
 * Returns 1 where `a` or `b` is non-zero and 0 elsewhere, with broadcasting.
 * @gradient None, with no warning: the result is `i32`.
 */
export const logicalOr: Binary = comparison('logicalOr', (a, b) => F.select(a, 1, F.select(b, 1, 0)))
/**
 * Returns 1 where `x` is zero and 0 elsewhere.
 * @gradient None, with no warning: the result is `i32`.
 */
export const logicalNot: Unary = stepwise('logicalNot', 1, (x) => F.equal(x, 0), truth)
// Only zero and infinity equal their own half. GL compilers would fold the usual test, x - x = 0.
/**
 * Returns 1 where `x` is neither NaN nor infinite, and 0 elsewhere.
 * @gradient None, with no warning: the result is `i32`.
 * @example T.all(T.isFinite(x))
 */
export const isFinite: Unary = stepwise(
  'isFinite',
  1,
  (x) => F.select(F.less(F.abs(x), 1), 1, F.less(F.mul(F.abs(x), 0.5), F.abs(x))),
  truth,
)

const CHOOSE = F.formula(3, (condition, a, b) => [[F.select(condition, a, b)]])

/**
 * Returns `a` where `condition` is non-zero and `b` elsewhere. All three broadcast.
 * @param condition The mask, such as the result of a comparison.
 * @gradient Passes to the chosen operand of each element, and not to `condition`. A NaN or an infinity in the branch that is not chosen
 * does not reach the gradient, unlike in JAX.
 * @example T.where(T.less(x, 0), 0, x)
 */
export const where: Dual<Operand, [a: Operand, b: Operand], Tensor> = dual(3, (condition, a, b) => {
  const branches = asTensors('where', [a, b])
  const inputs = [...asTensors('where', [condition]), ...branches]
  const areNumbers = typeof a === 'number' && typeof b === 'number'
  const dtype = areNumbers ? floating(inputs[0].dtype) : commonDType(branches)
  return record('where', branches, mapElements('where', CHOOSE, inputs, dtype)[0], { condition: inputs[0] })
})
