import { refuseForeign } from '../../input/describe.js'
import { named } from '../../input/limits.js'
import { warnOfUnknown } from '../../input/options.js'
import { markImmutable } from '../../input/realm.js'
import { allocate, type SparseMatrix, type SparseRows } from '../backend.js'
import { cached } from '../cached.js'
import { floating, performedOnce, resultOn } from '../dispatch.js'
import { dual, type Dual } from '../dual.js'
import { record } from '../record.js'
import { around, checkShape, showShape } from '../shape.js'
import { asTensor, type Tensor } from '../tensor.js'
import { cast } from './convert.js'
import { filledLike } from './layout.js'

/** Entry `i` puts `values[i]` at (`rows[i]`, `columns[i]`). Entries at one place add up. */
export interface SparseEntries {
  readonly shape: readonly [number, number]
  readonly rows: ArrayLike<number>
  readonly columns: ArrayLike<number>
  readonly values: ArrayLike<number>
}

/** For each key from 0 to `count - 1`, the places at which it occurs, in order. */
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

/**
 * A sparse matrix from its entries.
 * @example T.sparse({ shape: [2, 2], rows: [0, 1], columns: [1, 0], values: [3, 4] })
 */
export const sparse = /* @__PURE__ */ named('sparse', (entries: SparseEntries): SparseMatrix => {
  const { shape, rows, columns, values } = warnOfUnknown('sparse', entries, [
    'shape',
    'rows',
    'columns',
    'values',
  ])
  const [height, width] = checkShape('sparse', shape)
  if (rows.length !== values.length || columns.length !== values.length) {
    throw new RangeError(
      `sparse: got ${rows.length} rows, ${columns.length} columns and ${values.length} values`,
    )
  }
  const isWithin = (index: number, length: number): boolean =>
    Number.isInteger(index) && index >= 0 && index < length
  for (let i = 0; i < values.length; i++) {
    if (isWithin(rows[i], height) && isWithin(columns[i], width)) continue
    throw new RangeError(
      `sparse: entry ${i} at (${rows[i]}, ${columns[i]}) lies outside shape ${showShape(shape)}`,
    )
  }
  const { starts, columns: order } = groupedBy(rows, height)
  const sorted = { starts, columns: new Int32Array(order.length), weights: new Float64Array(order.length) }
  for (let i = 0; i < order.length; i++) {
    sorted.columns[i] = columns[order[i]]
    sorted.weights[i] = values[order[i]]
  }
  return markImmutable({ shape: [height, width], rows: sorted })
})

/** For the rule. It leaves out stored zeros, which would make NaN of an infinite cotangent. */
export const sparseTranspose: (matrix: SparseMatrix) => SparseMatrix = cached(({ shape, rows }) => {
  const { starts, weights } = rows
  const [columns, owners] = [new Int32Array(weights.length), new Int32Array(weights.length)]
  const values = new Float64Array(weights.length)
  let count = 0
  for (let row = 0; row < shape[0]; row++)
    for (let entry = starts[row]; entry < starts[row + 1]; entry++) {
      if (weights[entry] === 0) continue
      columns[count] = rows.columns[entry]
      owners[count] = row
      values[count++] = weights[entry]
    }
  return sparse({
    shape: [shape[1], shape[0]],
    rows: columns.subarray(0, count),
    columns: owners.subarray(0, count),
    values: values.subarray(0, count),
  })
})

/** A sparse [m, k] times a dense [k, ...]. It is differentiable in the dense factor. */
export const sparseMatmul: Dual<SparseMatrix, [dense: Tensor], Tensor> = dual(
  2,
  named('sparseMatmul', (matrix, dense) => {
    refuseForeign(matrix, 'sparseMatmul')
    const x = cast(dense, floating(asTensor('sparseMatmul', dense).dtype))
    if (x.shape[0] !== matrix.shape[1]) {
      throw new RangeError(
        `sparseMatmul: shapes ${showShape(matrix.shape)} and ${showShape(x.shape)} have different inner lengths`,
      )
    }
    const shape = x.shape.with(0, matrix.shape[0])
    const output =
      matrix.rows.columns.length === 0
        ? filledLike(x, 0, shape)
        : performedOnce(
            { kind: 'sparseMatmul', matrix },
            'sparseMatmul',
            [x],
            ({ device, storage, shape: own, dtype }) =>
              resultOn('sparseMatmul', device, shape, dtype, () =>
                device.backend.sparseMatmul(matrix.rows, storage, around(own, 0), dtype),
              ),
          )
    return record('sparseMatmul', [x], output, { matrix })
  }),
)
