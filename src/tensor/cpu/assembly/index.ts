// The CPU's kernels that are not formulas: products, and some reductions.
export { multiplyF32, multiplyF64, multiplyTinyF32, multiplyTinyF64, packF32, packF64 } from './matmul'
export { blendRows, dotRows } from './blend'
export { finishTotals, reduce } from './reduce'
export { sampled, sparseF32, sparseF64 } from './sparse'
export { areFinite, listF32, listF64, multiplyThinF32, multiplyThinF64 } from './thin-matmul'
