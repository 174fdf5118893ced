// Pulls a path tight in its strip (Lee and Preparata 1984), and moves the strip across each vertex that the path can slip
// past (Xin and Wang 2007), until it is locally shortest.
import { Edge, vertexAt, wordAt } from '../records'
import { enter, newStrip, portalAt, stepRound, stripLength } from './strip'
import {
  COINCIDENT,
  copyPlace,
  crossEdge,
  leftward,
  locate,
  Place,
  px,
  py,
  setPlace,
  unfoldAt,
  Unfolding,
  ux,
  uy,
} from '../unfold'
import { capacity, isFull, local, Local, overflow, PIECE_BYTES, pieces } from '../workspace'

/** A straight part of the path. It is its own starting place, and all its vectors are in that place's frame. */
@unmanaged
export class Piece extends Place {
  /** It crosses the portals from `first` to before `last`. */
  first: i32
  last: i32
  /** It ends at the start of this half-edge, or at the path's end, which is measured from it. */
  arrival: Edge
  length: f64
  dx: f64
  dy: f64
  /** The direction of `arrival`. */
  arrivalX: f64
  arrivalY: f64
  /** The angle between the piece before and this one, on the side of the strip. */
  angle: f64
  /** Whether the vertex at its start is on the left of the strip. */
  isLeft: bool
}

/** A vertex this near, as an angle, to a straight piece is touched by it: the other side of it may be shorter. */
const TOUCHING = 1e-12
/** An angle counts as less or more than straight if it is so by this much. */
export const BENT = 1e-9

export let pieceCount = 0
/** How many more portals the funnel may cross before `tighten` gives up. */
let budget: i64 = 0

export function pieceAt(index: i32): Piece {
  return changetype<Piece>(pieces + <usize>index * PIECE_BYTES)
}

/** Ends a piece at (x, y), before portal `last`. */
function endPiece(piece: Piece, x: f64, y: f64, last: i32, arrival: Edge, ax: f64, ay: f64): void {
  const length = sqrt(x * x + y * y)
  const isPoint = length <= (last == stripLength && pieceCount == 1 ? 1e-15 : COINCIDENT) * arrival.size
  piece.length = isPoint ? 0 : length
  piece.dx = isPoint ? 1 : x / length
  piece.dy = isPoint ? 0 : y / length
  piece.last = last
  piece.arrival = arrival
  piece.arrivalX = ax
  piece.arrivalY = ay
}

/** A side of the wedge: the vertex that it runs through, the portal at which that came, and the portal's direction. */
@unmanaged
class Side {
  x: f64
  y: f64
  ex: f64
  ey: f64
  at: i32
}

function sideOf(isLeft: bool): Side {
  return local<Side>(Local.Sides + i32(isLeft))
}

/** Ends the last piece at the vertex of a side, and starts the next past all the portals there. */
function bend(isLeft: bool): void {
  const side = sideOf(isLeft),
    piece = pieceAt(pieceCount - 1)
  const x = side.x,
    y = side.y,
    ex = side.ex,
    ey = side.ey
  let at = side.at
  const exit = portalAt(at).twin,
    before = exit.next
  if (isLeft)
    endPiece(piece, x, y, at, before, ex * before.cos + ey * before.sin, ey * before.cos - ex * before.sin)
  else endPiece(piece, x, y, at, exit, -ex, -ey)
  let angle = Math.atan2(abs(x * ey - y * ex), isLeft ? -(x * ex + y * ey) : x * ex + y * ey)
  let corner = isLeft ? portalAt(at) : portalAt(at).next
  while (++at < stripLength && portalAt(at).twin == (isLeft ? corner.previous : corner)) {
    angle += corner.angle
    corner = isLeft ? portalAt(at) : portalAt(at).next
  }
  if (pieceCount == capacity / 4) return overflow()
  const following = pieceAt(pieceCount++)
  setPlace(following, corner, 0, 0)
  following.first = at
  following.angle = angle
  following.isLeft = isLeft
}

/** Whether a point beyond an edge that runs along e is on a side of the wedge or outside it. */
function isPast(isLeft: bool, x: f64, y: f64, ex: f64, ey: f64): bool {
  const side = sideOf(isLeft)
  const toLeft = leftward(side.x, side.y, x, y, ex, ey)
  const squared = side.x * side.x + side.y * side.y
  // From an origin on the edge's own line, a point may be on the side and yet short of its vertex.
  const isShort = x * x + y * y < squared * (1 - BENT)
  const margin = isShort ? COINCIDENT * squared : -TOUCHING * (abs(x) + abs(y)) * (abs(side.x) + abs(side.y))
  return (isLeft ? toLeft : -toLeft) >= margin
}

