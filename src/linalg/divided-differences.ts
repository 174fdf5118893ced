// Divided differences of an elementwise function, which are the derivative of that function of a symmetric matrix.
import { stopGradient, vjp } from '../autodiff/index.js'
import type { DType } from '../tensor/backend.js'
import * as T from '../tensor/index.js'
import type { Tensor } from '../tensor/tensor.js'

export type Elementwise = (x: Tensor) => Tensor

/** The gap between one and the next number. */
export const epsilonOf = (dtype: DType): number => (dtype === 'f32' ? 2 ** -23 : 2 ** -52)

/** The first node of Gauss's two-point rule on [0, 1]. */
const NODE = 0.5 - Math.sqrt(3) / 6

/** Returns an elementwise function's values and derivatives. */
export const withSlopes = (f: Elementwise, x: Tensor): [Tensor, Tensor] => {
  const [y, pullback] = vjp(f, x)
  return [y, pullback(T.onesLike(y))]
}

/** `f` sees a matrix as one long row, so that what it closes over broadcasts against the batch as it does for a row of values. */
const onMatrices =
  (f: Elementwise): Elementwise =>
  (x) =>
    T.reshape(
      f(T.reshape(x, [...x.shape.slice(0, -2), x.shape[x.shape.length - 2] * x.shape[x.shape.length - 1]])),
      x.shape,
    )

const isWithin = (x: Tensor, share: number, size: Tensor): Tensor => T.lessEqual(T.abs(x), T.mul(size, share))
const largest = (x: Tensor): Tensor => T.max(T.abs(x), { axis: [-2, -1], keepdims: true })

/**
 * (f(x) − f(y)) / (x − y), for matrices that broadcast. Where that would cancel it is the mean of f′ between the two, by
 * quadrature. The length on which `f` bends is not known, so each pair is judged by the values and derivatives themselves.
 */
export const differencesBetween = (x: Tensor, y: Tensor, elementwise: Elementwise): Tensor => {
  const [f, gap] = [onMatrices(elementwise), T.sub(x, y)]
  if (gap.size === 0) return gap
  const [fx, fy, step] = [f(x), f(y), T.mul(gap, NODE)]
  const [[fp, p], [fq, q]] = [T.sub(x, step), T.add(y, step)].map((node) => withSlopes(f, node))
  const [rise, mean] = [T.sub(fx, fy), T.add(T.mul(p, 0.5), T.mul(q, 0.5))]

  const epsilon = epsilonOf(fx.dtype)
  const [small, miss] = [epsilon ** (1 / 4), T.sub(T.mul(mean, gap), rise)]
  const size = T.add(T.add(T.abs(fx), T.abs(fy)), T.mul(T.add(T.abs(x), T.abs(y)), T.abs(mean)))
  // The mean explains the rise up to rounding, and not by a symmetry, as it would for an even function at x and −x.
  const bulge = T.sub(T.add(fp, fq), T.add(fx, fy))
  const explainsRise = T.logicalAnd(isWithin(miss, 8 * epsilon, size), isWithin(bulge, small, size))
  // A function that cancels within itself, as 1 − exp(x) does near zero, has more rounding than its size shows.
  const isStraight = T.less(T.abs(T.sub(p, q)), T.mul(T.abs(mean), small))
  const isHarmless = isWithin(T.div(miss, gap), small ** 2, largest(T.where(T.isFinite(mean), mean, 0)))
  const isClose = T.logicalAnd(isWithin(gap, small, largest(y)), T.logicalOr(isStraight, isHarmless))
  const takesMean = T.logicalOr(T.equal(gap, 0), T.logicalOr(explainsRise, isClose))
  return T.where(takesMean, mean, T.div(rise, T.where(takesMean, 1, gap)))
}

/**
 * From values [..., n] to [..., n, n]: (f(λᵢ) − f(λⱼ)) / (λᵢ − λⱼ), which is f′(λᵢ) where the two are equal. It is differentiable
 * in the values and in what `f` closes over. That may vary along the batch, as [..., 1], and may add axes to it.
 */
export const dividedDifferences = (values: Tensor, f: Elementwise): Tensor => {
  const spread = T.broadcastTo(values, f(stopGradient(values)).shape)
  return differencesBetween(T.expandDims(spread, -1), T.expandDims(spread, -2), f)
}
