// Looks back from a point across a few faces, for the least value over straight legs from the edges, vertices and sources there.
// It settles targets, which have no stencils, vertices that are near a source, and all vertices where a front goes by faces.
//
// The point is the origin, and sees each edge from the left, between the directions r and l. The edge starts at a, and runs along e.
import { Edge, Vector, wordAt } from '../../../shortest/cpu/assembly/records'
import {
  locateCorner,
  Place,
  px,
  py,
  unfoldAt,
  Unfolding,
  ux,
  uy,
} from '../../../shortest/cpu/assembly/unfold'
import { local, Local } from '../../../shortest/cpu/assembly/workspace'
import { centreDepth, centreX, fitCircle, isMixed, refract, refractedAt, timeAcross } from './crossing'
import { hasSpeeds, isByFaces, marks, Node, nodeAt, roughOf, slownessOf } from './job'
import { From, Leg, nextLeg } from './legs'
import {
  findFoot,
  firstSourceIn,
  footShare,
  footX,
  footY,
  hasRivals,
  hasSegments,
  nearestAlong,
  placeFoot,
  Source,
  squaredChord,
} from './sources'

/** A leg that passes a vertex within this angle is tried on both sides of it, so that the value does not jump there. */
const MARGIN = 0.1
/** A source that is out of sight by this angle is still seen. */
const SEEN = 1e-9
/** A chord must be longer than the value by this factor to take its place. */
const SHORTER = 1 + 1e-9

/** The best leg so far, and a copy of its value. */
let best: Leg = changetype<Leg>(0)
let least: f64 = 0
/** The source of its second parent. */
let rival: Source = changetype<Source>(0)
/** Whether to try the circles of the edges, which a stencil has done already for its own vertex. */
let fitsCircles = false
/** The ways that may cross one more edge are below this code. */
let deepCode = 0

/** Begins the next leg. If `value` is finite, the leg already holds a way of that value. */
export function startLeg(value: f64): void {
  best = nextLeg()
  best.from = From.Vertex
  least = value
  fitsCircles = false
}

/** Notes the vertices that the best leg rests on, which may be one. */
export function setParents(first: Node, second: Node): void {
  best.first = first.leg
  best.second = second.leg
  best.source = changetype<Source>(first.source)
  rival = changetype<Source>(second.source)
}

function note(from: From, value: f64, x: f64, y: f64, way: i32): void {
  least = value
  best.from = from
  best.isMixed = false
  best.x = x
  best.y = y
  best.way = way
}

/** `way` leads to a face that has the vertex as a corner. */
function fromVertex(vertex: i32, value: f64, x: f64, y: f64, way: i32): void {
  if (!(value < least)) return
  note(From.Vertex, value, x, y, way)
  setParents(nodeAt(vertex), nodeAt(vertex))
  best.isMixed = isByFaces && (wordAt(marks, vertex) & 1) != 0
}

function fromEdge(edge: Edge, value: f64, x: f64, y: f64, crossing: f64, way: i32): void {
  note(From.Edge, value, x, y, way)
  best.crossing = crossing
  best.share = roughOf(edge.length)
  setParents(nodeAt(edge.vertex), nodeAt(edge.next.vertex))
}

function fromSource(source: Source, value: f64, crossing: f64, way: i32): void {
  if (!(value < least)) return
  note(From.Source, value, footX, footY, way)
  best.crossing = crossing
  best.share = <f32>footShare
  best.source = source
}

/** Makes the next leg that of the vertex which a source is at. */
export function settleOn(source: Source): void {
  startLeg(Infinity)
  note(From.Source, 0, 0, 0, changetype<i32>(source.edge.next))
  best.value = best.share = 0
  best.source = source
}

/** Tries a source in the unfolded face beyond an edge, at which the way bends. The origin is at (x, height) in the edge's frame. */
function seeRefracted(flat: Unfolding, source: Source, x: f64, height: f64, way: i32): void {
  const beyond = flat.edge,
    length = beyond.length
  // The quickest way leaves a segment at the foot of its own crossing, which is found by bisection.
  for (let low = 0.0, high = 1.0; ;) {
    const share = 0.5 * (low + high)
    placeFoot(flat, source, share)
    const along = length - (footX - flat.ax) * flat.ex - (footY - flat.ay) * flat.ey,
      depth = max((footY - flat.ay) * flat.ex - (footX - flat.ax) * flat.ey, 0)
    const time = refract(length, along, depth, slownessOf(beyond), x, height, slownessOf(beyond.twin))
    if (source.isPoint || high - low < 1e-11) return fromSource(source, time, refractedAt / length, way)
    findFoot(
      flat,
      source,
      flat.ax + (length - refractedAt) * flat.ex,
      flat.ay + (length - refractedAt) * flat.ey,
    )
    if (footShare > share) low = share
    else high = share
  }
}

