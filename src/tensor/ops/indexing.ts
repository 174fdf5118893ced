import { describeValue } from '../../input/describe.js'
import { checkMemory, named } from '../../input/limits.js'
import { warnOfUnknown } from '../../input/options.js'
import { asTensors, deviceOf, performedOnce, resultOn, storageOn } from '../dispatch.js'
import { dual, dualWhen, type Dual } from '../dual.js'
import { record } from '../record.js'
import { around, checkShape, resolveAxis, sameShape, showShape, stridesOf } from '../shape.js'
import { alias, asTensor, isTensor, valuesOf, wrap, type Operand, type Tensor } from '../tensor.js'
import { to } from './convert.js'
import { arange } from './create.js'
import { add, equal, mul } from './elementwise.js'
import { broadcastTo, expandDims, filledLike, reshape } from './layout.js'
import { groupsOf } from './sparse.js'

/**
 * Indices, as a tensor or an array of whole numbers. In `gather`, `scatterAdd` and `takeAlongAxis` a negative index counts from the end.
 * An index that is out of range throws.
 */
export type Indices = Tensor | ArrayLike<number>

const isIndices = (value: unknown): boolean => typeof value === 'object' && value !== null

/** Indices as an i32 tensor with no negative entries, each checked against `length`. */
export const checkedIndices = (
  operation: string,
  indices: Indices,
  length: number,
  lowest = -length,
): Tensor => {
  if (!isIndices(indices) || !(isTensor(indices) || 'length' in indices)) {
    throw new TypeError(`${operation}: expected a tensor or a list of indices, got ${describeValue(indices)}`)
  }
  const check = (given: Indices): Tensor => resolvedIndices(operation, given, length, lowest)
  return isTensor(indices)
    ? performedOnce({ kind: 'opaque', batching: 'axes' }, operation, [indices], check)
    : check(indices)
}

const resolvedIndices = (operation: string, indices: Indices, length: number, lowest: number): Tensor => {
  const given = isTensor(indices) ? valuesOf(indices) : indices
  let isReady = isTensor(indices) && indices.dtype === 'i32'
  for (let i = 0; i < given.length; i++) {
    const index = given[i]
    if (!Number.isInteger(index) || index < lowest || index >= length) {
      throw new RangeError(`${operation}: index ${index} (entry ${i}) is out of range for length ${length}`)
    }
    if (index < 0) isReady = false
  }
  if (isReady) return indices as Tensor
  const resolved = new Int32Array(given)
  for (let i = 0; i < resolved.length; i++) if (resolved[i] < 0) resolved[i] += length
  return wrap(resolved, isTensor(indices) ? indices.shape : undefined)
}

/** `gather` for indices that are known to be in range, which therefore stay on their device. */
export const take = (x: Tensor, indices: Tensor, axis = 0): Tensor => {
  const device = deviceOf('gather', [x, indices])
  const output = performedOnce({ kind: 'gather', axis }, 'gather', [x, indices], (from, places) =>
    resultOn('gather', device, from.shape.toSpliced(axis, 1, ...places.shape), from.dtype, (dtype) =>
      device.backend.gather(
        storageOn(device, from),
        storageOn(device, places),
        around(from.shape, axis),
        dtype,
      ),
    ),
  )
  return record('gather', [x], output, { indices, axis })
}

/** The transpose of `take`: sums the entries of `values` that have the same index. */
export const sumByIndex = (values: Tensor, indices: Tensor, length: number, axis = 0): Tensor => {
  const shape = values.shape.toSpliced(axis, indices.shape.length, length)
  const summed = ({ device, storage, dtype, shape: own }: Tensor, places: Tensor): Tensor =>
    resultOn('segmentSum', device, shape, dtype, () =>
      device.backend.sparseMatmul(
        groupsOf(places, length),
        storage,
        around(own, axis, axis + places.shape.length - 1),
        dtype,
      ),
    )
  const output =
    values.size === 0
      ? filledLike(values, 0, shape)
      : performedOnce({ kind: 'segmentSum', axis, length }, 'segmentSum', [values, indices], summed)
  return record('segmentSum', [values], output, { indices, axis })
}

/**
 * Returns the slices of `x` at `indices` along `axis`, which defaults to 0. It is NumPy's `take`, or `x[indices]`.
 *
 * The shape of `indices` replaces that axis in the result. A negative index counts from the end.
 * @gradient Passes to `x`. The contributions of repeated indices add up.
 * @throws If an index is out of range or is not a whole number.
 * @example T.gather(x, [1, 0, 1]) // shape [3, 3]
 */
export const gather: Dual<Tensor, [indices: Indices, axis?: number], Tensor> = dualWhen(
  (args) => isIndices(args[1]),
  named('gather', (x, indices, along = 0) => {
    const axis = resolveAxis('gather', along, asTensor('gather', x).shape)
    return take(x, checkedIndices('gather', indices, x.shape[axis]), axis)
  }),
)

