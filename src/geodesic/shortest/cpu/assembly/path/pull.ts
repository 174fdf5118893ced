// The gradient of a tight path in the vertices. Its ends and bends divide it into spans, each like a stiff rod that is hinged
// at both ends. A load on a rod goes to the vertices wherever the surface folds under it.
import { Edge, job, realAt, vertexAt } from '../records'
import { Place } from '../unfold'
import { arrivalAngle, inCorner, isBent, isOnBoundary } from './directions'
import { open, openFan, openUpTo, push, twist } from './forces'
import { Piece, pieceAt, pieceCount } from './funnel'
import { cutIntoSegments, Segment, segmentAt, segmentCount, segmentHolding, startOf } from './segments'

const TURN = 2 * Math.PI

/** A pair's cotangents: of the length, of the turn at each end over the length, and of the turn of a transported vector. */
@unmanaged
class Load {
  stretch: f64
  startTurn: f64
  endTurn: f64
  carriedTurn: f64
}

/** The segments that have a direction of their own: all but those of a piece of no length at either end. */
let firstReal = 0
let lastReal = 0

function leavingAngle(piece: Piece): f64 {
  return inCorner(Math.atan2(piece.dy, piece.dx))
}

/**
 * A torque on the angle that the corners of a fan fill from `from` anticlockwise to `to`, less the turn of `to` in its face
 * and plus that of `from`. `excess` is what two directions add to that angle, and the sum is given.
 */
function pullAcrossFan(from: Edge, to: Edge, excess: f64, torque: f64): f64 {
  twist(from, torque)
  twist(to, -torque)
  const angle = openUpTo(to, torque) - openUpTo(from, -torque) + excess
  if (angle >= 0 || vertexAt(from.vertex).isOnBoundary) return angle
  openFan(from, torque)
  return angle + vertexAt(from.vertex).angle
}

/** A torque on how much more a piece turns in its face than the one before it, if it goes straight on from that one. */
function pullJoint(before: Piece, piece: Piece, torque: f64): void {
  if (torque == 0) return
  pullAcrossFan(before.arrival, piece.edge, leavingAngle(piece) - inCorner(arrivalAngle(before, -1)), -torque)
  if (!isOnBoundary(piece)) openFan(piece.edge, torque / 2)
}

/**
 * A torque on a direction in the face of `own`, for a path that leaves its vertex at `angle` from `other`, by the rule of
 * `angleInOwnFace`. It gives the torque that is left for the path's own direction.
 */
function pullIntoOwnFace(own: Edge, other: Edge, angle: f64, torque: f64): f64 {
  const vertex = vertexAt(own.vertex),
    rest = vertex.angle - own.angle
  const share = (pullAcrossFan(own, other, angle, 0) - own.angle) / rest
  if (vertex.isOnBoundary || !(share > 0 && rest > 0)) {
    pullAcrossFan(own, other, angle, torque)
    return torque
  }
  const spread = (TURN - own.angle) / rest
  pullAcrossFan(own, other, angle, torque * spread)
  twist(own, torque * (1 - spread))
  open(own, torque * (1 - share) * (1 - spread))
  openFan(own, -torque * share * spread)
  return torque * spread
}

function pushSegment(segment: Segment, share: f64, along: f64, across: f64): void {
  const x = along * segment.dx - across * segment.dy,
    y = along * segment.dy + across * segment.dx
  const from1 = segment.from1,
    from2 = segment.from2
  push(segment.edge, from1, from2, x, y)
  push(segment.edge, from1 + share * (segment.to1 - from1), from2 + share * (segment.to2 - from2), -x, -y)
}

