// The products with a sparse matrix, whose kernels are in `assembly/sparse.ts`.
import type { Around, DType, ProductSizes } from '../backend.js'
import { scratch, stageWords } from '../wasm/memory.js'
import { getThreads, runTasks } from '../wasm/threads.js'
import { operate, type Stored } from './blocks.js'
import { castTo } from './map.js'
import { program } from './program.generated.js'
import { Tile } from './tile.js'

const ROWS_PER_TASK = 256
const ENTRIES_PER_TASK = 2048
const PARALLEL_WORK = 500_000

/** Its inputs are the tensor, the arrays of `SparseRows`, and those of `Entries` if there are any. */
export const sparseMatmul = (
  [x, ...matrix]: readonly Stored[],
  { outer, length, inner }: Around,
  dtype: DType,
  step: number,
  keepsZeros: boolean,
): Stored => {
  const computed = dtype === 'f32' ? 'f32' : 'f64'
  const [rowCount, entryCount] = [matrix[0].length - 1, matrix[1].length]
  const [result] = operate(
    [castTo(x, computed), ...matrix.map((part, i) => (i < 3 ? part : castTo(part, 'f64')))],
    [{ dtype: computed, length: outer * rowCount * inner }],
    ([from, starts, listed, columns = 0, values = 0], [to]) => {
      const sums = scratch(8 * Tile.SparseColumns * getThreads())
      const ofMatrix = [starts, listed, columns, values, step, Number(keepsZeros)]
      const job = stageWords([...ofMatrix, from, to, outer, rowCount, length, inner, ROWS_PER_TASK, sums])
      const tasks = Math.ceil((outer * rowCount) / ROWS_PER_TASK)
      const isLarge = outer * entryCount * inner > PARALLEL_WORK
      runTasks(program, computed === 'f32' ? 'sparseF32' : 'sparseF64', job, tasks, isLarge)
    },
  )
  return castTo(result, dtype)
}

export const sampledMatmul = (
  [a, b, rows, columns]: readonly Stored[],
  { batch, m, k, n }: ProductSizes,
  dtype: DType,
): Stored => {
  const length = batch * rows.length
  const inputs = [castTo(a, 'f64'), castTo(b, 'f64'), rows, columns]
  const [result] = operate(inputs, [{ dtype: 'f64', length }], (from, [to]) => {
    const job = stageWords([...from, to, rows.length, length, m, k, n, ENTRIES_PER_TASK])
    runTasks(program, 'sampled', job, Math.ceil(length / ENTRIES_PER_TASK), length * k > PARALLEL_WORK)
  })
  return castTo(result, dtype)
}
