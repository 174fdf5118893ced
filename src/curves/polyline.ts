// Paths as straight segments, each in one face, and what is measured along those.
import { isFollowed, primitive } from '../autodiff/index.js'
import { SourceColumn } from '../geodesic/fields/cpu/constants.js'
import { flattened } from '../geodesic/fields/distance-field.js'
import { segmentsOf } from '../geodesic/fields/segments.js'
import { baseOf } from '../geodesic/points/deformed-mesh.js'
import { pointsAt } from '../geodesic/points/from-coordinates.js'
import { gather } from '../geodesic/points/operations.js'
import { turnedInto } from '../geodesic/points/places/faces.js'
import { positionsOf, type Points } from '../geodesic/points/points.js'
import { transformed } from '../geodesic/points/tangent.js'
import { sideOf } from '../geodesic/shortest/pairs.js'
import type { Path } from '../geodesic/tracer/paths.js'
import { checkMemory, named } from '../input/limits.js'
import { checkOptions, COUNT } from '../input/options.js'
import { squaredDistance } from '../mesh/measure.js'
import { minus, rowOf } from '../mesh/vectors.js'
import { dual, type Dual } from '../tensor/dual.js'
import * as T from '../tensor/index.js'
import { take } from '../tensor/ops/indexing.js'
import { valuesOf, wrap, type Tensor } from '../tensor/tensor.js'
import { checkPath, roundingOf } from './paths.js'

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

export const polylineOf = (operation: string, given: readonly Path[]): Polyline => {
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

/** For the starts and for the ends of the segments: their [n, 3] positions in space, and their motion over the mesh. */
const endsOf = (line: Polyline): { inSpace: Tensor; onMesh: Tensor }[] =>
  [line.from, line.to].map((ends) => {
    const unfolding = unfoldingOf(line, ends)
    const [inSpace, onMesh] = [positionsOf(line.points), line.points.positions].map((all) =>
      T.add(take(all, wrap(ends)), unfolding),
    )
    return { inSpace, onMesh }
  })

/**
 * The length of a path, or the total of a list, as a scalar. Differentiable in whatever made the path.
 * @example C.length(C.join(points))
 */
export const length = /* @__PURE__ */ named('length', (paths: Path | readonly Path[]): Tensor => {
  const all = [paths].flat().map((path) => checkPath('length', path))
  if (all.length === 0) return T.zeros([], { dtype: 'f64' })
  const [from, to] = endsOf(polylineOf('length', all))
  return T.sum(T.norm(T.sub(to.inSpace, from.inSpace), 1))
})

/** Points that are known already, a share of the way along some chords, with their gradient in the chords' ends and in the shares. */
const onChords = primitive({
  name: 'resample',
  inline: true,
  twice: true,
  independentOf: [3, 4],
  forward: (...args: [from: Tensor, to: Tensor, shares: Tensor, chords: Tensor, known: Points]) => args[4],
  backward: (g, { args: [, , shares, chords] }) => [
    T.mul(g, T.sub(1, shares)),
    T.mul(g, shares),
    T.expandDims(T.dot(g, chords), 1),
  ],
})

/**
 * Points at equal distances along a path. They include both ends of an open path, and go once round a closed one from its start.
 * Differentiable in whatever made the path.
 * @example C.resample(C.join(points), 50)
 */
export const resample: Dual<Path, [count: number], Points> = dual(
  2,
  named('resample', (path, count) => {
    const { points, closed } = checkPath('resample', path)
    checkOptions('resample', { count: count ?? NaN }, { count: COUNT })
    checkMemory('resample', count, 'points', 400)
    if (points.count === 0)
      throw new RangeError('resample: the path has no points, since nothing joins its ends')
    const line = polylineOf('resample', [path])
    if (line.faces.length === 0) return gather(points, new Int32Array(count))
    const [from, to] = endsOf(line)
    const chords = T.sub(to.inSpace, from.inSpace)
    const lengths = T.norm(chords, 1)
    const untils = T.cumsum(lengths, 0)
    const [spans, reached] = [lengths, untils].map(valuesOf)
    const fractions = Float64Array.from({ length: count }, (_, i) => i / (closed ? count : count - 1 || 1))
    const [segments, weights] = [new Int32Array(count), new Float64Array(3 * count)]
    for (let i = 0, segment = 0; i < count; segments[i++] = segment) {
      const distance = fractions[i] * reached[reached.length - 1]
      while (reached[segment] < distance) segment++
      const left = (reached[segment] - distance) / spans[segment]
      weights.set(line.weightsAt(segment, i === 0 ? 0 : Math.max(1 - left, 0)), 3 * i)
    }
    const { dtype, device } = points.weights
    const own = (rows: Tensor): Tensor => take(rows, wrap(segments))
    const distances = T.mul(T.cast(wrap(fractions), dtype), T.sum(lengths))
    const shares = T.expandDims(T.sub(1, T.div(T.sub(own(untils), distances), own(lengths))), 1)
    const faces = segments.map((segment) => line.faces[segment])
    const known = pointsAt(points.mesh, faces, weights, dtype, device)
    return onChords(own(from.onMesh), own(to.onMesh), shares, own(chords), known)
  }),
)
