// Each face laid flat, with its longest edge from the origin along the x axis, so that a needle fits a box of its own width.
import { derived } from '../../mesh/derived.js'
import { faceAreas, squaredDistance } from '../../mesh/measure.js'
import { faceOf, next, previous, type Mesh } from '../../mesh/mesh.js'
import { collapsedCorners, isCollapsed } from '../../mesh/topology/collapse.js'
import { fansOf } from '../../mesh/topology/fans.js'
import { orientationOf } from '../../mesh/topology/orientation.js'
import { surfaceOf, userCornerAt } from '../../mesh/topology/surface.js'
import { pointsAt } from '../points/from-coordinates.js'
import { pinchesOf } from '../points/places/fans.js'
import type { Points } from '../points/points.js'

export interface Frames {
  /** The user's faces that may hold a sample. */
  readonly faces: Int32Array
  /** For each of the user's faces, the surface's half-edge that is its x axis. */
  readonly axes: Int32Array
  /** For each of the user's faces: the length of that edge, and the x and y of the apex. */
  readonly shapes: Float64Array
  /** For each of the user's faces, the fans at the origin, at the end of the axis, and at the apex. */
  readonly fans: Int32Array
  /** For each face of the surface, which of its half-edges is the axis, or -1 if it holds no sample. */
  readonly bases: Int32Array
  readonly longestEdge: number
}

/** A point, by the user's face and the weights of its corners. */
export type Sample = readonly [face: number, weights: number[]]

/** Lengths within this factor are a tie, which goes to the first, so that a scaled mesh gives the same samples. */
export const TIE = 1 + 1e-9
/** A face that is lower than this fraction of its length has no inside. */
const FLAT = 1e-10
/** A weight that keeps a point off a vertex, in f32 too. */
const ASIDE = 1e-5

export const framesOf: (mesh: Mesh) => Frames = /* @__PURE__ */ derived((mesh) => {
  const [{ positions, faceCount }, surface, { fanOf }] = [mesh, surfaceOf(mesh), fansOf(mesh)]
  const [{ components }, areas, joined] = [orientationOf(mesh), faceAreas(mesh), collapsedCorners(mesh)]
  const squareOf = (h: number): number =>
    squaredDistance(positions, surface.corners[h], surface.corners[next(h)])
  const [axes, fans] = [new Int32Array(faceCount), new Int32Array(3 * faceCount)]
  const [shapes, hasInside] = [new Float64Array(3 * faceCount), new Uint8Array(faceCount)]
  let longestEdge = 0
  for (let face = 0; face < faceCount; face++) {
    if (components[face] < 0 || isCollapsed(joined, face)) continue
    const first = 3 * (surface.entries[face] >> 6)
    let axis = first
    for (let h = first + 1; h < first + 3; h++) if (squareOf(h) > TIE * squareOf(axis)) axis = h
    const length = Math.sqrt(squareOf(axis))
    const height = (2 * areas[face]) / length
    const foot = (length + (squareOf(previous(axis)) - squareOf(next(axis))) / length) / 2
    axes[face] = axis
    shapes[3 * face] = length
    shapes[3 * face + 1] = Math.min(Math.max(foot, 0), length)
    shapes[3 * face + 2] = height > FLAT * length ? height : 0
    for (let k = 0, h = axis; k < 3; k++, h = next(h)) fans[3 * face + k] = fanOf[h]
    if (shapes[3 * face + 2] > 0) hasInside[components[face]] = 1
    longestEdge = Math.max(longestEdge, length)
  }
  // The points of a flat face are its neighbours' too, so it is needed only in a part that has no other kind.
  const [faces, bases] = [[] as number[], new Int32Array(surface.faceCount).fill(-1)]
  for (let face = 0; face < faceCount; face++) {
    if (!(shapes[3 * face + 2] > 0 || (shapes[3 * face] > 0 && !hasInside[components[face]]))) continue
    faces.push(face)
    bases[faceOf(axes[face])] = axes[face] % 3
  }
  return { faces: Int32Array.from(faces), axes, shapes, fans, bases, longestEdge }
})

/** A sample, from its place in a face's frame. */
export const sampleAt = (mesh: Mesh, face: number, x: number, y: number): Sample => {
  const [{ axes, shapes }, surface] = [framesOf(mesh), surfaceOf(mesh)]
  const ofApex = y > 0 ? Math.min(y / shapes[3 * face + 2], 1) : 0
  const ofEnd = Math.min(Math.max((x - ofApex * shapes[3 * face + 1]) / shapes[3 * face], 0), 1 - ofApex)
  const weights = [0, 0, 0]
  weights[userCornerAt(surface, axes[face]) % 3] = 1 - ofApex - ofEnd
  weights[userCornerAt(surface, next(axes[face])) % 3] = ofEnd
  weights[userCornerAt(surface, previous(axes[face])) % 3] = ofApex
  return [face, weights]
}

/** A sample at one of the user's corners. At a pinched vertex it would be in the other fans too, so there it is just inside the face. */
export const sampleAtCorner = (mesh: Mesh, corner: number): Sample => {
  const aside = pinchesOf(mesh).has(mesh.faces[corner]) ? ASIDE : 0
  return [faceOf(corner), [aside, aside, aside].with(corner % 3, 1 - 2 * aside)]
}

export const pointsOf = (mesh: Mesh, samples: readonly Sample[], dtype: 'f32' | 'f64' = 'f64'): Points =>
  pointsAt(
    mesh,
    Int32Array.from(samples, ([face]) => face),
    samples.flatMap(([, weights]) => weights),
    dtype,
  )
