import { dual, type Dual } from '../tensor/dual.js'
import { isSparse, type SparseMatrix } from '../tensor/ops/sparse.js'
import type { Tensor } from '../tensor/tensor.js'
import { solveDense } from './dense/systems.js'
import { solveSparse } from './sparse/solve.js'

/**
 * Solves the linear system a x = b, and returns x.
 *
 * `b` is `[n]` or `[..., n, k]`, and x is `[..., n]` or `[..., n, k]` to match. A dense `a` is factorised by LU with partial pivoting. A
 * sparse `a` is factorised by sparse Cholesky, so it must be symmetric and positive definite, with both triangles given. See
 * [Linear algebra](../../docs/linalg.md#sparse).
 * @param a A `[..., n, n]` tensor, or an n by n matrix from `T.sparse`.
 * @gradient Passes to `a` and `b`, to any order, and reuses the factorisation. The gradient in a sparse matrix's values is symmetric.
 * @throws If `a` is singular to working precision, or is sparse and is not symmetric or not positive definite.
 * @example L.solve(T.tensor([[2, 1], [1, 3]]), T.tensor([3, 5])) // [0.8, 1.4]
 */
export const solve: Dual<Tensor | SparseMatrix, [b: Tensor], Tensor> = dual(2, (a, b) =>
  isSparse(a) ? solveSparse(a, b) : solveDense(a, b),
)
