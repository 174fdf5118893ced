// The engine's sources are straight segments, each in one face. This file makes them from points and from paths.
import { topological } from '../../mesh/derived.js'
import { faceOf, type Mesh } from '../../mesh/mesh.js'
import { collapsedCorners } from '../../mesh/topology/collapse.js'
import { groupedBy } from '../../tensor/ops/sparse.js'
import type { Side } from '../shortest/cpu/groups.js'
import { SourceColumn } from './cpu/constants.js'

/** How the points that were given make up sources. */
export interface Layout {
  /** For paths: how many of the points each has, and whether it is closed. */
  readonly paths?: readonly (readonly [count: number, closed: boolean])[]
  /** Whether each point or path has a field of its own. */
  readonly each: boolean
}

export interface Segments {
  /** A row of `SourceColumn`s for each. */
  readonly rows: Float64Array
  readonly groupStarts: Int32Array
  /** For each, the two given points that it lies between, and how far between them its own two ends are. */
  readonly points: Int32Array
  readonly shares: Float64Array
}

/** A weight below this is rounding, so its point is on the opposite edge. */
export const NEGLIGIBLE = 1e-6

const cornersAtVertices = topological((mesh) => groupedBy(collapsedCorners(mesh), mesh.vertexCount))

/** Writes a point as weights in another face, and gives the weight that it has on vertices which that face lacks. */
export const moveInto = (
  mesh: Mesh,
  { faces, weights }: Side,
  point: number,
  face: number,
  row: Float64Array,
  at: number,
): number => {
  const corners = collapsedCorners(mesh)
  let lost = 0
  row.fill(0, at, at + 3)[at + 3] = face
  for (let k = 0; k < 3; k++) {
    const vertex = corners[3 * faces[point] + k]
    let own = faces[point] === face ? k : 0
    while (own < 3 && corners[3 * face + own] !== vertex) own++
    if (own < 3) row[at + own] += weights[3 * point + k]
    else lost += weights[3 * point + k]
  }
  return lost
}

/** Writes the segment between two points in a face that has both. It is false if there is none. */
const writeSegment = (
  mesh: Mesh,
  side: Side,
  from: number,
  to: number,
  rows: Float64Array,
  at: number,
): boolean => {
  const fits = (face: number): boolean =>
    moveInto(mesh, side, from, face, rows, at) + moveInto(mesh, side, to, face, rows, at + SourceColumn.to) <=
    4 * NEGLIGIBLE
  if (fits(side.faces[from]) || fits(side.faces[to])) return true
  // Both are on the border of their faces, and the face between them has the first one's heaviest corner.
  const own = [0, 1, 2].map((k) => side.weights[3 * from + k])
  const vertex = collapsedCorners(mesh)[3 * side.faces[from] + own.indexOf(Math.max(...own))]
  const { starts, columns } = cornersAtVertices(mesh)
  return columns.subarray(starts[vertex], starts[vertex + 1]).some((h) => fits(faceOf(h)))
}

const ofPoints = ({ faces, weights }: Side, each: boolean): Segments => {
  const count = faces.length
  const [rows, points] = [new Float64Array(SourceColumn.All * count), new Int32Array(2 * count)]
  for (let end = 0; end < 2 * count; end++) {
    const point = (points[end] = end >> 1)
    for (let k = 0; k < 3; k++) rows[SourceColumn.to * end + k] = weights[3 * point + k]
    rows[SourceColumn.to * end + 3] = faces[point]
  }
  const groupStarts = each ? new Int32Array(count + 1).map((_, i) => i) : Int32Array.of(0, count)
  return { rows, groupStarts, points, shares: new Float64Array(2 * count) }
}

/** Each point of a path starts a segment. That of an open path's last point has no length. */
export const segmentsOf = (operation: string, mesh: Mesh, side: Side, { paths, each }: Layout): Segments => {
  const segments = ofPoints(side, each && !paths)
  if (!paths) return segments
  const { rows, points, shares } = segments
  const starts = [0]
  paths.forEach(([count, closed], path) => {
    const first = starts[path]
    starts.push(first + count)
    for (let i = 0; i < (closed ? count : count - 1); i++) {
      const [from, to] = [first + i, first + ((i + 1) % count)]
      if (!writeSegment(mesh, side, from, to, rows, SourceColumn.All * from))
        throw new RangeError(
          `${operation}: points ${i} and ${to - first} of path ${path} share no face; join them with G.shortest(a, b, { paths: true })`,
        )
      points[2 * from + 1] = to
      shares[2 * from + 1] = 1
    }
  })
  return each ? { ...segments, groupStarts: Int32Array.from(starts) } : segments
}

/** Calls `add` with the place of each number of each segment's end, that of a given point's, and the weight of one in the other. */
export const eachShare = (
  { points, shares }: Segments,
  add: (end: number, point: number, weight: number) => void,
): void => {
  for (let end = 0; end < shares.length; end++)
    for (let axis = 0; axis < 3; axis++) {
      add(3 * end + axis, 3 * points[end & ~1] + axis, 1 - shares[end])
      add(3 * end + axis, 3 * points[end | 1] + axis, shares[end])
    }
}
