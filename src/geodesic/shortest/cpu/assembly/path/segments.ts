// A tight path face by face, and the points that are read off it.
import { StopColumn } from '../../constants'
import { storeInSpace, storeNormal, vectorIn } from './directions'
import { Piece, pieceAt, pieceCount } from './funnel'
import { clamp, Edge, Given, setReal } from '../records'
import { portalAt } from './strip'
import { crossEdge, Place, unfoldAt, Unfolding } from '../unfold'
import { local, Local, SEGMENT_BYTES, segments } from '../workspace'

/** The part of a piece that is in the face of `edge`. */
@unmanaged
export class Segment {
  /** The weights of its start and of its end on the end of `edge`, and on the opposite corner. */
  from1: f64
  from2: f64
  to1: f64
  to2: f64
  /** How far along the path it ends. */
  until: f64
  /** Its direction in the frame of `edge`. */
  dx: f64
  dy: f64
  /** How far its end moves across as the path's start does, and as the path's end does. */
  byStart: f64
  byEnd: f64
  edge: Edge
  piece: Piece
}

/** A path that meets an edge at a smaller angle runs along it. */
const PARALLEL = 1e-9

export let segmentCount = 0

export function segmentAt(index: i32): Segment {
  return changetype<Segment>(segments + <usize>index * SEGMENT_BYTES)
}

export function startOf(index: i32): f64 {
  return index > 0 ? segmentAt(index - 1).until : 0
}

/** Ends a segment at the point with weights w1 and w2 as measured from `edge`. */
function endAt(segment: Segment, edge: Edge, w1: f64, w2: f64, until: f64): void {
  const w0 = 1 - w1 - w2
  const isOwn = edge == segment.edge,
    isNext = edge == segment.edge.next
  segment.to1 = isOwn ? w1 : isNext ? w0 : w2
  segment.to2 = isOwn ? w2 : isNext ? w1 : w0
  segment.until = until
}

function addSegment(piece: Piece, flat: Unfolding, w1: f64, w2: f64): Segment {
  const segment = segmentAt(segmentCount++)
  segment.edge = flat.edge
  segment.piece = piece
  segment.from1 = w1
  segment.from2 = w2
  segment.dx = piece.dx * flat.ex + piece.dy * flat.ey
  segment.dy = piece.dy * flat.ex - piece.dx * flat.ey
  return segment
}

export function cutIntoSegments(end: Place): void {
  const flat = local<Unfolding>(Local.Flat)
  segmentCount = 0
  for (let index = 0; index < pieceCount; index++) {
    const piece = pieceAt(index),
      before = startOf(segmentCount)
    const dx = piece.dx,
      dy = piece.dy
    unfoldAt(piece, flat)
    let segment = addSegment(piece, flat, piece.w1, piece.w2)
    let gone: f64 = 0
    for (let at = piece.first; at < piece.last; at++) {
      const exit = portalAt(at).twin
      crossEdge(flat, exit, flat)
      const sine = dx * flat.ey - dy * flat.ex
      const offset =
        abs(sine) > PARALLEL
          ? (flat.ax * dy - flat.ay * dx) / sine
          : (gone * dx - flat.ax) * flat.ex + (gone * dy - flat.ay) * flat.ey
      const share = clamp(offset / exit.length, 0, 1),
        along = share * exit.length
      gone = clamp((flat.ax + along * flat.ex) * dx + (flat.ay + along * flat.ey) * dy, gone, piece.length)
      endAt(segment, exit, 1 - share, 0, before + gone)
      segment = addSegment(piece, flat, share, 0)
    }
    const isLast = index == pieceCount - 1
    endAt(segment, piece.arrival, isLast ? end.w1 : 0, isLast ? end.w2 : 0, before + piece.length)
  }
}

/** Writes the point a share of the way along a segment, in the user's terms. */
function storePoint(segment: Segment, share: f64, point: Given): void {
  const edge = segment.edge
  const w1 = segment.from1 + share * (segment.to1 - segment.from1),
    w2 = segment.from2 + share * (segment.to2 - segment.from2)
  point.face = edge.source >> 1
  for (let k = 0; k < 3; k++) {
    const corner = (edge.index + k) % 3
    const weight = k == 0 ? 1 - w1 - w2 : k == 1 ? w1 : w2
    setReal(changetype<usize>(point), edge.source & 1 ? (3 - corner) % 3 : corner, max(weight, 0))
  }
}

/** Counts the points between the ends at which the path enters a face. As many as there is room for are written. */
export function storeCrossings(points: usize, room: i32): i32 {
  const least = 1e-13 * startOf(segmentCount)
  let count = -1
  for (let index = 0; index < segmentCount; index++) {
    const segment = segmentAt(index)
    // A segment across a face of no area has no length, but without it two points in a row would share no face.
    const change = abs(segment.to1 - segment.from1) + abs(segment.to2 - segment.from2)
    if (segment.until - startOf(index) <= least && change < 1e-7) continue
    if (count >= 0 && count < room)
      storePoint(segment, 0, changetype<Given>(points + <usize>count * offsetof<Given>()))
    count++
  }
  return max(count, 0)
}

/** The first segment that reaches a distance along the path. */
export function segmentHolding(distance: f64): i32 {
  let index = 0
  for (let last = segmentCount - 1; index < last;) {
    const middle = (index + last) >> 1
    if (segmentAt(middle).until < distance) index = middle + 1
    else last = middle
  }
  return index
}

/** Writes the row of the point at a fraction of the path's length. */
export function storeStop(fraction: f64, row: usize): void {
  const length = startOf(segmentCount),
    distance = fraction * length
  const index = fraction == 1 ? segmentCount - 1 : segmentHolding(distance)
  const segment = segmentAt(index)
  const share =
    fraction == 1 ? 1 : clamp((distance - startOf(index)) / (segment.until - startOf(index)), 0, 1)
  storePoint(segment, share, changetype<Given>(row))
  storeInSpace(segment.edge, segment.dx, segment.dy, vectorIn(row, StopColumn.along))
  storeNormal(segment.edge, vectorIn(row, StopColumn.normal))
  const byStart = index > 0 ? segmentAt(index - 1).byStart : 1,
    byEnd = index > 0 ? segmentAt(index - 1).byEnd : 0
  const shares = vectorIn(row, StopColumn.shares)
  shares.x = fraction
  shares.y = length > 0 ? byStart + share * (segment.byStart - byStart) : 1 - fraction
  shares.z = length > 0 ? byEnd + share * (segment.byEnd - byEnd) : fraction
}
