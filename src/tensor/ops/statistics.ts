// Reductions and scans made of the primitives.
import { named } from '../../input/limits.js'
import type { Shape } from '../backend.js'
import { floating } from '../dispatch.js'
import { dualOnTensor, type Dual } from '../dual.js'
import { resolveAxis, sizeOf } from '../shape.js'
import { alias, type Tensor } from '../tensor.js'
import { cast } from './convert.js'
import * as E from './elementwise.js'
import { concat } from './join.js'
import { filledLike, sliceAxis } from './layout.js'
import { keptShape, lengthOver, max, reduction, sum, type Reduction } from './reduce.js'

const countOver = (x: Tensor, axes: Shape): number => sizeOf(axes.map((axis) => x.shape[axis]))
const sumOver = (x: Tensor, axis: Shape): Tensor => sum(x, { axis, keepdims: true })
const meanOver = (x: Tensor, axes: Shape): Tensor =>
  E.div(sumOver(cast(x, floating(x.dtype)), axes), countOver(x, axes))
const deviations = (x: Tensor, axes: Shape): Tensor => E.sub(x, meanOver(x, axes))

/**
 * Returns the mean over the given axes, or over all elements. The result is floating-point even for an `i32` input.
 * @gradient Passes to `x`.
 * @example T.mean(x, 0) // shape [3]
 */
export const mean: Reduction = reduction('mean', meanOver)
/**
 * Returns the variance over the given axes, or over all elements. It divides by the count n and not by n − 1, as NumPy's `var` does.
 * @gradient Passes to `x`.
 */
export const variance: Reduction = reduction('variance', (x, axes) =>
  meanOver(E.square(deviations(x, axes)), axes),
)
/**
 * Returns the standard deviation over the given axes, or over all elements. It is the square root of {@link variance}.
 * @gradient Passes to `x`. It is zero where all the values are equal.
 */
export const std: Reduction = reduction('std', (x, axes) =>
  E.div(lengthOver(deviations(x, axes), axes), Math.sqrt(countOver(x, axes))),
)

/**
 * Returns 1 where at least one element along the given axes is non-zero, and 0 elsewhere. It reduces all axes by default.
 * @gradient None, with no warning: the result is `i32`.
 */
export const any: Reduction = reduction('any', (x, axes) => E.notEqual(sumOver(E.notEqual(x, 0), axes), 0))
/**
 * Returns 1 where every element along the given axes is non-zero, and 0 elsewhere. It reduces all axes by default.
 * @gradient None, with no warning: the result is `i32`.
 */
export const all: Reduction = reduction('all', (x, axes) => E.equal(sumOver(E.equal(x, 0), axes), 0))

/** Multiplies in pairs and never divides, so the gradient is right at zeros too. */
const productAlong = (x: Tensor, axis: number): Tensor => {
  const length = x.shape[axis]
  if (length <= 1) return length === 1 ? x : filledLike(x, 1, x.shape.with(axis, 1))
  const half = length >> 1
  const pairs = E.mul(sliceAxis(x, axis, 0, half), sliceAxis(x, axis, half, half))
  return productAlong(
    length % 2 === 0 ? pairs : concat([pairs, sliceAxis(x, axis, length - 1, 1)], axis),
    axis,
  )
}

/**
 * Returns the product over the given axes, or over all elements.
 * @gradient Passes to `x`, and is correct where elements are zero too.
 */
export const prod: Reduction = reduction('prod', (x, axes) => axes.reduce(productAlong, x))

/**
 * Returns the cumulative sums along `axis`, in the shape of `x`. `axis` defaults to the last, whereas NumPy would flatten `x`.
 * @gradient Passes to `x`.
 * @example T.cumsum(T.tensor([1, 2, 3])) // [1, 3, 6]
 */
export const cumsum: Dual<Tensor, [axis?: number], Tensor> = dualOnTensor(
  named('cumsum', (x, along = -1) => {
    const axis = resolveAxis('cumsum', along, x.shape)
    const length = x.shape[axis]
    let sums = x
    for (let reach = 1; reach < length; reach *= 2) {
      const later = E.add(
        sliceAxis(sums, axis, reach, length - reach),
        sliceAxis(sums, axis, 0, length - reach),
      )
      sums = concat([sliceAxis(sums, axis, 0, reach), later], axis)
    }
    return sums
  }),
)

/** A constant that keeps `exp` from overflowing, and that changes no gradient. */
const peak = (x: Tensor, axes: Shape): Tensor => {
  if (x.size === 0) return filledLike(x, 0, keptShape(x.shape, axes))
  const largest = max(alias(x), { axis: axes, keepdims: true })
  return E.where(E.isFinite(largest), largest, 0)
}

/** A row that is masked all through with -∞ has weights that sum to zero. Dividing by one instead keeps NaN out. */
const orOne = (total: Tensor): Tensor => E.where(total, total, 1)

/**
 * Returns log Σ exp(x) over the given axes, or over all elements, without overflow. The result is −∞ where all the elements are −∞.
 * @gradient Passes to `x`. It is zero where all the elements are −∞.
 * @example T.logsumexp(x, -1)
 */
export const logsumexp: Reduction = reduction('logsumexp', (x, axes) => {
  const shift = peak(x, axes)
  const total = sumOver(E.exp(E.sub(x, shift)), axes)
  return E.add(E.log(orOne(total)), E.where(total, shift, -Infinity))
})

/**
 * Returns exp(x) / Σ exp(x) along `axis`, which defaults to the last. A row that is all −∞ becomes zeros, not NaN.
 * @gradient Passes to `x`. It is zero in a row that is all −∞.
 * @example T.softmax(x)
 */
export const softmax: Dual<Tensor, [axis?: number], Tensor> = dualOnTensor(
  named('softmax', (x, axis = -1) => {
    const axes = [resolveAxis('softmax', axis, x.shape)]
    const weights = E.exp(E.sub(x, peak(x, axes)))
    return E.div(weights, orOne(sumOver(weights, axes)))
  }),
)

/**
 * Returns the logarithm of {@link softmax} along `axis`, which defaults to the last, without underflow.
 * @gradient Passes to `x`.
 */
export const logSoftmax: Dual<Tensor, [axis?: number], Tensor> = dualOnTensor(
  named('logSoftmax', (x, axis = -1) => {
    const axes = [resolveAxis('logSoftmax', axis, x.shape)]
    const shifted = E.sub(x, peak(x, axes))
    return E.sub(shifted, E.log(orOne(sumOver(E.exp(shifted), axes))))
  }),
)
