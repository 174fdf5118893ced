// The intrinsic Delaunay triangulation of the surface: the same shape and vertices, with edges flipped
// until no cotangent weight inside is negative. Only lengths are kept, no positions.
import { derived } from '../mesh/derived.js'
import { meanEdgeLength, squaredDistance } from '../mesh/measure.js'
import { faceOf, next, previous, type Mesh } from '../mesh/mesh.js'
import { collapsedCorners, isCollapsed } from '../mesh/topology/collapse.js'
import { fansOf } from '../mesh/topology/fans.js'
import { orientationOf } from '../mesh/topology/orientation.js'
import { surfaceOf, userCornerAt } from '../mesh/topology/surface.js'

/** All by half-edge. */
export interface Triangulation {
  /** The fan at its start. */
  readonly fans: Int32Array
  readonly twins: Int32Array
  readonly lengths: Float64Array
  /** Which length it has: that of a half-edge of the surface, or after those, the one that a flip made. */
  readonly origins: Int32Array
}

/** The flips in order, for `intrinsic-lengths.ts` to go back through. */
export interface Flips {
  /** Five origins each: the old diagonal, the two sides at its start, and the two at its end, each pair in the same order. */
  readonly parents: number[]
  /** The new diagonal's. */
  readonly lengths: number[]
}

export interface Intrinsic {
  readonly delaunay: Triangulation
  readonly flips: Flips
  /** By fan: the user's vertex, or the one that it has collapsed into. */
  readonly vertices: Int32Array
  /** By face: a half where the surface covers the mesh twice, and nothing for a lone collapsed face. */
  readonly shares: Float64Array
}

const FLIP_TOLERANCE = 1e-10
/** Each triangle inequality is made to hold by this fraction of the mean edge, so that the weights stay moderate. */
export const MARGIN = 1e-6

/** Heron's formula, for the face of half-edge `h`. */
export const areaAt = (lengths: Float64Array, h: number): number => {
  const a = lengths[h],
    b = lengths[next(h)],
    c = lengths[previous(h)]
  return Math.sqrt(Math.max((a + b + c) * (a + b - c) * (a - b + c) * (b + c - a), 0)) / 4
}

/** The cotangent of the angle opposite `h`. */
export const cotangentAt = (lengths: Float64Array, h: number): number =>
  (lengths[next(h)] ** 2 + lengths[previous(h)] ** 2 - lengths[h] ** 2) / (4 * areaAt(lengths, h))

/** The angle at the start of `h`. */
const angleAtStart = (lengths: Float64Array, h: number): number =>
  Math.atan2(1, cotangentAt(lengths, next(h)))

/** Lengths grow until every triangle inequality holds by `margin`. */
const mollifiedLengths = (mesh: Mesh, margin: number): Float64Array => {
  const { corners, twins } = surfaceOf(mesh)
  const lengths = new Float64Array(corners.length)
  for (let h = 0; h < lengths.length; h++)
    lengths[h] =
      twins[h] >= 0 && twins[h] < h
        ? lengths[twins[h]]
        : Math.sqrt(squaredDistance(mesh.positions, corners[h], corners[next(h)]))
  const growth = lengths.reduce(
    (most, length, h) => Math.max(most, margin + length - lengths[next(h)] - lengths[previous(h)]),
    0,
  )
  return lengths.map((length) => length + growth)
}

/** Turns the edge of `h` within its two faces. They may share other edges, or be glued to themselves. */
const flip = ({ fans, twins, lengths, origins }: Triangulation, h: number, flips: Flips): void => {
  const twin = twins[h]
  const opening = angleAtStart(lengths, h) + angleAtStart(lengths, next(twin))
  const [a, b] = [lengths[previous(h)], lengths[next(twin)]]
  const length = Math.sqrt((a - b) ** 2 + 4 * a * b * Math.sin(opening / 2) ** 2)
  flips.parents.push(
    origins[h],
    origins[previous(h)],
    origins[next(twin)],
    origins[next(h)],
    origins[previous(twin)],
  )
  // The four outer half-edges each move one place round the quadrilateral.
  const ring = [next(h), previous(h), next(twin), previous(twin)]
  const placeOf = (old: number): number => (ring.includes(old) ? ring[(ring.indexOf(old) + 3) % 4] : old)
  const moved = ring.map((old) => ({
    to: placeOf(old),
    fan: fans[old],
    across: placeOf(twins[old]),
    length: lengths[old],
    origin: origins[old],
  }))
  for (const { to, fan, across, length, origin } of moved) {
    fans[to] = fan
    twins[to] = across
    lengths[to] = length
    origins[to] = origin
    if (across >= 0) twins[across] = to
  }
  lengths[h] = lengths[twin] = length
  origins[h] = origins[twin] = origins.length + flips.lengths.push(length) - 1
  fans[h] = fans[next(twin)]
  fans[twin] = fans[next(h)]
}

const flipToDelaunay = (flipped: Triangulation): Flips => {
  const { twins, lengths, origins } = flipped
  const [flips, waiting] = [{ parents: [], lengths: [] }, [] as number[]]
  for (let h = 0; h < twins.length; h++) {
    origins[h] = h
    if (twins[h] > h) waiting.push(h)
  }
  for (let h = waiting.pop(); h !== undefined; h = waiting.pop()) {
    const twin = twins[h]
    if (twin < 0 || faceOf(twin) === faceOf(h)) continue
    const own = cotangentAt(lengths, h),
      other = cotangentAt(lengths, twin)
    if (!(own + other < -FLIP_TOLERANCE * (1 + Math.abs(own) + Math.abs(other)))) continue
    flip(flipped, h, flips)
    waiting.push(next(h), previous(h), next(twin), previous(twin))
  }
  return flips
}

export const intrinsicOf: (mesh: Mesh) => Intrinsic = derived((mesh) => {
  const surface = surfaceOf(mesh)
  const { twins, sources } = surface
  const { fanOf: fans, firstCorners } = fansOf(mesh)
  const { components, isOneSided } = orientationOf(mesh)
  const joined = collapsedCorners(mesh)
  const lengths = mollifiedLengths(mesh, MARGIN * meanEdgeLength(mesh))
  const vertices = Int32Array.from(firstCorners, (h) => joined[userCornerAt(surface, h)])
  const shares = Float64Array.from(sources, (source) =>
    isCollapsed(joined, source >> 1) ? 0 : isOneSided[components[source >> 1]] ? 0.5 : 1,
  )
  const delaunay = {
    fans: fans.slice(),
    twins: twins.slice(),
    lengths,
    origins: new Int32Array(twins.length),
  }
  return { delaunay, flips: flipToDelaunay(delaunay), vertices, shares }
})
