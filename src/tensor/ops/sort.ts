import { checkMemory, LIST_BYTES, named } from '../../input/limits.js'
import { performedOnce } from '../dispatch.js'
import { dualOnTensor, type Dual } from '../dual.js'
import { around, resolveAxis } from '../shape.js'
import { valuesOf, wrap, type Tensor } from '../tensor.js'
import { to } from './convert.js'
import { takeAlongAxis } from './indexing.js'

/**
 * Returns the indices that sort `x` in ascending order along `axis`, which defaults to the last.
 *
 * The sort is stable, and NaN comes last. It runs on the CPU, so a tensor on a GPU is read back.
 * @gradient None, with no warning: the result is `i32`.
 * @example T.argsort(T.tensor([5, 3, 4])) // [1, 2, 0]
 */
export const argsort: Dual<Tensor, [axis?: number], Tensor> = dualOnTensor(
  named('argsort', (x, axis = -1) => {
    const fromEnd = x.shape.length - resolveAxis('argsort', axis, x.shape)
    return performedOnce({ kind: 'opaque', batching: 'axes' }, 'argsort', [x], (given) =>
      orderOf(given, given.shape.length - fromEnd),
    )
  }),
)

const orderOf = (x: Tensor, axis: number): Tensor => {
  const { outer, length, inner } = around(x.shape, axis)
  checkMemory('argsort', length, 'values in a row', LIST_BYTES, 'heap')
  const values = valuesOf(x)
  const result = new Int32Array(values.length)
  for (let line = 0; line < outer * inner; line++) {
    const first = Math.floor(line / inner) * length * inner + (line % inner)
    const at = (index: number): number => values[first + index * inner]
    Array.from({ length }, (_, index) => index)
      .sort((a, b) => at(a) - at(b) || Number(Number.isNaN(at(a))) - Number(Number.isNaN(at(b))))
      .forEach((index, place) => (result[first + place * inner] = index))
  }
  return to(wrap(result, x.shape), x.device)
}

/**
 * Sorts `x` in ascending order along `axis`, which defaults to the last. NaN comes last. A tensor on a GPU is read back.
 * @gradient Passes to the element of `x` that each value came from.
 */
export const sort: Dual<Tensor, [axis?: number], Tensor> = dualOnTensor(
  named('sort', (x, axis = -1) => takeAlongAxis(x, argsort(x, axis), axis)),
)
