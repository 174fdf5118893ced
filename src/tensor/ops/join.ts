// Operations that join tensors or cut one apart.
import { checkMemory, LIST_BYTES, named, TENSOR_BYTES } from '../../input/limits.js'
import type { Shape } from '../backend.js'
import { commonDType, deviceOf, resultOn, storageOn } from '../dispatch.js'
import { dualOnTensor, dualWhen, type Dual } from '../dual.js'
import { record } from '../record.js'
import { checkShape, resolveAxis, showShape, sizeOf } from '../shape.js'
import { asTensor, type Operand, type Tensor } from '../tensor.js'
import { performed } from '../work.js'
import { expandDims, filledLike, sliceAxis, squeeze } from './layout.js'

type Joining = Dual<readonly Operand[], [axis?: number], Tensor>

const joining = (operation: string, join: (parts: Tensor[], axis: number) => Tensor): Joining =>
  dualWhen(
    (args) => typeof args[0] === 'object',
    named(operation, (parts, axis = 0) => {
      if (!Array.isArray(parts) || parts.length === 0)
        throw new TypeError(`${operation}: expected a list of one or more tensors`)
      return join(
        parts.map((part) => asTensor(operation, part)),
        axis,
      )
    }),
  )

const checkJoinable = (operation: string, parts: readonly Tensor[], freeAxis?: number): void => {
  const { shape } = parts[0]
  const odd = parts.find(
    (part) =>
      part.shape.length !== shape.length ||
      part.shape.some((length, axis) => axis !== freeAxis && length !== shape[axis]),
  )
  if (odd)
    throw new RangeError(`${operation}: shapes ${showShape(shape)} and ${showShape(odd.shape)} do not match`)
}

/**
 * Concatenates tensors along an existing axis. `axis` defaults to 0.
 * @param tensors One or more tensors, whose shapes differ only along `axis`.
 * @gradient Passes to each of the tensors.
 * @example T.concat([x, x], 1) // shape [4, 6]
 */
export const concat: Joining = joining('concat', (parts, along) => {
  const axis = resolveAxis('concat', along, parts[0].shape)
  checkJoinable('concat', parts, axis)
  const shape = parts[0].shape.with(
    axis,
    parts.reduce((length, part) => length + part.shape[axis], 0),
  )
  const device = deviceOf('concat', parts)
  const outer = sizeOf(shape.slice(0, axis))
  // The parts stay a list, since a call can spread only so many arguments.
  const run = (given: readonly Tensor[]): Tensor[] => [
    resultOn('concat', device, shape, commonDType(given), (dtype) =>
      device.backend.concat(
        given.flatMap((part) => (part.size > 0 ? [storageOn(device, part)] : [])),
        outer,
        dtype,
      ),
    ),
  ]
  const [output] = performed({ kind: 'concat', axis, name: 'concat', run }, parts)
  return record('concat', parts, output, { axis })
})

/**
 * Stacks tensors along a new axis. `axis` defaults to 0.
 * @param tensors One or more tensors of the same shape.
 * @gradient Passes to each of the tensors.
 * @example T.stack([x, x]) // shape [2, 4, 3]
 */
export const stack: Joining = joining('stack', (parts, axis) => {
  checkJoinable('stack', parts)
  return concat(
    parts.map((part) => expandDims(part, axis)),
    axis,
  )
})

/**
 * Splits a tensor into a list of pieces along `axis`, which defaults to 0.
 *
 * `parts` is the number of equal pieces, or a list of their lengths. NumPy's `split` takes the indices at which to cut instead.
 * @gradient Passes to `x`.
 * @throws If the pieces do not fill the axis exactly.
 * @example const [xy, z] = T.split(x, [2, 1], 1)
 */
export const split: Dual<Tensor, [parts: number | Shape, axis?: number], Tensor[]> = dualOnTensor(
  named('split', (x, parts, along = 0) => {
    const axis = resolveAxis('split', along, x.shape)
    if (typeof parts === 'number')
      checkMemory('split', parts, 'parts', x.shape[axis] > 0 ? TENSOR_BYTES : LIST_BYTES, 'heap')
    const lengths =
      typeof parts === 'number' ? Array.from({ length: parts }, () => x.shape[axis] / parts) : parts
    if (
      !lengths.every((n) => Number.isInteger(n) && n >= 0) ||
      lengths.reduce((sum, n) => sum + n, 0) !== x.shape[axis]
    ) {
      throw new RangeError(
        `split: axis ${axis} of shape ${showShape(x.shape)} does not split into ${JSON.stringify(parts)}`,
      )
    }
    let start = 0
    return lengths.map((length) => sliceAxis(x, axis, (start += length) - length, length))
  }),
)

/**
 * Returns the list of slices along `axis`, each without that axis. `axis` defaults to 0. It is the inverse of {@link stack}.
 * @gradient Passes to `x`.
 * @example const [xs, ys, zs] = T.unstack(x, 1)
 */
export const unstack: Dual<Tensor, [axis?: number], Tensor[]> = dualOnTensor(
  named('unstack', (x, along = 0) => {
    const axis = resolveAxis('unstack', along, x.shape)
    return split(x, x.shape[axis], axis).map((part) => squeeze(part, axis))
  }),
)

/**
 * Pads a tensor with `value`, which defaults to 0. `widths` has a pair `[before, after]` for each axis from the first, and any further
 * axes are not padded.
 * @gradient Passes to `x`.
 * @example T.pad(x, [[0, 0], [1, 2]]) // shape [4, 6]
 */
export const pad: Dual<Tensor, [widths: readonly (readonly [number, number])[], value?: number], Tensor> =
  dualOnTensor(
    named('pad', (x, widths, value = 0) =>
      widths.reduce((inner: Tensor, pair, along) => {
        const axis = resolveAxis('pad', along, x.shape)
        const [before, after] = checkShape('pad', pair).map((width) =>
          filledLike(x, value, inner.shape.with(axis, width)),
        )
        return concat([before, inner, after], axis)
      }, x),
    ),
  )
