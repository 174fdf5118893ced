import { primitive } from '../../autodiff/index.js'
import { dual, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import type { Tensor } from '../../tensor/tensor.js'
import { Form } from './constants.js'
import {
  checkMatrices,
  columnsOf,
  mirrored,
  rowsOf,
  times,
  timesTranspose,
  transposed,
  transposeTimes,
} from './matrices.js'
import { factoriseLQ } from './orthogonal.js'
import { asSystem, solveWithTriangle } from './systems.js'

/** [L, Q], the transposes of a QR factorisation's factors. */
const lq = primitive<[Tensor], Tensor[]>({
  name: 'lstsq',
  twice: true,
  forward: (a) => factoriseLQ('lstsq', a),
  batch: ([a]) => factoriseLQ('lstsq', a),
  backward: ([ofL, ofQ], { output: [l, q] }) => {
    const within = mirrored(T.sub(transposeTimes(l, ofL), timesTranspose(ofQ, q)))
    return [solveWithTriangle('lstsq', l, T.add(ofQ, times(within, q)), Form.Lower | Form.Transposed)]
  },
})

/**
 * Linear least squares by Householder QR: returns the x that minimises ‖a x − b‖. If `a` has more columns than rows, x is the solution of
 * a x = b with the least norm.
 *
 * `b` is `[m]` or `[..., m, k]`, and x is `[..., n]` or `[..., n, k]` to match.
 * @param a A `[..., m, n]` tensor of full rank.
 * @gradient Passes to `a` and `b`.
 * @throws If `a` is found to be rank deficient. The check [can miss that](../../../docs/linalg.md#errors), so use `svd` to test rank.
 * @example L.lstsq(T.tensor([[1, 0], [1, 1], [1, 2]]), T.tensor([1, 2, 3])) // [1, 1]
 */
export const lstsq: Dual<Tensor, [b: Tensor], Tensor> = dual(2, (matrix, side) =>
  asSystem('lstsq', checkMatrices('lstsq', matrix, 'matrix'), side, (a, b) => {
    const isWide = rowsOf(a) < columnsOf(a)
    const [l, q] = lq(isWide ? a : transposed(a))
    return isWide
      ? T.matmul(q, solveWithTriangle('lstsq', l, b, Form.Lower), { transposeA: true })
      : solveWithTriangle('lstsq', l, T.matmul(q, b), Form.Lower | Form.Transposed)
  }),
)
