// Follows a leg across its faces, for the derivatives of its length.
import { angleInOwnFace, inCorner, storeInSpace } from '../../../shortest/cpu/assembly/path/directions'
import {
  edgeOfWay,
  followRay,
  followWay,
  newStrip,
  portalAt,
  reverseStrip,
  stripLength,
} from '../../../shortest/cpu/assembly/path/strip'
import { clamp, Edge, squaredGap, Vector, vertexAt } from '../../../shortest/cpu/assembly/records'
import {
  crossEdge,
  locateCorner,
  Place,
  positionOf,
  px,
  py,
  setPlace,
  unfoldAt,
  Unfolding,
} from '../../../shortest/cpu/assembly/unfold'
import { arrivalAt, local, Local } from '../../../shortest/cpu/assembly/workspace'
import { hasSpeeds, slownessOf } from './job'
import { BY_WINDOWS, From, Leg, legAt } from './legs'
import { findFoot, footShare, placeOn, shareNearest } from './sources'
import { Slot } from './stencils'
import { addSlownessTerm, addVectorTerm, byFace, byVertex } from './sums'
import { placeRoot } from './windows'

/** A leg that meets an edge at a smaller angle runs along it. */
const PARALLEL = 1e-9
/** A source within this fraction of a face from a vertex is at it. A front's circles are not fitted much nearer. */
const AT_VERTEX = 1e-4
const EXACTLY_AT_VERTEX = 1e-9

/** Adds `cotangent` times the slope of half the squared length of an edge. */
export function pullEdge(edge: Edge, cotangent: f64): void {
  if (!byVertex) return
  const a = vertexAt(edge.vertex),
    b = vertexAt(edge.next.vertex)
  addVectorTerm(byVertex, edge.vertex, cotangent, a.x - b.x, a.y - b.y, a.z - b.z)
  addVectorTerm(byVertex, edge.next.vertex, cotangent, b.x - a.x, b.y - a.y, b.z - a.z)
}

/** Adds the cotangents of the time across a face, by a move that changes the weights as measured from `edge` by u1 and u2. */
function pullInFace(edge: Edge, u1: f64, u2: f64, cotangent: f64): void {
  const a = vertexAt(edge.vertex),
    b = vertexAt(edge.next.vertex),
    c = vertexAt(edge.previous.vertex)
  const x = u1 * (b.x - a.x) + u2 * (c.x - a.x),
    y = u1 * (b.y - a.y) + u2 * (c.y - a.y),
    z = u1 * (b.z - a.z) + u2 * (c.z - a.z)
  const length = sqrt(x * x + y * y + z * z)
  addSlownessTerm(edge, cotangent * length)
  if (!byVertex || length == 0) return
  const factor = (cotangent * slownessOf(edge)) / length
  addVectorTerm(byVertex, edge.vertex, -factor * (u1 + u2), x, y, z)
  addVectorTerm(byVertex, edge.next.vertex, factor * u1, x, y, z)
  addVectorTerm(byVertex, edge.previous.vertex, factor * u2, x, y, z)
}

/** The same for a move from weights measured from `from` to weights measured from `to`, in one face. */
function pullBetween(from: Edge, w1: f64, w2: f64, to: Edge, v1: f64, v2: f64, cotangent: f64): void {
  const v0 = 1 - v1 - v2,
    isOwn = to == from,
    isNext = to == from.next
  pullInFace(from, (isOwn ? v1 : isNext ? v0 : v2) - w1, (isOwn ? v2 : isNext ? v1 : v0) - w2, cotangent)
}

function pullPlace(place: Place, factor: f64, force: Vector): void {
  const edge = place.edge
  addVectorTerm(byVertex, edge.vertex, factor * (1 - place.w1 - place.w2), force.x, force.y, force.z)
  addVectorTerm(byVertex, edge.next.vertex, factor * place.w1, force.x, force.y, force.z)
  addVectorTerm(byVertex, edge.previous.vertex, factor * place.w2, force.x, force.y, force.z)
}

/** The corner at a vertex in the face of `edge`, or some other corner if the face does not have that vertex. */
export function cornerAt(edge: Edge, vertex: i32): Edge {
  return edge.vertex == vertex ? edge : edge.next.vertex == vertex ? edge.next : edge.previous
}

