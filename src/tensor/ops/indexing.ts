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

/** An i32 tensor or a list of whole numbers. Negative ones count from the end. */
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
 * The entries at `indices` along an axis, the first by default: NumPy's `take`.
 * @example T.gather(x, [1, 0, 1])
 */
export const gather: Dual<Tensor, [indices: Indices, axis?: number], Tensor> = dualWhen(
  (args) => isIndices(args[1]),
  named('gather', (x, indices, along = 0) => {
    const axis = resolveAxis('gather', along, asTensor('gather', x).shape)
    return take(x, checkedIndices('gather', indices, x.shape[axis]), axis)
  }),
)

/**
 * `x` with `updates` added at `indices` along an axis, the first by default. Repeated indices add up.
 * @example T.scatterAdd(x, [0, 0], 1)
 */
export const scatterAdd: Dual<
  Tensor,
  [indices: Indices, updates: Operand, options?: { readonly axis?: number }],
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

/** Sums the rows of `values` that have the same segment number into `count` rows. */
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

/** Picks along an axis, the last by default, with indices of the same rank: PyTorch's `gather`. */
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

/** Adds an axis of length `count` that is 1 at each index and 0 elsewhere, as i32. */
export const oneHot: Dual<Indices, [count: number], Tensor> = dual(
  2,
  named('oneHot', (indices, count) => {
    const column = expandDims(checkedIndices('oneHot', indices, count, 0), -1)
    checkMemory('oneHot', column.size * count, 'values', 4)
    return equal(column, arange(count))
  }),
)
