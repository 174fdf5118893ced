// The solve with a sparse symmetric positive definite matrix, and its VJP.
import { primitive } from '../../autodiff/index.js'
import { onBehalfOf } from '../../input/limits.js'
import { allocateUnset } from '../../tensor/backend.js'
import { deviceOf } from '../../tensor/dispatch.js'
import * as T from '../../tensor/index.js'
import { withShape } from '../../tensor/ops/convert.js'
import { sampledProduct } from '../../tensor/ops/sparse-matmul.js'
import { checkSparse, dtypeWith, type Pattern, type SparseMatrix } from '../../tensor/ops/sparse.js'
import { broadcastShapes, showShape, sizeOf } from '../../tensor/shape.js'
import { asTensor, valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { nameOfItem } from '../dense/stages.js'
import { substitute } from './cholesky.js'
import { factoredOf, systemOf } from './factors.js'
import { faultOf } from './faults.js'

/** Both have the same leading axes. */
const solutionsOf = (
  name: string,
  checks: boolean,
  values: Tensor,
  right: Tensor,
  pattern: Pattern,
): Tensor => {
  if (right.size === 0) return right
  const [batch, [size, width]] = [values.shape.slice(0, -1), right.shape.slice(-2)]
  const [system, given, count] = [systemOf(size, pattern), valuesOf(right), size * width]
  const solutions = allocateUnset(right.dtype, right.size)
  for (let item = 0; item < sizeOf(batch); item++) {
    const factored = factoredOf(system, values, item)
    const fault = checks && !factored.isChecked && faultOf(system, factored)
    if (fault) throw new RangeError(`${name}: ${nameOfItem(batch, item)} ${fault}`)
    factored.isChecked ||= checks
    const [from, to] = [given, solutions].map((all) => all.subarray(item * count, (item + 1) * count))
    substitute(factored.factor, from, to)
  }
  return T.to(wrap(solutions, right.shape), deviceOf(name, [values, right]))
}

type Solver = (values: Tensor, right: Tensor, pattern: Pattern) => Tensor

/** Broadcasts a solver. A single matrix takes the whole batch of right-hand sides as extra columns, and so is factorised once. */
const broadcasting =
  (solver: Solver): Solver =>
  (values, right, pattern) => {
    const [rank, matrix] = [right.shape.length, right.shape.slice(-2)]
    if (values.shape.length > 1) {
      const batch = broadcastShapes('solve', [values.shape.slice(0, -1), right.shape.slice(0, -2)])
      const each = T.broadcastTo(values, [...batch, pattern.rows.size])
      return solver(each, T.broadcastTo(right, [...batch, ...matrix]), pattern)
    }
    if (rank === 2) return solver(values, right, pattern)
    const swapped = [...right.shape.keys()].with(0, rank - 2).with(rank - 2, 0)
    const columns = T.transpose(right, swapped)
    const solution = solver(values, T.reshape(columns, [matrix[0], sizeOf(columns.shape.slice(1))]), pattern)
    return T.transpose(T.reshape(solution, columns.shape), swapped)
  }

/**
 * A solver for [..., entries] values and a [..., n, k] right-hand side, in whose dtype the result is. It needs no `checks` for
 * matrices that are positive definite by their making, and then solves those that are singular to rounding too.
 */
export const sparseSolver = (name: string, checks: boolean): Solver => {
  const solved: Solver = primitive({
    name,
    twice: true,
    forward: (values: Tensor, right: Tensor, pattern: Pattern) =>
      onBehalfOf(name, () => solutionsOf(name, checks, values, right, pattern)),
    batch: ([values, right, pattern]) => broadcasting(solved)(values, right, pattern),
    backward: (g, { args: [values, , pattern], output, needed }) => {
      const back = solved(values, g, pattern)
      if (!needed[0]) return [0, back]
      // The symmetric part of −back · outputᵀ, as one product.
      const half = T.mul(back, -0.5)
      return [sampledProduct(T.concat([half, output], -1), T.concat([output, half], -1), pattern), back]
    },
  })
  // The values become a tensor that only this call's step holds, and so their factor lasts as long as the tape.
  return (values, right, pattern) => broadcasting(solved)(withShape(values, values.shape), right, pattern)
}

const checkedSolver = /* @__PURE__ */ sparseSolver('solve', true)

/** `solve` for a sparse matrix. */
export const solveSparse = (matrix: SparseMatrix, b: Tensor): Tensor => {
  const { shape, pattern, values } = checkSparse('solve', matrix)
  const right = T.cast(b, dtypeWith(matrix, asTensor('solve', b)))
  const isVector = right.shape.length === 1
  if (shape[0] !== shape[1] || right.shape.at(isVector ? 0 : -2) !== shape[0])
    throw new RangeError(
      `solve: expected a square matrix [n, n] and b of [n] or [..., n, k], got ${showShape(shape)} and ${showShape(right.shape)}`,
    )
  const solution = checkedSolver(values, isVector ? T.expandDims(right, 1) : right, pattern)
  return isVector ? T.reshape(solution, solution.shape.slice(0, -1)) : solution
}
