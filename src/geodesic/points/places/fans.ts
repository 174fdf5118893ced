// The fans of faces at each of the user's vertices. A non-manifold ("pinched") vertex has several, and a point there belongs to them all.
import { topological } from '../../../mesh/derived.js'
import { faceOf, previous, type Mesh } from '../../../mesh/mesh.js'
import { collapsedCorners } from '../../../mesh/topology/collapse.js'
import { fansOf } from '../../../mesh/topology/fans.js'
import { orientationOf } from '../../../mesh/topology/orientation.js'
import { ownersOf } from '../../../mesh/topology/owners.js'
import { angleAt, surfaceOf, userCornerAt } from '../../../mesh/topology/surface.js'
import type { SparseRows } from '../../../tensor/backend.js'
import { groupedBy } from '../../../tensor/ops/sparse.js'
import { heaviestCorner, NEGLIGIBLE, type Coordinates } from './faces.js'

/** For each of the first lists, the second lists of its members, joined. */
export const chained = (first: SparseRows, second: SparseRows): SparseRows => {
  const [starts, columns] = [new Int32Array(first.starts.length), [] as number[]]
  for (let row = 0; row + 1 < starts.length; starts[++row] = columns.length)
    for (const member of first.columns.subarray(first.starts[row], first.starts[row + 1]))
      for (let at = second.starts[member]; at < second.starts[member + 1]; at++)
        columns.push(second.columns[at])
  return { starts, columns: Int32Array.from(columns) }
}

/** One corner of each fan, in the user's faces. */
const cornersOfFans = topological((mesh) => {
  const surface = surfaceOf(mesh)
  return Int32Array.from(fansOf(mesh).firstCorners, (h) => userCornerAt(surface, h))
})

/** Vertices that have one owner have the same fans. */
export const fansAtVertices: (mesh: Mesh) => SparseRows = topological((mesh) => {
  const [joined, owners] = [collapsedCorners(mesh), ownersOf(mesh)]
  const own = groupedBy(
    cornersOfFans(mesh).map((corner) => joined[corner]),
    mesh.vertexCount,
  )
  return owners
    ? chained({ starts: new Int32Array(owners.length + 1).map((_, i) => i), columns: owners }, own)
    : own
})

/** For each pinched vertex, a corner of each of its fans. A one-sided part lists each fan twice, which is no pinch. */
export const pinchesOf: (mesh: Mesh) => ReadonlyMap<number, Int32Array> = topological((mesh) => {
  const [{ starts, columns }, corners, { components, isOneSided }] = [
    fansAtVertices(mesh),
    cornersOfFans(mesh),
    orientationOf(mesh),
  ]
  const pinches = new Map<number, Int32Array>()
  for (let vertex = 0; vertex < mesh.vertexCount; vertex++) {
    if (starts[vertex + 1] - starts[vertex] < 2) continue
    const own = Int32Array.from(columns.subarray(starts[vertex], starts[vertex + 1]), (fan) => corners[fan])
    if (own.length > 2 || !isOneSided[components[faceOf(own[0])]]) pinches.set(vertex, own)
  }
  return pinches
})

/** The corner of the surface at one of the user's corners. */
export const surfaceCornerOf = (mesh: Mesh, corner: number): number => {
  const entry = surfaceOf(mesh).entries[faceOf(corner)]
  return 3 * (entry >> 6) + ((entry >> (2 * (corner % 3))) & 3)
}

/** The fan of one of the user's corners. */
export const fanOfCorner = (mesh: Mesh, corner: number): number =>
  fansOf(mesh).fanOf[surfaceCornerOf(mesh, corner)]

export const isAtVertex = (points: Coordinates, point: number): boolean =>
  points.weights[3 * point + (heaviestCorner(points, point) % 3)] > 1 - NEGLIGIBLE

/** Whether a point is at a vertex that is curved or on the boundary. A geodesic through such a vertex cannot slide off it smoothly. */
export const isAtSingularVertex = (mesh: Mesh, points: Coordinates, point: number): boolean => {
  if (!isAtVertex(points, point)) return false
  const [surface, first] = [surfaceOf(mesh), surfaceCornerOf(mesh, heaviestCorner(points, point))]
  let [h, angle] = [first, 0]
  do {
    angle += angleAt(mesh, surface, h)
    h = surface.twins[previous(h)]
  } while (h >= 0 && h !== first)
  return h < 0 || Math.abs(angle - 2 * Math.PI) > 1e-9
}

/** The points of a path, between its ends, that are at such vertices. */
export const bendsOf = (mesh: Mesh, path: Coordinates): number[] =>
  Array.from(path.faces, (_, point) => point)
    .slice(1, -1)
    .filter((point) => isAtSingularVertex(mesh, path, point))

/** For a point at a pinched vertex, a corner of each fan there but its own. */
export const otherFansAt = (mesh: Mesh, points: Coordinates, point: number): number[] => {
  const corner = heaviestCorner(points, point)
  const corners = isAtVertex(points, point) && pinchesOf(mesh).get(mesh.faces[corner])
  return corners ? [...corners].filter((other) => fanOfCorner(mesh, other) !== fanOfCorner(mesh, corner)) : []
}
