/**
 * Linear algebra on the tape. `dense/` has the factorisations of batches, and `sparse/` those of a mesh's matrices. In `dense/`, read
 * `systems.ts` for an operation and its rule, `elimination.ts` for its algorithm, and `stages.ts` for how that reaches the threads.
 */
export { cholesky } from './dense/cholesky.js'
export { eigh, type Eigh } from './dense/eigh.js'
export { lstsq } from './dense/lstsq.js'
export { matrixFunction } from './dense/matrix-function.js'
export { svd, type Svd } from './dense/svd.js'
export { logdet, solveTriangular, type TriangularOptions } from './dense/systems.js'
export { solve } from './solve.js'
