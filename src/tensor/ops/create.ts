import { describeValue } from '../../input/describe.js'
import { named, onBehalfOf } from '../../input/limits.js'
import { warnOfUnknown } from '../../input/options.js'
import { isList, kindOf } from '../../input/realm.js'
import { allocate, dtypeOf, type DType, type Shape, type Values } from '../backend.js'
import { converted } from '../cpu/move.js'
import { checkShape, showShape, sizeOf } from '../shape.js'
import { asTensor, beforeShowing, shownValues, wrap, type Tensor } from '../tensor.js'

/** A number, an array or typed array of numbers, or arrays of those nested to any depth. */
export type Nested = number | ArrayLike<number> | readonly Nested[]

/** The options of the functions that create a tensor. */
export interface CreateOptions {
  /**
   * The dtype of the result.
   * @defaultValue `'f64'`
   */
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
 * Creates a tensor on the CPU from a copy of a number, of nested arrays or of a typed array.
 *
 * Numbers and nested arrays become `f64`. A `Float64Array`, `Float32Array` or `Int32Array` keeps its type, and another integer array
 * becomes `i32` if its values fit. `shape` defaults to that of the nesting; if it is given, the values fill it in row-major order.
 * @throws If the nested arrays are ragged or hold anything but numbers, or if the number of values does not match `shape`.
 * @example
 * T.tensor([[1, 2], [3, 4]])
 * T.tensor(new Float32Array([1, 2, 3, 4]), [2, 2])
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

/**
 * Returns a copy of the values as a flat, row-major `Float64Array`, `Float32Array` or `Int32Array`, according to the dtype.
 *
 * The copy is a constant: no gradient passes through it, and there is no warning.
 * @throws Inside `jit`, if `x` depends on the compiled function's arguments.
 * @example T.toArray(x).length // 12
 */
export const toArray = /* @__PURE__ */ named('toArray', (x: Tensor): ReturnType<Values['slice']> => {
  const tensor = asTensor('toArray', x)
  beforeShowing(tensor)
  const copy = tensor.device.backend.copy?.(tensor.storage) ?? shownValues(tensor).slice()
  return copy as ReturnType<Values['slice']>
})

/**
 * Returns the value of a tensor that has one element.
 *
 * The number is a constant: no gradient passes through it, and there is no warning.
 * @throws If `x` does not have exactly one element; or inside `jit`, if `x` depends on the compiled function's arguments.
 * @example T.toNumber(T.sum(T.ones([3]))) // 3
 */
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

/**
 * Returns a tensor of the given shape with `value` in every element.
 * @example T.full([2, 3], 0.5)
 */
export const full = (shape: Shape, value: number, options?: CreateOptions): Tensor =>
  filled('full', shape, value, options)
/**
 * Returns a tensor of zeros of the given shape. The shape of a scalar is `[]`.
 * @example T.zeros([4, 3], { dtype: 'f32' })
 */
export const zeros = (shape: Shape, options?: CreateOptions): Tensor => filled('zeros', shape, 0, options)
/**
 * Returns a tensor of ones of the given shape. The shape of a scalar is `[]`.
 * @example T.ones([4, 3])
 */
export const ones = (shape: Shape, options?: CreateOptions): Tensor => filled('ones', shape, 1, options)

/**
 * Returns the `[size, size]` identity matrix.
 * @example T.eye(3)
 */
export const eye = (size: number, options?: CreateOptions): Tensor =>
  generate('eye', [size, size], dtypeIn('eye', options), (i) => (i % (size + 1) === 0 ? 1 : 0))

/**
 * Returns the values from `start` up to but not including `stop`, in steps of `step`, which defaults to 1.
 *
 * With one argument it counts from 0 up to that number. The dtype is `i32` if all the arguments are 32-bit integers, and otherwise
 * `f64`.
 * @throws If an argument is NaN, or if `step` is 0 and `stop` is not below `start`.
 * @example T.arange(1, 7, 2) // [1, 3, 5]
 */
export const arange = (start: number, stop?: number, step = 1): Tensor => {
  const [first, end] = stop === undefined ? [0, start] : [start, stop]
  const length = Math.max(0, Math.ceil((end - first) / step))
  if (step === 0 ? length !== 0 : Number.isNaN(length))
    throw new RangeError(`arange: steps of ${step} never get from ${first} to ${end}`)
  const dtype = [first, end, step].every((value) => value === (value | 0)) ? 'i32' : 'f64'
  return generate('arange', [length], dtype, (i) => first + i * step)
}

/**
 * Returns `count` evenly spaced values from `start` to `stop`, both included.
 * @example T.linspace(0, 1, 3) // [0, 0.5, 1]
 */
export const linspace = (start: number, stop: number, count: number, options?: CreateOptions): Tensor =>
  generate('linspace', [count], dtypeIn('linspace', options), (i) =>
    i > 0 && i === count - 1 ? stop : start + ((stop - start) * i) / Math.max(count - 1, 1),
  )
