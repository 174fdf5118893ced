// Paths as straight segments, each in one face.
import { isFollowed, primitive } from '../autodiff/index.js'
import { SourceColumn } from '../geodesic/fields/cpu/constants.js'
import { flattened } from '../geodesic/fields/distance-field.js'
import { segmentsOf } from '../geodesic/fields/segments.js'
import { baseOf } from '../geodesic/points/deformed-mesh.js'
import { pointsAt } from '../geodesic/points/from-coordinates.js'
import { turnedInto } from '../geodesic/points/places/faces.js'
import { positionsOf, type Points } from '../geodesic/points/points.js'
import { transformed } from '../geodesic/points/tangent.js'
import { sideOf } from '../geodesic/shortest/pairs.js'
import type { Curve } from '../geodesic/tracer/paths.js'
import { squaredDistance } from '../mesh/measure.js'
import type { Mesh } from '../mesh/mesh.js'
import { minus, rowOf } from '../mesh/vectors.js'
import * as T from '../tensor/index.js'
import { take } from '../tensor/ops/indexing.js'
import { valuesOf, wrap, type Tensor } from '../tensor/tensor.js'
import { roundingOf } from './paths.js'

/** The segments of some paths that have any length. */
export interface Polyline {
  /** All the paths' points. */
  readonly points: Points
  /** For each segment, its face, and the rows of `points` at its two ends. */
  readonly faces: Int32Array
  readonly from: Int32Array
  readonly to: Int32Array
  /** The barycentric coordinates in a segment's face of the place a share of the way along it. */
  readonly weightsAt: (segment: number, share: number) => number[]
}

export const polylineOf = (operation: string, given: readonly Curve[]): Polyline => {
  const [points, paths = []] = flattened(operation, given)
  const { rows, points: ends } = segmentsOf(operation, baseOf(points.mesh), sideOf(points), {
    paths,
    each: false,
  })
  const xyz = valuesOf(points.positions) as Float64Array
  const least = (roundingOf(points.weights) * xyz.reduce((most, x) => Math.max(most, Math.abs(x)), 0)) ** 2
  const [kept, from, to]: number[][] = [[], [], []]
  let first = 0
  for (const [count, closed] of paths) {
    // Of several points in one place, one stands for all, or no segment would carry their difference in motion.
    const before = kept.length
    for (let i = first; i < first + count; i++) {
      if (squaredDistance(xyz, i, ends[2 * i + 1]) <= least) continue
      from.push(kept.length > before ? to[to.length - 1] : first)
      to.push(ends[2 * i + 1])
      kept.push(i)
    }
    const last = (first += count) - 1
    if (kept.length > before && !(closed && kept.at(-1) === last)) to[to.length - 1] = last
  }
  const weightsAt = (segment: number, share: number): number[] => {
    const at = SourceColumn.All * kept[segment]
    return [0, 1, 2].map((k) => (1 - share) * rows[at + k] + share * rows[at + SourceColumn.to + k])
  }
  const faces = Int32Array.from(kept, (i) => rows[SourceColumn.All * i + 3])
  return { points, faces, from: Int32Array.from(from), to: Int32Array.from(to), weightsAt }
}

/**
 * Zeros, whose derivative unfolds the motion of one end of each segment into the segment's face. A point on an edge or at a vertex
 * moves in its own face, which may be another.
 */
const unfoldingOf = ({ points, faces }: Polyline, ends: Int32Array): Tensor | 0 => {
  if (!isFollowed(points.positions)) return 0
  const [mesh, own, xyz] = [points.mesh.geometry(), valuesOf(points.faceIndices), valuesOf(points.positions)]
  const matrices = new Float64Array(9 * ends.length)
  ends.forEach((end, segment) => {
    if (own[end] === faces[segment]) return
    for (let k = 0; k < 3; k++) {
      const toCorner = minus(rowOf(mesh.positions, mesh.faces[3 * own[end] + k]), rowOf(xyz, end))
      matrices.set(minus(turnedInto(mesh, own[end], faces[segment], toCorner), toCorner), 9 * segment + 3 * k)
    }
  })
  const changes = take(T.sub(points.barycentric, points.weights), wrap(ends))
  return transformed(T.cast(wrap(matrices, [ends.length, 3, 3]), changes.dtype), changes, true)
}

/** For the starts and for the ends of the segments, their [n, 3] rows of a tensor that has one for each point. */
const atEnds = (line: Polyline, rows: Tensor): Tensor[] =>
  [line.from, line.to].map((ends) => T.add(take(rows, wrap(ends)), unfoldingOf(line, ends)))

/** [n, 3]: each segment as a vector. */
export const chordsOf = (line: Polyline): Tensor => {
  const [from, to] = atEnds(line, positionsOf(line.points))
  return T.sub(to, from)
}

/** Points that are known already, with their gradient in the motion over the mesh of their segments' ends, and in their shares. */
const onSegments = primitive({
  name: 'resample',
  inline: true,
  twice: true,
  independentOf: [3, 4, 5],
  forward: (...args: [from: Tensor, to: Tensor, shares: Tensor, chords: Tensor, known: Points, mesh: Mesh]) =>
    args[4],
  backward: (g, { args: [, , shares, chords] }) => [
    T.mul(g, T.sub(1, shares)),
    T.mul(g, shares),
    T.expandDims(T.dot(g, chords), 1),
  ],
})

/** The points at [n] shares of the way along some of the segments. */
export const pointsOn = (line: Polyline, segments: Int32Array, shares: Tensor): Points => {
  const { mesh, weights: like, positions } = line.points
  const weights = new Float64Array(3 * segments.length)
  valuesOf(shares).forEach((share, i) => weights.set(line.weightsAt(segments[i], share), 3 * i))
  const known = pointsAt(
    mesh,
    segments.map((segment) => line.faces[segment]),
    weights,
    like.dtype,
    like.device,
  )
  const [from, to, chords] = [...atEnds(line, positions), chordsOf(line)].map((rows) =>
    take(rows, wrap(segments)),
  )
  return onSegments(from, to, T.expandDims(shares, 1), chords, known, mesh)
}
