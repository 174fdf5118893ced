// The linear assignment problem. In `assembly/`, the auction algorithm finds approximate dual prices, from which the shortest
// augmenting path algorithm finds the exact solution.
import { named } from '../../input/limits.js'
import { floating } from '../../tensor/dispatch.js'
import * as T from '../../tensor/index.js'
import { showShape } from '../../tensor/shape.js'
import { asTensor, valuesOf } from '../../tensor/tensor.js'
import { read, resetScratch, scratch, stage, stageWords } from '../../tensor/wasm/memory.js'
import { exportsOf } from '../../tensor/wasm/program.js'
import { program } from './program.generated.js'

/**
 * Solves the linear assignment problem exactly: pairs the rows of an `[n, n]` cost matrix with its columns at the least total cost.
 *
 * It returns the column index for each row, like the second result of SciPy's `linear_sum_assignment`. It runs on the CPU.
 * @gradient None, and no warning: the result is integers. Use them in `T.gather` or `G.gather` to build a differentiable loss.
 * @throws If `costs` is not square, or a cost is not finite.
 * @example NN.assign(T.squaredDistances(x, T.flip(x, 0))) // 3, 2, 1, 0
 */
export const assign = /* @__PURE__ */ named('assign', (costs: T.Tensor): Int32Array<ArrayBuffer> => {
  const [size, width] = asTensor('assign', costs).shape
  if (costs.shape.length !== 2 || size !== width)
    throw new RangeError(`assign: expected a square matrix, got shape ${showShape(costs.shape)}`)
  const columns = new Int32Array(size).fill(-1)
  if (size === 0) return columns
  const [lowest, highest] = [T.min(costs), T.max(costs)].map(T.toNumber)
  if (!Number.isFinite(highest - lowest)) throw new RangeError('assign: the costs are not all finite')
  const [values, range, stride] = [
    valuesOf(T.cast(costs, floating(costs.dtype))),
    highest - lowest || 1,
    4 * Math.ceil(size / 4),
  ]

  resetScratch()
  const [rough, exact] = [scratch(4 * size * stride), scratch(8 * size * stride)]
  exportsOf(program).prepare(
    values.BYTES_PER_ELEMENT,
    stage(values),
    rough,
    exact,
    size,
    stride,
    lowest,
    1 / range,
  )
  const bids = new Float32Array(stride).fill(Infinity, size)
  const bidsAt = stage(bids)
  exportsOf(program).auction(
    stageWords([rough, bidsAt, scratch(4 * stride), scratch(4 * stride), size, stride]),
  )
  read(bidsAt, bids)

  const prices = Float64Array.from(bids, (bid) => bid * range)
  const [owners, chosen] = [stage(columns), stage(columns)]
  const working = [prices, prices, prices, prices, prices].map(stage)
  exportsOf(program).augment(stageWords([exact, stage(prices), owners, chosen, ...working, size, stride]))
  read(chosen, columns)
  return columns
})
