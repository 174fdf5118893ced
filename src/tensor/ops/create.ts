import { describeValue } from '../../input/describe.js'
import { named, onBehalfOf } from '../../input/limits.js'
import { warnOfUnknown } from '../../input/options.js'
import { isList, kindOf } from '../../input/realm.js'
import { allocate, dtypeOf, type DType, type Shape, type Values } from '../backend.js'
import { converted } from '../cpu/move.js'
import { checkShape, showShape, sizeOf } from '../shape.js'
import { asTensor, beforeShowing, shownValues, wrap, type Tensor } from '../tensor.js'

export type Nested = number | ArrayLike<number> | readonly Nested[]

export interface CreateOptions {
  /** `'f64'` by default. */
  readonly dtype?: DType
}

export const checkDType = (operation: string, dtype: DType): DType => {
  if (dtype === 'f32' || dtype === 'f64' || dtype === 'i32') return dtype
  throw new TypeError(`${operation}: the dtypes are 'f32', 'f64' and 'i32', got ${JSON.stringify(dtype)}`)
}

const OWN_DTYPES: Partial<Record<string, DType>> = {
  Float16Array: 'f32',
  Float32Array: 'f32',
  Float64Array: 'f64',
  Int32Array: 'i32',
}

const flattened = (data: Nested): [Values, Shape] => {
  const dtype = OWN_DTYPES[kindOf(data)]
  if (dtype && isList(data)) {
    const copy = allocate(dtype, data.length)
    copy.set(data as ArrayLike<number>)
    return [copy, [copy.length]]
  }
  const shape: number[] = []
  for (let item: unknown = data; isList(item); item = item[0]) shape.push(item.length)
  const values = allocate('f64', sizeOf(shape))
  const path: number[] = []
  let at = 0
  const visit = (item: unknown, axis: number): void => {
    if (axis === shape.length && typeof item === 'number') values[at++] = item
    else if (axis < shape.length && isList(item) && item.length === shape[axis]) {
      for (path[axis] = 0; path[axis] < item.length; path[axis]++) visit(item[path[axis]], axis + 1)
    } else {
      const place = `data${path
        .slice(0, axis)
        .map((index) => `[${index}]`)
        .join('')}`
      const expected = axis < shape.length ? `a list of ${shape[axis]}` : 'a number'
      const found = isList(item) ? `a list of ${item.length}` : describeValue(item)
      throw new TypeError(`tensor: ${place} should be ${expected}, but is ${found}`)
    }
  }
  visit(data, 0)
  const holdsIntegers = ArrayBuffer.isView(data) && values.every((value) => value === (value | 0))
  return [holdsIntegers ? converted(values, 'i32') : values, shape]
}

/**
 * A tensor from a typed array, whose type is the dtype, or from nested numbers (f64). The data is copied.
 * @example T.tensor(new Float32Array([1, 2, 3, 4]), [2, 2])
 */
export const tensor = /* @__PURE__ */ named('tensor', (data: Nested, shape?: Shape): Tensor => {
  const [values, ownShape] = flattened(data)
  const chosen = shape ? checkShape('tensor', shape) : ownShape
  if (sizeOf(chosen) !== values.length) {
    throw new RangeError(
      `tensor: ${values.length} ${dtypeOf(values)} values do not fill shape ${showShape(chosen)}`,
    )
  }
  return wrap(values, chosen)
})

/** The values as a new flat, row-major typed array. */
export const toArray = /* @__PURE__ */ named('toArray', (x: Tensor): ReturnType<Values['slice']> => {
  const tensor = asTensor('toArray', x)
  beforeShowing(tensor)
  const copy = tensor.device.backend.copy?.(tensor.storage) ?? shownValues(tensor).slice()
  return copy as ReturnType<Values['slice']>
})

/** The value of a tensor that has one element. */
export const toNumber = (x: Tensor): number => {
  const scalar = asTensor('toNumber', x)
  if (scalar.size !== 1)
    throw new RangeError(`toNumber: expected one element, got shape ${showShape(x.shape)}`)
  return shownValues(scalar)[0]
}

export const blank = (operation: string, shape: Shape, dtype: DType): [Values, Shape] => {
  const checked = checkShape(operation, shape)
  return [onBehalfOf(operation, () => allocate(checkDType(operation, dtype), sizeOf(checked))), checked]
}

const dtypeIn = (operation: string, options: CreateOptions | undefined): DType =>
  warnOfUnknown(operation, options, ['dtype'])?.dtype ?? 'f64'

/** A tensor whose element at each flat index is `at(index)`. */
export const generate = (
  operation: string,
  shape: Shape,
  dtype: DType,
  at: (index: number) => number,
): Tensor => {
  const [values, checked] = blank(operation, shape, dtype)
  for (let i = 0; i < values.length; i++) values[i] = at(i)
  return wrap(values, checked)
}

const filled = (operation: string, shape: Shape, value: number, options?: CreateOptions): Tensor => {
  const [values, checked] = blank(operation, shape, dtypeIn(operation, options))
  return wrap(values.fill(value), checked)
}

/** A tensor with `value` everywhere. */
export const full = (shape: Shape, value: number, options?: CreateOptions): Tensor =>
  filled('full', shape, value, options)
/** A tensor of zeros. */
export const zeros = (shape: Shape, options?: CreateOptions): Tensor => filled('zeros', shape, 0, options)
/** A tensor of ones. */
export const ones = (shape: Shape, options?: CreateOptions): Tensor => filled('ones', shape, 1, options)

/** The identity matrix. */
export const eye = (size: number, options?: CreateOptions): Tensor =>
  generate('eye', [size, size], dtypeIn('eye', options), (i) => (i % (size + 1) === 0 ? 1 : 0))

/** From `start` up to but not including `stop`; from 0 with one argument. i32 if all are whole numbers. */
export const arange = (start: number, stop?: number, step = 1): Tensor => {
  const [first, end] = stop === undefined ? [0, start] : [start, stop]
  const length = Math.max(0, Math.ceil((end - first) / step))
  if (step === 0 ? length !== 0 : Number.isNaN(length))
    throw new RangeError(`arange: steps of ${step} never get from ${first} to ${end}`)
  const dtype = [first, end, step].every((value) => value === (value | 0)) ? 'i32' : 'f64'
  return generate('arange', [length], dtype, (i) => first + i * step)
}

/** `count` evenly spaced values from `start` to `stop`, both included. */
export const linspace = (start: number, stop: number, count: number, options?: CreateOptions): Tensor =>
  generate('linspace', [count], dtypeIn('linspace', options), (i) =>
    i > 0 && i === count - 1 ? stop : start + ((stop - start) * i) / Math.max(count - 1, 1),
  )
