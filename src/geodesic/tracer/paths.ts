import type { Bytes } from '../../input/bytes.js'
import { checkMemory, LimitError, named } from '../../input/limits.js'
import { polylinesIn, type Polylines } from '../../input/numbers.js'
import { polylinesToObj } from '../../mesh/formats/write/obj.js'
import { squaredDistance } from '../../mesh/measure.js'
import type { Mesh } from '../../mesh/mesh.js'
import { valuesOf, type Tensor } from '../../tensor/tensor.js'
import { baseOf } from '../points/deformed-mesh.js'
import { pointsAt } from '../points/from-coordinates.js'
import { faceHolding, placesOf } from '../points/places/faces.js'
import { positionsOf, type Points } from '../points/points.js'
import { traceOnCpu, type PathBuffer } from './cpu/trace.js'
import type { Rays, WalkSettings } from './rays.js'
import { inHostFaces } from './starts.js'

/**
 * A polyline of m points on a mesh: its start, a point at each edge or vertex that it crosses, and its end. `trace` and `shortest` return
 * paths with the option `paths: true`, and `geotape/curves` works on them. See [Paths](../../../docs/curves.md#paths).
 */
export interface Path {
  /** The index of each point's face. */
  readonly faces: Int32Array
  /** The `[m, 3]` barycentric coordinates of the points in those faces. */
  readonly barycentric: Tensor
  /** The `[m, 3]` positions of the points in space. */
  readonly positions: Tensor
  /** The same m points as Points, which also hold the mesh. */
  readonly points: Points
  /** Whether the path is a loop: it has a positive length, and ends where it starts. */
  readonly closed: boolean
  /** The value of the field along the path. Only the results of `C.isolines` have it. */
  readonly level?: number
  /** Whether a loop has shrunk to a single point. Only the results of `C.tighten` have it. */
  readonly collapsed?: boolean
  /** @internal While a tape follows the path: those of its points that a vertex holds still. */
  readonly bends?: readonly number[]
}

/** A {@link Path}, or your own `{ points, closed }` in which each point shares a face with the next. */
export type Curve = Pick<Path, 'points' | 'closed'>

const MOST_POINTS = 50_000_000
/** What the objects of one path take. */
export const PATH_BYTES = 1400

/** Traces twice on the CPU: once to count each path's points, and once to write them. */
export const pathPointsOf = (
  given: Rays,
  settings: WalkSettings,
): PathBuffer & { readonly codes: Tensor } => {
  const rays = inHostFaces({ ...given, mesh: given.mesh.geometry() })
  const ends = traceOnCpu(rays, settings, { frames: 'end' })
  const steps = valuesOf(ends.steps) as Int32Array
  const total = steps.reduce((sum, count) => sum + count + 2, 0)
  if (total > MOST_POINTS)
    throw new LimitError(
      `trace: the paths have ${total} points, beyond the limit; ask for at most ${MOST_POINTS} in one call`,
    )
  const starts = new Int32Array(steps.length + 1)
  steps.forEach((count, ray) => (starts[ray + 1] = starts[ray] + count + 2))
  const points = new Float64Array(4 * total)
  traceOnCpu(rays, settings, { frames: 'none' }, { paths: { starts, points } })

  for (const [side, { faces, weights }] of [rays, ends].entries()) {
    const shares = valuesOf(weights)
    valuesOf(faces).forEach((face, ray) => {
      const at = 4 * (starts[ray + side] - side)
      for (let k = 0; k < 3; k++) points[at + k] = shares[3 * ray + k]
      points[at + 3] = face
    })
  }
  return { starts, points, codes: ends.codes }
}

/** The ends of a loop are apart by less than this fraction of its length. */
const CLOSED = { f32: 1e-5, f64: 1e-9 }

export const endsMeet = (points: Points): boolean => {
  const [positions, tolerance] = [valuesOf(points.positions), CLOSED[points.positions.dtype as Rays['dtype']]]
  const last = positions.length / 3 - 1
  let length = 0
  for (let i = 0; i < last; i++) length += Math.sqrt(squaredDistance(positions, i, i + 1))
  if (!(last > 1 && Math.sqrt(squaredDistance(positions, 0, last)) < tolerance * length)) return false
  // The two sides of a seam are in one place, and yet apart.
  return faceHolding(baseOf(points.mesh), placesOf(points), last, 0) !== undefined
}

/** The path through some Points, each of which shares a face with the next. Its tensors have their gradient. */
export const pathOf = (points: Points, closed: boolean): Path => ({
  faces: (valuesOf(points.faceIndices) as Int32Array).slice(),
  barycentric: points.barycentric,
  positions: positionsOf(points),
  points,
  closed,
})

/** From four numbers a point: the weights and the face. */
export const pathThrough = (mesh: Mesh, points: Float64Array, dtype: Rays['dtype']): Path => {
  const faces = new Int32Array(points.length / 4).map((_, i) => points[4 * i + 3])
  const weights = new Float64Array(3 * faces.length).map((_, i) => points[i + Math.floor(i / 3)])
  const path = pointsAt(mesh, faces, weights, dtype)
  const closed = endsMeet(path)
  return { faces: faces.slice(), barycentric: path.weights, positions: path.positions, points: path, closed }
}

export const pathsOf = (rays: Rays, settings: WalkSettings): Path[] => {
  checkMemory('trace', rays.faces.size, 'paths', PATH_BYTES, 'heap')
  const { starts, points } = pathPointsOf(rays, settings)
  return Array.from(starts.subarray(0, -1), (start, ray) =>
    pathThrough(rays.mesh, points.subarray(4 * start, 4 * starts[ray + 1]), rays.dtype),
  )
}

/**
 * Returns the bytes of an OBJ file that has one polyline for each non-empty path.
 *
 * `paths` is a path, Points or `[m, 3]` positions to join in order, a trace or route made with `paths: true`, or a list of any of these.
 * @gradient None: it warns if the paths are being differentiated.
 * @throws If `paths` is undefined, or is a trace or route that was made without `paths: true`.
 * @example G.pathsToObj(G.trace(points, x, { paths: true }))
 */
export const pathsToObj = /* @__PURE__ */ named('pathsToObj', (paths: Polylines | undefined): Bytes =>
  polylinesToObj(polylinesIn('pathsToObj: paths', paths as Polylines).filter(({ length }) => length > 0)),
)