/** Tries the sources in the face beyond an edge. */
function seeSources(
  edge: Edge,
  ax: f64,
  ay: f64,
  ex: f64,
  ey: f64,
  lx: f64,
  ly: f64,
  rx: f64,
  ry: f64,
  way: i32,
): void {
  const flat = local<Unfolding>(Local.Lamp),
    length = edge.length
  flat.edge = edge.twin
  flat.ax = ax + length * ex
  flat.ay = ay + length * ey
  flat.ex = -ex
  flat.ey = -ey
  const x = -(ax * ex + ay * ey),
    height = ax * ey - ay * ex
  for (let source = firstSourceIn(edge.twin); changetype<usize>(source); source = source.next) {
    findFoot(flat, source, 0, 0)
    if (hasSpeeds) {
      seeRefracted(flat, source, x, height, way)
      continue
    }
    const along = (footX - ax) * ex + (footY - ay) * ey,
      depth = max((footX - ax) * ey - (footY - ay) * ex, 0)
    const distance = sqrt(footX * footX + footY * footY),
      margin = -SEEN * distance * length
    const crossing = (along * height + x * depth) / ((depth + height) * length)
    if (
      rx * footY - ry * footX >= margin &&
      footX * ly - footY * lx >= margin &&
      abs(crossing - 0.5) < 0.5 + 1e-6
    )
      fromSource(source, distance, crossing, way)
  }
}

/** Tries the legs across an inner edge. (sx, sy) is the best guess of their direction, should the edge have no circle. */
function lookAcross(
  edge: Edge,
  ax: f64,
  ay: f64,
  ex: f64,
  ey: f64,
  lx: f64,
  ly: f64,
  rx: f64,
  ry: f64,
  sx: f64,
  sy: f64,
  way: i32,
): void {
  const length = edge.length,
    beyond = edge.twin
  if (ax * ey - ay * ex >= least) return
  const a = nodeAt(edge.vertex).value,
    b = nodeAt(beyond.vertex).value
  if (changetype<usize>(firstSourceIn(beyond))) seeSources(edge, ax, ay, ex, ey, lx, ly, rx, ry, way)
  if (fitsCircles && a + b < Infinity) {
    const isFitted = fitCircle(length, a, b)
    const along = centreX,
      depth = centreDepth
    sx = ax + along * ex + depth * ey
    sy = ay + along * ey - depth * ex
    const squared = sx * sx + sy * sy
    if (i32(isFitted) & i32(squared < least * least) & i32(rx * sy > ry * sx) & i32(sx * ly > sy * lx)) {
      const x = -(ax * ex + ay * ey),
        height = ax * ey - ay * ex
      fromEdge(edge, sqrt(squared), sx, sy, (along * height + x * depth) / ((depth + height) * length), way)
    }
  }
  const code = way & 31
  if (code >= deepCode) return

  // The face beyond has the apex w, between its edges on the right and on the left.
  const right = beyond.next,
    left = beyond.previous
  const rightX = ex * right.cos + ey * right.sin,
    rightY = ey * right.cos - ex * right.sin
  const wx = ax + right.length * rightX,
    wy = ay + right.length * rightY
  const seesRight = rx * wy > ry * wx,
    seesLeft = wx * ly > wy * lx
  const squared = wx * wx + wy * wy
  const lead = least - nodeAt(left.vertex).value
  if (i32(seesRight) & i32(seesLeft) & i32(lead * abs(lead) > squared))
    fromVertex(left.vertex, nodeAt(left.vertex).value + sqrt(squared), wx, wy, way)
  const turn = wx * sy - wy * sx
  const isNear = turn * turn <= MARGIN * MARGIN * squared * (sx * sx + sy * sy)
  if (i32(seesRight) & (i32(isNear) | i32(turn < 0) | i32(!seesLeft)) & i32(!right.isBoundary))
    lookAcross(
      right,
      ax,
      ay,
      rightX,
      rightY,
      seesLeft ? wx : lx,
      seesLeft ? wy : ly,
      rx,
      ry,
      sx,
      sy,
      way + code,
    )
  if (i32(seesLeft) & (i32(isNear) | i32(turn > 0) | i32(!seesRight)) & i32(!left.isBoundary)) {
    const leftX = ex * beyond.cos - ey * beyond.sin,
      leftY = ey * beyond.cos + ex * beyond.sin
    lookAcross(
      left,
      wx,
      wy,
      leftX,
      leftY,
      lx,
      ly,
      seesRight ? wx : rx,
      seesRight ? wy : ry,
      sx,
      sy,
      way + code + 1,
    )
  }
}

