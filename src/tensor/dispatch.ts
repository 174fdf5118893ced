// What every operation does before its kernel runs: choose the dtype and the device, and bring the
// inputs there.
import { onBehalfOf } from '../input/limits.js'
import { allocate, type Device, type DType, type Shape, type View } from './backend.js'
import { cpu } from './cpu/device.js'
import type { Formula } from './kernel/formula.js'
import { broadcastShapes, broadcastStrides, sizeOf } from './shape.js'
import { asTensor, Tensor, valuesOf, wrap, type Operand } from './tensor.js'
import { performed, watcher, type Plan, type Walk, type Work } from './work.js'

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

export interface TensorView extends Walk {
  readonly tensor: Tensor
}

/** Drops axes of length one and joins neighbours that all the strides walk through evenly. */
export const simplified = (given: readonly Shape[], shape: Shape): [number[], number[][]] => {
  const lengths: number[] = []
  const strides = given.map((): number[] => [])
  for (let axis = 0; axis < shape.length; axis++) {
    if (shape[axis] === 1) continue
    const last = lengths.length - 1
    const joins = last >= 0 && given.every((own, i) => strides[i][last] === own[axis] * shape[axis])
    const at = joins ? last : last + 1
    lengths[at] = joins ? lengths[last] * shape[axis] : shape[axis]
    for (let i = 0; i < given.length; i++) strides[i][at] = given[i][axis]
  }
  return lengths.length > 0 ? [lengths, strides] : [[1], given.map(() => [0])]
}

/** Whether arithmetic in f32 gives what it would in f64, rounded to the result's dtype. */
export const isSingleEnough = (inputs: readonly { readonly dtype: DType }[], dtype: DType): boolean =>
  inputs.every((x) => x.dtype === 'f32' || (x.dtype === 'i32' && dtype === 'f32')) && dtype !== 'f64'

const evaluated = (
  operation: string,
  formula: Formula,
  views: readonly TensorView[],
  shape: Shape,
  dtype: DType,
): Tensor[] => {
  const inputs = views.map((view) => view.tensor)
  const device = deviceOf(operation, inputs)
  let storages: unknown[] | undefined
  const kernel = (stored: DType): unknown[] => {
    const [lengths, strides] = simplified(
      views.map((view) => view.strides),
      shape,
    )
    const placed = views.map(({ tensor, offset }, i): View<unknown> => ({
      storage: storageOn(device, tensor),
      offset,
      strides: strides[i],
    }))
    const outcomes = formula.outputs.map(() => ({ dtype: stored }))
    return device.backend.map(formula, placed, lengths, outcomes, isSingleEnough(inputs, stored))
  }
  return formula.outputs.map((terms, output) => {
    const outputShape = terms.length > 1 ? [...shape, terms.length] : shape
    return resultOn(operation, device, outputShape, dtype, (stored) => (storages ??= kernel(stored))[output])
  })
}

/** Evaluates a formula at every index of `shape`. No tape sees it. */
export const mapViews = (
  operation: string,
  formula: Formula,
  views: readonly TensorView[],
  shape: Shape,
  dtype: DType,
): Tensor[] => {
  if (!watcher) return evaluated(operation, formula, views, shape, dtype)
  return performed(
    mapping(
      operation,
      formula,
      views.map(({ offset, strides }) => ({ offset, strides })),
      shape,
      dtype,
    ),
    views.map((view) => view.tensor),
  )
}

const mapping = (
  name: string,
  formula: Formula,
  walks: readonly Walk[],
  shape: Shape,
  dtype: DType,
): Work<Tensor> => ({
  ...{ kind: 'map', name, formula, walks, shape, dtype },
  run: (inputs) =>
    evaluated(
      name,
      formula,
      walks.map((walk, i) => ({ ...walk, tensor: inputs[i] })),
      shape,
      dtype,
    ),
})

/** A kernel of one result, as a function that `jit` and `vmap` can watch. */
export const performedOnce = (
  plan: Plan<Tensor>,
  name: string,
  inputs: readonly Tensor[],
  run: (...inputs: Tensor[]) => Tensor,
): Tensor =>
  watcher ? performed({ ...plan, name, run: (given) => [run(...given)] }, inputs)[0] : run(...inputs)

/** Evaluates a formula over broadcast inputs. No tape sees it. */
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
