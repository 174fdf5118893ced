// Runs an algorithm on a batch as a series of stages. Each stage is split into tasks by matrix, and by parts of a matrix, so one
// mechanism spreads both many small matrices and one large matrix over the threads. No result depends on how the work is split.
import { onBehalfOf } from '../../input/limits.js'
import { bytesOf, type DType, type Shape } from '../../tensor/backend.js'
import { operate, type Stored } from '../../tensor/cpu/blocks.js'
import { cpu } from '../../tensor/cpu/device.js'
import { zeros } from '../../tensor/ops/create.js'
import { showShape, sizeOf } from '../../tensor/shape.js'
import { Tensor } from '../../tensor/tensor.js'
import { heap, scratch, stageWords, withOwnScratch, writeWords } from '../../tensor/wasm/memory.js'
import { getThreads, runTasks } from '../../tensor/wasm/threads.js'
import { Fault, type Stage } from './constants.js'
import { program } from './program.generated.js'

/** Work is counted in multiplications. Starting on a part costs about so many. */
const OVERHEAD = 100
const TASK_WORK = 20_000
const PARALLEL_WORK = 150_000

/** Places in `assembly/job.ts`, in words. */
const [HAS_FAILED, TOLERANCE] = [7, 14]

const FAULTS: Record<Exclude<Fault, Fault.None>, string> = {
  [Fault.NotFinite]: 'has an entry that is NaN or infinite',
  [Fault.Singular]: 'is singular to working precision',
  [Fault.NotPositive]: 'is not positive definite to working precision',
  [Fault.NotConverged]: 'did not converge',
}

/** How a message refers to one matrix of a batch. */
export const nameOfItem = (batch: Shape, item: number): string => {
  const index = batch.map((length, axis) => Math.floor(item / sizeOf(batch.slice(axis + 1))) % length)
  return batch.length > 0 ? `the matrix at ${showShape(index)} of the batch` : 'the matrix'
}

/** Runs a stage. `work` is that of one item, and the `numbers` are the job's `first`, `middle` and `end`. */
export type Run = (stage: Stage, work: number, parts?: number, ...numbers: number[]) => void

export interface Plan {
  /** Tensors on the CPU. The first is a batch of matrices, and the others have the same batch. */
  readonly inputs: readonly Tensor[]
  /** For one item. The dtype is the first input's by default. */
  readonly results: readonly { readonly shape: Shape; readonly dtype?: DType }[]
  /** The bytes of each further array, for one item. */
  readonly spaces?: readonly number[]
  /** The bytes that a thread needs to itself. */
  readonly room: number
  readonly n: number
  readonly m?: number
  readonly tolerance?: number
}

/** The results of an algorithm. If a matrix is at fault, the error names it and the operation. */
export const inStages = (operation: string, plan: Plan, algorithm: (run: Run) => void): Tensor[] => {
  const { inputs, spaces = [], n, m = n, tolerance = 0 } = plan
  const [batch, { dtype }] = [inputs[0].shape.slice(0, -2), inputs[0]]
  const results = plan.results.map((own) => ({ shape: [...batch, ...own.shape], dtype: own.dtype ?? dtype }))
  const items = sizeOf(batch)
  if (items * n * m === 0) return results.map((own) => zeros(own.shape, { dtype: own.dtype }))
  const wanted = results.map((own) => ({ dtype: own.dtype, length: sizeOf(own.shape) }))
  const roomBytes = 64 * Math.ceil(plan.room / 64 + 1)

  const kernel = (from: readonly number[], to: readonly number[]): void => {
    const arrays = [
      ...inputs.flatMap((x, i) => [from[i], (x.size / items) * bytesOf(x.dtype)]),
      ...wanted.flatMap((own, i) => [to[i], (own.length / items) * bytesOf(own.dtype)]),
      ...spaces.flatMap((bytes) => [scratch(items * bytes), bytes]),
    ]
    const [faults, room] = [scratch(4 * items), scratch(getThreads() * roomBytes)]
    const fixed = [faults, room, roomBytes, n, m, bytesOf(dtype)]
    const job = stageWords([...new Array<number>(HAS_FAILED + 1).fill(0), ...fixed, 0, 0, ...arrays])
    heap().f64[job / 8 + TOLERANCE / 2] = tolerance
    heap().i32.fill(Fault.None, faults / 4, faults / 4 + items)
    algorithm((stage, work, parts = 1, first = 0, middle = 0, end = 0) => {
      const units = items * parts,
        each = work / parts + OVERHEAD
      if (units === 0) return
      const share = Math.ceil(TASK_WORK / each)
      writeWords(job, [stage, parts, units, share, first, middle, end])
      withOwnScratch(() =>
        runTasks(program, 'runStage', job, Math.ceil(units / share), units * each > PARALLEL_WORK),
      )
      if (!heap().i32[job / 4 + HAS_FAILED]) return
      const found = heap().i32.subarray(faults / 4, faults / 4 + items)
      const item = found.findIndex((fault) => fault !== Fault.None)
      throw new RangeError(
        `${operation}: ${nameOfItem(batch, item)} ${FAULTS[found[item] as keyof typeof FAULTS]}`,
      )
    })
  }
  const room = spaces.reduce((sum, bytes) => sum + items * bytes, 4 * items + getThreads() * roomBytes)
  const given = inputs.map((x) => x.storage as Stored)
  const stored = onBehalfOf(operation, () => operate(given, wanted, kernel, { room }))
  return results.map((own, i) => new Tensor(own.shape, own.dtype, cpu, stored[i]))
}