/** Tries the legs from an edge of the origin's own face, which runs from a to b, and from beyond it. */
function lookAt(edge: Edge, ax: f64, ay: f64, bx: f64, by: f64, ex: f64, ey: f64): void {
  if (edge.isBoundary) return
  const way = changetype<i32>(edge) + 1
  if (!isByFaces) return lookAcross(edge, ax, ay, ex, ey, bx, by, ax, ay, 0, 0, way)
  // No circle is fitted to an edge that has the source on it, and there may be faces of no area between the two.
  const isBySource = nodeAt(edge.vertex).value + nodeAt(edge.next.vertex).value < 1.01 * edge.length
  if (isBySource && !hasSpeeds) lookAcross(edge, ax, ay, ex, ey, bx, by, ax, ay, 0, 0, way)
  else if (changetype<usize>(firstSourceIn(edge.twin))) seeSources(edge, ax, ay, ex, ey, bx, by, ax, ay, way)
  const time = timeAcross(edge, -(ax * ex + ay * ey), ax * ey - ay * ex, false)
  if (!(time < least)) return
  fromEdge(edge, time, ax + refractedAt * ex, ay + refractedAt * ey, refractedAt / edge.length, way)
  best.isMixed = isMixed(edge)
}

/** Tries the sources in the origin's own face. */
function seeOwnSources(flat: Unfolding, way: i32): void {
  for (let source = firstSourceIn(flat.edge); changetype<usize>(source); source = source.next) {
    findFoot(flat, source, 0, 0)
    fromSource(source, slownessOf(flat.edge) * sqrt(footX * footX + footY * footY), 0, way)
  }
}

/** Tries the legs that come to a vertex through one of its corners, by ways as deep as the code `deepest`. */
export function lookFrom(corner: Edge, deepest: i32): void {
  deepCode = deepest
  const far = corner.next,
    side = corner.previous,
    way = changetype<i32>(far),
    slowness = slownessOf(corner)
  const bx = side.length * corner.cos,
    by = side.length * corner.sin
  if (changetype<usize>(firstSourceIn(corner))) {
    const flat = local<Unfolding>(Local.Flat)
    flat.ax = flat.ay = flat.ey = 0
    flat.ex = 1
    flat.edge = corner
    seeOwnSources(flat, way)
  }
  lookAt(far, corner.length, 0, bx, by, -far.cos, far.sin)
  fromVertex(far.vertex, nodeAt(far.vertex).value + slowness * corner.length, corner.length, 0, way)
  fromVertex(side.vertex, nodeAt(side.vertex).value + slowness * side.length, bx, by, way)
}

/**
 * Completes the best leg. Where two sources' fronts meet on an edge its circle is too near, so the straight line in space to
 * the source takes the place of a leg that is shorter.
 */
export function finishLeg(position: Vector): f64 {
  best.value = least
  if (!hasRivals || hasSpeeds || least == Infinity || best.from == From.Source) return least
  if (rival == best.source && !hasSegments) return least
  let source = best.source,
    squared = squaredChord(source, position)
  if (rival != source && squaredChord(rival, position) < squared)
    squared = squaredChord((source = rival), position)
  // The search along a path is needed only where the line to this segment would take the leg's place.
  if (squared > SHORTER * least * least && hasSegments)
    squared = squaredChord((source = nearestAlong(source, position)), position)
  best.source = source
  if (squared <= SHORTER * least * least) return least
  best.from = From.Space
  return (best.value = sqrt(squared))
}

/** Works out the next leg for any place, and gives its value. It leaves out the edge that the place is measured from, if it `isOnEdge`. */
export function lookRound(place: Place, position: Vector, isOnEdge: bool): f64 {
  const flat = local<Unfolding>(Local.Flat)
  startLeg(Infinity)
  fitsCircles = true
  deepCode = 2
  unfoldAt(place, flat)
  seeOwnSources(flat, changetype<i32>(place.edge))
  for (let edge = place.edge, k = 0; k < 3; k++, edge = edge.next) {
    locateCorner(flat, edge)
    const ax = px,
      ay = py,
      ex = ux,
      ey = uy
    const value = nodeAt(edge.vertex).value + slownessOf(edge) * sqrt(ax * ax + ay * ay)
    fromVertex(edge.vertex, value, ax, ay, changetype<i32>(edge))
    if (k > 0 || !isOnEdge) lookAt(edge, ax, ay, ax + edge.length * ex, ay + edge.length * ey, ex, ey)
  }
  return finishLeg(position)
}
