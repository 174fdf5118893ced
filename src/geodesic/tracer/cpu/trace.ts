// Runs the Wasm tracer over a batch, a chunk at a time so that its scratch space stays bounded.
import { surfaceOf } from '../../../mesh/topology/surface.js'
import { allocateUnset, type Values } from '../../../tensor/backend.js'
import { valuesOf, wrap } from '../../../tensor/tensor.js'
import { heap, read, scratch, stage, stageWords, write } from '../../../tensor/wasm/memory.js'
import { exportsOf } from '../../../tensor/wasm/program.js'
import { getThreads, runTasks } from '../../../tensor/wasm/threads.js'
import { localOrigin } from '../../points/mesh-tensors.js'
import { Bytes, Code, Limit } from '../constants.js'
import { invalidVector, mayBeHeldUp, type Ends, type Rays, type Wanted, type WalkSettings } from '../rays.js'
import { program } from './program.generated.js'
import { tablesOf } from './tables.js'

const CHUNK = 65536
/** The crossings of a smaller mesh stay in the cache in any order. */
const SORTED_FROM_FACES = 200_000
const SORTED_FROM_RAYS = 2048
const PARALLEL_FROM_RAYS = 512
/** The place of `Job.hasLift` among the job's words. */
const HAS_LIFT = 4
const SYSTEM_PAGE_BYTES = 4096
/** How near, as a fraction of the start face, a ray must pass to meet a vertex: about its inputs' rounding. */
const CLOSENESS = { f32: 1e-6, f64: 1e-11 }

/** The points of all paths, four numbers each: the weights and the face. The ends are left blank. */
export interface PathBuffer {
  readonly starts: Int32Array
  readonly points: Float64Array
}

/** The tracer computes in f64 whatever the dtype. */
const writeReals = (address: number, values: Values, from: number, to: number): void => {
  if (values instanceof Float64Array) write(address, values, from, to)
  else heap().f64.set(values.subarray(from, to), address / 8)
}

const readResult = (address: number, values: Values, from: number, to: number): void => {
  if (values instanceof Float32Array)
    values.set(heap().f64.subarray(address / 8, address / 8 + to - from), from)
  else read(address, values, from, to)
}

/** The system maps fresh memory at its first write, which is better done while other threads trace. */
const touch = (values: Values, from: number, to: number): void => {
  for (let i = from; i < to; i += SYSTEM_PAGE_BYTES / values.BYTES_PER_ELEMENT) values[i] = 0
}

/** Other work on each chunk of rays than tracing it. It is made once the tables are in place, so it may take scratch space. */
export type Errand = (room: number) => (job: number, first: number, last: number) => void