/** The place of the vertex at a leg's near end. It looks up the way of a leg that a stencil gave. */
export function nearEnd(leg: Leg): Place {
  const place = local<Place>(Local.First)
  if (isNaN(leg.y)) {
    const way = changetype<Slot>(leg.way).way
    leg.way = leg.from == From.Edge ? way : (way & ~31) | ((way & 31) >> 1)
    leg.y = 0
  }
  setPlace(place, leg.way == BY_WINDOWS ? arrivalAt(leg.vertex).corner : edgeOfWay(leg.way).previous, 0, 0)
  return place
}

/** Whether a leg's far end moves with its source: it ends on it, or at a vertex where the source is. */
export function touchesSource(leg: Leg): bool {
  if (leg.from != From.Vertex) return leg.from != From.Edge
  const first = legAt(leg.first),
    edge = first.source.edge
  return first.value <= (leg.way == BY_WINDOWS ? EXACTLY_AT_VERTEX : AT_VERTEX) * edge.size * slownessOf(edge)
}

/** Set by `walk`: the slopes of a leg's value in its near end, and in its source if it touches that, at `sourceShare` along it. */
export function nearSlope(): Vector {
  return local<Vector>(Local.Force)
}

export function sourceSlope(): Vector {
  return local<Vector>(Local.Centre)
}

export let sourceShare: f64 = 0

function storeSlope(edge: Edge, x: f64, y: f64, slowness: f64, slope: Vector): void {
  const length = sqrt(x * x + y * y),
    factor = length > 1e-14 * edge.size ? slowness / length : 0
  storeInSpace(edge, factor * x, factor * y, slope)
}

function walkThroughSpace(leg: Leg, near: Place, cotangent: f64): void {
  const far = local<Place>(Local.End),
    position = local<Vector>(Local.Position),
    slope = sourceSlope()
  positionOf(near, position)
  placeOn(leg.source, (sourceShare = shareNearest(leg.source, position)), far)
  positionOf(far, slope)
  const inverse = 1 / sqrt(squaredGap(position, slope))
  nearSlope().x = -(slope.x = (slope.x - position.x) * inverse)
  nearSlope().y = -(slope.y = (slope.y - position.y) * inverse)
  nearSlope().z = -(slope.z = (slope.z - position.z) * inverse)
  if (!byVertex) return
  pullPlace(far, cotangent, slope)
  pullPlace(near, -cotangent, slope)
}

/** Puts the edges that a leg crosses into the strip. */
function listEdges(leg: Leg): void {
  newStrip()
  if (leg.way != BY_WINDOWS) {
    if (leg.way & 31) followWay(leg.way, false)
    return
  }
  const arrival = arrivalAt(leg.vertex),
    root = local<Place>(Local.Start)
  if (arrival.root < 0) placeRoot(arrival.root, root)
  followRay(arrival, root)
  reverseStrip()
}

/** A stencil does not say where its corners lie, so that is found here by unfolding the strip. */
function findFarEnd(leg: Leg, near: Place): void {
  const flat = local<Unfolding>(Local.Flat)
  unfoldAt(near, flat)
  for (let at = 0; at < stripLength; at++) crossEdge(flat, portalAt(at).twin, flat)
  const isEdge = leg.from == From.Edge,
    along = isEdge ? (1 - leg.crossing) * flat.edge.length : 0
  locateCorner(flat, isEdge ? flat.edge : cornerAt(flat.edge, legAt(leg.first).vertex))
  leg.x = px + along * flat.ex
  leg.y = py + along * flat.ey
}

