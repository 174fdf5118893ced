import { commonDType, floating, mapViews, type TensorView } from '../dispatch.js'
import { formula, type Term } from './formula.js'
import { broadcastShapes, broadcastStrides } from '../shape.js'
import type { Tensor } from '../tensor.js'

/**
 * One kernel over short rows. `widths` says how many leading columns of each input are read; an input
 * of width 0 has no column axis and gives one value a row. The other axes broadcast. Nothing is recorded.
 */
export const rowKernel = (
  operation: string,
  widths: readonly number[],
  build: (...rows: Term[][]) => Term[][],
): ((...inputs: Tensor[]) => Tensor[]) => {
  const counts = widths.map((width) => Math.max(width, 1))
  const arity = counts.reduce((sum, count) => sum + count)
  const kernel = formula(arity, (...terms) => build(...counts.map((count) => terms.splice(0, count))))
  return (...inputs) => {
    const rowShapes = inputs.map((x, i) => (widths[i] === 0 ? x.shape : x.shape.slice(0, -1)))
    const shape = broadcastShapes(operation, rowShapes)
    const views: TensorView[] = []
    inputs.forEach((tensor, i) => {
      const rowLength = widths[i] === 0 ? 1 : tensor.shape[tensor.shape.length - 1]
      const strides = broadcastStrides(rowShapes[i], shape.length).map((stride) => stride * rowLength)
      for (let offset = 0; offset < counts[i]; offset++) views.push({ tensor, offset, strides })
    })
    return mapViews(operation, kernel, views, shape, floating(commonDType(inputs)))
  }
}
