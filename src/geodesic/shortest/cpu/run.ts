// Runs a job's tasks until all are done, with more room or with the graph if they ask for it.
import { LimitError } from '../../../input/limits.js'
import type { Mesh } from '../../../mesh/mesh.js'
import { fansOf } from '../../../mesh/topology/fans.js'
import { surfaceOf } from '../../../mesh/topology/surface.js'
import { heap, scratch, stageWords } from '../../../tensor/wasm/memory.js'
import { exportsOf, type Program } from '../../../tensor/wasm/program.js'
import { getThreads, runTasks } from '../../../tensor/wasm/threads.js'
import { addLanes } from '../../tracer/cpu/pull.js'
import { Outcome } from './constants.js'

export const FIRST_CAPACITY = 2 ** 15
/** For all threads together. Each unit takes 140 bytes. */
export const MOST_CAPACITY = 2 ** 23
/** The places among the words of a `Job`. */
const CAPACITY = 3
export const WORKSPACES = 5

/** What each mesh's searches have needed so far. */
const capacities = new WeakMap<Mesh, number>()

export interface Job {
  /** That of shortest paths, or one that is built on its sources. */
  readonly program: Program
  readonly entry: string
  readonly tables: number
  /** Writes the graph's landmarks, if they are not to be measured. */
  readonly fillLandmarks?: () => void
  readonly radius: number
  readonly tasks: number
  readonly largestGroup: number
  readonly inParallel: boolean
  /** Those of the Wasm record that follow `outcomes`. */
  readonly words: readonly number[]
}

export const runJob = (mesh: Mesh, job: Job): void => {
  const { program, entry, tables, radius, tasks, largestGroup } = job
  const { workspaceBytes, prepareGraph } = exportsOf(program)
  const outcomesAt = scratch(4 * tasks)
  const outcomes = (): Int32Array => heap().i32.subarray(outcomesAt / 4, outcomesAt / 4 + tasks)
  outcomes().fill(Outcome.Waiting)
  const address = stageWords([0, 0, tables, 0, largestGroup, 0, outcomesAt, ...job.words])
  heap().f64[address / 8] = radius

  const buildGraph = (): number => {
    job.fillLandmarks?.()
    return prepareGraph(address, job.fillLandmarks ? 0 : scratch(9 * fansOf(mesh).firstCorners.length))
  }

  for (let capacity = capacities.get(mesh) ?? FIRST_CAPACITY; capacity <= MOST_CAPACITY; capacity *= 4) {
    capacities.set(mesh, capacity)
    const threads = job.inParallel && tasks > 1 && capacity * getThreads() <= MOST_CAPACITY ? getThreads() : 1
    heap().i32[address / 4 + CAPACITY] = capacity
    const bytes = workspaceBytes(address) >>> 0
    const workspaces = scratch(threads * bytes)
    heap().i32[address / 4 + WORKSPACES] = workspaces
    for (let thread = 0; thread < threads; thread++) heap().i32[(workspaces + thread * bytes) / 4] = 0
    do runTasks(program, entry, address, tasks, threads > 1)
    while (outcomes().includes(Outcome.NeedsGraph) && buildGraph())
    if (outcomes().every((outcome) => outcome === Outcome.Done)) return
  }
  capacities.delete(mesh)
  throw new LimitError(
    `one search needs room for more than ${MOST_CAPACITY} windows at once, which is the limit`,
  )
}

/** Runs a job whose tasks each add up forces on the surface's vertices, and adds those to `forces`, by the user's vertices. */
export const pullInLanes = (mesh: Mesh, job: Job, forces: Float64Array): void => {
  const [{ corners }, { firstCorners }] = [surfaceOf(mesh), fansOf(mesh)]
  const byFan = new Float64Array(3 * firstCorners.length)
  const address = scratch(job.tasks * byFan.byteLength)
  runJob(mesh, { ...job, words: [...job.words, job.tasks, address] })
  addLanes(address, job.tasks, byFan)
  firstCorners.forEach((corner, fan) => {
    for (let axis = 0; axis < 3; axis++) forces[3 * corners[corner] + axis] += byFan[3 * fan + axis]
  })
}
