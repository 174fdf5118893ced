/**
 * Immutable tensors, their operations, and the two devices. Read `tensor.ts`, then `backend.ts` for what a device must do,
 * `dispatch.ts` for how an operation reaches one, and `ops/`. `record.ts` is all that tensors know of gradients.
 */
export type { CpuDevice, Device, DType, GpuDevice, GpuMode, GpuUsage, Shape } from './backend.js'
export { bestDevice } from './gpu/best-device.js'
export { cpu } from './cpu/device.js'
export { openGpu, type DeviceError } from './gpu/open.js'
export { cast, to } from './ops/convert.js'
export { arange, eye, full, linspace, ones, tensor, toArray, toNumber, zeros } from './ops/create.js'
export * from './ops/elementwise.js'
export * from './ops/functions.js'
export { gather, oneHot, scatterAdd, segmentSum, takeAlongAxis, type Indices } from './ops/indexing.js'
export * from './ops/join.js'
export {
  broadcastTo,
  expandDims,
  flip,
  onesLike,
  reshape,
  slice,
  squeeze,
  tile,
  transpose,
  zerosLike,
} from './ops/layout.js'
export { matmul } from './ops/matmul.js'
export { randomNormal, randomPermutation, randomUniform, splitSeed } from './ops/random.js'
export { argmax, argmin, max, min, sum } from './ops/reduce.js'
export * from './ops/sort.js'
export { sparseMatmul } from './ops/sparse-matmul.js'
export { sparse, type SparseMatrix } from './ops/sparse.js'
export * from './ops/statistics.js'
export { cross, dot, norm, normalize, squaredDistances } from './ops/vector.js'
export { isTensor, type Operand, type Tensor } from './tensor.js'
export { getThreads, setThreads } from './wasm/threads.js'
