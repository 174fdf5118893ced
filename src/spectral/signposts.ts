// Places and directions in the intrinsic Delaunay triangulation, whose edges know their angles round each fan.
import { derived } from '../mesh/derived.js'
import { next, previous, type Mesh } from '../mesh/mesh.js'
import { fansOf } from '../mesh/topology/fans.js'
import { surfaceOf } from '../mesh/topology/surface.js'
import type { SparseRows } from '../tensor/backend.js'
import { groupedBy } from '../tensor/ops/sparse.js'
import { angleAtStart, faithfulIntrinsicOf, type Intrinsic } from './intrinsic.js'

/** A place in the plane of a face, in the frame of its half-edge `h`: that runs along the x axis, below the face. */
export interface Place {
  readonly h: number
  readonly x: number
  readonly y: number
}

export interface Signposts extends Intrinsic {
  /** The Delaunay half-edges that leave each fan. */
  readonly spokes: SparseRows
  readonly isOnBoundary: readonly boolean[]
  /** By Delaunay half-edge: the angle at its start. */
  readonly angles: Float64Array
  /** By Delaunay half-edge: x and y of the opposite corner, in its frame. */
  readonly apexes: Float64Array
}

export const signpostsOf: (mesh: Mesh) => Signposts = derived((mesh) => {
  const intrinsic = faithfulIntrinsicOf(mesh)
  const { fans, lengths } = intrinsic.delaunay
  const angles = lengths.map((_, h) => angleAtStart(lengths, h))
  const apexes = new Float64Array(2 * lengths.length)
  angles.forEach((angle, h) => {
    apexes[2 * h] = lengths[previous(h)] * Math.cos(angle)
    apexes[2 * h + 1] = lengths[previous(h)] * Math.sin(angle)
  })
  const spokes = groupedBy(fans, intrinsic.vertices.length)
  return { ...intrinsic, spokes, isOnBoundary: fansOf(mesh).isOnBoundary, angles, apexes }
})

/** The true angle of a change of direction at a fan: the shorter way round, unless a boundary bars that. */
export const turnAt = ({ isOnBoundary, angleScales }: Signposts, fan: number, change: number): number =>
  (isOnBoundary[fan] ? change : change - 2 * Math.PI * Math.round(change / (2 * Math.PI))) / angleScales[fan]

/** The same place, in the frame of the next Delaunay half-edge. */
export const fromNext = ({ delaunay: { lengths }, apexes }: Signposts, { h, x, y }: Place): Place => {
  const cos = (apexes[2 * h] - lengths[h]) / lengths[next(h)],
    sin = apexes[2 * h + 1] / lengths[next(h)]
  return { h: next(h), x: (x - lengths[h]) * cos + y * sin, y: y * cos - (x - lengths[h]) * sin }
}

/** Finds a point's Delaunay face, by walking straight to it from the nearest corner of its own. */
export const locate = (mesh: Mesh, face: number, weights: ArrayLike<number>): Place => {
  const signposts = signpostsOf(mesh)
  const { given, delaunay, angleScales, angles, spokes } = signposts
  const entry = surfaceOf(mesh).entries[face]
  const own = [0, 0, 0]
  for (let k = 0; k < 3; k++) own[(entry >> (2 * k)) & 3] += weights[k]
  const k = own.indexOf(Math.max(own[0], own[1], own[2]))
  const corner = 3 * (entry >> 6) + k
  const opening = angleAtStart(given.lengths, corner),
    aside = own[previous(k)] * given.lengths[previous(corner)]
  const x = own[next(k)] * given.lengths[corner] + aside * Math.cos(opening),
    y = aside * Math.sin(opening)

  const fan = given.fans[corner]
  const heading = given.directions[corner] + angleScales[fan] * Math.atan2(y, x)
  let h = -1,
    angle = 0
  for (let at = spokes.starts[fan], leastMiss = Infinity; at < spokes.starts[fan + 1]; at++) {
    const spoke = spokes.columns[at],
      half = angles[spoke] / 2
    const offBisector = turnAt(signposts, fan, heading - delaunay.directions[spoke] - angleScales[fan] * half)
    if (Math.abs(offBisector) - half >= leastMiss) continue
    leastMiss = Math.abs(offBisector) - half
    h = spoke
    angle = half + offBisector
  }

  const { twins, lengths } = delaunay
  const across = ({ h, x, y }: Place): Place => fromNext(signposts, { h: twins[h], x: lengths[h] - x, y: -y })
  const reach = Math.sqrt(x * x + y * y)
  let start = fromNext(signposts, { h, x: 0, y: 0 }),
    end = fromNext(signposts, { h, x: reach * Math.cos(angle), y: reach * Math.sin(angle) })
  for (let steps = twins.length; steps > 0 && end.y < 0 && twins[end.h] >= 0; steps--) {
    ;[start, end] = [across(start), across(end)]
    const isFarCornerOnRight =
      (end.x - start.x) * start.y + (end.y - start.y) * (lengths[end.h] - start.x) > 0
    if (isFarCornerOnRight) [start, end] = [fromNext(signposts, start), fromNext(signposts, end)]
  }
  return end
}
