// A function of a symmetric matrix, as its Taylor series about the matrix's value (Daleckii and Krein). The eigenvectors are then
// constants, so nothing depends on their derivatives, which do not exist where eigenvalues repeat. The first- and second-order terms are
// zero in value, and only carry the derivatives.
import { orderIn } from '../../autodiff/grad.js'
import { primitive, stopGradient } from '../../autodiff/index.js'
import { describeValue } from '../../input/describe.js'
import { dual, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import { sliceAxis } from '../../tensor/ops/layout.js'
import { showShape } from '../../tensor/shape.js'
import type { Tensor } from '../../tensor/tensor.js'
import {
  differencesBetween,
  dividedDifferences,
  epsilonOf,
  withSlopes,
  type Elementwise,
} from '../divided-differences.js'
import { decompose } from './eigh.js'
import {
  asColumn,
  asRow,
  checkMatrices,
  diagonalMatrix,
  diagonalOf,
  onCpu,
  skewPart,
  symmetricPart,
  times,
  timesTranspose,
  transposed,
} from './matrices.js'

const NAME = 'matrixFunction'

/** How far the symmetric part of `a` has moved from its value, in a basis. */
const displacement = primitive<[a: Tensor, basis: Tensor], Tensor>({
  name: NAME,
  twice: true,
  inline: true,
  forward: (a) => T.zerosLike(a),
  backward: (g, { args: [, basis] }) => [symmetricPart(timesTranspose(times(basis, g), basis))],
})

const checkUnchanged = primitive({
  name: NAME,
  independentOf: [0, 1],
  forward: (alone: Tensor, among: Tensor): void => {
    if (T.toNumber(T.any(T.greater(T.abs(T.sub(alone, among)), T.mul(T.abs(alone), 1e-5)))))
      throw new TypeError(
        `${NAME}: for a gradient the function must act on each element by itself, but its result depends on the others. Use eigh for that`,
      )
  },
})

/** The derivatives assume that `f` is elementwise. This checks that appending other values does not change its results. */
const checkElementwise = (f: Elementwise, values: Tensor, heights: Tensor): void => {
  const longer = f(T.concat([values, T.mul(values, 0.5), T.mul(values, 1.5)], -1))
  checkUnchanged(
    heights,
    sliceAxis(longer, longer.shape.length - 1, 0, heights.shape[heights.shape.length - 1]),
  )
}

/** Σₖ f[λᵢ, λₖ, λⱼ] Eᵢₖ Eₖⱼ, by matrix products, so that the n³ second differences are never formed. */
const secondTerm = (values: Tensor, f: Elementwise, moved: Tensor, epsilon: number): Tensor => {
  const [column, row] = [asColumn(values), asRow(values)]
  const gaps = T.sub(column, row)
  // These are f[λᵢ, λₖ] and f[λᵢ, λᵢ, λₖ].
  const [firsts, seconds] = withSlopes(
    (x) => differencesBetween(x, row, f),
    T.broadcastTo(column, gaps.shape),
  )
  const [apart, together] = [firsts, seconds].map((x) => times(T.mulOrZero(x, moved), moved))
  // For values apart, a second difference is the quotient of two first ones. For close ones it is the mean of those at either end.
  // That is chosen where the quotient would cancel, unless its error at k = i or j, which is known, is more than the quotient's.
  const [slope, bend] = [firsts, seconds].map((x) => {
    const largest = T.max(T.where(T.isFinite(x), T.abs(x), 0), -1)
    return T.add(asColumn(largest), asRow(largest))
  })
  const misses = T.abs(T.sub(T.add(asColumn(diagonalOf(seconds)), transposed(seconds)), T.mul(seconds, 2)))
  const isSmall = (x: Tensor, share: number): Tensor =>
    T.lessEqual(T.mulOrZero(x, T.abs(gaps)), T.mul(slope, share))
  const isClose = T.logicalAnd(
    isSmall(bend, epsilon ** (1 / 4)),
    isSmall(symmetricPart(misses), 256 * epsilon),
  )
  return T.where(
    isClose,
    symmetricPart(together),
    T.div(skewPart(apart), T.where(isClose, 1, T.mul(gaps, 0.5))),
  )
}

/**
 * Applies a scalar function to a symmetric matrix: returns V f(Λ) Vᵀ, where (a + aᵀ) / 2 = V Λ Vᵀ. With `T.exp` it is the matrix
 * exponential, and with `T.sqrt` the matrix square root.
 *
 * `f` takes an f64 tensor and must act elementwise. It may be called several times, on tensors of different shapes. Rounding can make a
 * zero eigenvalue slightly negative, so `T.sqrt` and `T.log` need a positive definite matrix.
 * @param a A `[..., n, n]` tensor.
 * @gradient Passes to `a` and to the tensors that `f` closes over. First and second derivatives are right even where eigenvalues repeat.
 * @throws If `f` does not return one value per eigenvalue, if `a` is being differentiated and `f` is not elementwise, or on a third
 * derivative in `a`.
 * @example L.matrixFunction(T.tensor([[5, 4], [4, 5]]), T.sqrt) // [[2, 1], [1, 2]]
 */
export const matrixFunction: Dual<Tensor, [f: (x: Tensor) => Tensor], Tensor> = dual(2, (matrix, f) => {
  checkMatrices(NAME, matrix, 'square matrix')
  if (typeof f !== 'function') throw new TypeError(`${NAME}: expected a function, got ${describeValue(f)}`)
  return onCpu(NAME, [matrix], (given) => {
    const a = T.cast(given, 'f64')
    const { values, vectors } = decompose(stopGradient(a), NAME)
    const heights = f(values)
    if (!T.isTensor(heights) || heights.shape.at(-1) !== values.shape.at(-1) || heights.size < values.size)
      throw new TypeError(
        `${NAME}: the function must act on each element, but of shape ${showShape(values.shape)} it made ${describeValue(heights)}`,
      )
    const order = a.size > 0 ? orderIn(a) : 0
    if (order > 2) throw new Error(`${NAME}: third derivatives in the matrix are not available`)
    const fromBasis = (x: Tensor): Tensor => T.cast(symmetricPart(timesTranspose(x, vectors)), given.dtype)
    if (order === 0) return fromBasis(T.mulOrZero(vectors, asRow(heights)))
    checkElementwise(f, values, heights)
    const [moved, spread] = [displacement(a, vectors), T.broadcastTo(values, heights.shape)]
    const linear = T.add(diagonalMatrix(heights), T.mulOrZero(dividedDifferences(values, f), moved))
    const series = order > 1 ? T.add(linear, secondTerm(spread, f, moved, epsilonOf(heights.dtype))) : linear
    return fromBasis(times(vectors, series))
  })
})