/** Carries a force and a torque from `share` of the way along segment `last`, back to the start of segment `first`. */
function carry(first: i32, last: i32, share: f64, along: f64, across: f64, torque: f64): void {
  const end = startOf(last) + share * (segmentAt(last).until - startOf(last))
  for (let index = last; index >= first; index--) {
    const segment = segmentAt(index),
      moment = torque + across * (end - startOf(index))
    pushSegment(segment, index == last ? share : 1, along, across)
    if (index == first) break
    if (segment.piece != segmentAt(index - 1).piece)
      pullJoint(segmentAt(index - 1).piece, segment.piece, moment)
    else {
      twist(segment.edge, moment)
      twist(segment.edge.twin, -moment)
    }
  }
}

function startsSpan(index: i32): bool {
  const piece = segmentAt(index).piece
  return index == firstReal || (piece != segmentAt(index - 1).piece && isBent(piece))
}

function lastOfSpan(index: i32): i32 {
  while (index < lastReal && !startsSpan(index + 1)) index++
  return index
}

/** Torques on a span's directions at its two ends. Its hinges take them, as a force across it. */
function pullSpan(first: i32, last: i32, atStart: f64, atEnd: f64): void {
  const length = segmentAt(last).until - startOf(first)
  if (length > 0 && (atStart != 0 || atEnd != 0)) carry(first, last, 1, 0, -(atStart + atEnd) / length, atEnd)
}

/** A transported vector keeps its angle to the path at a saddle, and stays parallel at a boundary. */
function pullTurns(atStart: f64, atEnd: f64, carried: f64): void {
  const head = segmentAt(firstReal).piece,
    tail = segmentAt(lastReal).piece
  if (firstReal > 0) atStart = pullIntoOwnFace(pieceAt(0).arrival, head.edge, leavingAngle(head), atStart)
  if (lastReal < segmentCount - 1)
    atEnd = pullIntoOwnFace(
      pieceAt(pieceCount - 1).edge,
      tail.arrival,
      inCorner(arrivalAngle(tail, -1)),
      atEnd,
    )
  for (let first = firstReal; first <= lastReal;) {
    const last = lastOfSpan(first)
    if (last == lastReal) return pullSpan(first, last, atStart, atEnd)
    const following = segmentAt(last + 1).piece,
      atBend = isOnBoundary(following) ? carried : 0
    pullJoint(segmentAt(last).piece, following, atBend)
    pullSpan(first, last, atStart, atBend)
    atStart = -atBend
    first = last + 1
  }
}

/** A force on the point at a distance along the path, which stays at that distance. */
function pullStop(distance: f64, along: f64, across: f64): void {
  const index = min(max(segmentHolding(distance), firstReal), lastReal)
  const length = segmentAt(index).until - startOf(index)
  const share = length > 0 ? (distance - startOf(index)) / length : 0
  let first = index
  while (!startsSpan(first)) first--
  carry(0, index, share, along, 0, 0)
  carry(first, index, share, 0, across, 0)
  pullSpan(first, lastOfSpan(index), across * (distance - startOf(first)), 0)
}

export function pullPath(pair: i32, end: Place): void {
  cutIntoSegments(end)
  const length = startOf(segmentCount),
    load = changetype<Load>(job.loads + <usize>pair * offsetof<Load>())
  if (length == 0) return
  for (firstReal = 0; segmentAt(firstReal).piece.length == 0;) firstReal++
  for (lastReal = segmentCount - 1; segmentAt(lastReal).piece.length == 0;) lastReal--
  let stretch = load.stretch
  for (let stop = pair * job.stopsPerPair; stop < (pair + 1) * job.stopsPerPair; stop++) {
    const fraction = realAt(job.fractions, stop)
    if (fraction == 0 || fraction == 1) continue
    pullStop(fraction * length, realAt(job.stops, 2 * stop), realAt(job.stops, 2 * stop + 1))
    stretch += fraction * realAt(job.stops, 2 * stop)
  }
  carry(0, segmentCount - 1, 1, -stretch, 0, 0)
  pullTurns(
    load.startTurn * length - load.carriedTurn,
    load.endTurn * length + load.carriedTurn,
    load.carriedTurn,
  )
}