export const traceOnCpu = (
  rays: Rays,
  settings: WalkSettings,
  wanted: Wanted,
  { paths, errand }: { readonly paths?: PathBuffer; readonly errand?: Errand } = {},
): Ends & { readonly steps: Int32Array } => {
  const { mesh, dtype } = rays
  const [startFaces, startWeights, vectors] = [rays.faces, rays.weights, rays.vectors].map(valuesOf)
  const count = startFaces.length
  const rows = (width: number, isWanted = true): Values => allocateUnset(dtype, isWanted ? width * count : 0)
  const [atStart, atEnd] = [wanted.frames === 'both', wanted.frames !== 'none']
  const described = atEnd ? count : 0
  const [faces, codes, steps] = [count, described, described].map((length) => new Int32Array(length))
  const [lengths, weights, offsets] = [allocateUnset(dtype, described), rows(3), rows(3)]
  const axes = [atStart, atStart, atEnd, atEnd].map((isWanted) => rows(3, isWanted))
  const hasSlopes = [!!wanted.fields, !!wanted.fields && mayBeHeldUp(mesh, settings)]
  const slopes = hasSlopes.map((isWanted) => rows(4, isWanted))
  const results = [faces, codes, steps, lengths, weights, offsets, ...axes, ...slopes]

  const tables = tablesOf(mesh, wanted.fields === 'curved')
  const { faceCount } = surfaceOf(mesh)
  const room = Math.min(count, CHUNK)
  const threads = count >= PARALLEL_FROM_RAYS ? getThreads() : 1
  const raysPerTask = Math.max(
    1,
    Math.min(Limit.RaysPerTask, Math.ceil(room / (threads > 1 ? 2 * threads : 1))),
  )
  const workspace = scratch(threads * (Bytes.Lanes + raysPerTask * Bytes.Ray))
  const order =
    (errand || faceCount >= SORTED_FROM_FACES) && count >= SORTED_FROM_RAYS ? scratch(4 * room) : 0
  const buckets = order && scratch(4 * Limit.SortBuckets)
  const [pathStarts, pathPoints] = paths ? [stage(paths.starts), scratch(paths.points.byteLength)] : [0, 0]
  const inputs = [4, 24, 24].map((bytes) => scratch(bytes * room))
  const outputs = [4, 4, 4, 8, 24, 24, 24, 24, 24, 24].map((bytes) => scratch(bytes * room))
  outputs.push(...hasSlopes.map((isWanted) => (isWanted ? scratch(32 * room) : 0)))
  const flags = [settings.maxSteps, Number(settings.slides), Number(atEnd), workspace, order]
  const isExact = rays.weights.dtype === 'f64' && rays.vectors.dtype === 'f64'

  const runErrand = errand?.(room)
  let isTangent = true
  for (let first = 0; first < count; first += CHUNK) {
    const last = Math.min(first + CHUNK, count)
    const sizes = [faceCount, last - first, raysPerTask]
    const job = stageWords([
      ...new Array<number>(HAS_LIFT + 1).fill(0),
      ...tables,
      ...sizes,
      ...flags,
      pathStarts && pathStarts + 4 * first,
      pathPoints,
      ...inputs,
      ...outputs,
    ])
    heap().f64[job / 8] = isExact ? CLOSENESS.f64 : CLOSENESS.f32
    heap().f64[job / 8 + 1] = Math.hypot(...(localOrigin(mesh) ?? []))
    write(inputs[0], startFaces, first, last)
    writeReals(inputs[1], startWeights, 3 * first, 3 * last)
    writeReals(inputs[2], vectors, 3 * first, 3 * last)
    if (order) exportsOf(program).sortRays(job, buckets)
    if (runErrand) {
      runErrand(job, first, last)
      continue
    }
    const at = (values: Values, ray: number): number => (ray * values.length) / count
    const touchResults = (): void =>
      results.forEach((values) => touch(values, at(values, first), at(values, last)))
    runTasks(program, 'traceTask', job, Math.ceil((last - first) / raysPerTask), threads > 1, touchResults)
    const invalid = heap()
      .i32.subarray(outputs[1] / 4, outputs[1] / 4 + last - first)
      .indexOf(Code.Invalid)
    if (invalid >= 0) throw invalidVector(vectors, first + invalid)
    isTangent &&= heap().i32[job / 4 + HAS_LIFT] === 0
    results.forEach((values, i) => readResult(outputs[i], values, at(values, first), at(values, last)))
  }
  if (paths) read(pathPoints, paths.points)

  const [startAlong, startNormal, endAlong, endNormal] = axes.map((values) =>
    wrap(values, [values.length / 3, 3]),
  )
  const [fields, detours] = slopes.map((values, i) => (hasSlopes[i] ? wrap(values, [count, 4]) : undefined))
  return {
    faces: wrap(faces),
    weights: wrap(weights, [count, 3]),
    offsets: wrap(offsets, [count, 3]),
    lengths: wrap(lengths),
    codes: wrap(codes),
    frames: { startAlong, startNormal, endAlong, endNormal },
    fields,
    detours,
    isTangent,
    finishedOnCpu: 0,
    steps,
  }
}
