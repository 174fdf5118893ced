// Runs the Wasm tracer over a batch, a chunk at a time so that its scratch space stays bounded.
import { derived } from '../../../mesh/derived.js'
import { BYTES_PER_FACE } from '../../../mesh/limits.js'
import { surfaceOf } from '../../../mesh/topology/surface.js'
import { allocateUnset, type DType } from '../../../tensor/backend.js'
import {
  copyInto,
  operate,
  release,
  remembering,
  valuesIn,
  type Make,
  type Stored,
} from '../../../tensor/cpu/blocks.js'
import { cpu } from '../../../tensor/cpu/device.js'
import { castTo } from '../../../tensor/cpu/map.js'
import { storageOn } from '../../../tensor/dispatch.js'
import { Weight } from '../../../tensor/memory/weights.js'
import { Tensor } from '../../../tensor/tensor.js'
import { heap, read, scratch, stage, stageWords } from '../../../tensor/wasm/memory.js'
import { exportsOf } from '../../../tensor/wasm/program.js'
import { getThreads, runTasks } from '../../../tensor/wasm/threads.js'
import { localOrigin } from '../../points/mesh-tensors.js'
import { Bytes, Limit } from '../constants.js'
import { invalidVector, mayBeHeldUp, type Ends, type Rays, type Wanted, type WalkSettings } from '../rays.js'
import { program } from './program.generated.js'
import { tablesOf } from './tables.js'

const CHUNK = 65536
/** The crossings of a smaller mesh stay in the cache in any order. */
const SORTED_FROM_FACES = 200_000
const SORTED_FROM_RAYS = 2048
const PARALLEL_FROM_RAYS = 512
/** The places among the job's words of the results that it has itself. */
const [HAS_LIFT, HAS_INVALID, MAY_CHANGE_FACE] = [4, 5, 6]
/** How near, as a fraction of the start face, a ray must pass to meet a vertex: about its inputs' rounding. */
const CLOSENESS = { f32: 1e-6, f64: 1e-11 }

const NOTHING = { i32: new Int32Array(), f32: new Float32Array(), f64: new Float64Array() }

/** The points of all paths, four numbers each: the weights and the face. The ends are left blank. */
export interface PathBuffer {
  readonly starts: Int32Array
  readonly points: Float64Array
}

/** Other work on a chunk of rays than tracing it. It may take scratch space. */
export type OnChunk = (job: number, first: number, last: number) => void

interface Task {
  readonly mesh: Rays['mesh']
  readonly settings: WalkSettings
  readonly wanted: Wanted
  readonly closeness: number
  /** The dtype and the width of each of the job's results, in its order. One of no width is not wanted. */
  readonly columns: readonly (readonly [DType, number])[]
  readonly paths?: PathBuffer
  readonly onChunk?: OnChunk
  isTangent: boolean
  keepsFaces: boolean
}

const columnsFor = (
  { mesh, dtype }: Rays,
  settings: WalkSettings,
  { frames, fields }: Wanted,
): Task['columns'] => {
  const [atStart, atEnd] = [frames === 'both', frames !== 'none'].map(Number)
  const ofFrames = [atStart, atStart, atEnd, atEnd].map((isWanted) => 3 * isWanted)
  const ofFields = [fields ? 4 : 0, fields && mayBeHeldUp(mesh, settings) ? 4 : 0]
  return [1, atEnd, atEnd, atEnd, 3, 3, ...ofFrames, ...ofFields].map((width, i) => [
    i < 3 ? 'i32' : dtype,
    width,
  ])
}

/** Where the tracer always writes, or 0 where it writes nothing that is not wanted. */
const SPARE_BYTES = [0, 4, 4, 8, 0, 0, 24, 24, 24, 24, 0, 0]

