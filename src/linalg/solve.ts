import { dual, type Dual } from '../tensor/dual.js'
import type { Tensor } from '../tensor/tensor.js'
import { solveDense } from './dense/systems.js'

/**
 * The x with a x = b, by elimination with pivoting. `b` is [n] or [..., n, k], and batches broadcast. A singular matrix is an error.
 * @example L.solve(T.tensor([[2, 1], [1, 3]]), T.tensor([3, 5]))
 */
export const solve: Dual<Tensor, [b: Tensor], Tensor> = dual(2, (a, b) => solveDense(a, b))
