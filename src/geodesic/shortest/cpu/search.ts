// Finds shortest paths for a chunk of the pairs at a time, so that scratch memory stays bounded. Nothing here is differentiated.
import { LimitError } from '../../../input/limits.js'
import type { Mesh } from '../../../mesh/mesh.js'
import { orientationOf } from '../../../mesh/topology/orientation.js'
import { allocateUnset, type Values } from '../../../tensor/backend.js'
import { heap, scratch, stage } from '../../../tensor/wasm/memory.js'
import { Column, Pins, StopColumn } from './constants.js'
import { tablesWithGraph } from './graph.js'
import { groupsOf, type Groups, type Side } from './groups.js'
import { program } from './program.generated.js'
import { pullInLanes, runJob } from './run.js'
import { exactPartsOf, tablesOf } from './tables.js'

export interface Request {
  readonly mesh: Mesh
  readonly sides: readonly [start: Side, end: Side]
  readonly exact: boolean
  readonly radius: number
  /** How many columns of results to give. */
  readonly width: Column
  readonly dtype: 'f32' | 'f64'
  readonly pins?: Pins
  /** Whether the slopes see the smooth surface's curvature. */
  readonly isCurved?: boolean
  /** Where to stop on the way: equally many for each pair. It needs all the columns. */
  readonly fractions?: ArrayLike<number>
  readonly wantsCrossings?: boolean
  /** The strips in which to pull the paths tight, as an earlier search of these pairs saved them, or `true` to save them. */
  readonly strips?: Int32Array | true
  /** Four cotangents for each pair, and two for each fraction, from which to find those of the vertices. */
  readonly loads?: ArrayLike<number>
  readonly stopLoads?: ArrayLike<number>
}

export interface Answer {
  /** A row of `Column`s for each pair. */
  readonly rows: Values
  /** A row of `StopColumn`s for each fraction. */
  readonly stops: Float64Array
  /** For each pair, the three weights and the face of each point between its ends. */
  readonly crossings: Float64Array[]
  /** A row of `stripWordsOf` for each pair, as `assembly/path/saved.ts` describes, if they were to be saved. */
  readonly strips: Int32Array
  /** With loads, the cotangent of the mesh's positions. */
  readonly forces: Float64Array
}

const CHUNK = 65536
/** The default's paths take longer than the search that they share, so they are spread over the threads. */
const LARGEST_DEFAULT_GROUP = 1024
const PARALLEL_FROM_PAIRS = 4
/** The groups are dealt to so many tasks, each with sums of its own, whatever the number of threads. */
const LANES = 8
const MOST_POINTS = 50_000_000
/** The room for a chunk's paths in a first run. If one does not fit in its share, there is a second. */
const GUESSED_POINTS = 2 ** 19
const POINT_REALS = 4

/** Room for a path several times as long as the mesh is wide. */
export const stripWordsOf = ({ faceCount }: Mesh): number => 4 + Math.ceil(Math.sqrt(faceCount) / 4)

const writePoint = ({ faces, weights, chosen }: Side, pair: number, to: Float64Array, at: number): void => {
  const point = chosen ? chosen[pair] : pair
  for (let k = 0; k < 3; k++) to[at + k] = weights[3 * point + k]
  to[at + 3] = faces[point]
}

/** Copies the pairs' rows into Wasm memory. */
const gather = (
  rows: ArrayLike<number>,
  pairs: Int32Array,
  width: number,
  address: number,
  view: Values = heap().f64,
): void => {
  for (let i = 0, to = address / view.BYTES_PER_ELEMENT; i < pairs.length; i++)
    for (let from = pairs[i] * width, last = from + width; from < last;) view[to++] = rows[from++]
}

/** Copies rows from Wasm memory to their pairs' places. */
const scatter = (
  address: number,
  pairs: Int32Array,
  width: number,
  rows: Values,
  view: Values = heap().f64,
): void => {
  for (let i = 0, from = address / view.BYTES_PER_ELEMENT; i < pairs.length; i++)
    for (let to = pairs[i] * width, last = to + width; to < last;) rows[to++] = view[from++]
}

