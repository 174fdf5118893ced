// How a path moves as its ends move across it. The ends and the pinned bends divide it into spans, and on each the move
// solves y'' + K y = 0. With a(0) = b'(0) = 1 and a'(0) = b(0) = 0, a start that moves by 1 turns the path by -a/b there
// and by -1/b at the span's far end, and an end that moves by 1 turns it by 1/b and b'/b.
import { Crease } from '../../../../tracer/constants'
import { Column, Pins } from '../../constants'
import { isBent, isOnBoundary } from './directions'
import { clamp, Edge, job, setReal, tables, vertexAt } from '../records'
import { Segment, segmentAt, segmentCount, startOf } from './segments'

/** Near a conjugate point b vanishes. No slope is more than this many times what it is on a plane. */
const LARGEST_SLOPE = 30.0

/** Set by `integrate`, for the end of the span. */
let a: f64 = 0
let rateOfB: f64 = 0
let inverseOfB: f64 = 0

function curvatureAt(corner: Edge): f64 {
  return load<f32>(tables.curvatures + 4 * <usize>(3 * corner.face + corner.index))
}

function middleCurvature(segment: Segment): f64 {
  const own = curvatureAt(segment.edge)
  return (
    own +
    0.5 * (segment.from1 + segment.to1) * (curvatureAt(segment.edge.next) - own) +
    0.5 * (segment.from2 + segment.to2) * (curvatureAt(segment.edge.previous) - own)
  )
}

/** The integral of the curvature across `edge`, for a path that meets it at an angle of this sine. */
function kickAcross(edge: Edge, sine: f64): f64 {
  const held = load<f32>(tables.curvatures + 4 * <usize>(3 * (tables.faceCount + edge.face) + edge.index))
  return held == 0 ? 0 : held / (edge.length * max(abs(sine), 1 / <f64>Crease.MostGrazing))
}

/** What creases add where a segment begins. Through a vertex it is the mean of both sides, as in the tracer. */
function kickBefore(index: i32): f64 {
  const segment = segmentAt(index)
  if (segment.piece == segmentAt(index - 1).piece) return kickAcross(segment.edge, segment.dy)
  if (isOnBoundary(segment.piece) || segment.piece.length == 0 || startOf(index) == 0) return 0
  let kick: f64 = 0,
    angle = Math.atan2(segment.dy, segment.dx),
    spoke = segment.edge
  do {
    kick += 0.5 * kickAcross(spoke, Math.sin((2 * Math.PI * angle) / vertexAt(spoke.vertex).angle))
    angle -= spoke.angle
  } while ((spoke = spoke.previous.twin) != segment.edge)
  return kick
}

function isPinned(index: i32): bool {
  const piece = segmentAt(index).piece
  if (piece == segmentAt(index - 1).piece || !isBent(piece)) return false
  return job.pins == Pins.All || (job.pins == Pins.Boundary && isOnBoundary(piece))
}

/** Solves on the segments from `first` to before `last`, and leaves each with its moves for a unit move of each end of the span. */
function integrate(first: i32, last: i32, isCurved: bool): void {
  const begin = startOf(first),
    length = startOf(last) - begin
  let b: f64 = 0,
    rateOfA: f64 = 0
  a = rateOfB = 1
  for (let index = first; index < last; index++) {
    const segment = segmentAt(index),
      half = 0.5 * (segment.until - startOf(index))
    const crease = isCurved && index > first ? kickBefore(index) : 0
    rateOfA -= crease * a
    rateOfB -= crease * b
    const kick = isCurved ? 2 * half * middleCurvature(segment) : 0
    rateOfA -= kick * (a += half * rateOfA)
    rateOfB -= kick * (b += half * rateOfB)
    segment.byStart = a += half * rateOfA
    segment.byEnd = b += half * rateOfB
  }
  // A field that has overflowed says nothing, and counts as it would on a plane.
  if (!isFinite(a + b + rateOfB) && isCurved) return integrate(first, last, false)
  inverseOfB = 1 / max(abs(b), (length * max(1, max(abs(a), abs(rateOfB)))) / LARGEST_SLOPE)
  // What the limit takes away is put back evenly, so that the span still meets its ends.
  const missed = 1 - b * inverseOfB
  for (let index = first; index < last; index++) {
    const segment = segmentAt(index)
    const byEnd = segment.byEnd * inverseOfB + (missed * (segment.until - begin)) / length
    segment.byStart = first > 0 ? 0 : clamp(segment.byStart - a * byEnd, -LARGEST_SLOPE, LARGEST_SLOPE)
    segment.byEnd = last < segmentCount ? 0 : clamp(byEnd, -LARGEST_SLOPE, LARGEST_SLOPE)
  }
}

/**
 * Writes five slopes. The first three, times the path's length, are a/b of the first span, b'/b of the last, and 1/b if
 * these are the same. The others say how far a transported vector turns as the start moves across, and as the end does.
 */
export function storeSlopes(row: usize): void {
  const slopes = row + 8 * Column.slopes,
    length = startOf(segmentCount)
  for (let k = 0; k < 5; k++) setReal(slopes, k, f64(k < 3))
  if (length == 0) return
  for (let first = 0, last = 1; first < segmentCount; first = last++) {
    while (last < segmentCount && !isPinned(last)) last++
    integrate(first, last, job.isCurved != 0)
    const isLast = last == segmentCount
    // A path pivots on a boundary with no vector turning, but at a saddle vectors keep their angle to it.
    if (first == 0) {
      setReal(slopes, 0, length * a * inverseOfB)
      setReal(slopes, 2, isLast ? length * inverseOfB : 0)
      setReal(slopes, 3, (a - f64(isLast || isOnBoundary(segmentAt(last).piece))) * inverseOfB)
    }
    if (isLast) {
      setReal(slopes, 1, length * rateOfB * inverseOfB)
      setReal(slopes, 4, (rateOfB - f64(first == 0 || isOnBoundary(segmentAt(first).piece))) * inverseOfB)
    }
  }
}
