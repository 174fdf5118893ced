// The inner loops of `cholesky.ts` (`analyse.ts`, `factorise.ts`, `substitute.ts`), of `lanczos.ts` (`blocks.ts`), and of the other two files' namesakes.
export { addProducts, gram } from './blocks'
export { findRows } from './analyse'
export { factorise } from './factorise'
export { solveBlock, solvePair } from './substitute'
export { factoriseHermitian, solveHermitian } from './hermitian'
export { minimumDegree } from './minimum-degree'
