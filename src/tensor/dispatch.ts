// What every operation does before its kernel runs: choose the dtype and the device, and bring the
// inputs there.
import { onBehalfOf } from '../input/limits.js'
import { allocate, type Device, type DType, type Shape, type View } from './backend.js'
import { cpu } from './cpu/device.js'
import type { Formula } from './kernel/formula.js'
import { broadcastShapes, broadcastStrides, sizeOf } from './shape.js'
import { asTensor, Tensor, valuesOf, wrap, type Operand } from './tensor.js'

export const promote = (a: DType, b: DType): DType => {
  if (a === b || b === 'i32') return a
  return a === 'i32' ? b : 'f64'
}

export const floating = (dtype: DType): DType => (dtype === 'i32' ? 'f64' : dtype)

/** The GPU has no f64. */
export const dtypeOn = (device: Device, dtype: DType): DType =>
  device.kind === 'gpu' && dtype === 'f64' ? 'f32' : dtype

/** Inputs on the CPU follow those on a GPU. */
export const deviceOf = (operation: string, inputs: readonly Tensor[]): Device => {
  let device: Device = cpu
  for (const input of inputs) {
    if (input.device === device || input.device === cpu) continue
    if (device !== cpu) throw new TypeError(`${operation}: the inputs are on two different GPU devices`)
    device = input.device
  }
  return device
}

export const storageOn = (device: Device, x: Tensor): unknown =>
  x.device === device ? x.storage : device.backend.upload(valuesOf(x))

/** A kernel's result. One with no elements needs no kernel. */
export const resultOn = (
  operation: string,
  device: Device,
  shape: Shape,
  dtype: DType,
  kernel: (dtype: DType) => unknown,
): Tensor => {
  const stored = dtypeOn(device, dtype)
  const storage =
    sizeOf(shape) === 0
      ? device.backend.upload(allocate(stored, 0))
      : onBehalfOf(operation, () => kernel(stored))
  return new Tensor(shape, stored, device, storage)
}

/** Turns numbers into scalars that, as in NumPy, take the tensors' dtype where they can. */
export const asTensors = (operation: string, operands: readonly Operand[]): Tensor[] => {
  let common: DType | undefined
  for (const x of operands) {
    if (typeof x !== 'number') common = promote(common ?? 'i32', asTensor(operation, x).dtype)
  }
  return operands.map((x) => {
    if (typeof x !== 'number') return x
    const values = allocate(common === 'i32' && (x | 0) !== x ? 'f64' : (common ?? 'f64'), 1)
    values[0] = x
    return wrap(values, [])
  })
}

export const commonDType = (inputs: readonly Tensor[]): DType =>
  inputs.reduce<DType>((dtype, x) => promote(dtype, x.dtype), 'i32')

export interface TensorView {
  readonly tensor: Tensor
  readonly offset: number
  readonly strides: Shape
}

/** Drops axes of length one and joins neighbours that every view walks through evenly. */
const simplified = (views: readonly TensorView[], shape: Shape): [number[], number[][]] => {
  const lengths: number[] = []
  const strides = views.map((): number[] => [])
  for (let axis = 0; axis < shape.length; axis++) {
    if (shape[axis] === 1) continue
    const last = lengths.length - 1
    const joins = last >= 0 && views.every((view, i) => strides[i][last] === view.strides[axis] * shape[axis])
    const at = joins ? last : last + 1
    lengths[at] = joins ? lengths[last] * shape[axis] : shape[axis]
    for (let i = 0; i < views.length; i++) strides[i][at] = views[i].strides[axis]
  }
  return lengths.length > 0 ? [lengths, strides] : [[1], views.map(() => [0])]
}

/** Evaluates a formula at every index of `shape`. Nothing is recorded. */
export const mapViews = (
  operation: string,
  formula: Formula,
  views: readonly TensorView[],
  shape: Shape,
  dtype: DType,
): Tensor[] => {
  const device = deviceOf(
    operation,
    views.map((view) => view.tensor),
  )
  let storages: unknown[] | undefined
  const kernel = (stored: DType): unknown[] => {
    const [lengths, strides] = simplified(views, shape)
    const placed = views.map(({ tensor, offset }, i): View<unknown> => ({
      storage: storageOn(device, tensor),
      offset,
      strides: strides[i],
    }))
    return device.backend.map(formula, placed, lengths, stored)
  }
  return formula.outputs.map((terms, output) => {
    const outputShape = terms.length > 1 ? [...shape, terms.length] : shape
    return resultOn(operation, device, outputShape, dtype, (stored) => (storages ??= kernel(stored))[output])
  })
}

/** Evaluates a formula over broadcast inputs. Nothing is recorded. */
export const mapElements = (
  operation: string,
  formula: Formula,
  inputs: readonly Tensor[],
  dtype: DType,
): Tensor[] => {
  const shape = broadcastShapes(
    operation,
    inputs.map((x) => x.shape),
  )
  const views = inputs.map((tensor) => ({
    tensor,
    offset: 0,
    strides: broadcastStrides(tensor.shape, shape.length),
  }))
  return mapViews(operation, formula, views, shape, dtype)
}
