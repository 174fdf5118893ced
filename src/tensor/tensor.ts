import { describeValue } from '../input/describe.js'
import { NUMBERS } from '../input/numbers.js'
import { dtypeOf, type Device, type DType, type Shape, type Values } from './backend.js'
import { cpu } from './cpu/device.js'
import { showValues } from './print.js'
import { listener } from './record.js'
import { beforeReading } from './work.js'
import { showShape, sizeOf } from './shape.js'

/**
 * An immutable, row-major, n-dimensional array of numbers on a device.
 *
 * Create one with `T.tensor`, and read it with `T.toArray` or `T.toNumber`. It needs no disposing. JavaScript's arithmetic operators
 * throw on it, so write `T.add(a, b)` for `a + b`.
 */
export class Tensor {
  /** The length of each axis. It is `[]` for a scalar. */
  readonly shape: Shape
  /** The type of the elements. */
  readonly dtype: DType
  /** The device that holds the values. */
  readonly device: Device
  /** @internal */
  readonly storage: unknown

  /** @internal */
  constructor(shape: Shape, dtype: DType, device: Device, storage: unknown) {
    this.shape = shape
    this.dtype = dtype
    this.device = device
    this.storage = storage
  }

  /** The number of elements. */
  get size(): number {
    return sizeOf(this.shape)
  }

  /** Returns the dtype, the shape and the values as text. It rounds the values, and leaves out the middle of a large tensor. */
  toString(): string {
    const place = this.device.kind === 'gpu' ? ` on ${this.device.mode}` : ''
    return `Tensor ${this.dtype} ${showShape(this.shape)}${place}\n${showValues(shownValues(this), this.shape)}`
  }

  /** Returns what `JSON.stringify` writes. The values are flat, as `T.tensor(values, shape)` takes them. */
  toJSON(): {
    /** The length of each axis. */
    shape: Shape
    /** The type of the elements. */
    dtype: DType
    /** The values in row-major order. */
    values: number[]
  } {
    return { shape: this.shape, dtype: this.dtype, values: Array.from(shownValues(this)) }
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return this.toString()
  }

  /** @internal */
  [NUMBERS](operation: string): Values {
    return shownValues(this, operation)
  }

  /** @internal Without this, `a + b` would quietly join two strings and `loss < 1` would be false. */
  [Symbol.toPrimitive](hint: string): string {
    if (hint === 'string') return this.toString()
    throw new TypeError('operators do not work on tensors: use T.add and its kin, T.toNumber(x) or String(x)')
  }
}

/** A tensor, or a plain number, which counts as a scalar. */
export type Operand = Tensor | number

/** Returns whether a value is a tensor. */
export const isTensor = (value: unknown): value is Tensor => value instanceof Tensor

/** Wraps values that nobody will change, without copying them. */
export const wrap = (values: Values, shape: Shape = [values.length]): Tensor =>
  new Tensor(shape, dtypeOf(values), cpu, values)

/** The values, not copied: the caller must not change them. */
export const valuesOf = (x: Tensor): Values => {
  beforeReading(x, false)
  return x.device.backend.download(x.storage, x.dtype)
}

/** `valuesOf` for values that reach the user's own code. It throws inside `jit` if they depend on the arguments. */
export const shownValues = (x: Tensor, operation?: string): Values => (
  beforeShowing(x, operation),
  valuesOf(x)
)

/** Tells the open tapes and recordings that a tensor's values are about to be read. */
export const beforeShowing = (x: Tensor, operation?: string): void => {
  listener?.read(x, operation)
  beforeReading(x, true)
}

/** Returns a new tensor that shares the values, and that no tape follows. */
export const alias = (x: Tensor, shape: Shape = x.shape): Tensor =>
  new Tensor(shape, x.dtype, x.device, x.storage)

/**
 * Checks an argument that must be a tensor or a number. It returns a tensor unchanged, and a number as an `f64` scalar.
 * @gradient Passes to `x`, since the result is the same tensor.
 * @throws A `TypeError` that begins with `operation`, for any other value.
 * @example checkTensor('scale', 2).shape // []
 */
export const asTensor = (operation: string, x: Operand): Tensor => {
  if (isTensor(x)) return x
  if (typeof x === 'number') return wrap(Float64Array.of(x), [])
  throw new TypeError(`${operation}: expected a tensor or a number, got ${describeValue(x)}`)
}
