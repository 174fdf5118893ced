// The products with a sparse matrix. Each is the derivative of the trilinear form Σ values[e] · left[rows[e]] · right[columns[e]] in one
// of its three operands. So the VJP of each is made of the other two, and all are differentiable to any order.
import { named } from '../../input/limits.js'
import { deviceOf, commonDType, performedOnce, resultOn, storageOn } from '../dispatch.js'
import { dual, type Dual } from '../dual.js'
import { record } from '../record.js'
import { around, sameShape, showShape, sizeOf } from '../shape.js'
import { asTensor, type Tensor } from '../tensor.js'
import { cast } from './convert.js'
import { filledLike, reshape } from './layout.js'
import { checkSparse, dtypeWith, groupsOf, type Pattern, type SparseMatrix } from './sparse.js'

/** [..., height, k]: a matrix times [..., width, k]. Its `values` have one axis, or the same leading ones. */
const sparseProduct = (
  values: Tensor,
  pattern: Pattern,
  height: number,
  x: Tensor,
  keepsZeros = true,
): Tensor => {
  const run = (weights: Tensor, dense: Tensor, rows: Tensor, columns: Tensor): Tensor => {
    const device = deviceOf('sparseMatmul', [weights, dense])
    return resultOn('sparseMatmul', device, dense.shape.with(-2, height), dense.dtype, (dtype) =>
      device.backend.sparseMatmul(
        groupsOf(rows, height),
        storageOn(device, dense),
        around(dense.shape, dense.shape.length - 2),
        dtype,
        {
          columns: storageOn(device, columns),
          values: storageOn(device, weights),
          step: weights.shape.length > 1 ? rows.size : 0,
          keepsZeros,
        },
      ),
    )
  }
  const output =
    values.size === 0
      ? filledLike(x, 0, x.shape.with(-2, height))
      : performedOnce(
          { kind: 'sparseMatmul' },
          'sparseMatmul',
          [values, x, pattern.rows, pattern.columns],
          run,
        )
  return record('sparseMatmul', [values, x], output, { pattern, free: 1 })
}

const sampled = (...inputs: Tensor[]): Tensor => {
  const [[a, b, rows], device] = [inputs, deviceOf('sparseMatmul', inputs)]
  const [batch, [m, k], [n]] = [a.shape.slice(0, -2), a.shape.slice(-2), b.shape.slice(-2)]
  return resultOn('sparseMatmul', device, [...batch, rows.size], commonDType([a, b]), (dtype) =>
    device.backend.sampledMatmul(
      inputs.map((x) => storageOn(device, x)),
      { batch: sizeOf(batch), m, k, n },
      dtype,
    ),
  )
}

/** [..., entries]: the entries of a · bᵀ that lie in the pattern, for [..., height, k] and [..., width, k]. It keeps zeros. */
export const sampledProduct = (a: Tensor, b: Tensor, pattern: Pattern): Tensor => {
  const output =
    a.size === 0
      ? filledLike(a, 0, [...a.shape.slice(0, -2), pattern.rows.size])
      : performedOnce(
          { kind: 'sampledMatmul' },
          'sparseMatmul',
          [a, b, pattern.rows, pattern.columns],
          sampled,
        )
  return record('sparseMatmul', [a, b], output, { pattern, free: 0 })
}

/** The derivative of the trilinear form in the operand of index `free`. Only the shape of that operand is read. */
export const contracted = (pattern: Pattern, [values, left, right]: Tensor[], free: number): Tensor => {
  const heightOf = ({ shape }: Tensor): number => shape[shape.length - 2]
  if (free === 0) return sampledProduct(left, right, pattern)
  if (free === 1) return sparseProduct(values, pattern, heightOf(left), right)
  return sparseProduct(values, { rows: pattern.columns, columns: pattern.rows }, heightOf(right), left)
}

/**
 * Returns the product of a sparse `[m, k]` matrix and a dense `[k, ...]` tensor, which is a dense `[m, ...]` tensor.
 *
 * A matrix that `vmap` returned multiplies a `[batch, k, ...]` tensor sample by sample.
 * @param matrix A matrix from `sparse`.
 * @gradient Passes to `dense` and to the matrix's `values`, to any order.
 * @throws If the inner lengths differ.
 * @example T.sparseMatmul(T.sparse({ shape: [2, 4], rows: [0, 1], columns: [3, 0], values: [1, -1] }), x) // shape [2, 3]
 */
export const sparseMatmul: Dual<SparseMatrix, [dense: Tensor], Tensor> = /* @__PURE__ */ dual(
  2,
  /* @__PURE__ */ named('sparseMatmul', (matrix, dense) => {
    const { shape, pattern, values } = checkSparse('sparseMatmul', matrix)
    const x = cast(dense, dtypeWith(matrix, asTensor('sparseMatmul', dense)))
    const batch = values.shape.slice(0, -1)
    const [front, back] = [x.shape.slice(0, batch.length + 1), x.shape.slice(batch.length + 1)]
    if (!sameShape(front, [...batch, shape[1]]))
      throw new RangeError(
        `sparseMatmul: shapes ${showShape([...batch, ...shape])} and ${showShape(x.shape)} have different inner lengths`,
      )
    const product = sparseProduct(values, pattern, shape[0], reshape(x, [...front, sizeOf(back)]), false)
    return reshape(product, [...batch, shape[0], ...back])
  }),
)
