// The narrow interface between the operations and the two devices.
import { LimitError, showBytes } from '../input/limits.js'
import type { Formula } from './kernel/formula.js'
import type { Fold } from './kernel/opcodes.js'
import { poisoned } from './memory/poison.js'

export type Values = Float32Array | Float64Array | Int32Array
/** The type of a tensor's elements: 32-bit or 64-bit floating point, or 32-bit integer. Booleans are `'i32'`. */
export type DType = 'f32' | 'f64' | 'i32'
/** The length of each axis of a tensor. A scalar has the shape `[]`. */
export type Shape = readonly number[]

/** A strided view of stored values, with one stride for each axis of the kernel's shape. */
export interface View<Storage> {
  readonly storage: Storage
  readonly offset: number
  readonly strides: Shape
}

/** How one of a formula's outputs is stored. Only the CPU can reduce (fold) an output as it computes it. */
export interface Outcome {
  readonly dtype: DType
  /** A sum or an extremum. */
  readonly fold?: Fold
  /** With a fold, the strides of the result's rows. They are zero along the reduced axes. */
  readonly strides?: Shape
}

/** Row-major values seen as [outer, length, inner], where the operation works along `length`. */
export interface Around {
  readonly outer: number
  readonly length: number
  readonly inner: number
}

/** How two matrices are multiplied. A transposed operand is stored the other way round. */
export interface ProductForm {
  readonly transposeA: boolean
  readonly transposeB: boolean
  /** Set if a term is zero wherever either of its factors is, as in `mulOrZero`. */
  readonly keepsZeros?: boolean
}

/** `batch` products of [m, k] and [k, n]. */
export interface ProductSizes {
  readonly batch: number
  readonly m: number
  readonly k: number
  readonly n: number
}

export type Product = ProductSizes & ProductForm

/** Compressed sparse rows: row i has the `columns` from `starts[i]` up to `starts[i + 1]`. */
export interface SparseRows {
  readonly starts: Int32Array
  readonly columns: Int32Array
}

/** The column and the value of each entry of a sparse matrix. */
export interface Entries<Storage> {
  readonly columns: Storage
  readonly values: Storage
  /** How far apart the values of two blocks are. It is zero if all blocks share one matrix. */
  readonly step: number
  readonly keepsZeros: boolean
}

/** Results are never empty: the operations deal with that before they come here. */
export interface Backend<Storage = unknown> {
  /** Takes ownership of `values`. */
  upload(values: Values): Storage
  /** The caller must not change the result. */
  download(storage: Storage, dtype: DType): Values
  /** `download` into a new array that the caller owns, for a device that can do so in a single copy. */
  copy?(storage: Storage): Values
  /** Says that a result has had its last use. */
  release(storage: Storage): void
  /** `isSingle` says that f32 is enough for the arithmetic. */
  map(
    formula: Formula,
    views: readonly View<Storage>[],
    shape: Shape,
    outcomes: readonly Outcome[],
    isSingle: boolean,
  ): Storage[]
  reduce(fold: Fold, x: Storage, around: Around, dtype: DType): Storage
  matmul(a: Storage, b: Storage, product: Product, dtype: DType): Storage
  /** `rows` lists the `entries` of each row. Without those, it lists the columns at which a row has ones. */
  sparseMatmul(
    rows: SparseRows,
    x: Storage,
    around: Around,
    dtype: DType,
    entries?: Entries<Storage>,
  ): Storage
  /** Some entries of a · bᵀ, for the operands a, b, rows and columns. It keeps zeros. */
  sampledMatmul(operands: readonly Storage[], sizes: ProductSizes, dtype: DType): Storage
  gather(x: Storage, indices: Storage, around: Around, dtype: DType): Storage
  /** Joins `outer` rows, to which each part gives an equal share of its values. */
  concat(parts: readonly Storage[], outer: number, dtype: DType): Storage
}

