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

/** The mean along the axes, or of everything. */
export const mean: Reduction = reduction('mean', meanOver)
/** The mean squared deviation, NumPy's `var`. */
export const variance: Reduction = reduction('variance', (x, axes) =>
  meanOver(E.square(deviations(x, axes)), axes),
)
/** The root of `variance`. Its gradient is zero where all values are equal. */
export const std: Reduction = reduction('std', (x, axes) =>
  E.div(lengthOver(deviations(x, axes), axes), Math.sqrt(countOver(x, axes))),
)

/** 1 where some element along the axes is true. */
export const any: Reduction = reduction('any', (x, axes) => E.notEqual(sumOver(E.notEqual(x, 0), axes), 0))
/** 1 where every element along the axes is true. */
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

/** The product along the axes, or of everything. */
export const prod: Reduction = reduction('prod', (x, axes) => axes.reduce(productAlong, x))

/** Running sums along an axis, the last by default. */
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

/** The logarithm of the sum of the exponentials. Where all are -∞ it is too, and no gradient passes. */
export const logsumexp: Reduction = reduction('logsumexp', (x, axes) => {
  const shift = peak(x, axes)
  const total = sumOver(E.exp(E.sub(x, shift)), axes)
  return E.add(E.log(orOne(total)), E.where(total, shift, -Infinity))
})

/** Probabilities along an axis, the last by default. A row that is all -∞ gives zeros. */
export const softmax: Dual<Tensor, [axis?: number], Tensor> = dualOnTensor(
  named('softmax', (x, axis = -1) => {
    const axes = [resolveAxis('softmax', axis, x.shape)]
    const weights = E.exp(E.sub(x, peak(x, axes)))
    return E.div(weights, orOne(sumOver(weights, axes)))
  }),
)

/** The logarithm of `softmax`, without its underflow. */
export const logSoftmax: Dual<Tensor, [axis?: number], Tensor> = dualOnTensor(
  named('logSoftmax', (x, axis = -1) => {
    const axes = [resolveAxis('logSoftmax', axis, x.shape)]
    const shifted = E.sub(x, peak(x, axes))
    return E.sub(shifted, E.log(orOne(sumOver(E.exp(shifted), axes))))
  }),
)
