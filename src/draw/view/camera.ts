import { bounds, type Mesh } from '../../mesh/index.js'
import type { Camera } from '../options.js'

type Vector = readonly number[]

/** Right, up and toward the viewer. */
export type Axes = readonly Vector[]

/** The box that a view contains, along the view's own axes. */
export interface Framing {
  readonly axes: Axes
  readonly middle: Vector
  readonly extent: Vector
}

/** Maps flat positions in space to pixel coordinates and depths. */
export type Projection = (positions: ArrayLike<number>) => Float32Array

export const MARGIN = 0.04
const [TURN, TILT] = [0.45, 0.3]
/** A mesh this much thinner along one axis than along the others is seen from above that axis, unless it is x. */
const THIN = 0.44
/** One this much longer than it is wide is seen more from the side. */
const LONG = 1.5

export const dot = (a: Vector, b: ArrayLike<number>, at = 0): number =>
  a[0] * b[at] + a[1] * b[at + 1] + a[2] * b[at + 2]
const cross = (a: Vector, b: Vector): Vector =>
  [1, 2, 0].map((i) => a[i] * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i])
const unit = (a: Vector): Vector => a.map((part) => part / Math.hypot(...a))
const mixed = (a: Vector, b: Vector, angle: number): Vector =>
  a.map((part, i) => Math.cos(angle) * part + Math.sin(angle) * b[i])
const axisOf = (axis: number): Vector => [0, 0, 0].with(axis, 1)

/** The y axis is up, as in most mesh files, unless the mesh lies flat across another. */
export const axesFor = (mesh: Mesh, camera: Camera): Axes => {
  const { min, max } = bounds(mesh)
  const extents = max.map((high, axis) => high - min[axis])
  const [thinnest, middle] = [0, 1, 2].sort((a, b) => extents[a] - extents[b])
  const isFlat = thinnest > 0 && extents[thinnest] < THIN * extents[middle] && !camera.from && !camera.up
  const upward = unit(camera.up ?? axisOf(isFlat ? thinnest : 1))
  const isAcross = (way: Vector, other: Vector): boolean => Math.hypot(...cross(way, other)) > 1e-6
  const level = unit(
    cross(cross(upward, [axisOf(2), [0, -1, 0]].find((way) => isAcross(way, upward)) as Vector), upward),
  )
  const given = camera.from
    ? unit(camera.from)
    : mixed(
        mixed(level, cross(upward, level), isFlat ? 0.12 : extents[2] > LONG * extents[0] ? 2 * TURN : TURN),
        upward,
        isFlat ? 0.95 : TILT,
      )
  const height = dot(given, upward)
  const toward = mixed(
    given.map((part, i) => part - height * upward[i]),
    cross(upward, given),
    camera.turn ?? 0,
  ).map((part, i) => part + height * upward[i])
  const right = unit(
    cross([upward, [0, 0, -1], axisOf(1)].find((way) => isAcross(way, toward)) as Vector, toward),
  )
  return [right, cross(toward, right), toward]
}

const rangeAlong = ([x, y, z]: Vector, { faces, positions }: Mesh): number[] => {
  let low = Infinity,
    high = -Infinity
  for (let corner = 0; corner < faces.length; corner++) {
    const at = 3 * faces[corner],
      along = x * positions[at] + y * positions[at + 1] + z * positions[at + 2]
    if (along < low) low = along
    if (along > high) high = along
  }
  return [low, high]
}

export const framingOf = (meshes: readonly Mesh[], axes: Axes): Framing => {
  const ranges = axes.map((axis) => {
    const ends = [...new Set(meshes)].flatMap((mesh) => rangeAlong(axis, mesh))
    return [Math.min(...ends), Math.max(...ends)]
  })
  return {
    axes,
    middle: ranges.map(([low, high]) => (low + high) / 2),
    extent: ranges.map(([low, high]) => high - low),
  }
}

/** Frames a bounding sphere of the meshes, so that the scale is the same from every side. */
export const steadyFramingOf = (meshes: readonly Mesh[], axes: Axes): Framing => {
  const { middle: centre } = framingOf(meshes, [0, 1, 2].map(axisOf))
  let square = 0
  for (const { faces, positions } of new Set(meshes))
    for (const v of faces)
      square = Math.max(
        square,
        (positions[3 * v] - centre[0]) ** 2 +
          (positions[3 * v + 1] - centre[1]) ** 2 +
          (positions[3 * v + 2] - centre[2]) ** 2,
      )
  return {
    axes,
    middle: axes.map((axis) => dot(axis, centre)),
    extent: axes.map(() => 2 * Math.sqrt(square)),
  }
}

/** Pixels to a unit of length. */
export const scaleOf = ({ extent }: Framing, width: number, height: number, zoom = 1): number =>
  zoom *
  Math.min(
    (width * (1 - 2 * MARGIN)) / extent[0],
    (height - 2 * MARGIN * Math.min(width, height)) / extent[1],
  )

export const projectionOf =
  ({ axes, middle }: Framing, width: number, height: number, scale: number): Projection =>
  (positions) => {
    const spots = new Float32Array(positions.length)
    for (let at = 0; at < spots.length; at += 3) {
      spots[at] = width / 2 + scale * (dot(axes[0], positions, at) - middle[0])
      spots[at + 1] = height / 2 - scale * (dot(axes[1], positions, at) - middle[1])
      spots[at + 2] = scale * (dot(axes[2], positions, at) - middle[2])
    }
    return spots
  }