/** Searches for the groups from `first` to before `last`, and gives the number of points on their paths. */
const searchChunk = (request: Request, groups: Groups, [first, last]: number[], answer: Answer): number => {
  const { mesh, sides, width, strips, fractions = [], isCurved = false } = request
  const starts = Int32Array.from(groups.starts.slice(first, last + 1), (at) => at - groups.starts[first])
  const pairs = groups.order.subarray(groups.starts[first], groups.starts[last])
  const [stopsPerPair, tasks] = [fractions.length / groups.order.length, last - first]

  const tables = request.exact ? { tables: tablesOf(mesh, isCurved) } : tablesWithGraph(mesh, isCurved)
  const widths = [2 * POINT_REALS, width, stopsPerPair, stopsPerPair * StopColumn.All]
  const [pairsAt, rowsAt, fractionsAt, stopsAt] = widths.map((reals) => scratch(8 * reals * pairs.length))
  const { f64 } = heap()
  pairs.forEach((pair, i) => {
    writePoint(sides[0], pair, f64, pairsAt / 8 + 2 * i * POINT_REALS)
    writePoint(sides[1], pair, f64, pairsAt / 8 + (2 * i + 1) * POINT_REALS)
  })
  gather(fractions, pairs, stopsPerPair, fractionsAt)
  const flags = [groups.isReversed, request.exact, request.pins ?? Pins.None, isCurved].map(Number)
  const words = [stage(starts), pairsAt, rowsAt, width, ...flags, stopsPerPair, fractionsAt, stopsAt]
  const stripWords = strips === true ? stripWordsOf(mesh) : (strips?.length ?? 0) / groups.order.length
  const stripsAt = strips ? scratch(4 * stripWords * pairs.length) : 0
  if (typeof strips === 'object') gather(strips, pairs, stripWords, stripsAt, heap().i32)
  words.push(stripsAt, stripWords, Number(typeof strips === 'object'))
  const job = {
    program,
    ...tables,
    radius: request.radius,
    largestGroup: starts.reduce((most, start, i) => Math.max(most, start - starts[Math.max(i - 1, 0)]), 0),
    inParallel: pairs.length >= PARALLEL_FROM_PAIRS || request.exact,
  }
  if (request.loads) {
    const [loadsAt, lanes] = [scratch(32 * pairs.length), Math.min(tasks, LANES)]
    gather(request.loads, pairs, 4, loadsAt)
    gather(request.stopLoads ?? [], pairs, 2 * stopsPerPair, stopsAt)
    words.push(0, 0, 0, loadsAt, tasks)
    pullInLanes(mesh, { ...job, entry: 'pullTask', tasks: lanes, words }, answer.forces)
    return 0
  }
  const run = (...paths: number[]): void =>
    runJob(mesh, { ...job, entry: 'searchTask', tasks, words: [...words, ...paths, 0] })
  /** Keeps the paths' points, and gives their numbers. */
  const runWithRoom = (rooms: Int32Array): Int32Array => {
    const starts = new Int32Array(rooms.length + 1)
    rooms.forEach((room, i) => (starts[i + 1] = starts[i] + room))
    const [sizesAt, pointsAt] = [scratch(rooms.byteLength), scratch(8 * POINT_REALS * starts[rooms.length])]
    run(sizesAt, stage(starts), pointsAt)
    const sizes = heap().i32.slice(sizesAt / 4, sizesAt / 4 + rooms.length)
    checkPointCount(sizes.reduce((sum, size) => sum + size, 0))
    if (sizes.some((size, i) => size > rooms[i])) return runWithRoom(sizes)
    pairs.forEach((pair, i) => {
      const at = pointsAt / 8 + POINT_REALS * starts[i]
      answer.crossings[pair] = heap().f64.slice(at, at + POINT_REALS * sizes[i])
    })
    return sizes
  }

  const room = Math.min(32 * stripWordsOf(mesh), GUESSED_POINTS / pairs.length)
  const sizes = request.wantsCrossings
    ? runWithRoom(new Int32Array(pairs.length).fill(room))
    : void run(0, 0, 0)
  scatter(rowsAt, pairs, width, answer.rows)
  scatter(stopsAt, pairs, stopsPerPair * StopColumn.All, answer.stops)
  if (strips === true) scatter(stripsAt, pairs, stripWords, answer.strips, heap().i32)
  return sizes?.reduce((sum, size) => sum + size, 0) ?? 0
}

const checkPointCount = (count: number): number => {
  if (count <= MOST_POINTS) return count
  throw new LimitError(`the paths have over ${MOST_POINTS} points; ask for fewer in one call`)
}

export const search = (given: Request): Answer => {
  const [areExact, { components }] = [exactPartsOf(given.mesh), orientationOf(given.mesh)]
  const request = { ...given, exact: given.exact || !areExact.includes(false) }
  const groups = groupsOf(request.sides, (face) =>
    request.exact || areExact[components[face]] ? CHUNK : LARGEST_DEFAULT_GROUP,
  )
  const { starts, order } = groups
  const answer = {
    rows: allocateUnset(request.dtype, order.length * request.width),
    stops: new Float64Array((request.fractions?.length ?? 0) * StopColumn.All),
    crossings: new Array<Float64Array>(request.wantsCrossings ? order.length : 0),
    strips: new Int32Array(request.strips === true ? order.length * stripWordsOf(request.mesh) : 0),
    forces: new Float64Array(request.loads ? request.mesh.positions.length : 0),
  }
  for (let first = 0, last = 0, points = 0; first < starts.length - 1; first = last) {
    while (last < starts.length - 1 && starts[last + 1] - starts[first] <= CHUNK) last++
    points = checkPointCount(points + searchChunk(request, groups, [first, last], answer))
  }
  return answer
}
