// The CPU's kernels. `evaluate.ts` interprets a formula with the steps of `operations.ts`. The rest are reductions and products.
export { evaluateF32, evaluateF64 } from './evaluate'
export { multiplyF32, multiplyF64, multiplyTinyF32, multiplyTinyF64, packF32, packF64 } from './matmul'
export { reduce } from './reduce'
export { sparseF32, sparseF64 } from './sparse'
export { canSkipZeros, listF32, listF64, multiplyThinF32, multiplyThinF64 } from './thin-matmul'
