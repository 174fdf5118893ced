// The engine's sources are straight segments, each in one face. This file makes them from points and from paths.
import { faceOf, next, previous, type Mesh } from '../../mesh/mesh.js'
import { dot } from '../../mesh/vectors.js'
import { faceHolding, moveInto } from '../points/places/faces.js'
import { otherFansAt, pinchesOf } from '../points/places/fans.js'
import type { Side } from '../shortest/cpu/groups.js'
import { SourceColumn } from './cpu/constants.js'

/** How the points that were given make up sources. */
export interface Layout {
  /** For paths: how many of the points each has, and whether it is closed. */
  readonly paths?: readonly (readonly [count: number, closed: boolean])[]
  /** Whether each point or path has a field of its own. */
  readonly each: boolean
}

/** An end at which a longer segment was cut by an edge. As that segment moves, the end slides along the edge. */
export interface Cut {
  /** The corner opposite the edge. */
  readonly corner: number
  /** How the weights in that corner's face change along the longer segment. */
  readonly change: readonly number[]
}

export interface Segments {
  /** A row of `SourceColumn`s for each. */
  readonly rows: Float64Array
  readonly groupStarts: Int32Array
  /** For each, the two given points that it lies between, and how far between them its own two ends are. */
  readonly points: Int32Array
  readonly shares: Float64Array
  /** By end, on a refined mesh. */
  readonly cuts?: readonly (Cut | undefined)[]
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
      const face = faceHolding(mesh, side, from, to)
      if (face === undefined)
        throw new RangeError(
          `${operation}: points ${i} and ${to - first} of path ${path} share no face; join them with C.join, or with G.shortest(a, b, { paths: true })`,
        )
      moveInto(mesh, side, from, face, rows, SourceColumn.All * from)
      moveInto(mesh, side, to, face, rows, SourceColumn.All * from + SourceColumn.to)
      points[2 * from + 1] = to
      shares[2 * from + 1] = 1
    }
  })
  return each ? { ...segments, groupStarts: Int32Array.from(starts) } : segments
}

/** Adds a source in each other fan, for each of the points that is at a pinched vertex. */
export const inEveryFan = (mesh: Mesh, side: Side, segments: Segments): Segments => {
  const others =
    pinchesOf(mesh).size > 0 ? Array.from(side.faces, (_, point) => otherFansAt(mesh, side, point)) : []
  const added = others.reduce((sum, { length }) => sum + length, 0)
  if (added === 0) return segments
  const count = others.length + added
  const [rows, points, shares] = [
    new Float64Array(SourceColumn.All * count),
    new Int32Array(2 * count),
    new Float64Array(2 * count),
  ]
  const firsts = [0]
  others.forEach((corners, point) => {
    let index = firsts[point]
    rows.set(
      segments.rows.subarray(SourceColumn.All * point, SourceColumn.All * (point + 1)),
      SourceColumn.All * index,
    )
    points.set(segments.points.subarray(2 * point, 2 * point + 2), 2 * index)
    shares.set(segments.shares.subarray(2 * point, 2 * point + 2), 2 * index++)
    for (const corner of corners) {
      for (const end of [SourceColumn.from, SourceColumn.to])
        moveInto(mesh, side, point, faceOf(corner), rows, SourceColumn.All * index + end)
      points.fill(point, 2 * index, 2 * ++index)
    }
    firsts.push(index)
  })
  return { rows, points, shares, groupStarts: segments.groupStarts.map((start) => firsts[start]) }
}

/** A segment that meets an edge by changing a weight less than this runs along it. */
const GRAZING = 1e-6

/** The entries of the 3 × 3 matrix by which a cut end moves more than its place on the longer segment does. */
const slideOf = ({ positions, faces }: Mesh, { corner, change }: Cut): number[] => {
  const at = (h: number): number[] => [...positions.subarray(3 * faces[h], 3 * faces[h] + 3)]
  const [apex, base] = [at(corner), at(next(corner))]
  const [side, rise] = [at(previous(corner)), apex].map((own) => own.map((part, axis) => part - base[axis]))
  const height = rise.map((part, axis) => part - (side[axis] * dot(rise, side)) / dot(side, side))
  const [ofApex, ofSide] = [corner, previous(corner)].map((h) => change[h % 3])
  const way = rise.map((part, axis) => ofApex * part + ofSide * side[axis])
  return way.flatMap((along) =>
    height.map(
      (part) => (Math.abs(ofApex) > GRAZING && -(along * part) / (ofApex * dot(height, height))) || 0,
    ),
  )
}

/**
 * Calls `add` with the place of each number of each segment's end, that of a given point's, and the weight of one in the other.
 * The segments are on `mesh`.
 */
export const eachShare = (
  mesh: Mesh,
  { points, shares, cuts }: Segments,
  add: (end: number, point: number, weight: number) => void,
): void => {
  const share = (end: number, axis: number, given: number, weight: number): void => {
    add(3 * end + axis, 3 * points[end & ~1] + given, weight * (1 - shares[end]))
    add(3 * end + axis, 3 * points[end | 1] + given, weight * shares[end])
  }
  for (let end = 0; end < shares.length; end++) {
    for (let axis = 0; axis < 3; axis++) share(end, axis, axis, 1)
    const cut = cuts?.[end]
    if (cut) slideOf(mesh, cut).forEach((weight, i) => share(end, Math.floor(i / 3), i % 3, weight))
  }
}
