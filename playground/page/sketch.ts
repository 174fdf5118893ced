// What has been placed and drawn on the mesh with the pointer.
import type { Line, Surface, Vector } from '../protocol.js'
import { dab } from './paint.js'
import type { View } from './view.js'

export interface Sketch {
  readonly paint: Float32Array
  readonly handles: Record<Line, Vector[]>
  readonly middle: Vector
  from: Vector
  drag: Vector
  target: Vector
  around: Vector
  decal: Vector
  /** The pattern's loop, once one has been drawn. */
  loop?: Vector[]
  focus: number
}

/** The first handles of Measure's loop, which go round the bunny's neck and round the torus's tube. */
const RING = [0, 1, 2, 3, 4].map((i): Vector => {
  const [along, across] = [Math.cos, Math.sin].map((wave) => 0.4 * wave((2 * Math.PI * i) / 5))
  return [-0.47 + 0.85 * along, 0.08 + 0.5 * along, 0.12 + across]
})

/** A drag takes the nearest handle, so a handle must lie where it is drawn: on the surface. */
const vertexNear = ({ positions, faces }: Surface, [x, y, z]: Vector): Vector => {
  const gapTo = (vertex: number): number =>
    (positions[3 * vertex] - x) ** 2 +
    (positions[3 * vertex + 1] - y) ** 2 +
    (positions[3 * vertex + 2] - z) ** 2
  const nearest = faces.reduce((best, vertex) => (gapTo(vertex) < gapTo(best) ? vertex : best))
  return [positions[3 * nearest], positions[3 * nearest + 1], positions[3 * nearest + 2]]
}

/** Returns a sketch with which every scene has something to show before the first drag. */
export const firstSketch = (surface: Surface, view: View): Sketch => {
  const places = (...spots: [number, number][]): Vector[] => spots.map((spot) => view.placeNear(...spot))
  const [paint, middle] = [new Float32Array(surface.positions.length / 3), view.placeNear(0.1, -0.25)]
  for (const place of places([-0.3, 0.1], [0.25, -0.1], [-0.05, -0.4])) dab(paint, surface, place)
  return {
    paint,
    handles: {
      path: places([-0.35, 0.25], [0.33, -0.45]),
      curve: places([-0.3, -0.1], [-0.05, -0.6], [0.08, 0.05], [0.33, -0.4]),
      loop: RING.map((place) => vertexNear(surface, place)),
    },
    from: view.placeNear(0.33, -0.35),
    drag: [-0.42, 0.17, 0],
    middle,
    target: middle,
    around: middle,
    decal: view.placeNear(-0.08, -0.22),
    focus: 0,
  }
}

const gapBetween = (a: Vector, b: Vector): number => Math.hypot(...a.map((part, axis) => part - b[axis]))

export const nearestTo = (place: Vector, handles: readonly Vector[]): number => {
  const gaps = handles.map((handle) => gapBetween(handle, place))
  return gaps.indexOf(Math.min(...gaps))
}

/** A stroke's positions are at least this far apart, so that a trembling hand ties no knots. */
const STROKE_STEP = 0.02

export const extend = (stroke: Vector[], place: Vector): void => {
  if (stroke.length === 0 || gapBetween(stroke[stroke.length - 1], place) > STROKE_STEP) stroke.push(place)
}

/** A hand often runs on past the start, so the loop ends where the stroke's last third comes nearest to the start. */
export const loopOf = (stroke: readonly Vector[]): Vector[] => {
  const first = Math.floor((2 * stroke.length) / 3)
  return stroke.slice(0, first + nearestTo(stroke[0], stroke.slice(first)) + 1)
}
