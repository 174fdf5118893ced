import { named } from '../../input/limits.js'
import { warnOfUnknown } from '../../input/options.js'
import type { ProductForm } from '../backend.js'
import { commonDType, deviceOf, performedOnce, resultOn, storageOn } from '../dispatch.js'
import { dualOnTensors, type Dual } from '../dual.js'
import { record } from '../record.js'
import { broadcastShapes, showShape, sizeOf } from '../shape.js'
import { asTensor, type Tensor } from '../tensor.js'
import { broadcastTo, filledLike, reshape } from './layout.js'

/** The options of `matmul`. Transposing an operand this way copies nothing. */
export interface MatmulOptions {
  /**
   * Whether to swap the last two axes of `a`. It has no effect on a vector.
   * @defaultValue `false`
   */
  readonly transposeA?: boolean
  /**
   * Whether to swap the last two axes of `b`. It has no effect on a vector.
   * @defaultValue `false`
   */
  readonly transposeB?: boolean
}

const matrixShape = ({ shape }: Tensor, isTransposed: boolean): number[] =>
  isTransposed ? shape.slice(-2).reverse() : shape.slice(-2)

/** For operands with the same leading axes. */
const product = (left: Tensor, right: Tensor, form: ProductForm): Tensor => {
  const { transposeA, transposeB } = form
  const [[m, k], [, n]] = [matrixShape(left, transposeA), matrixShape(right, transposeB)]
  const shape = [...left.shape.slice(0, -2), m, n]
  const sizes = { batch: sizeOf(shape.slice(0, -2)), m, k, n, ...form }
  const device = deviceOf('matmul', [left, right])
  const output =
    k === 0
      ? filledLike(left, 0, shape)
      : performedOnce({ kind: 'matmul', form }, 'matmul', [left, right], (a, b) =>
          resultOn('matmul', device, shape, commonDType([a, b]), (dtype) =>
            device.backend.matmul(storageOn(device, a), storageOn(device, b), sizes, dtype),
          ),
        )
  return record('matmul', [left, right], output, { transposeA, transposeB })
}

/** `matmul`, with the option that rules need too. */
export const multiply = (left: Tensor, right: Tensor, options: Partial<ProductForm>): Tensor => {
  const [leftShape, rightShape] = [left, right].map((x) => asTensor('matmul', x).shape)
  const a = leftShape.length === 1 ? reshape(left, [1, left.size]) : left
  const b = rightShape.length === 1 ? reshape(right, [right.size, 1]) : right
  const transposeA = a === left && options.transposeA === true
  const transposeB = b === right && options.transposeB === true
  const [[m, k], [depth, n]] = [matrixShape(a, transposeA), matrixShape(b, transposeB)]
  if (k === undefined || k !== depth) {
    throw new RangeError(
      `matmul: shapes ${showShape(leftShape)} and ${showShape(rightShape)} have different inner lengths`,
    )
  }
  const batch = broadcastShapes('matmul', [a.shape.slice(0, -2), b.shape.slice(0, -2)])
  const stretched = (x: Tensor): Tensor => broadcastTo(x, [...batch, ...x.shape.slice(-2)])
  const form = { transposeA, transposeB, keepsZeros: options.keepsZeros }
  const result =
    b.shape.length === 2 && !transposeA
      ? product(reshape(a, [sizeOf(batch) * m, k]), b, form)
      : product(stretched(a), stretched(b), form)
  return reshape(result, [...batch, ...(a === left ? [m] : []), ...(b === right ? [n] : [])])
}

/**
 * Returns the matrix product of `[..., m, k]` and `[..., k, n]`, which is `[..., m, n]`, as NumPy's `matmul` does.
 *
 * The leading axes are batch axes, and broadcast. A vector counts as a row on the left and as a column on the right, and the result
 * lacks that axis.
 * @gradient Passes to `a` and `b`.
 * @throws If the inner lengths differ.
 * @example T.matmul(x, x, { transposeB: true }) // shape [4, 4]
 */
export const matmul: Dual<Tensor, [b: Tensor, options?: MatmulOptions], Tensor> = dualOnTensors(
  2,
  named('matmul', (left, right, options = {}) => {
    const { transposeA, transposeB } = warnOfUnknown('matmul', options, ['transposeA', 'transposeB'])
    return multiply(left, right, { transposeA, transposeB })
  }),
)
