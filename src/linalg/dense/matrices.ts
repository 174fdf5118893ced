// Helpers for the dense operations: argument checks, moving inputs to the CPU and back, and small operations on batches of matrices.
import { mapTree, stopGradient } from '../../autodiff/index.js'
import { describeValue } from '../../input/describe.js'
import { namingLimits } from '../../input/limits.js'
import { commonDType, deviceOf, floating } from '../../tensor/dispatch.js'
import * as T from '../../tensor/index.js'
import { multiply } from '../../tensor/ops/matmul.js'
import { isSparse } from '../../tensor/ops/sparse.js'
import { showShape } from '../../tensor/shape.js'
import type { Tensor } from '../../tensor/tensor.js'

export const rowsOf = ({ shape }: Tensor): number => shape[shape.length - 2]
export const columnsOf = ({ shape }: Tensor): number => shape[shape.length - 1]

export const checkMatrices = (operation: string, a: Tensor, kind: 'matrix' | 'square matrix'): Tensor => {
  const expected = `${operation}: expected a ${kind} or a batch of them`
  if (isSparse(a)) throw new TypeError(`${expected}; only solve takes a sparse matrix`)
  if (!T.isTensor(a)) throw new TypeError(`${expected}, got ${describeValue(a)}`)
  if (a.shape.length >= 2 && (kind === 'matrix' || rowsOf(a) === columnsOf(a))) return a
  throw new RangeError(`${expected}, got shape ${showShape(a.shape)}`)
}

/** Calls `f` on the CPU with inputs of one floating dtype, and brings its results to the inputs' device. */
export const onCpu = <Result>(
  operation: string,
  inputs: readonly Tensor[],
  f: (...inputs: Tensor[]) => Result,
): Result =>
  namingLimits(operation, () => {
    const [device, dtype] = [deviceOf(operation, inputs), floating(commonDType(inputs))]
    const result = f(...inputs.map((x) => T.cast(T.to(x, T.cpu), dtype)))
    return device === T.cpu ? result : mapTree((x) => T.to(x, device), result)
  })

/** A matrix product for backward functions, in which zero times infinity is zero. */
export const times = (a: Tensor, b: Tensor): Tensor => multiply(a, b, { keepsZeros: true })
/** aᵀ b. */
export const transposeTimes = (a: Tensor, b: Tensor): Tensor =>
  multiply(a, b, { transposeA: true, keepsZeros: true })
/** a bᵀ. */
export const timesTranspose = (a: Tensor, b: Tensor): Tensor =>
  multiply(a, b, { transposeB: true, keepsZeros: true })

export const transposed = (a: Tensor): Tensor => {
  const axes = [...a.shape.keys()]
  return T.transpose(a, [...axes.slice(0, -2), ...axes.slice(-2).reverse()])
}

export const symmetricPart = (a: Tensor): Tensor => T.mul(T.add(a, transposed(a)), 0.5)
export const skewPart = (a: Tensor): Tensor => T.mul(T.sub(a, transposed(a)), 0.5)

export const asRow = (x: Tensor): Tensor => T.expandDims(x, -2)
export const asColumn = (x: Tensor): Tensor => T.expandDims(x, -1)

/** [n, n]: whether each entry's row and column pass a comparison. */
export const entriesWhere = (compare: (row: Tensor, column: Tensor) => Tensor, n: number): Tensor =>
  compare(asColumn(T.arange(n)), T.arange(n))

export const diagonalMatrix = (x: Tensor): Tensor => T.where(entriesWhere(T.equal, columnsOf(x)), asRow(x), 0)

export const diagonalOf = (a: Tensor): Tensor => {
  const n = columnsOf(a)
  return T.gather(T.reshape(a, [...a.shape.slice(0, -2), n * n]), T.mul(T.arange(n), n + 1), -1)
}

/** The symmetric matrix that has this one's lower triangle. */
export const mirrored = (a: Tensor): Tensor =>
  T.where(entriesWhere(T.greaterEqual, columnsOf(a)), a, transposed(a))

/** The length of each column, as a constant. */
export const columnLengths = (a: Tensor): Tensor => T.norm(transposed(stopGradient(a)))
