/**
 * Differentiable linear algebra: linear solves, least squares, and Cholesky, eigenvalue and singular value decompositions. The manual
 * imports this module as `import * as L from 'geotape/linalg'`.
 *
 * - Every function takes a dense matrix `[m, n]` or a batch `[..., m, n]`, and batch axes broadcast as in `T.matmul`. Only `solve` also
 *   takes a sparse matrix.
 * - Every function works under `jit`, `vmap` and `jvp`, and has second derivatives.
 * - The work is done on the CPU. Inputs on a GPU are read back, and the results are uploaded again.
 * - The result for a dense matrix is f32 if some input is f32 and none is f64. Otherwise it is f64.
 *
 * The functions throw if an argument has the wrong type or shape, an option is unknown or invalid, or the matrix contains NaN or infinity.
 * An error about a matrix gives its index in the batch. See [Linear algebra](../../docs/linalg.md).
 * @module
 */

// `dense/` factorises batches of matrices, and `sparse/` the matrices of a mesh. In `dense/`, read `systems.ts` for an operation and its
// VJP, `elimination.ts` for its algorithm, and `stages.ts` for how that is shared among threads.
export { cholesky } from './dense/cholesky.js'
export { eigh, type Eigh } from './dense/eigh.js'
export { lstsq } from './dense/lstsq.js'
export { matrixFunction } from './dense/matrix-function.js'
export { svd, type Svd } from './dense/svd.js'
export { logdet, solveTriangular, type TriangularOptions } from './dense/systems.js'
export { solve } from './solve.js'
