import { describeValue } from '../../input/describe.js'
import { LimitError } from '../../input/limits.js'
import { asTensors, commonDType, floating, mapViews, type TensorView } from '../dispatch.js'
import { record } from '../record.js'
import { broadcastShapes, broadcastStrides, showShape } from '../shape.js'
import type { Operand, Tensor } from '../tensor.js'
import { formula, inOrder, substituted, type Term } from './formula.js'
import { Op } from './opcodes.js'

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

/** A row kernel for a derivative's rule: each of its products is zero where either factor is. */
export const ruleKernel: typeof rowKernel = (operation, widths, build) =>
  rowKernel(operation, widths, (...given) => {
    const inputs = given.flat()
    const copy = substituted(
      (input) => inputs[input],
      (op) => (op === Op.Mul ? Op.MulOrZero : op === Op.Div ? Op.DivOrZero : op),
    )
    return build(...given).map((terms) => terms.map(copy))
  })

/** Each value of a row takes one of a WebAssembly function's locals. */
const MOST_WIDTH = 50_000

const isTerm = (term: unknown): boolean =>
  typeof term === 'number' || (typeof term === 'object' && term !== null && ('op' in term || 'input' in term))

const checkOutputs = (name: string, outputs: Term[][]): Term[][] => {
  if (
    !Array.isArray(outputs) ||
    outputs.length === 0 ||
    !outputs.every((row) => Array.isArray(row) && row.length > 0)
  )
    throw new TypeError(
      `${name}: the formula must return a list of outputs, each a list of one or more terms`,
    )
  const terms = inOrder(outputs.flat())
  const odd = terms.findIndex((term) => !isTerm(term))
  if (odd < 0) return outputs
  throw new TypeError(
    `${name}: the formula uses ${describeValue(terms[odd])} as a term; operators do not work on terms, and a row has only as many as its width`,
  )
}

/**
 * Defines a kernel that applies a formula to each row of its inputs, in one pass, on the device that they are on.
 *
 * It returns a function from tensors to a list of floating-point tensors. See
 * [A fused kernel](../../../docs/extending.md#a-fused-kernel).
 * @param name The name that errors show.
 * @param widths The length of each input's last axis, or 0 for an input that has one value per row and no such axis. The other axes
 * broadcast.
 * @param build The formula. It is called once, with a list of symbolic terms for each input, and returns a list of terms for each
 * output. An output of k terms has a last axis of length k, but an output of one term has no such axis.
 * @gradient None: differentiating through the kernel throws. Make it the `forward` of a `primitive`, and write a second kernel for
 * `backward`.
 * @throws If `build` returns anything but lists of terms, or if the widths add up to more than 50,000. The kernel throws if its inputs
 * do not have these widths.
 * @example
 * const reflect = K.rows('reflect', [3, 3], (v, n) => [K.minus(v, K.scaled(n, K.mul(2, K.dot(v, n))))])
 * const [reflected] = reflect(x, T.tensor([0, 0, 1]))
 */
export const rows = (
  name: string,
  widths: readonly number[],
  build: (...rows: Term[][]) => Term[][],
): ((...inputs: Operand[]) => Tensor[]) => {
  if (
    !Array.isArray(widths) ||
    widths.length === 0 ||
    !widths.every((width) => Number.isInteger(width) && width >= 0)
  )
    throw new TypeError(
      `${name}: expected a whole number for the width of each input, got ${JSON.stringify(widths)}`,
    )
  const total = widths.reduce((sum, width) => sum + width)
  if (total > MOST_WIDTH)
    throw new LimitError(`${name}: rows of ${total} values in all are beyond the limit of ${MOST_WIDTH}`)
  const kernel = rowKernel(name, widths, (...given) => checkOutputs(name, build(...given)))
  return (...operands) => {
    const inputs = asTensors(name, operands)
    if (
      inputs.length !== widths.length ||
      inputs.some(({ shape }, i) => widths[i] > 0 && shape.at(-1) !== widths[i])
    )
      throw new RangeError(
        `${name}: expected rows of the widths ${showShape(widths)}, got shapes ${inputs.map(({ shape }) => showShape(shape)).join(' and ')}`,
      )
    return kernel(...inputs).map((output) => record('kernel', inputs, output, { name }))
  }
}
