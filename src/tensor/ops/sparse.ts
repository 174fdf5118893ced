// A sparse matrix is a list of entries. `sparse-matmul.ts` has its products.
import { describeValue, refuseForeign } from '../../input/describe.js'
import { checkMemory, named } from '../../input/limits.js'
import { warnOfUnknown } from '../../input/options.js'
import { IMMUTABLE, markImmutable } from '../../input/realm.js'
import { allocate, type DType, type SparseRows } from '../backend.js'
import { cached } from '../cached.js'
import { floating, performedOnce, promote } from '../dispatch.js'
import { checkShape, showShape } from '../shape.js'
import { isTensor, valuesOf, wrap, type Tensor } from '../tensor.js'
import { cast } from './convert.js'

/** A sparse matrix in coordinate (COO) format: entry `i` adds `values[i]` at row `rows[i]` and column `columns[i]`. */
export interface SparseEntries {
  /** The numbers of rows and of columns. */
  readonly shape: readonly [number, number]
  /** The row index of each entry. */
  readonly rows: ArrayLike<number> | Tensor
  /** The column index of each entry. */
  readonly columns: ArrayLike<number> | Tensor
  /** The value of each entry. Pass a tensor to differentiate with respect to the values. */
  readonly values: ArrayLike<number> | Tensor
}

/**
 * The sparsity pattern, as two i32 tensors. It is not differentiated, and all the samples of a batch share it. Its tensors are inputs of
 * a compiled function, so a pattern that changes causes no retracing.
 */
export class Pattern {
  constructor(
    readonly rows: Tensor,
    readonly columns: Tensor,
  ) {
    markImmutable(this)
  }
}

/**
 * A sparse matrix in coordinate (COO) format, from {@link sparse}.
 *
 * For `grad` and the other transforms, a matrix that was made from at least one tensor is a tree whose only leaf is `values`. A matrix
 * that was made from arrays alone is a constant.
 */
export interface SparseMatrix {
  /** The numbers of rows and of columns. */
  readonly shape: readonly [number, number]
  /** The sparsity pattern, in the order in which the entries were given. */
  readonly pattern: {
    /** The row index of each entry, as `[entries]` of `i32`. */
    readonly rows: Tensor
    /** The column index of each entry, as `[entries]` of `i32`. */
    readonly columns: Tensor
  }
  /** The value of each entry, as `[entries]`. In a result of `vmap` it is `[batch, entries]`. */
  readonly values: Tensor
}

/** For each key from 0 to `count - 1`, lists the indices at which it occurs, in order. */
export const groupedBy = (keys: ArrayLike<number>, count: number): SparseRows => {
  const starts = allocate('i32', count + 1) as Int32Array
  for (let i = 0; i < keys.length; i++) starts[keys[i] + 1]++
  for (let key = 0; key < count; key++) starts[key + 1] += starts[key]
  const next = allocate('i32', count + 1)
  next.set(starts)
  const columns = new Int32Array(keys.length)
  for (let i = 0; i < keys.length; i++) columns[next[keys[i]]++] = i
  return { starts, columns }
}

const groupingsOf = /* @__PURE__ */ cached<object, Map<number, SparseRows>>(() => new Map())

/** `groupedBy` for a tensor, kept as long as its values are. */
export const groupsOf = (indices: Tensor, count: number): SparseRows => {
  const keys = valuesOf(indices)
  const groupings = groupingsOf(keys)
  if (!groupings.has(count)) groupings.set(count, groupedBy(keys, count))
  return groupings.get(count) as SparseRows
}

const lengthOf = (name: string, list: ArrayLike<number> | Tensor): number => {
  if (isTensor(list) ? list.shape.length === 1 : typeof list?.length === 'number')
    return isTensor(list) ? list.size : list.length
  throw new TypeError(
    `sparse: the ${name} must be a list or a tensor of one axis, got ${describeValue(list)}`,
  )
}

const checkedPattern = ({ shape, rows, columns }: SparseEntries): Pattern => {
  const checked = (own: ArrayLike<number>, axis: number): Tensor => {
    for (let i = 0, length = shape[axis]; i < own.length; i++) {
      if (Number.isInteger(own[i]) && own[i] >= 0 && own[i] < length) continue
      const place = [rows, columns].map((list, k) => (k === axis ? own[i] : isTensor(list) ? '…' : list[i]))
      throw new RangeError(
        `sparse: entry ${i} at (${place.join(', ')}) lies outside shape ${showShape(shape)}`,
      )
    }
    return wrap(new Int32Array(own))
  }
  const [first, second] = [rows, columns].map((list, axis) =>
    isTensor(list)
      ? performedOnce({ kind: 'opaque' }, 'sparse', [list], (x) => checked(valuesOf(x), axis))
      : checked(list, axis),
  )
  return new Pattern(first, second)
}

/**
 * Creates a sparse matrix from its entries, in coordinate (COO) format. Entries with the same row and column add up.
 *
 * Arrays are copied. See [Sparse matrices](../../../docs/tensors.md#sparse-matrices).
 * @gradient Passes to `values`, if that is a tensor.
 * @throws If `rows`, `columns` and `values` differ in length, or if an entry lies outside `shape`.
 * @example T.sparse({ shape: [2, 2], rows: [0, 1], columns: [1, 0], values: [3, 4] })
 */
export const sparse = /* @__PURE__ */ named('sparse', (entries: SparseEntries): SparseMatrix => {
  const { rows, columns, values } = warnOfUnknown('sparse', entries, ['shape', 'rows', 'columns', 'values'])
  const [height, width] = checkShape('sparse', entries.shape)
  // A product will group the entries by row, and should not be the first to find that it cannot.
  checkMemory('sparse', height, 'rows', 8)
  const counts = [lengthOf('rows', rows), lengthOf('columns', columns), lengthOf('values', values)]
  if (counts.some((count) => count !== counts[0]))
    throw new RangeError(`sparse: got ${counts[0]} rows, ${counts[1]} columns and ${counts[2]} values`)
  const shape = [height, width] as const
  const matrix = {
    shape,
    pattern: checkedPattern({ ...entries, shape }),
    values: isTensor(values) ? cast(values, floating(values.dtype)) : wrap(new Float64Array(values)),
  }
  return [rows, columns, values].some(isTensor) ? matrix : markImmutable(matrix)
})

export const isSparse = (value: unknown): value is SparseMatrix =>
  (value as SparseMatrix | undefined)?.pattern instanceof Pattern

/** Gives the matrix back, or throws an error that names the operation. */
export const checkSparse = (operation: string, matrix: SparseMatrix): SparseMatrix => {
  if (isSparse(matrix) && isTensor(matrix.values) && matrix.values.shape.at(-1) === matrix.pattern.rows.size)
    return matrix
  for (const part of [matrix, matrix?.pattern]) refuseForeign(part, operation)
  throw new TypeError(`${operation}: expected a matrix from T.sparse, got ${describeValue(matrix)}`)
}

/** The dtype of a result. As a number does, a constant matrix takes that of the tensor. */
export const dtypeWith = (matrix: SparseMatrix, { dtype }: Tensor): DType =>
  floating(IMMUTABLE in matrix ? dtype : promote(matrix.values.dtype, dtype))
