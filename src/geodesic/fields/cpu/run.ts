// Runs the solver on a chunk of the source groups at a time, so that its scratch memory stays bounded. Nothing here is differentiated.
import type { Mesh } from '../../../mesh/mesh.js'
import { allocateUnset, type SparseRows, type Values } from '../../../tensor/backend.js'
import { heap, read, scratch, stage, stageWords } from '../../../tensor/wasm/memory.js'
import { exportsOf } from '../../../tensor/wasm/program.js'
import { runJob } from '../../shortest/cpu/run.js'
import { tablesOf } from '../../shortest/cpu/tables.js'
import { Bytes, Exact, SourceColumn } from './constants.js'
import { program } from './program.generated.js'
import { exponentOf, tablesWithStencils } from './stencils.js'

/** Some fields on a plain mesh. `assembly/job.ts` says more of each part. */
export interface FieldRequest {
  readonly mesh: Mesh
  /** A row of `SourceColumn`s for each source, and where each group of them starts. */
  readonly sources: Float64Array
  readonly groupStarts: Int32Array
  readonly exact: Exact
  readonly radius: number
  /** By face. */
  readonly slowness?: Float64Array
  /** Three weights and a face for each point at which to read. Without them, a field is read at some lists of fans. */
  readonly targets?: Float64Array
  readonly arePaired?: boolean
  readonly leavesNear?: boolean
  readonly fans: SparseRows
}

export const POINT_REALS = 4
/** The most readings in a chunk, unless one group has more. */
const CHUNK = 2 ** 21
/** The words of a `Job` that come before those of a `FieldJob`, and the place of the tables among them. */
const [JOB_WORDS, TABLES] = [7, 2]

export const readingCountOf = ({ targets, arePaired, fans }: FieldRequest): number =>
  arePaired ? 1 : targets ? targets.length / POINT_REALS : fans.starts.length - 1

/** The groups from `first` on, staged in Wasm memory. */
export interface Chunk {
  readonly first: number
  readonly count: number
  /** The address of a row of f64 for each group. */
  readonly rows: number
  /** The addresses are those of the `FieldJob`'s last three words. */
  readonly run: (
    entry: string,
    tasks: number,
    addresses: { slopes?: number; routes?: number; more?: number },
  ) => void
}

/** It starts an operation. With `areTwoSided`, each odd source goes to the other side of a one-sided part. */
export const chunkOf = (request: FieldRequest, first: number, count: number, areTwoSided = false): Chunk => {
  const { mesh, sources, radius, slowness, targets, fans } = request
  const usesStencils = !slowness && request.exact === Exact.WhereCoarse
  const [tables, stencils] = usesStencils ? tablesWithStencils(mesh) : [tablesOf(mesh, false), 0]
  const readings = readingCountOf(request)
  const [sourceCount, rows] = [sources.length / SourceColumn.All, scratch(8 * count * readings)]
  const words = [
    ...[
      stencils,
      request.exact,
      exponentOf(mesh, slowness?.[0]),
      stage(sources),
      scratch(Bytes.Source * sourceCount),
      sourceCount,
      stage(request.groupStarts),
    ],
    ...[slowness ? stage(slowness) : 0, readings, targets ? stage(targets) : 0],
    ...[Number(request.arePaired ?? 0), Number(request.leavesNear ?? 0)],
    ...(targets ? [0, 0] : [stage(fans.starts), stage(fans.columns)]),
    ...[first, count, rows],
  ]
  const job = stageWords([...new Array<number>(JOB_WORDS).fill(0).with(TABLES, tables), ...words])
  exportsOf(program).placeSources(job, scratch(Bytes.Source), Number(areTwoSided))
  const run: Chunk['run'] = (entry, tasks, { slopes = 0, routes = 0, more = 0 }) =>
    runJob(mesh, {
      program,
      entry,
      tables,
      radius,
      tasks,
      largestGroup: 0,
      inParallel: true,
      words: [...words, slopes, routes, more],
    })
  return { first, count, rows, run }
}

/** Each chunk is staged when it is asked for, in the place of the one before. */
export function* chunksOf(request: FieldRequest, most = CHUNK): Generator<Chunk> {
  const [groups, readings] = [request.groupStarts.length - 1, readingCountOf(request)]
  const step = Math.max(Math.floor(most / readings), 1)
  for (let first = 0; readings > 0 && first < groups; first += step)
    yield chunkOf(request, first, Math.min(step, groups - first))
}

/** A row of readings for each group, from `run`, which fills a chunk's. */
export const rowsOf = (
  request: FieldRequest,
  dtype: 'f32' | 'f64',
  run: (chunk: Chunk) => void,
  most?: number,
): Values => {
  const readings = readingCountOf(request)
  const values = allocateUnset(dtype, (request.groupStarts.length - 1) * readings)
  for (const chunk of chunksOf(request, most)) {
    run(chunk)
    values.set(
      heap().f64.subarray(chunk.rows / 8, chunk.rows / 8 + chunk.count * readings),
      chunk.first * readings,
    )
  }
  return values
}

export const spread = (request: FieldRequest, dtype: 'f32' | 'f64'): Values =>
  rowsOf(request, dtype, ({ run, count }) => run('fieldTask', count, {}))

/** For one source: the distance at each vertex, and the three numbers of its slope as the source moves. */
export const spreadWithSlopes = (request: FieldRequest): [distances: Values, slopes: Float64Array] => {
  const slopes = new Float64Array(3 * readingCountOf(request))
  const distances = rowsOf(request, 'f64', ({ run }) => {
    const address = scratch(slopes.byteLength)
    run('fieldTask', 1, { slopes: address })
    read(address, slopes)
  })
  return [distances, slopes]
}

const ROUTES_CHUNK = 1024

/** The time to each target, and the points of its path as `assembly/routes.ts` describes them. */
export const spreadWithRoutes = (
  request: FieldRequest,
  dtype: 'f32' | 'f64',
): [times: Values, routes: Float64Array[]] => {
  const found: Float64Array[] = []
  const trace = ({ run, count }: Chunk, rooms: Int32Array): Int32Array => {
    const starts = new Int32Array(rooms.length + 1)
    rooms.forEach((room, i) => (starts[i + 1] = starts[i] + room))
    const [countsAt, pointsAt] = [scratch(rooms.byteLength), scratch(8 * POINT_REALS * starts[rooms.length])]
    run('fieldTask', count, { routes: stageWords([stage(starts), countsAt, pointsAt]) })
    const counts = heap().i32.slice(countsAt / 4, countsAt / 4 + rooms.length)
    if (counts.some((own, i) => own > rooms[i])) return counts
    counts.forEach((own, i) => {
      const at = pointsAt / 8 + POINT_REALS * starts[i]
      found.push(heap().f64.slice(at, at + POINT_REALS * own))
    })
    return new Int32Array(0)
  }
  const traceChunk = (chunk: Chunk): void => {
    const paths = chunk.count * readingCountOf(request)
    // The first guess is room for a path several times as long as the mesh is wide.
    const guess = Math.min(16 * Math.sqrt(request.mesh.faceCount), CHUNK / paths)
    const needed = trace(chunk, new Int32Array(paths).fill(guess))
    if (needed.length > 0) trace(chunk, needed)
  }
  return [rowsOf(request, dtype, traceChunk, ROUTES_CHUNK), found]
}