/**
 * Returns a copy of `x` with `updates` added at `indices` along an axis. It is JAX's `x.at[indices].add(updates)`.
 *
 * `updates` broadcasts to the shape that {@link gather} would return for these indices. Repeated indices add up.
 * @gradient Passes to `x` and `updates`.
 * @throws If an index is out of range or is not a whole number.
 * @example T.scatterAdd(T.zeros([3]), [0, 0, 2], 1) // [2, 0, 1]
 */
export const scatterAdd: Dual<
  Tensor,
  [
    indices: Indices,
    updates: Operand,
    options?: {
      /**
       * The axis of `x` that `indices` refer to.
       * @defaultValue `0`
       */
      readonly axis?: number
    },
  ],
  Tensor
> = dualWhen(
  (args) => isTensor(args[2]) || typeof args[2] === 'number',
  named('scatterAdd', (x, indices, updates, options = {}) => {
    if (typeof options !== 'object') throw new TypeError(`scatterAdd: give the axis as { axis: ${options} }`)
    const axis = resolveAxis(
      'scatterAdd',
      warnOfUnknown('scatterAdd', options, ['axis']).axis ?? 0,
      asTensor('scatterAdd', x).shape,
    )
    const checked = checkedIndices('scatterAdd', indices, x.shape[axis])
    const [, scalarOrTensor] = asTensors('scatterAdd', [x, updates])
    const values = to(scalarOrTensor, deviceOf('scatterAdd', [x, scalarOrTensor]))
    const shape = x.shape.toSpliced(axis, 1, ...checked.shape)
    return add(x, sumByIndex(broadcastTo(values, shape), checked, x.shape[axis], axis))
  }),
)

/**
 * Sums the rows of `values` that have the same segment index, as `jax.ops.segment_sum` does, and returns `[count, ...]`.
 *
 * `segments` need not be sorted. A segment with no rows sums to zero.
 * @param values A tensor whose shape begins with the shape of `segments`.
 * @gradient Passes to `values`.
 * @throws If a segment index is not a whole number from 0 to `count - 1`.
 * @example T.segmentSum(T.tensor([1, 2, 3]), [0, 1, 0], 2) // [4, 2]
 */
export const segmentSum: Dual<Tensor, [segments: Indices, count: number], Tensor> = dual(
  3,
  named('segmentSum', (values, segments, count) => {
    const checked = checkedIndices('segmentSum', segments, checkShape('segmentSum', [count])[0], 0)
    if (!sameShape(checked.shape, asTensor('segmentSum', values).shape.slice(0, checked.shape.length))) {
      throw new RangeError(
        `segmentSum: shape ${showShape(values.shape)} does not begin with the segments' ${showShape(checked.shape)}`,
      )
    }
    return sumByIndex(values, checked, count)
  }),
)

/**
 * Picks elements along `axis`, which defaults to the last. It is NumPy's `take_along_axis` and PyTorch's `gather`.
 *
 * `indices` has as many axes as `x`, and broadcasts against it along the other axes.
 * @gradient Passes to `x`.
 * @throws If the ranks differ, or if an index is out of range.
 * @example T.takeAlongAxis(x, T.argmax(x, { axis: 1, keepdims: true })) // shape [4, 1]
 */
export const takeAlongAxis: Dual<Tensor, [indices: Tensor, axis?: number], Tensor> = dualWhen(
  (args) => isIndices(args[1]),
  named('takeAlongAxis', (x, indices, along = -1) => {
    const axis = resolveAxis('takeAlongAxis', along, x.shape)
    const checked = checkedIndices('takeAlongAxis', indices, x.shape[axis])
    if (checked.shape.length !== x.shape.length) {
      throw new RangeError(
        `takeAlongAxis: shapes ${showShape(x.shape)} and ${showShape(checked.shape)} differ in rank`,
      )
    }
    const placesAlong = (other: number): Tensor =>
      other === axis
        ? checked
        : alias(
            arange(x.shape[other]),
            x.shape.map((length, i) => (i === other ? length : 1)),
          )
    const flat = stridesOf(x.shape)
      .map((stride, other) => mul(placesAlong(other), stride))
      .reduce((a, b) => add(a, b))
    return take(reshape(x, [x.size]), flat)
  }),
)

/**
 * Returns the one-hot encoding of the indices: an `i32` tensor with a new last axis of length `count`.
 * @param indices Whole numbers from 0 to `count - 1`.
 * @gradient None, with no warning: the result is `i32`.
 * @throws If an index is out of that range.
 * @example T.oneHot([2, 0], 3) // [[0, 0, 1], [1, 0, 0]]
 */
export const oneHot: Dual<Indices, [count: number], Tensor> = dual(
  2,
  named('oneHot', (indices, count) => {
    const column = expandDims(checkedIndices('oneHot', indices, count, 0), -1)
    checkMemory('oneHot', column.size * count, 'values', 4)
    return equal(column, arange(count))
  }),
)
