import { warnOnce } from '../../input/options.js'
import { heap, isShared } from './heap.js'
import { PAGE_BYTES } from './layout.js'
import { scratch } from './memory.js'
import { codeOf, exportsOf, type Program } from './program.js'
import { Control, nodeProcess, spawnWorker, workerError } from './worker.js'

const MOST_BY_DEFAULT = 8
const MOST = 256

let threads: number | undefined
let spawned = 1
/** Whether the user chose the number, and so should hear that it cannot be had. */
let isChosen = false
/** The number of the first worker that could not start. */
let available = MOST

const cores = (): number =>
  nodeProcess()?.getBuiltinModule('node:os').availableParallelism() ??
  globalThis.navigator?.hardwareConcurrency ??
  1

/**
 * Returns how many threads the CPU device uses, the calling thread included.
 *
 * The default is one per core, and at most 8. It is 1 where there is no shared memory, as in a page that is not cross-origin isolated.
 */
export const getThreads = (): number =>
  isShared ? Math.min((threads ??= Math.min(cores(), MOST_BY_DEFAULT)), available) : 1

/**
 * Sets how many threads the CPU device uses, the calling thread included. Results do not depend on the number.
 * @throws If `count` is not a whole number from 1 to 256.
 * @example T.setThreads(1)
 */
export const setThreads = (count: number): void => {
  if (!Number.isInteger(count) || count < 1 || count > MOST) {
    throw new RangeError(`setThreads: expected a whole number from 1 to ${MOST}, got ${count}`)
  }
  threads = count
  isChosen = true
}

const spawn = (memory: WebAssembly.Memory, thread: number): void =>
  spawnWorker(memory, thread, (cause) => {
    available = Math.min(available, thread)
    if (isChosen) warnOnce(`setThreads: a thread could not start, so fewer do the work: ${cause}`)
  })

const post = (program: Program, entry: string, job: number, tasks: number): void => {
  const bytes = codeOf(program)
  const codeAddress = scratch(bytes.length)
  const { memory, u8, i32: control } = heap()
  u8.set(bytes, codeAddress)
  if (Atomics.exchange(control, Control.threads, getThreads()) < getThreads()) {
    Atomics.notify(control, Control.parked)
  }
  while (spawned < getThreads()) spawn(memory, spawned++)
  control[Control.pages] = u8.length / PAGE_BYTES
  control[Control.codeAddress] = codeAddress
  control[Control.codeBytes] = bytes.length
  control[Control.slot] = program.slot
  control[Control.entry] = Object.keys(exportsOf(program)).indexOf(entry)
  control[Control.job] = job
  control[Control.tasks] = tasks
  Atomics.store(control, Control.unfinished, tasks)
  Atomics.store(control, Control.unclaimed, tasks)
  Atomics.notify(control, Control.unclaimed)
}

/** About as long as a task takes. A worker that takes longer has lost its core to another program, and needs this one. */
const SPINS = 50_000

/** A page's main thread may not block, so there it only spins. */
const awaitWorkers = (control: Int32Array): void => {
  for (let left, spins = 0; (left = Atomics.load(control, Control.unfinished)) > 0; spins++)
    if (spins > SPINS && !('document' in globalThis)) Atomics.wait(control, Control.unfinished, left)
}

/**
 * Calls `entry(job, task, thread)` for every task, spread over the threads if `inParallel`.
 * `meanwhile` is optional work for this thread, which is done only if others have tasks to get on with.
 */
export const runTasks = (
  program: Program,
  entry: string,
  job: number,
  tasks: number,
  inParallel: boolean,
  meanwhile?: () => void,
): void => {
  const run = exportsOf(program)[entry]
  if (!inParallel || tasks < 2 || getThreads() === 1) {
    for (let task = 0; task < tasks; task++) run(job, task, 0)
    return
  }
  post(program, entry, job, tasks)
  meanwhile?.()
  const control = heap().i32
  let cause: unknown
  for (let left = tasks; left > 0; left = Atomics.load(control, Control.unclaimed)) {
    if (Atomics.compareExchange(control, Control.unclaimed, left, left - 1) !== left) continue
    try {
      run(job, tasks - left, 0)
    } catch (error) {
      cause = error
      Atomics.store(control, Control.failed, 1)
    }
    Atomics.sub(control, Control.unfinished, 1)
  }
  awaitWorkers(control)
  if (Atomics.exchange(control, Control.failed, 0))
    throw new Error(`${entry}: a WebAssembly task failed with ${cause ?? workerError(control)}`, { cause })
}
