import { describeValue } from '../../input/describe.js'
import { named } from '../../input/limits.js'
import type { Around, DType, Shape } from '../backend.js'
import { dtypeOn, floating, mapViews, performedOnce, resultOn } from '../dispatch.js'
import { dualOnTensor, type Dual } from '../dual.js'
import * as F from '../kernel/formula.js'
import { Fold } from '../kernel/opcodes.js'
import { record } from '../record.js'
import { around, resolveAxes, SHORT_AXIS, showShape, stridesOf } from '../shape.js'
import { type Tensor } from '../tensor.js'
import { cast } from './convert.js'
import { filledLike, reshape } from './layout.js'

/** The options of a reduction such as `sum`. */
export interface ReduceOptions {
  /**
   * The axis or the axes to reduce. A negative axis counts from the end.
   * @defaultValue all axes, but the last axis for `norm`
   */
  readonly axis?: number | Shape
  /**
   * Whether the result keeps the reduced axes, with length 1.
   * @defaultValue `false`
   */
  readonly keepdims?: boolean
}

/** A reduction. Call it as `f(x)`, `f(x, axis)`, `f(x, axes)` or `f(x, { axis, keepdims })`, or without `x` in a `pipe`. */
export type Reduction = Dual<Tensor, [over?: number | Shape | ReduceOptions], Tensor>

const optionsOf = (operation: string, over: number | Shape | ReduceOptions | undefined): ReduceOptions => {
  if (typeof over === 'number' || Array.isArray(over)) return { axis: over }
  const unknown = Object.keys(over ?? {}).find((key) => key !== 'axis' && key !== 'keepdims')
  if (unknown === undefined) return (over ?? {}) as ReduceOptions
  throw new TypeError(
    `${operation}: the options are axis and keepdims, but ${describeValue(over)} has ${unknown}`,
  )
}

/** A reduction from a function that keeps the reduced axes. */
export const reduction = (operation: string, keeping: (x: Tensor, axes: Shape) => Tensor): Reduction =>
  dualOnTensor(
    named(operation, (x, over) => {
      const { axis, keepdims } = optionsOf(operation, over)
      const axes = resolveAxes(operation, axis, x.shape)
      const kept = keeping(x, axes)
      return keepdims
        ? kept
        : reshape(
            kept,
            x.shape.filter((_, index) => !axes.includes(index)),
          )
    }),
  )

export const keptShape = (shape: Shape, axes: Shape): Shape =>
  shape.map((length, axis) => (axes.includes(axis) ? 1 : length))

/** Scaling by a power of two keeps the squares in range, and changes no digit. */
const lengthOf = (parts: F.Term[], isSingle: boolean): F.Term => {
  const [edge, factor] = isSingle ? [2 ** 50, 2 ** 80] : [2 ** 400, 2 ** 600]
  const size = parts.map((part) => F.abs(part)).reduce((a, b) => F.add(a, b))
  const by = (large: number): F.Term =>
    F.select(F.less(edge, size), large, F.select(F.less(size, 1 / edge), 1 / large, 1))
  const scaled = F.scaled(parts, by(1 / factor))
  return F.mul(F.sqrt(F.dot(scaled, scaled)), by(factor))
}

/** The folds that can take their values two at a time. */
export const COMBINE: Partial<Record<Fold, (a: F.Term, b: F.Term) => F.Term>> = {
  [Fold.Sum]: F.add,
  [Fold.Max]: F.max,
  [Fold.Min]: F.min,
}
const shortFolds = new Map<string, F.Formula>()

/** A fold of a few values is a formula, which SIMD takes across the rows and `jit` can fuse with what follows. */
const shortFold = (operation: string, fold: Fold, x: Tensor, run: Shape, dtype: DType): Tensor => {
  const [strides, isSingle] = [stridesOf(x.shape), dtypeOn(x.device, dtype) === 'f32']
  const { length, inner } = spanOf(x, run)
  const key = `${fold} ${length} ${isSingle}`
  const combined = (parts: F.Term[]): F.Term =>
    fold === Fold.Norm ? lengthOf(parts, isSingle) : parts.reduce((a, b) => (COMBINE[fold] ?? F.add)(a, b))
  if (!shortFolds.has(key))
    shortFolds.set(
      key,
      F.formula(length, (...parts) => [[combined(parts)]]),
    )
  const views = Array.from({ length }, (_, i) => ({ tensor: x, offset: i * inner, strides }))
  return mapViews(operation, shortFolds.get(key) as F.Formula, views, keptShape(x.shape, run), dtype)[0]
}

