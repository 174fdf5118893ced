import { describeValue } from '../input/describe.js'
import { NUMBERS } from '../input/numbers.js'
import { dtypeOf, type Device, type DType, type Shape, type Values } from './backend.js'
import { cpu } from './cpu/device.js'
import { showValues } from './print.js'
import { listener } from './record.js'
import { beforeReading } from './work.js'
import { showShape, sizeOf } from './shape.js'

/** An immutable, row-major array of numbers on a device. */
export class Tensor {
  readonly shape: Shape
  readonly dtype: DType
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

  toString(): string {
    const place = this.device.kind === 'gpu' ? ` on ${this.device.mode}` : ''
    return `Tensor ${this.dtype} ${showShape(this.shape)}${place}\n${showValues(shownValues(this), this.shape)}`
  }

  /** What `JSON.stringify` writes. The values are flat, as `T.tensor(values, shape)` takes them. */
  toJSON(): { shape: Shape; dtype: DType; values: number[] } {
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

/** Numbers count as scalars. */
export type Operand = Tensor | number

/** Whether a value is a tensor. */
export const isTensor = (value: unknown): value is Tensor => value instanceof Tensor

/** Wraps values that nobody will change, without copying them. */
export const wrap = (values: Values, shape: Shape = [values.length]): Tensor =>
  new Tensor(shape, dtypeOf(values), cpu, values)

/** The values, not copied: the caller must not change them. */
export const valuesOf = (x: Tensor): Values => {
  beforeReading(x, false)
  return x.device.backend.download(x.storage, x.dtype)
}

/** The same for the user's own code, which may not look inside `jit`. */
export const shownValues = (x: Tensor, operation?: string): Values => (
  beforeShowing(x, operation),
  valuesOf(x)
)

/** Tells tapes and recordings that values are about to leave them. */
export const beforeShowing = (x: Tensor, operation?: string): void => {
  listener?.read(x, operation)
  beforeReading(x, true)
}

/** The same values as a new tensor, of which no tape knows. */
export const alias = (x: Tensor, shape: Shape = x.shape): Tensor =>
  new Tensor(shape, x.dtype, x.device, x.storage)

/** Gives a tensor back, makes a scalar of a number, and throws an error that names the operation for anything else. */
export const asTensor = (operation: string, x: Operand): Tensor => {
  if (isTensor(x)) return x
  if (typeof x === 'number') return wrap(Float64Array.of(x), [])
  throw new TypeError(`${operation}: expected a tensor or a number, got ${describeValue(x)}`)
}
