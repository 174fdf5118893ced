/**
 * Immutable n-dimensional arrays with NumPy's names and broadcasting, and the devices that they live on. Import it as
 * `import * as T from 'geotape/tensor'`. [Tensors and the tape](../../docs/tensors.md) is the guide, with a table for JAX users.
 *
 * - Operations are pure, and tensors need no disposing. Most operations can be called directly, as `T.add(a, b)`, or without their
 *   first argument, as in `pipe(a, T.add(b))`. A call that lacks an argument therefore returns a function.
 * - The dtypes are `f64`, which is the default, `f32` and `i32`. Comparisons return `i32`, and any non-zero value counts as true.
 * - Elementwise operations take plain numbers too. A negative axis counts from the end.
 * - New tensors are on the CPU. An operation runs on a GPU if one of its inputs is there. See [Devices](../../docs/devices.md).
 *
 * A mistake throws at once, with a message that names the operation: a `TypeError` for an argument of the wrong type or inputs on two
 * different GPUs, and a `RangeError` for shapes that do not fit, an axis out of range or a result too large for memory. An unknown
 * option throws in a reduction, and is otherwise reported once through `console.warn`.
 * @module
 */

// Read `tensor.ts`, then `backend.ts` for what a device must do, `dispatch.ts` for how an operation reaches a device, and `ops/`.
// `record.ts` is the only link from tensors to differentiation.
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
