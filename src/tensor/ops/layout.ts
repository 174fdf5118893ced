// Operations that rearrange a tensor.
import { named } from '../../input/limits.js'
import { bytesOf, type Shape } from '../backend.js'
import { mapViews } from '../dispatch.js'
import { dual, dualOnTensor, type Dual } from '../dual.js'
import { COPY } from '../kernel/formula.js'
import { record } from '../record.js'
import {
  broadcastStrides,
  checkShape,
  resolveAxes,
  resolveAxis,
  sameShape,
  showShape,
  sizeOf,
  stridesOf,
} from '../shape.js'
import { asTensor, valuesOf, wrap, type Operand, type Tensor } from '../tensor.js'
import { watcher } from '../work.js'
import { cast, to, withShape } from './convert.js'

const viewed = (operation: string, tensor: Tensor, shape: Shape, strides: Shape, offset = 0): Tensor =>
  mapViews(operation, COPY, [{ tensor, offset, strides }], shape, tensor.dtype)[0]

/**
 * Returns the same values in a new shape, in row-major order. One length may be -1, and is then inferred.
 * @gradient Passes to `x`.
 * @throws If the shape has another number of elements.
 * @example T.reshape(x, [2, -1]) // shape [2, 6]
 */
export const reshape: Dual<Operand, [shape: Shape], Tensor> = dual(2, (operand, shape) => {
  const x = asTensor('reshape', operand)
  const open = Array.isArray(shape) ? shape.indexOf(-1) : -1
  const resolved = [...checkShape('reshape', open < 0 ? shape : shape.with(open, 1))]
  if (open >= 0) resolved[open] = Math.floor(x.size / sizeOf(resolved))
  if (sizeOf(resolved) !== x.size)
    throw new RangeError(`reshape: cannot make ${showShape(x.shape)} into ${showShape(shape)}`)
  return sameShape(resolved, x.shape) ? x : withShape(x, resolved)
})

/**
 * Inserts an axis of length 1, which becomes axis `axis` of the result.
 * @gradient Passes to `x`.
 * @example T.expandDims(x, 1) // shape [4, 1, 3]
 */
export const expandDims: Dual<Tensor, [axis: number], Tensor> = dual(2, (x, axis) =>
  withShape(
    asTensor('expandDims', x),
    x.shape.toSpliced(resolveAxis('expandDims', axis, x.shape, x.shape.length + 1), 0, 1),
  ),
)

/**
 * Removes the given axes of length 1 or, by default, all axes of length 1.
 * @gradient Passes to `x`.
 * @throws If a given axis has another length.
 */
export const squeeze: Dual<Tensor, [axes?: number | Shape], Tensor> = dualOnTensor((x, axes) => {
  const chosen = resolveAxes('squeeze', axes, x.shape)
  if (axes !== undefined && chosen.some((axis) => x.shape[axis] !== 1)) {
    throw new RangeError(
      `squeeze: axes ${showShape(chosen)} of shape ${showShape(x.shape)} are not all of length 1`,
    )
  }
  return withShape(
    x,
    x.shape.filter((length, axis) => length !== 1 || !chosen.includes(axis)),
  )
})

/**
 * Broadcasts a tensor to a shape, by NumPy's rules.
 * @gradient Passes to `x`, summed over the broadcast axes.
 * @example T.broadcastTo(T.tensor([0, 0, 1]), [4, 3])
 */
export const broadcastTo: Dual<Operand, [shape: Shape], Tensor> = dual(2, (operand, wanted) => {
  const [x, shape] = [asTensor('broadcastTo', operand), checkShape('broadcastTo', wanted)]
  if (sameShape(x.shape, shape)) return x
  const extra = shape.length - x.shape.length
  if (extra < 0 || x.shape.some((length, axis) => length !== 1 && length !== shape[axis + extra])) {
    throw new RangeError(`broadcastTo: cannot stretch ${showShape(x.shape)} to ${showShape(shape)}`)
  }
  return record(
    'broadcastTo',
    [x],
    viewed('broadcastTo', x, shape, broadcastStrides(x.shape, shape.length)),
    undefined,
  )
})

/**
 * Permutes the axes: axis i of the result is axis `axes[i]` of `x`. By default it reverses their order.
 * @gradient Passes to `x`.
 * @throws If `axes` is not a permutation of all the axes.
 * @example T.transpose(x) // shape [3, 4]
 */
export const transpose: Dual<Tensor, [axes?: Shape], Tensor> = dualOnTensor((x, order) => {
  const axes =
    order?.map((axis) => resolveAxis('transpose', axis, x.shape)) ?? x.shape.map((_, axis) => axis).reverse()
  if (axes.length !== x.shape.length || new Set(axes).size !== axes.length) {
    throw new RangeError(`transpose: ${showShape(axes)} is not an order of the axes of ${showShape(x.shape)}`)
  }
  const strides = stridesOf(x.shape)
  const output = viewed(
    'transpose',
    x,
    axes.map((axis) => x.shape[axis]),
    axes.map((axis) => strides[axis]),
  )
  return record('transpose', [x], output, { axes })
})

