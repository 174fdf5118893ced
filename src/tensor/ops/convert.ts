import { describeValue, refuseForeign } from '../../input/describe.js'
import { named, onBehalfOf } from '../../input/limits.js'
import type { Device, DType, Shape } from '../backend.js'
import { cpu } from '../cpu/device.js'
import { converted } from '../cpu/move.js'
import { dtypeOn, mapElements, performedOnce } from '../dispatch.js'
import { dual, type Dual } from '../dual.js'
import { COPY, formula, trunc } from '../kernel/formula.js'
import { listener, record } from '../record.js'
import { alias, asTensor, Tensor, valuesOf, wrap, type Operand } from '../tensor.js'
import { watcher } from '../work.js'
import { checkDType } from './create.js'

const TRUNCATE = formula(1, (x) => [[trunc(x)]])

/** So few values are converted sooner than a kernel is started. */
const FEW = 1000

const castValues = (x: Tensor, dtype: DType): Tensor => {
  if (dtype === 'i32') return mapElements('cast', TRUNCATE, [x], dtype)[0]
  if (x.device.kind === 'gpu') return new Tensor(x.shape, dtype, x.device, x.storage)
  return watcher || x.size > FEW
    ? mapElements('cast', COPY, [x], dtype)[0]
    : wrap(converted(valuesOf(x), dtype), x.shape)
}

/**
 * Converts a tensor to another dtype. A cast to `i32` rounds toward zero. On a GPU, a cast to `f64` returns `f32`.
 * @gradient Passes to `x`, in the dtype of `x`. None passes through a cast to `i32`, with no warning.
 * @example T.cast(x, 'f32')
 */
export const cast: Dual<Operand, [dtype: DType], Tensor> = dual(
  2,
  named('cast', (operand, dtype) => {
    const x = asTensor('cast', operand)
    const stored = dtypeOn(x.device, checkDType('cast', dtype))
    if (stored === 'f32' && x.dtype === 'f64' && listener?.keepsDouble(x)) return x
    return stored === x.dtype ? x : record('convert', [x], castValues(x, stored), undefined)
  }),
)

const movedTo =
  (device: Device) =>
  (x: Tensor): Tensor => {
    const storage = onBehalfOf('to', () => device.backend.upload(valuesOf(x)))
    const moved = new Tensor(x.shape, dtypeOn(device, x.dtype), device, storage)
    // Kernels take a value that the host knows as a number, so a parameter's first step would need kernels of its own.
    return device.kind === 'gpu' && x.size === 1 ? mapElements('to', COPY, [moved], moved.dtype)[0] : moved
  }

/**
 * Moves a tensor to a device. On a GPU, `f64` becomes `f32`. See [Devices](../../../docs/devices.md).
 * @gradient Passes to `x`, on the device and in the dtype of `x`.
 * @example T.to(x, T.cpu)
 */
export const to: Dual<Operand, [device: Device], Tensor> = dual(2, (operand, device) => {
  const x = asTensor('to', operand)
  if (!device?.backend) throw new TypeError(`to: expected a device, got ${describeValue(device)}`)
  if (x.device === device) return x
  refuseForeign(device, 'to')
  return record(
    'convert',
    [x],
    performedOnce({ kind: 'opaque', batching: 'axes' }, 'to', [x], movedTo(device)),
    undefined,
  )
})

/** The same values under a shape of the same size. */
export const withShape = (x: Tensor, shape: Shape): Tensor =>
  record('convert', [x], alias(x, shape), undefined)

/** The same values in f64 on the CPU. */
export const inDoubles = (x: Tensor): Tensor => cast(to(x, cpu), 'f64')