/** A source at a vertex moves in its own face, and a way that leaves by another face is turned into that as `log` turns it. */
function storeSlopeAtVertex(leg: Leg, flat: Unfolding, corner: Edge): void {
  const own = cornerAt(leg.source.edge, corner.vertex),
    x = leg.x * flat.ex + leg.y * flat.ey,
    y = leg.y * flat.ex - leg.x * flat.ey
  sourceShare = shareNearest(leg.source, vertexAt(corner.vertex))
  if (own.vertex != corner.vertex || (x == 0 && y == 0))
    return storeSlope(flat.edge, x, y, slownessOf(corner), sourceSlope())
  const heading =
    corner == flat.edge ? 0 : corner == flat.edge.next ? Math.PI - corner.angle : Math.PI + flat.edge.angle
  const turn = Math.atan2(-y, -x) - heading
  const angle = angleInOwnFace(own, corner, inCorner(turn - 2 * Math.PI * nearest(turn / (2 * Math.PI))))
  storeSlope(own, -Math.cos(angle), -Math.sin(angle), slownessOf(corner), sourceSlope())
}

/** Adds a cotangent of a leg's length to the sums. It gives the slopes too, if the leg touches its source or `wantsSlopes`. */
export function walk(leg: Leg, near: Place, cotangent: f64, wantsSlopes: bool): void {
  if (leg.from == From.Space) return walkThroughSpace(leg, near, cotangent)
  listEdges(leg)
  if (isNaN(leg.x)) findFarEnd(leg, near)
  const flat = local<Unfolding>(Local.Flat),
    x = leg.x,
    y = leg.y
  const pulls = (byVertex | byFace) != 0 && cotangent != 0,
    hasCrossing = leg.way != BY_WINDOWS && leg.from != From.Vertex
  unfoldAt(near, flat)
  let w1 = near.w1,
    w2 = near.w2
  // The last point at which it has crossed an edge.
  let atX: f64 = 0,
    atY: f64 = 0
  for (let at = 0; at < stripLength; at++) {
    const from = flat.edge,
      exit = portalAt(at).twin
    crossEdge(flat, exit, flat)
    const sine = x * flat.ey - y * flat.ex
    const offset =
      abs(sine) > PARALLEL * (abs(x) + abs(y))
        ? (flat.ax * y - flat.ay * x) / sine
        : (atX - flat.ax) * flat.ex + (atY - flat.ay) * flat.ey
    const share = clamp(hasCrossing && at == stripLength - 1 ? 1 - leg.crossing : offset / exit.length, 0, 1)
    if (pulls) pullBetween(from, w1, w2, exit, 1 - share, 0, cotangent)
    atX = flat.ax + share * exit.length * flat.ex
    atY = flat.ay + share * exit.length * flat.ey
    w1 = share
    w2 = 0
  }
  // With speeds a leg bends at its one crossing, unless an end of the leg is there.
  const tiny = 1e-7 * flat.edge.size,
    isBent = hasSpeeds && abs(atX) + abs(atY) > tiny
  if (wantsSlopes)
    storeSlope(near.edge, isBent ? -atX : -x, isBent ? -atY : -y, slownessOf(near.edge), nearSlope())
  if (leg.from == From.Edge) return

  const far = local<Place>(Local.End)
  if (leg.from == From.Vertex) {
    setPlace(far, cornerAt(flat.edge, legAt(leg.first).vertex), 0, 0)
    if (touchesSource(leg)) storeSlopeAtVertex(leg, flat, far.edge)
  } else {
    if (leg.way == BY_WINDOWS) findFoot(flat, leg.source, 0, 0)
    sourceShare = leg.way != BY_WINDOWS ? leg.share : (~arrivalAt(leg.vertex).root & 3) == 1 ? 0 : footShare
    placeOn(leg.source, sourceShare, far)
    const isShort = !isBent || abs(x - atX) + abs(y - atY) <= tiny
    const dx = isShort ? x : x - atX,
      dy = isShort ? y : y - atY
    storeSlope(
      flat.edge,
      dx * flat.ex + dy * flat.ey,
      dy * flat.ex - dx * flat.ey,
      slownessOf(flat.edge),
      sourceSlope(),
    )
  }
  if (pulls) pullBetween(flat.edge, w1, w2, far.edge, far.w1, far.w2, cotangent)
}

/** The last edge that a front's leg crosses, as it is seen from the near end. */
export function lastEdge(leg: Leg): Edge {
  let edge = edgeOfWay(leg.way)
  for (let bit = 30 - clz(leg.way & 31); bit >= 0; bit--)
    edge = (leg.way >> bit) & 1 ? edge.twin.previous : edge.twin.next
  return edge
}
