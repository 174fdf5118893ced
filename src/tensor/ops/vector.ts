// Operations on rows: the last axis holds a vector, and the other axes broadcast.
import { named } from '../../input/limits.js'
import type { Shape } from '../backend.js'
import { dual, dualOnTensor, type Dual } from '../dual.js'
import * as F from '../kernel/formula.js'
import { rowKernel, ruleKernel } from '../kernel/rows.js'
import { record } from '../record.js'
import { resolveAxis, showShape } from '../shape.js'
import { asTensor, type Tensor } from '../tensor.js'
import { div, mul, square, where } from './elementwise.js'
import { concat } from './join.js'
import { onesLike } from './layout.js'
import { matmul } from './matmul.js'
import { lengthOver, reduction, sum, type ReduceOptions } from './reduce.js'

const checkRows = (operation: string, a: Tensor, b: Tensor, width?: number): void => {
  const [first, second] = [a, b].map((x) => asTensor(operation, x).shape)
  if (first.length > 0 && first.at(-1) === second.at(-1) && (width === undefined || first.at(-1) === width))
    return
  throw new RangeError(
    `${operation}: shapes ${showShape(first)} and ${showShape(second)} must both end in ${width ?? 'the same length'}`,
  )
}

/**
 * Returns the dot products along the last axis, so that `[n, d]` and `[n, d]` have the result `[n]`. The other axes broadcast.
 *
 * Unlike NumPy's `dot`, it is never a matrix product; that is {@link matmul}.
 * @gradient Passes to `a` and `b`.
 * @throws If the last axes differ in length.
 * @example T.dot(x, T.tensor([0, 0, 1])) // shape [4]
 */
export const dot: Dual<Tensor, [b: Tensor], Tensor> = dual(
  2,
  named('dot', (a, b) => {
    checkRows('dot', a, b)
    return sum(mul(a, b), -1)
  }),
)

const crossRows = rowKernel('cross', [3, 3], (a, b) => [F.cross(a, b)])

/**
 * Returns the cross products of 3-vectors along the last axis. The other axes broadcast.
 * @gradient Passes to `a` and `b`.
 * @throws If a last axis does not have length 3.
 * @example T.cross(G.normals(points), x)
 */
export const cross: Dual<Tensor, [b: Tensor], Tensor> = dual(2, (a, b) => {
  checkRows('cross', a, b, 3)
  return record('cross', [a, b], crossRows(a, b)[0], undefined)
})

const crossRowsOrZero = ruleKernel('cross', [3, 3], (a, b) => [F.cross(a, b)])

/** The cross product for rules, made of `mulOrZero`. */
export const crossOrZero = (a: Tensor, b: Tensor): Tensor =>
  record('cross', [a, b], crossRowsOrZero(a, b)[0], undefined)

const lengths = reduction('norm', lengthOver)

/**
 * Returns the Euclidean norm over the given axes. The default is the last axis, unlike in NumPy, so `[n, 3]` has the result `[n]`.
 * @gradient Passes to `x`. It is zero, not NaN, for a zero vector.
 * @example T.norm(T.tensor([3, 4])) // 5
 */
export const norm: Dual<Tensor, [over?: number | Shape | ReduceOptions], Tensor> = dualOnTensor(
  (x, over = -1) =>
    lengths(x, typeof over === 'number' || Array.isArray(over) ? over : { axis: -1, ...over }),
)

/** `x / length`, where a length of zero counts as one. */
export const dividedByLength = (x: Tensor, length: Tensor): Tensor => div(x, where(length, length, 1))

/**
 * Scales each vector along `axis`, which defaults to the last, to unit length. A zero vector stays zero.
 * @gradient Passes to `x`. For a zero vector the cotangent passes unchanged.
 * @example T.normalize(x)
 */
export const normalize: Dual<Tensor, [axis?: number], Tensor> = dualOnTensor(
  named('normalize', (x, axis = -1) =>
    dividedByLength(x, lengthOver(x, [resolveAxis('normalize', axis, x.shape)])),
  ),
)

/**
 * Returns the `[n, m]` squared Euclidean distances between the rows of `a`, which is `[n, d]`, and those of `b`, which is `[m, d]`.
 *
 * It computes |a|² − 2 a·b + |b|² as one matrix product, so rounding can leave a result slightly below zero.
 * @gradient Passes to `a` and `b`.
 * @throws If `a` and `b` are not matrices with the same number of columns.
 * @example T.squaredDistances(x, x) // shape [4, 4]
 */
export const squaredDistances: Dual<Tensor, [b: Tensor], Tensor> = dual(
  2,
  named('squaredDistances', (a, b) => {
    checkRows('squaredDistances', a, b)
    if (a.shape.length !== 2 || b.shape.length !== 2)
      throw new RangeError(
        `squaredDistances: expected two matrices, got ${showShape(a.shape)} and ${showShape(b.shape)}`,
      )
    const [ofA, ofB] = [a, b].map((x) => sum(square(x), { axis: 1, keepdims: true }))
    return matmul(concat([mul(a, -2), ofA, onesLike(ofA)], 1), concat([b, onesLike(ofB), ofB], 1), {
      transposeB: true,
    })
  }),
)