/** Bends at a side if the path must, to get to a point. */
function bendsFor(isLeft: bool, x: f64, y: f64, ex: f64, ey: f64): bool {
  if (!isPast(isLeft, x, y, ex, ey)) return false
  bend(isLeft)
  return true
}

/** Takes in the vertex at one end of the portal that has just been crossed. It is false if the piece has had to end. */
function narrow(flat: Unfolding, at: i32, isLeft: bool, isFirst: bool, ex: f64, ey: f64): bool {
  const shift = isLeft ? 0 : flat.edge.length
  const x = flat.ax + shift * flat.ex,
    y = flat.ay + shift * flat.ey
  const isAtOrigin = abs(x) + abs(y) <= COINCIDENT * flat.edge.size
  if (!isFirst && !isAtOrigin) {
    if (isPast(isLeft, x, y, ex, ey)) return true
    if (bendsFor(!isLeft, x, y, ex, ey)) return false
  }
  const side = sideOf(isLeft)
  side.x = x
  side.y = y
  side.ex = flat.ex
  side.ey = flat.ey
  side.at = at
  if (isAtOrigin) bend(isLeft)
  return !isAtOrigin
}

/** Narrows a wedge from the start of the last piece, portal by portal. It is true if the piece reaches the end. */
function straighten(end: Place): bool {
  const piece = pieceAt(pieceCount - 1),
    flat = local<Unfolding>(Local.Flat)
  unfoldAt(piece, flat)
  for (let at = piece.first; at < stripLength; at++) {
    const exit = portalAt(at).twin,
      ex = flat.ex,
      ey = flat.ey
    const isFirst = at == piece.first,
      isLeft = exit == flat.edge.next
    crossEdge(flat, exit, flat)
    budget--
    if (!narrow(flat, at, isLeft, isFirst, ex, ey)) return false
    if (isFirst && !narrow(flat, at, !isLeft, true, ex, ey)) return false
  }
  locate(flat, end)
  if (
    piece.first < stripLength &&
    (bendsFor(true, px, py, flat.ex, flat.ey) || bendsFor(false, px, py, flat.ex, flat.ey))
  )
    return false
  endPiece(piece, px, py, stripLength, end.edge, ux, uy)
  return true
}

function pull(start: Place, end: Place): void {
  pieceCount = 1
  copyPlace(start, pieceAt(0))
  pieceAt(0).first = 0
  while (!straighten(end) && !isFull);
  for (let index = 1; index < pieceCount; index++) {
    const piece = pieceAt(index)
    const leaving = Math.atan2(abs(piece.dy), piece.dx)
    piece.angle += piece.isLeft ? leaving : piece.edge.angle - leaving
    if (piece.length == 0 || pieceAt(index - 1).length == 0) piece.angle = NaN
  }
}

function canSlip(piece: Piece): bool {
  const vertex = vertexAt(piece.edge.vertex)
  return !vertex.isOnBoundary && vertex.angle - piece.angle < min(Math.PI, piece.angle) - BENT
}

/** A whole turn round a vertex, against the way that the strip goes round it, leaves the strip on its other side. */
function slip(): bool {
  let index = 1
  while (index < pieceCount && !canSlip(pieceAt(index))) index++
  if (index == pieceCount) return false
  const length = stripLength,
    old = newStrip()
  let at = 0
  for (; index < pieceCount; index++) {
    const piece = pieceAt(index)
    if (!canSlip(piece)) continue
    for (; at < piece.first; at++) enter(changetype<Edge>(wordAt(old, at)))
    for (let corner = stepRound(piece.edge, !piece.isLeft); corner != piece.edge;)
      corner = stepRound(corner, !piece.isLeft)
  }
  for (; at < length; at++) enter(changetype<Edge>(wordAt(old, at)))
  return true
}

/** Between two vertices in one place the path has no direction, so nothing says whether it is tight there. */
function hasInnerPoint(): bool {
  for (let index = 1; index < pieceCount - 1; index++) if (pieceAt(index).length == 0) return true
  return false
}

/**
 * Leaves the path in the pieces. It is false if it is not sure to be tight, as it may not be among faces of no area. It also gives up
 * after about the work of an exact search, which grows as the square of the strip's length.
 */
export function tighten(start: Place, end: Place): bool {
  budget = <i64>(stripLength + 64) * (stripLength + 64)
  while (!isFull) {
    pull(start, end)
    if (isFull || budget < 0) break
    if (!slip()) return !hasInnerPoint()
  }
  return false
}

export function pathLength(): f64 {
  let length: f64 = 0
  for (let index = 0; index < pieceCount; index++) length += pieceAt(index).length
  return length
}
