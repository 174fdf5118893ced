import { describeValue } from '../input/describe.js'
import { LimitError } from '../input/limits.js'
import type { Around, Shape } from './backend.js'

/** Kernels write a last axis this short out in full, so that SIMD goes along the one before it. */
export const SHORT_AXIS = 4

export const sizeOf = (shape: Shape): number => {
  let size = 1
  for (const length of shape) size *= length
  return size
}

export const showShape = (shape: Shape): string => `[${shape.join(', ')}]`

export const sameShape = (a: Shape, b: Shape): boolean =>
  a.length === b.length && a.every((length, axis) => length === b[axis])

export const checkShape = (operation: string, shape: Shape): Shape => {
  if (!Array.isArray(shape) || !shape.every((length) => Number.isInteger(length) && length >= 0)) {
    if (Array.isArray(shape) && shape.includes(Infinity))
      throw new LimitError(`${operation}: the shape ${showShape(shape)} is beyond the limit of any memory`)
    throw new RangeError(`${operation}: a shape is a list of whole numbers, got ${JSON.stringify(shape)}`)
  }
  return [...shape]
}

export const stridesOf = (shape: Shape): number[] => {
  const strides = new Array<number>(shape.length)
  for (let axis = shape.length - 1, stride = 1; axis >= 0; stride *= shape[axis--]) strides[axis] = stride
  return strides
}

/** NumPy's rule: shapes are aligned at their ends, and an axis of length one stretches. */
export const broadcastShapes = (operation: string, shapes: readonly Shape[]): Shape => {
  let result = shapes[0]
  for (const shape of shapes) {
    if (shape.length === 0 || sameShape(shape, result)) continue
    const [long, short] = shape.length > result.length ? [shape, result] : [result, shape]
    result = long.map((length, axis) => {
      const other = short[axis - long.length + short.length] ?? 1
      if (length === other || other === 1) return length
      if (length === 1) return other
      throw new RangeError(`${operation}: shapes ${shapes.map(showShape).join(' and ')} do not broadcast`)
    })
  }
  return result
}

/** Strides that read a tensor of `shape` as if it had been stretched to `rank` axes. */
export const broadcastStrides = (shape: Shape, rank: number): number[] => {
  const strides = new Array<number>(rank).fill(0)
  for (let axis = shape.length - 1, stride = 1; axis >= 0; stride *= shape[axis--]) {
    if (shape[axis] !== 1) strides[axis + rank - shape.length] = stride
  }
  return strides
}

/** Counts a negative axis from the end. */
export const resolveAxis = (operation: string, axis: number, shape: Shape, rank = shape.length): number => {
  if (typeof axis !== 'number')
    throw new TypeError(`${operation}: give the axis as a plain number, got ${describeValue(axis)}`)
  if (!Number.isInteger(axis) || axis < -rank || axis >= rank) {
    throw new RangeError(`${operation}: axis ${axis} is out of range for shape ${showShape(shape)}`)
  }
  return axis < 0 ? axis + rank : axis
}

/** Sorted, distinct axes; all of them when none is given. */
export const resolveAxes = (operation: string, axes: number | Shape | undefined, shape: Shape): number[] => {
  if (axes === undefined) return shape.map((_, axis) => axis)
  const resolved = [axes].flat().map((axis) => resolveAxis(operation, axis, shape))
  if (new Set(resolved).size < resolved.length) {
    throw new RangeError(`${operation}: axes ${showShape([axes].flat())} name an axis twice`)
  }
  return resolved.sort((a, b) => a - b)
}

export const around = (shape: Shape, first: number, last = first): Around => ({
  outer: sizeOf(shape.slice(0, first)),
  length: sizeOf(shape.slice(first, last + 1)),
  inner: sizeOf(shape.slice(last + 1)),
})
