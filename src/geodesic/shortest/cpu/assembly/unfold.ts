// Places on the surface, and faces laid flat round one of them.
import { Edge, edgeAt, Given, tables, Vector, vertexAt, wordAt } from './records'

/** Points that are nearer than this fraction of their face are one point. The tracer has the same rule. */
export const COINCIDENT = 1e-11

/** A point in the face of `edge`, with that edge's start as the origin and its direction as the x axis. */
@unmanaged
export class Place {
  x: f64
  y: f64
  /** Its weights on the end of the edge and on the opposite corner. */
  w1: f64
  w2: f64
  edge: Edge
}

/** A face in the plane that has some place as its origin: `edge` starts at `a`, and runs along the unit vector `e`. */
@unmanaged
export class Unfolding {
  ax: f64
  ay: f64
  ex: f64
  ey: f64
  edge: Edge
}

export function setPlace(place: Place, edge: Edge, w1: f64, w2: f64): void {
  const side = w2 * edge.previous.length
  place.edge = edge
  place.w1 = w1
  place.w2 = w2
  place.x = w1 * edge.length + side * edge.cos
  place.y = side * edge.sin
}

export function copyPlace(from: Place, to: Place): void {
  setPlace(to, from.edge, from.w1, from.w2)
}

/** Measures from the corner of most weight, so that a point beside a vertex keeps its digits. */
export function placeGiven(given: Given, place: Place): void {
  const entry = wordAt(tables.entries, <i32>given.face)
  const total = given.w0 + given.w1 + given.w2
  const heaviest = given.w0 >= max(given.w1, given.w2) ? 0 : given.w1 >= given.w2 ? 1 : 2
  const edge = edgeAt(entry >> 6, (entry >> (2 * heaviest)) & 3)
  let w1: f64 = 0,
    w2: f64 = 0
  for (let k = 0; k < 3; k++) {
    const weight = load<f64>(changetype<usize>(given) + 8 * k) / total
    const corner = (entry >> (2 * k)) & 3
    if (corner == edge.next.index) w1 += weight
    if (corner == edge.previous.index) w2 += weight
  }
  setPlace(place, edge, w1, w2)
}

/** The same point on the other side of a one-sided part. It is false on any other part. */
export function placeOverleaf(place: Place, other: Place): bool {
  const edge = place.edge
  if (edge.face + 1 == tables.faceCount) return false
  const mirrored = edgeAt(edge.face + 1, (3 - edge.index) % 3)
  if (mirrored.source >> 1 != edge.source >> 1) return false
  setPlace(other, mirrored, place.w2, place.w1)
  return true
}

export function positionOf(place: Place, position: Vector): void {
  const a = vertexAt(place.edge.vertex),
    b = vertexAt(place.edge.next.vertex),
    c = vertexAt(place.edge.previous.vertex)
  position.x = a.x + place.w1 * (b.x - a.x) + place.w2 * (c.x - a.x)
  position.y = a.y + place.w1 * (b.y - a.y) + place.w2 * (c.y - a.y)
  position.z = a.z + place.w1 * (b.z - a.z) + place.w2 * (c.z - a.z)
}

export function unfoldAt(place: Place, flat: Unfolding): void {
  flat.ax = -place.x
  flat.ay = -place.y
  flat.ex = 1
  flat.ey = 0
  flat.edge = place.edge
}

/** Set by `locate`: a point, and the direction of the half-edge from which it is measured. */
export let px: f64 = 0
export let py: f64 = 0
export let ux: f64 = 0
export let uy: f64 = 0

/** Finds the start of `edge`, which is in the unfolded face. */
export function locateCorner(flat: Unfolding, edge: Edge): void {
  const base = flat.edge,
    ex = flat.ex,
    ey = flat.ey
  if (edge == base) {
    px = flat.ax
    py = flat.ay
    ux = ex
    uy = ey
  } else if (edge == base.next) {
    px = flat.ax + base.length * ex
    py = flat.ay + base.length * ey
    ux = -ex * edge.cos - ey * edge.sin
    uy = ex * edge.sin - ey * edge.cos
  } else {
    ux = ey * base.sin - ex * base.cos
    uy = -ex * base.sin - ey * base.cos
    px = flat.ax - edge.length * ux
    py = flat.ay - edge.length * uy
  }
}

/** Finds a place in the unfolded face. */
export function locate(flat: Unfolding, place: Place): void {
  locateCorner(flat, place.edge)
  px += place.x * ux - place.y * uy
  py += place.x * uy + place.y * ux
}

/** Unfolds the face that lies across `exit`. `from` and `to` may be the same. */
export function crossEdge(from: Unfolding, exit: Edge, to: Unfolding): void {
  const base = from.edge,
    ex = from.ex,
    ey = from.ey
  if (exit == base) {
    to.ax = from.ax + base.length * ex
    to.ay = from.ay + base.length * ey
    to.ex = -ex
    to.ey = -ey
  } else {
    const isLeft = exit != base.next
    const leftX = ex * base.cos - ey * base.sin,
      leftY = ex * base.sin + ey * base.cos
    const shift = isLeft ? 0 : base.previous.length
    to.ax = from.ax + shift * leftX
    to.ay = from.ay + shift * leftY
    to.ex = isLeft ? leftX : ex * exit.cos + ey * exit.sin
    to.ey = isLeft ? leftY : ey * exit.cos - ex * exit.sin
  }
  to.edge = exit.twin
}

/**
 * Positive if the point c is to the left of the ray r, when both lie beyond an edge that runs along e. An origin on
 * that edge's line sees points in opposite directions, between which a cross product cannot decide.
 */
export function leftward(rx: f64, ry: f64, cx: f64, cy: f64, ex: f64, ey: f64): f64 {
  const along = rx * cx + ry * cy,
    across = rx * cy - ry * cx
  if (along >= 0 || abs(across) > -1e-6 * along) return across
  return cx * ex + cy * ey > 0 ? along : -along
}
