import { dual, type Dual } from '../tensor/dual.js'
import { isSparse, type SparseMatrix } from '../tensor/ops/sparse.js'
import type { Tensor } from '../tensor/tensor.js'
import { solveDense } from './dense/systems.js'
import { solveSparse } from './sparse/solve.js'

/**
 * The x with a x = b. `b` is [n] or [..., n, k], and batches broadcast. A dense matrix is eliminated with pivoting, and a sparse one
 * must be symmetric and positive definite. A singular matrix is an error.
 * @example L.solve(T.tensor([[2, 1], [1, 3]]), T.tensor([3, 5]))
 */
export const solve: Dual<Tensor | SparseMatrix, [b: Tensor], Tensor> = dual(2, (a, b) =>
  isSparse(a) ? solveSparse(a, b) : solveDense(a, b),
)
