// Solves (mass + scale · stiffness) y = right, and keeps the latest factor.
import { onBehalfOf } from '../../input/limits.js'
import { floating } from '../../tensor/dispatch.js'
import * as T from '../../tensor/index.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { cholesky, solve, type Factor } from '../../linalg/sparse/cholesky.js'
import type { Symmetric } from '../../linalg/sparse/symmetric.js'

export interface System {
  readonly stiffness: Symmetric
  /** Ones by default. */
  readonly mass?: Float64Array
  /** The order of elimination. */
  readonly order: Int32Array
  last?: { readonly scale: number; readonly factor: Factor }
}

const factorOf = (operation: string, system: System, scale: number): Factor => {
  const { stiffness, mass, order, last } = system
  if (last?.scale === scale) return last.factor
  const matrix = {
    ...stiffness,
    diagonal: stiffness.diagonal.map((x, vertex) => (mass?.[vertex] ?? 1) + scale * x),
    values: stiffness.values.map((x) => scale * x),
  }
  const factor = onBehalfOf(operation, () => cholesky(matrix, order))
  system.last = { scale, factor }
  return factor
}

export const solveShifted = (operation: string, system: System, scale: number, right: Tensor): Tensor => {
  const solution = solve(factorOf(operation, system, scale), valuesOf(right))
  return T.to(T.cast(wrap(solution, right.shape), floating(right.dtype)), right.device)
}
