// LQ, eigenvalue and singular value decompositions by Householder reflections and Givens rotations, as stages of `stages.ts`. They work
// in f64 and round their results. Nothing here is differentiated.
import type { DType, Shape } from '../../tensor/backend.js'
import { cast } from '../../tensor/ops/convert.js'
import { sizeOf } from '../../tensor/shape.js'
import type { Tensor } from '../../tensor/tensor.js'
import { getThreads } from '../../tensor/wasm/threads.js'
import { epsilonOf } from '../divided-differences.js'
import { Block, Stage } from './constants.js'
import { columnsOf } from './matrices.js'
import { inStages, type Run } from './stages.js'

/** So many reflectors are made before the later rows meet them. */
const PANEL_ROWS = 16
/** A thread's share of a row is at least so long. */
const LEAST_COLUMNS = 64
const [ROWS_PER_SUM, MOST_SUMS] = [64, 8]

/** The relative error to expect of a factorisation with sides up to `length`: the data's rounding, and the algorithm's. */
export const roundingOf = (dtype: DType, length: number): number =>
  4 * epsilonOf(dtype) + 8 * Math.sqrt(length) * epsilonOf('f64')

const groupsOf = (rows: number): number => Math.ceil(rows / Block.ReflectedRows)

/** Into how many shares rows are cut: only as many as the threads need. */
const sharesOf = (a: Tensor, columns: number): number =>
  Math.min(Math.ceil(getThreads() / sizeOf(a.shape.slice(0, -2))), Math.ceil(columns / LEAST_COLUMNS))

/** Runs an algorithm on a copy with n rows and m ≥ n columns. `square` and `spare` count the numbers in two more arrays. */
const reduced = (
  operation: string,
  a: Tensor,
  shapes: readonly Shape[],
  [square, spare]: readonly number[],
  algorithm: (run: Run) => void,
): Tensor[] => {
  const [n, m] = a.shape.slice(-2).sort((x, y) => x - y)
  const results = [0, 1, 2].map((i) => ({ shape: shapes[i] ?? [0] }))
  // The copy; its band, the values and their unit; the long vectors; the short ones; and what the reduction keeps.
  const spaces = [n * m, 3 * n + 1, n * m, square, spare].map((count) => 8 * count)
  const plan = {
    inputs: [cast(a, 'f64')],
    results,
    spaces,
    room: 48 * n + 8 * m + 32,
    n,
    m,
    tolerance: roundingOf(a.dtype, m),
  }
  return inStages(operation, plan, algorithm)
    .slice(0, shapes.length)
    .map((x) => cast(x, a.dtype))
}

/** [L, Q] with a = L Q, where Q has orthonormal rows and `a` is not tall. A row that depends on earlier ones gets a zero pivot. */
export const factoriseLQ = (operation: string, a: Tensor): Tensor[] => {
  const [n, m] = a.shape.slice(-2)
  return reduced(operation, a, [[n, n], a.shape.slice(-2)], [0, 0], (run) => {
    run(Stage.Load, n * m, 1, m, m)
    for (let first = 0; first < n; first += PANEL_ROWS) {
      const end = Math.min(first + PANEL_ROWS, n)
      run(Stage.PanelLQ, (end - first) ** 2 * m, 1, first, 0, end)
      run(Stage.UpdateLQ, 2 * PANEL_ROWS * (n - end) * (m - first), groupsOf(n - end), first, 0, end)
    }
    run(Stage.FormRows, (n * n * m) / 2, groupsOf(n), 0)
    run(Stage.FinishLQ, n * m)
  })
}

/** [values, vectors] of the symmetric part. */
export const factoriseEigh = (operation: string, a: Tensor): Tensor[] => {
  const n = columnsOf(a)
  // Each part has sums of its own, so their number must not depend on the threads.
  const parts = Math.min(Math.ceil(n / ROWS_PER_SUM), MOST_SUMS)
  return reduced(operation, a, [[n], [n, n]], [0, (parts + 1) * n], (run) => {
    run(Stage.Load, n * n, 1, n, 1)
    for (let j = 0; j < n; j++) {
      run(Stage.TridiagonalRow, (6 + parts) * n, 1, j, parts)
      if (j + 1 < n) run(Stage.TridiagonalUpdate, 2 * (n - j) ** 2, parts, j)
    }
    run(Stage.FormRows, n ** 3 / 2, groupsOf(n), 1)
    run(Stage.TridiagonalQR, 4 * n * n * (n + 20), sharesOf(a, n))
    run(Stage.FinishEigh, 4 * n * n)
  })
}

/** [u, s, v]. A tall matrix is reduced as its transpose. */
export const factoriseSvd = (operation: string, a: Tensor): Tensor[] => {
  const [height, width] = a.shape.slice(-2)
  const [n, m, rowStep] = height > width ? [width, height, 1] : [height, width, width]
  return reduced(operation, a, [[height, n], [n], [width, n]], [n * n, n * n], (run) => {
    run(Stage.Load, n * m, 1, rowStep, rowStep)
    for (let j = 0; j < n; j++) {
      const work = 2 * (n - j) * (m - j)
      run(Stage.PanelLQ, 2 * m, 1, j, 0, j + 1)
      run(Stage.UpdateLQ, work, groupsOf(n - j - 1), j, 0, j + 1)
      run(Stage.BidiagonalColumn, 3 * n, 1, j)
      // The reflector of a single entry does nothing.
      if (j + 2 < n) run(Stage.BidiagonalUpdate, work, sharesOf(a, m - j - 1), j)
    }
    run(Stage.FormRows, (n * n * m) / 2, groupsOf(n), 0)
    run(Stage.FormSquare, n ** 3 / 2, groupsOf(n))
    run(Stage.BidiagonalQR, 4 * n * n * (n + m + 40), sharesOf(a, m))
    run(Stage.FinishSvd, 4 * n * m, 1, height, width)
  })
}
