// The VJP and the JVP of distance fields. Each recomputes the fields, so the forward pass has to store nothing.
import { fansOf } from '../../../mesh/topology/fans.js'
import { surfaceOf } from '../../../mesh/topology/surface.js'
import type { Values } from '../../../tensor/backend.js'
import { heap, read, scratch, stage, stageWords } from '../../../tensor/wasm/memory.js'
import { addLanes } from '../../tracer/cpu/pull.js'
import { SourceColumn } from './constants.js'
import { chunksOf, POINT_REALS, readingCountOf, rowsOf, type FieldRequest } from './run.js'

/** Tangents or cotangents: a vector for both ends of each source, each vertex and each target, and a number for each face. */
export interface Changes {
  readonly sources: Float64Array
  readonly vertices?: ArrayLike<number>
  readonly slowness?: ArrayLike<number>
  readonly targets?: ArrayLike<number>
}

type Wanted = Partial<Record<'vertices' | 'slowness' | 'targets', unknown>>

/** The groups are dealt to so many tasks, each with sums of its own, whatever the number of threads. */
const LANES = 8

/** One row for all the sums that are wanted, with a view of each and its offset in bytes. */
const rowFor = (
  { mesh, targets = new Float64Array(0) }: FieldRequest,
  wanted: Wanted,
): { row: Float64Array; views: Float64Array[]; offsets: number[] } => {
  const sizes = [
    wanted.vertices ? 3 * fansOf(mesh).firstCorners.length : 0,
    wanted.slowness ? mesh.faceCount : 0,
    wanted.targets ? (3 * targets.length) / POINT_REALS : 0,
  ]
  const row = new Float64Array(sizes[0] + sizes[1] + sizes[2])
  let end = 0
  const views = sizes.map((size) => row.subarray(end, (end += size)))
  return { row, views, offsets: views.map(({ length, byteOffset }) => (length > 0 ? byteOffset : -1)) }
}

export const pullFields = (
  request: FieldRequest,
  cotangents: Values,
  wanted: Wanted,
): Record<keyof Changes, Float64Array> => {
  const { mesh, groupStarts } = request
  const { row, views, offsets } = rowFor(request, wanted)
  const [sources, readings] = [
    new Float64Array((6 * request.sources.length) / SourceColumn.All),
    readingCountOf(request),
  ]
  for (const { first, count, rows, run } of chunksOf(request)) {
    const lanes = Math.min(count, LANES)
    const [lanesAt, sourcesAt] = [scratch(lanes * row.byteLength), scratch(sources.byteLength)]
    heap().f64.set(cotangents.subarray(first * readings, (first + count) * readings), rows / 8)
    run('pullTask', lanes, { more: stageWords([lanes, row.byteLength, lanesAt, ...offsets, sourcesAt]) })
    addLanes(lanesAt, lanes, row)
    read(sourcesAt + 48 * groupStarts[first], sources, 6 * groupStarts[first], 6 * groupStarts[first + count])
  }
  const [{ corners }, { firstCorners }, [byFan, slowness, targets]] = [surfaceOf(mesh), fansOf(mesh), views]
  const vertices = new Float64Array(wanted.vertices ? 3 * mesh.vertexCount : 0)
  for (let fan = 0; 3 * fan < byFan.length; fan++)
    for (let axis = 0; axis < 3; axis++)
      vertices[3 * corners[firstCorners[fan]] + axis] += byFan[3 * fan + axis]
  return { sources, vertices, slowness: slowness.slice(), targets: targets.slice() }
}

export const pushFields = (request: FieldRequest, tangents: Changes, dtype: 'f32' | 'f64'): Values => {
  const { row, views, offsets } = rowFor(request, tangents)
  const [{ corners }, { firstCorners }] = [surfaceOf(request.mesh), fansOf(request.mesh)]
  const { vertices = [], slowness = [], targets = [] } = tangents
  views[0].forEach((_, i) => (views[0][i] = vertices[3 * corners[firstCorners[Math.floor(i / 3)]] + (i % 3)]))
  views[1].set(slowness)
  views[2].set(targets)
  return rowsOf(request, dtype, ({ run, count }) =>
    run('pushTask', count, {
      more: stageWords([1, row.byteLength, stage(row), ...offsets, stage(tangents.sources)]),
    }),
  )
}