const spanOf = (x: Tensor, run: Shape): Around =>
  run.length > 0 ? around(x.shape, run[0], run[run.length - 1]) : { outer: x.size, length: 1, inner: 1 }

/** Folds a run of neighbouring axes, and keeps them. No tape sees it. */
export const foldedRun = (operation: string, fold: Fold, given: Tensor, run: Shape, dtype: DType): Tensor => {
  if (fold < Fold.ArgMax && spanOf(given, run).length <= SHORT_AXIS)
    return shortFold(operation, fold, given, run, dtype)
  return performedOnce({ kind: 'fold', fold, axes: run, dtype }, operation, [given], (x) =>
    resultOn(operation, x.device, keptShape(x.shape, run), dtype, (stored) =>
      x.device.backend.reduce(fold, x.storage, spanOf(x, run), stored),
    ),
  )
}

const folded = (operation: string, fold: Fold, x: Tensor, axes: Shape, dtype: DType): Tensor => {
  if (axes.some((axis) => x.shape[axis] === 0)) {
    if (fold <= Fold.Norm) return filledLike(cast(x, dtype), 0, keptShape(x.shape, axes))
    throw new RangeError(`${operation}: there is nothing to choose from in shape ${showShape(x.shape)}`)
  }
  const runLength = axes.findIndex((axis, i) => axis !== axes[0] + i)
  const result = foldedRun(operation, fold, x, runLength < 0 ? axes : axes.slice(0, runLength), dtype)
  return runLength < 0 ? result : folded(operation, fold, result, axes.slice(runLength), dtype)
}

/**
 * Returns the sum over the given axes, or over all elements.
 * @gradient Passes to `x`.
 * @example T.sum(x, { axis: -1, keepdims: true }) // shape [4, 1]
 */
export const sum: Reduction = reduction('sum', (x, axes) =>
  record('sum', [x], folded('sum', Fold.Sum, x, axes, x.dtype), undefined),
)

/** Euclidean lengths, with the axes kept. They neither overflow nor underflow where the result fits the dtype. */
export const lengthOver = (x: Tensor, axes: Shape): Tensor =>
  record('norm', [x], folded('norm', Fold.Norm, x, axes, floating(x.dtype)), undefined)

const extremum = (operation: string, fold: Fold): Reduction =>
  reduction(operation, (x, axes) =>
    record('extremum', [x], folded(operation, fold, x, axes, x.dtype), { axes }),
  )

/**
 * Returns the largest value over the given axes, or over all elements. The elementwise operation on two tensors is `maximum`.
 * @gradient Passes to the largest element. Ties share it equally.
 * @throws If a reduced axis is empty.
 * @example T.max(x, 0) // shape [3]
 */
export const max: Reduction = extremum('max', Fold.Max)
/**
 * Returns the smallest value over the given axes, or over all elements. The elementwise operation on two tensors is `minimum`.
 * @gradient Passes to the smallest element. Ties share it equally.
 * @throws If a reduced axis is empty.
 */
export const min: Reduction = extremum('min', Fold.Min)

const position = (operation: string, fold: Fold): Reduction =>
  reduction(operation, (x, axes) => {
    if (axes.length === 1 || axes.length === x.shape.length) return folded(operation, fold, x, axes, 'i32')
    throw new RangeError(
      `${operation}: expected one axis or all, got ${showShape(axes)} for shape ${showShape(x.shape)}`,
    )
  })

/**
 * Returns the index of the first largest value along one axis or, by default, in the flattened tensor.
 * @gradient None, with no warning: the result is `i32`.
 * @throws If a reduced axis is empty, or if several axes but not all are given.
 * @example T.argmax(x, 1) // shape [4]
 */
export const argmax: Reduction = position('argmax', Fold.ArgMax)
/**
 * Returns the index of the first smallest value along one axis or, by default, in the flattened tensor.
 * @gradient None, with no warning: the result is `i32`.
 * @throws If a reduced axis is empty, or if several axes but not all are given.
 */
export const argmin: Reduction = position('argmin', Fold.ArgMin)