/**
 * The gpu.js backend that a GPU device uses: `'headlessgl'` in Node, `'webgl2'` or `'webgl'` in a browser, or `'webasm'`, which runs the
 * same kernels slowly on the CPU and needs no GL.
 */
export type GpuMode = 'headlessgl' | 'webgl2' | 'webgl' | 'webasm'

/** A device, which holds tensors and runs the operations on them. Its `kind` tells the two types apart. */
export type Device = CpuDevice | GpuDevice

/** The type of `T.cpu`, the default device, which runs WebAssembly. */
export interface CpuDevice {
  /** Tells this device from a GPU. */
  readonly kind: 'cpu'
  /** @internal */
  readonly backend: Backend
}

/** A device that runs gpu.js kernels in float32. `T.openGpu` opens one. */
export interface GpuDevice {
  /** Tells this device from the CPU. */
  readonly kind: 'gpu'
  /** The gpu.js backend in use. */
  readonly mode: GpuMode
  /** The driver's name for the renderer. It contains `llvmpipe`, for example, for Mesa's software renderer. */
  readonly renderer: string
  /** Returns the memory that the device holds now, and counts of its work since it was opened. */
  usage(): GpuUsage
  /** Returns false once the device has been closed or its GL context has been lost. */
  isOpen(): boolean
  /** Frees the device's memory at once. Its tensors cannot be used afterwards, so first read those that you need. */
  close(): void
  /** @internal */
  readonly backend: Backend
}

/** The memory that a GPU device holds, and counts of its work since it was opened. */
export interface GpuUsage {
  /** The number of textures that the device holds now. */
  readonly textures: number
  /** The size of those textures in bytes. */
  readonly bytes: number
  /** The largest value that `bytes` has had. */
  readonly peakBytes: number
  /** The number of transfers from the CPU to the GPU. */
  readonly uploads: number
  /** The number of transfers from the GPU to the CPU. Each waits for the GPU to finish. */
  readonly readBacks: number
  /** The number of draw calls, each of which runs a kernel or a part of one. */
  readonly draws: number
  /** The number of kernels compiled. */
  readonly compiles: number
}

const ARRAYS = { f32: Float32Array, f64: Float64Array, i32: Int32Array }

const created = (dtype: DType, length: number, create: (bytes: number) => ArrayBuffer): Values => {
  const bytes = length * ARRAYS[dtype].BYTES_PER_ELEMENT
  try {
    return new ARRAYS[dtype](create(bytes))
  } catch (cause) {
    if ((cause as Error).name !== 'RangeError') throw cause
    throw new LimitError(`a tensor of ${showBytes(bytes)} is beyond the limit of this machine's memory`, {
      cause,
    })
  }
}

/** Smaller arrays are made directly, which is quicker and cannot fail. */
const LARGE = 2 ** 20

export const allocate = (dtype: DType, length: number): Values => {
  if (length >= LARGE) return created(dtype, length, (bytes) => new ArrayBuffer(bytes))
  if (dtype === 'f64') return new Float64Array(length)
  return dtype === 'f32' ? new Float32Array(length) : new Int32Array(length)
}

/** Below this many values, clearing them costs less than asking Node not to. */
const WORTH_NOT_CLEARING = 4096
/** Node's buffers end at 4 GiB. */
const LARGEST_BUFFER = 2 ** 29

/** For a result that is about to be written in full: in Node it is not cleared first. */
export const allocateUnset = (dtype: DType, length: number): Values =>
  poisoned(
    length >= WORTH_NOT_CLEARING && length < LARGEST_BUFFER && typeof Buffer === 'function'
      ? created(dtype, length, (bytes) => Buffer.allocUnsafeSlow(bytes).buffer as ArrayBuffer)
      : allocate(dtype, length),
  )

export const bytesOf = (dtype: DType): number => (dtype === 'f64' ? 8 : 4)

export const dtypeOf = (values: Values): DType => {
  if (values instanceof Float64Array) return 'f64'
  return values instanceof Float32Array ? 'f32' : 'i32'
}
