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
 * The x that brings a x nearest to b, or for a wide `a` the shortest x that reaches it. `a` is [..., m, n] and must have full rank,
 * and `b` is [m] or [..., m, k].
 * @example L.lstsq(T.tensor([[1, 0], [1, 1], [1, 2]]), T.tensor([1, 2, 2]))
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