/** The tracer computes in f64 whatever the dtype. */
const traceChunk = (task: Task, inputs: readonly Stored[], first: number): Stored[] => {
  const { mesh, settings, wanted, columns, paths, onChunk } = task
  const [count, { faceCount }] = [inputs[0].length, surfaceOf(mesh)]
  const threads = count >= PARALLEL_FROM_RAYS ? getThreads() : 1
  const raysPerTask = Math.min(Limit.RaysPerTask, Math.ceil(count / (threads > 1 ? 2 * threads : 1)))
  let tables: number[] = []
  const trace = (from: readonly number[], to: readonly number[]): void => {
    const workspace = scratch(threads * (Bytes.Lanes + raysPerTask * Bytes.Ray))
    const order = faceCount >= SORTED_FROM_FACES && count >= SORTED_FROM_RAYS ? scratch(4 * count) : 0
    const written = paths?.points.subarray(4 * paths.starts[first], 4 * paths.starts[first + count])
    const starts = paths?.starts.subarray(first, first + count).map((start) => start - paths.starts[first])
    const [startsAt, pointsAt] = starts && written ? [stage(starts), scratch(written.byteLength)] : [0, 0]
    const outputs = to.map((address, i) =>
      columns[i][1] > 0 ? address : SPARE_BYTES[i] && scratch(SPARE_BYTES[i] * count),
    )
    const blank = [0, 0, 0, 0, 0, 0, 0]
    const numbers = [faceCount, count, raysPerTask, settings.maxSteps]
    const flags = [settings.slides, wanted.frames !== 'none'].map(Number)
    const addresses = [workspace, order, startsAt, pointsAt, ...from, ...outputs]
    const job = stageWords([...blank, ...tables, ...numbers, ...flags, ...addresses])
    heap().f64[job / 8] = task.closeness
    heap().f64[job / 8 + 1] = Math.hypot(...(localOrigin(mesh) ?? []))
    if (order) exportsOf(program).sortRays(job, scratch(4 * Limit.SortBuckets))
    if (onChunk) return onChunk(job, first, first + count)
    runTasks(program, 'traceTask', job, Math.ceil(count / raysPerTask), threads > 1)
    const { i32, f64 } = heap()
    if (i32[job / 4 + HAS_INVALID])
      throw invalidVector(f64.subarray(from[2] / 8, from[2] / 8 + 3 * count), first)
    task.isTangent &&= i32[job / 4 + HAS_LIFT] === 0
    task.keepsFaces &&= i32[job / 4 + MAY_CHANGE_FACE] === 0
    if (written) read(pointsAt, written)
  }
  const results = columns.map(([dtype, width]) => ({
    dtype: dtype === 'i32' ? dtype : ('f64' as const),
    length: width * count,
  }))
  const given = inputs.map((x, i) => (i > 0 ? castTo(x, 'f64') : x))
  const found = operate(given, results, trace, {
    prepare: () => (tables = tablesOf(mesh, wanted.fields === 'curved')),
  })
  const kept = found.map((x, i) => (x.length > 0 ? castTo(x, columns[i][0]) : NOTHING[columns[i][0]]))
  for (const x of [...given, ...found]) if (!inputs.includes(x) && !kept.includes(x)) release(x)
  return kept
}

const tracing =
  (task: Task): Make =>
  (inputs) =>
    traceChunk(task, inputs, 0)

const weightOf = derived(({ faceCount }) => [new Weight(BYTES_PER_FACE * faceCount)])

const traceInChunks = (task: Task, inputs: readonly Stored[]): Stored[] => {
  const [count, given] = [inputs[0].length, inputs.map(valuesIn)]
  const results = task.columns.map(([dtype, width]) => allocateUnset(dtype, task.onChunk ? 0 : width * count))
  for (let first = 0; first < count; first += CHUNK) {
    const parts = given.map((values, i) =>
      values.subarray((i > 0 ? 3 : 1) * first, (i > 0 ? 3 : 1) * (first + CHUNK)),
    )
    traceChunk(task, parts, first).forEach((x, i) => {
      if (!task.onChunk) copyInto(x, results[i], task.columns[i][1] * first)
      release(x)
    })
  }
  return results
}

export const traceOnCpu = (
  rays: Rays,
  settings: WalkSettings,
  wanted: Wanted,
  { paths, onChunk }: Pick<Task, 'paths' | 'onChunk'> = {},
): Ends & { readonly steps: Tensor } => {
  const [count, columns] = [rays.faces.size, columnsFor(rays, settings, wanted)]
  const closeness =
    rays.weights.dtype === 'f64' && rays.vectors.dtype === 'f64' ? CLOSENESS.f64 : CLOSENESS.f32
  const task = {
    mesh: rays.mesh,
    settings,
    wanted,
    closeness,
    columns,
    isTangent: true,
    keepsFaces: true,
    paths,
    onChunk,
  }
  const inputs = [rays.faces, rays.weights, rays.vectors].map((x) => storageOn(cpu, x) as Stored)
  const isOneChunk = count > 0 && count <= CHUNK && !paths && !onChunk
  const storages = isOneChunk
    ? remembering(inputs, tracing(task), weightOf(rays.mesh))
    : traceInChunks(task, inputs)
  const tensors = columns.map(([dtype, width], i) => {
    const [rows, length] = [storages[i].length / (width || 1), i < 4 ? undefined : width || 3]
    return new Tensor(length ? [rows, length] : [rows], dtype, cpu, storages[i])
  })
  const [faces, codes, steps, lengths, weights, offsets, startAlong, startNormal, endAlong, endNormal] =
    tensors
  const [fields, detours] = [10, 11].map((i) => (columns[i][1] > 0 ? tensors[i] : undefined))
  const [frames, { isTangent, keepsFaces }] = [{ startAlong, startNormal, endAlong, endNormal }, task]
  return { faces, weights, offsets, lengths, codes, steps, fields, detours, frames, isTangent, keepsFaces }
}
