import { primitive } from '../../autodiff/index.js'
import * as T from '../../tensor/index.js'
import type { Tensor } from '../../tensor/tensor.js'
import { Form } from './constants.js'
import { factoriseCholesky } from './elimination.js'
import { checkMatrices, mirrored, onCpu, transposed, transposeTimes } from './matrices.js'
import { solveWithTriangle } from './systems.js'
import { factoriseTiny } from './tiny-cholesky.js'

const forward = (a: Tensor): Tensor => factoriseTiny(a) ?? factoriseCholesky(a)

const factorOf = primitive<[Tensor], Tensor>({
  name: 'cholesky',
  twice: true,
  forward,
  batch: ([a]) => forward(a),
  // The gradient is L⁻ᵀ M L⁻¹ / 2, where M mirrors the lower triangle of Lᵀ g. It is mirrored too, to be symmetric to the last bit.
  backward: (g, { output: l }) => {
    const solved = (b: Tensor): Tensor => solveWithTriangle('cholesky', l, b, Form.Lower | Form.Transposed)
    return [mirrored(solved(transposed(solved(mirrored(transposeTimes(l, T.mul(g, 0.5)))))))]
  },
})

/**
 * The Cholesky factorisation: returns the lower triangular L with L Lᵀ = (a + aᵀ) / 2. Both `a` and L are `[..., n, n]`.
 * @gradient Passes to `a`, and is symmetric.
 * @throws If a matrix is not positive definite to working precision.
 * @example L.cholesky(T.tensor([[4, 2], [2, 5]])) // [[2, 0], [1, 2]]
 */
export const cholesky = (a: Tensor): Tensor =>
  onCpu('cholesky', [checkMatrices('cholesky', a, 'square matrix')], factorOf)
