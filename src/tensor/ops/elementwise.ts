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

/** The sum of the two. */
export const add: Binary = binary('add', F.add)
/** The first less the second. */
export const sub: Binary = binary('sub', F.sub)
/** The product of the two. */
export const mul: Binary = binary('mul', F.mul)
/** The first over the second. */
export const div: Binary = binary('div', F.div, floating)
/** The product, which is 0 where either factor is, even if the other is infinite or NaN. Derivatives' rules multiply by it. */
export const mulOrZero: Binary = binary('mulOrZero', F.mulOrZero)
/** `mulOrZero` of the first and the reciprocal of the second: 0 where the first is 0 or the second is infinite. */
export const divOrZero: Binary = binary('divOrZero', F.divOrZero, floating)
/** The first to the power of the second. */
export const pow: Binary = binary('pow', F.pow, floating)
/** The lesser of the two. */
export const minimum: Binary = binary('minimum', F.min)
/** The greater of the two. */
export const maximum: Binary = binary('maximum', F.max)
/** The angle of the point (b, a). */
export const atan2: Binary = binary('atan2', F.atan2, floating)
/** The remainder, with the sign of the divisor. */
export const mod: Binary = binary('mod', (a, b) => {
  // Rounding toward zero keeps the multiple of b within the size of a. A quotient that overflows counts as whole, as all large ones do.
  const whole = F.trunc(F.div(a, b))
  const signed = F.sub(a, F.select(F.select(b, F.equal(F.abs(whole), Infinity), 0), a, F.mul(b, whole)))
  const rest = F.select(F.less(F.select(F.less(b, 0), F.neg(signed), signed), 0), F.add(signed, b), signed)
  // A GPU's division may fall just short of a whole quotient, which would leave a whole divisor.
  return F.select(F.equal(rest, b), 0, rest)
})

/** Changes the sign. */
export const neg: Unary = unary('neg', F.neg, same)
/** The absolute value. */
export const abs: Unary = unary('abs', F.abs, same)
/** x times itself. */
export const square: Unary = unary('square', (x) => F.mul(x, x), same)
/** The square root. */
export const sqrt: Unary = unary('sqrt', F.sqrt)
/** The exponential function. */
export const exp: Unary = unary('exp', F.exp)
/** exp(x) − 1, accurate near zero. */
export const expm1: Unary = unary('expm1', F.expm1)
/** The natural logarithm. */
export const log: Unary = unary('log', F.log)
/** log(1 + x), accurate near zero. */
export const log1p: Unary = unary('log1p', F.log1p)
/** The sine of an angle in radians. */
export const sin: Unary = unary('sin', F.sin)
/** The cosine of an angle in radians. */
export const cos: Unary = unary('cos', F.cos)
/** The tangent of an angle in radians. */
export const tan: Unary = unary('tan', F.tan)
/** The inverse sine, in radians. */
export const asin: Unary = unary('asin', F.asin)
/** The inverse cosine, in radians. */
export const acos: Unary = unary('acos', F.acos)
/** The hyperbolic tangent. */
export const tanh: Unary = unary('tanh', F.tanh)
/** The hyperbolic sine. */
export const sinh: Unary = unary('sinh', (x) => {
  const size = hyperbolic(x, F.expm1, (e) => F.add(e, 1))
  return F.select(F.less(0, x), size, F.select(F.less(x, 0), F.neg(size), x))
})
/** The hyperbolic cosine. */
export const cosh: Unary = unary('cosh', (x) => hyperbolic(x, F.exp, (e) => F.mul(e, e)))
/** x above zero, and zero below. */
export const relu: Unary = unary('relu', (x) => F.select(F.lessEqual(x, 0), 0, x), same)
/** 1 / (1 + exp(−x)). */
export const sigmoid: Unary = unary('sigmoid', (x) => F.div(1, F.add(1, F.exp(F.neg(x)))))
/** log(1 + exp(x)), without overflow. */
export const softplus: Unary = unary('softplus', (x) => F.add(F.max(x, 0), F.log1p(F.exp(F.neg(F.abs(x))))))

/** −1, 0 or 1. */
export const sign: Unary = stepwise(
  'sign',
  1,
  (x) => F.select(F.less(0, x), 1, F.select(F.less(x, 0), -1, x)),
  same,
)
/** Rounds down to a whole number. */
export const floor: Unary = stepwise('floor', 1, F.floor, same)
/** Rounds up to a whole number. */
export const ceil: Unary = stepwise('ceil', 1, F.ceil, same)
/** Halves go to the even neighbour. */
export const round: Unary = stepwise('round', 1, F.round, same)

// Truth values are i32: comparisons give 0 or 1, and anything but 0 counts as true.
/** 1 where the first is less, and else 0. */
export const less: Binary = comparison('less', F.less)
/** 1 where the first is less or equal, and else 0. */
export const lessEqual: Binary = comparison('lessEqual', F.lessEqual)
/** 1 where the first is greater, and else 0. */
export const greater: Binary = comparison('greater', (a, b) => F.less(b, a))
/** 1 where the first is greater or equal, and else 0. */
export const greaterEqual: Binary = comparison('greaterEqual', (a, b) => F.lessEqual(b, a))
/** 1 where the two are equal, and else 0. */
export const equal: Binary = comparison('equal', F.equal)
/** 1 where the two differ, and else 0. */
export const notEqual: Binary = comparison('notEqual', (a, b) => F.sub(1, F.equal(a, b)))
/** 1 where neither is zero, and else 0. */
export const logicalAnd: Binary = comparison('logicalAnd', (a, b) => F.select(a, F.select(b, 1, 0), 0))
/** 1 where either is not zero, and else 0. */
export const logicalOr: Binary = comparison('logicalOr', (a, b) => F.select(a, 1, F.select(b, 1, 0)))
/** 1 where it is zero, and else 0. */
export const logicalNot: Unary = stepwise('logicalNot', 1, (x) => F.equal(x, 0), truth)
// Only zero and infinity equal their own half. GL compilers would fold the usual test, x - x = 0.
/** 1 where it is neither NaN nor infinite, and else 0. */
export const isFinite: Unary = stepwise(
  'isFinite',
  1,
  (x) => F.select(F.less(F.abs(x), 1), 1, F.less(F.mul(F.abs(x), 0.5), F.abs(x))),
  truth,
)

const CHOOSE = F.formula(3, (condition, a, b) => [[F.select(condition, a, b)]])

/**
 * `a` where the condition is not zero, else `b`.
 * @example T.where(T.less(x, 0), 0, x)
 */
export const where: Dual<Operand, [a: Operand, b: Operand], Tensor> = dual(3, (condition, a, b) => {
  const branches = asTensors('where', [a, b])
  const inputs = [...asTensors('where', [condition]), ...branches]
  const areNumbers = typeof a === 'number' && typeof b === 'number'
  const dtype = areNumbers ? floating(inputs[0].dtype) : commonDType(branches)
  return record('where', branches, mapElements('where', CHOOSE, inputs, dtype)[0], { condition: inputs[0] })
})
