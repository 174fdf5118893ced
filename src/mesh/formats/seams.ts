// STL stores separate triangles and glTF duplicates vertices along seams, so their corners must be welded again.
import { bounds, meanEdgeLength } from '../measure.js'
import { next, type Mesh } from '../mesh.js'
import { firstAtSamePlace } from '../search/same-place.js'
import { adjacencyOf } from '../topology/adjacency.js'
import type { Polygons } from './reader.js'

/** A few float32 ulps, relative to the value. */
const FLOAT_ROUNDING = 4e-7
/** The widest seam that is closed, in mean edge lengths. It keeps a mesh that is far from the origin from losing real edges. */
const WIDEST_SEAM = 0.01

/** How far apart float32 may have put two copies of one of these points. */
export const roundingOf = (positions: Float64Array): number =>
  FLOAT_ROUNDING * positions.reduce((most, value) => Math.max(most, Math.abs(value)), 0)

/** Keeps each vertex that is its own `first`, in order. It overwrites both arrays. */
const merged = (
  positions: Float64Array,
  corners: Int32Array,
  first: Int32Array,
): { positions: Float64Array; corners: Int32Array } => {
  let kept = 0
  for (let vertex = 0; vertex < first.length; vertex++) {
    if (first[vertex] < vertex) first[vertex] = first[first[vertex]]
    else {
      positions.copyWithin(3 * kept, 3 * vertex, 3 * vertex + 3)
      first[vertex] = kept++
    }
  }
  return { positions: positions.subarray(0, 3 * kept), corners: corners.map((vertex) => first[vertex]) }
}

/** Joins the corners that are at exactly one place, and leaves those within `rounding` for `closeSeams`. */
export const weldedCorners = ({ positions, corners, ...rest }: Polygons, rounding: number): Polygons => ({
  ...merged(positions, corners, firstAtSamePlace(positions)),
  ...rest,
  rounding,
})

/** Joins vertices of the boundary that differ only by rounding. Nothing inside the surface is touched. */
export const closeSeams = (mesh: Mesh, rounding: number): Pick<Mesh, 'positions' | 'faces'> | undefined => {
  const { positions, faces, vertexCount } = mesh
  const isOpen = new Uint8Array(vertexCount)
  adjacencyOf(mesh).twins.forEach((twin, h) => twin < 0 && (isOpen[faces[h]] = isOpen[faces[next(h)]] = 1))
  const first = new Int32Array(vertexCount).map((_, vertex) => vertex)
  const open = first.filter((vertex) => isOpen[vertex])
  if (open.length === 0) return undefined
  const places = new Float64Array(3 * open.length).map(
    (_, i) => positions[3 * open[Math.floor(i / 3)] + (i % 3)],
  )
  const reach = Math.max(rounding, (FLOAT_ROUNDING / 2) * bounds(mesh).diagonal)
  const partners = firstAtSamePlace(places, Math.min(reach, WIDEST_SEAM * meanEdgeLength(mesh)))
  if (partners.every((partner, i) => partner === i)) return undefined
  partners.forEach((partner, i) => (first[open[i]] = open[partner]))
  const closed = merged(positions.slice(), faces, first)
  return { positions: closed.positions, faces: closed.corners }
}