/** `count` entries along one axis, from `start`. The range must lie within the axis. */
export const sliceAxis = (x: Tensor, axis: number, start: number, count: number, step = 1): Tensor => {
  if (start === 0 && step === 1 && count === x.shape[axis]) return x
  const [shape, strides] = [x.shape.with(axis, count), stridesOf(x.shape)]
  const offset = start * strides[axis]
  // A large run of rows shares its memory. A small one is copied, so as not to keep the rest alive.
  const isShared =
    ArrayBuffer.isView(x.storage) &&
    !watcher &&
    axis === 0 &&
    step === 1 &&
    3 * sizeOf(shape) * bytesOf(x.dtype) >= x.storage.buffer.byteLength
  const output = isShared
    ? wrap(valuesOf(x).subarray(offset, offset + sizeOf(shape)), shape)
    : viewed('slice', x, shape, strides.with(axis, strides[axis] * step), offset)
  return record('slice', [x], output, { axis, start, step })
}

/** A bound or a step of `slice`: one value for the first axis, or a list with one for each leading axis. `null` means the default. */
export type PerAxis = number | null | readonly (number | null)[]

/**
 * Returns Python's `x[start:stop:step]`.
 *
 * Each of `start`, `stop` and `step` is a number for the first axis, or a list with one for each leading axis. `null` stands for a bound
 * that Python would leave out. As in Python, a negative bound counts from the end, a bound beyond the end is clamped, and a negative
 * step goes backward.
 * @gradient Passes to `x`.
 * @example
 * T.slice(x, 1, 3) // x[1:3]
 * T.slice(x, [0, 1], [null, -1]) // x[0:, 1:-1]
 */
export const slice: Dual<Tensor, [start: PerAxis, stop?: PerAxis, step?: PerAxis], Tensor> = dualOnTensor(
  (x, ...ranges) => {
    const [starts, stops, steps] = [0, 1, 2].map((part) => [ranges[part] ?? []].flat())
    for (const part of [starts, stops, steps]) {
      if (
        part.length > x.shape.length ||
        part.some((n) => n !== null && !Number.isInteger(n)) ||
        steps.includes(0)
      ) {
        throw new RangeError(
          `slice: the range ${JSON.stringify(ranges)} does not suit shape ${showShape(x.shape)}`,
        )
      }
    }
    return x.shape.reduce((result: Tensor, length, axis) => {
      const step = steps[axis] ?? 1
      const [low, high] = step > 0 ? [0, length] : [-1, length - 1]
      const bound = (given: number | null | undefined, fallback: number): number =>
        typeof given === 'number'
          ? Math.min(Math.max(given < 0 ? given + length : given, low), high)
          : fallback
      const [start, stop] = [
        bound(starts[axis], step > 0 ? low : high),
        bound(stops[axis], step > 0 ? high : low),
      ]
      return sliceAxis(result, axis, start, Math.max(0, Math.ceil((stop - start) / step)), step)
    }, x)
  },
)

/**
 * Reverses the order of the elements along the given axes or, by default, along all axes.
 * @gradient Passes to `x`.
 */
export const flip: Dual<Tensor, [axes?: number | Shape], Tensor> = dualOnTensor(
  named('flip', (x, axes) =>
    resolveAxes('flip', axes, x.shape).reduce(
      (y, axis) => sliceAxis(y, axis, x.shape[axis] - 1, x.shape[axis], -1),
      x,
    ),
  ),
)

/**
 * Repeats the whole tensor `repeats[i]` times along each axis i, as NumPy's `tile` does. A shorter list applies to the last axes.
 * @gradient Passes to `x`, summed over the copies.
 * @example T.tile(x, [2, 1]) // shape [8, 3]
 */
export const tile: Dual<Tensor, [repeats: Shape], Tensor> = dual(
  2,
  named('tile', (x, repeats) => {
    const rank = Math.max(x.shape.length, checkShape('tile', repeats).length)
    const [shape, counts] = [x.shape, repeats].map((list) => [
      ...new Array<number>(rank - list.length).fill(1),
      ...list,
    ])
    const copies = broadcastTo(
      reshape(
        x,
        shape.flatMap((length) => [1, length]),
      ),
      shape.flatMap((length, axis) => [counts[axis], length]),
    )
    return reshape(
      copies,
      shape.map((length, axis) => counts[axis] * length),
    )
  }),
)

/** A tensor with the dtype and device of `x` that has `value` everywhere. */
export const filledLike = (x: Tensor, value: number, shape: Shape = x.shape): Tensor =>
  broadcastTo(to(cast(value, x.dtype), x.device), shape)

/**
 * Returns zeros with the shape, the dtype and the device of `x`.
 * @gradient None, with no warning: the result does not depend on the values of `x`.
 */
export const zerosLike = /* @__PURE__ */ named('zerosLike', (x: Tensor): Tensor =>
  filledLike(asTensor('zerosLike', x), 0),
)
/**
 * Returns ones with the shape, the dtype and the device of `x`.
 * @gradient None, with no warning: the result does not depend on the values of `x`.
 */
export const onesLike = /* @__PURE__ */ named('onesLike', (x: Tensor): Tensor =>
  filledLike(asTensor('onesLike', x), 1),
)
