// The CPU device. It copies an operation's inputs into WebAssembly memory and runs a kernel of `assembly/` on them.
// Read `map.ts` for formulas, and `matmul.ts` for products.
import {
  allocate,
  dtypeOf,
  type Around,
  type Backend,
  type CpuDevice,
  type DType,
  type SparseRows,
  type Values,
} from '../backend.js'
import { Element, Fold } from '../kernel/opcodes.js'
import { read, resetScratch, scratch, stage, stageWords } from '../wasm/memory.js'
import { exportsOf } from '../wasm/program.js'
import { getThreads, runTasks } from '../wasm/threads.js'
import { map } from './map.js'
import { matmul } from './matmul.js'
import { concat, converted, gather } from './move.js'
import { program } from './program.generated.js'
import { Tile } from './tile.js'

const SPARSE_ROWS_PER_TASK = 256
const PARALLEL_SPARSE_WORK = 500_000

const reduce = (fold: Fold, x: Values, { outer, length, inner }: Around, dtype: DType): Values => {
  resetScratch((x instanceof Float32Array ? 4 : 8) * x.length + 8 * (outer + 1) * inner)
  const input = dtypeOf(x) === 'i32' ? converted(x, 'f64') : x
  const from = stage(input)
  const [to, best] = [scratch(8 * outer * inner), scratch(8 * inner)]
  const element = input instanceof Float32Array ? Element.F32 : Element.F64
  exportsOf(program).reduce(fold, element, from, to, best, outer, length, inner)
  const result = new Float64Array(outer * inner)
  read(to, result)
  return converted(result, dtype)
}

const sparseMatmul = (
  rows: SparseRows,
  x: Values,
  { outer, length, inner }: Around,
  dtype: DType,
): Values => {
  const computed = dtype === 'f32' ? 'f32' : 'f64'
  const rowCount = rows.starts.length - 1
  const count = outer * rowCount * inner
  resetScratch((computed === 'f32' ? 4 : 8) * (x.length + count) + 4 * rowCount + 12 * rows.columns.length)
  const result = allocate(computed, count)
  const matrix = [stage(rows.starts), stage(rows.columns), rows.weights ? stage(rows.weights) : 0]
  const [from, to] = [stage(converted(x, computed)), scratch(result.byteLength)]
  const sums = scratch(8 * Tile.SparseColumns * getThreads())
  const job = stageWords([...matrix, from, to, outer, rowCount, length, inner, SPARSE_ROWS_PER_TASK, sums])
  const tasks = Math.ceil((outer * rowCount) / SPARSE_ROWS_PER_TASK)
  const isLarge = outer * rows.columns.length * inner > PARALLEL_SPARSE_WORK
  runTasks(program, computed === 'f32' ? 'sparseF32' : 'sparseF64', job, tasks, isLarge)
  read(to, result)
  return converted(result, dtype)
}

const backend: Backend<Values> = {
  upload: (values) => values,
  download: (values) => values,
  map,
  reduce,
  matmul,
  sparseMatmul,
  gather,
  concat,
}

/** The default device: WebAssembly with SIMD, on worker threads for large jobs. */
export const cpu: CpuDevice = { kind: 'cpu', backend }
