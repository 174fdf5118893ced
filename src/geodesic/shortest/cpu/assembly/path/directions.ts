// The frames at both ends of a tight path.
import { Column } from '../../constants'
import { BENT, Piece, pieceAt, pieceCount } from './funnel'
import { Edge, job, tables, Vector, vertexAt } from '../records'

const TURN = 2 * Math.PI

export function vectorIn(row: usize, column: i32): Vector {
  return changetype<Vector>(row + 8 * column)
}

function normalOf(edge: Edge): Vector {
  return changetype<Vector>(tables.normals + <usize>edge.face * offsetof<Vector>())
}

export function storeNormal(edge: Edge, to: Vector): void {
  memory.copy(changetype<usize>(to), changetype<usize>(normalOf(edge)), offsetof<Vector>())
}

/** Puts a vector from the frame of `edge` into space. */
export function storeInSpace(edge: Edge, x: f64, y: f64, to: Vector): void {
  const a = vertexAt(edge.vertex),
    n = normalOf(edge)
  // Such an edge is in a lone face that has shrunk to a line, which is then its y axis, or to a point.
  const isPoint = edge.length == 0
  const b = vertexAt((isPoint ? edge.previous : edge.next).vertex),
    length = isPoint ? max(edge.previous.length, f64.MIN_NORMAL_VALUE) : edge.length
  if (isPoint) x = y
  if (isPoint) y = 0
  const ex = (b.x - a.x) / length,
    ey = (b.y - a.y) / length,
    ez = (b.z - a.z) / length
  to.x = x * ex + y * (n.y * ez - n.z * ey)
  to.y = x * ey + y * (n.z * ex - n.x * ez)
  to.z = x * ez + y * (n.x * ey - n.y * ex)
}

/**
 * The angle from `own` at which Exp must start in order to leave the vertex at `angle` from `other`. It undoes the tracer's
 * rule: an open fan is laid flat, and the rest of a closed one is spread over the rest of the face's plane.
 */
export function angleInOwnFace(own: Edge, other: Edge, angle: f64): f64 {
  const vertex = vertexAt(own.vertex)
  for (let spoke = vertex.spoke; spoke != other; spoke = spoke.previous.twin) angle += spoke.angle
  for (let spoke = vertex.spoke; spoke != own; spoke = spoke.previous.twin) angle -= spoke.angle
  if (vertex.isOnBoundary) return angle
  if (angle < 0) angle += vertex.angle
  const rest = vertex.angle - own.angle
  return angle <= own.angle || rest <= 0
    ? angle
    : own.angle + ((angle - own.angle) * (TURN - own.angle)) / rest
}

export function arrivalAngle(piece: Piece, sign: f64): f64 {
  return Math.atan2(
    sign * (piece.dy * piece.arrivalX - piece.dx * piece.arrivalY),
    sign * (piece.dx * piece.arrivalX + piece.dy * piece.arrivalY),
  )
}

/** The same for an angle in a corner, where rounding must not turn half a turn into its opposite. */
export function inCorner(angle: f64): f64 {
  return angle < -0.5 * Math.PI ? angle + TURN : angle
}

/** A piece of no length, as from a point at a vertex, takes its direction from its neighbour. */
function directPoints(): void {
  let first = 0
  while (first < pieceCount - 1 && pieceAt(first).length == 0) first++
  for (let index = first - 1; index >= 0; index--) {
    const piece = pieceAt(index),
      after = pieceAt(index + 1)
    const angle =
      angleInOwnFace(piece.arrival, after.edge, inCorner(Math.atan2(after.dy, after.dx))) +
      Math.atan2(piece.arrivalY, piece.arrivalX)
    piece.dx = Math.cos(angle)
    piece.dy = Math.sin(angle)
  }
  for (let index = first + 1; index < pieceCount; index++) {
    const piece = pieceAt(index),
      before = pieceAt(index - 1)
    if (piece.length > 0) continue
    const back = angleInOwnFace(piece.edge, before.arrival, inCorner(arrivalAngle(before, -1)))
    piece.dx = -Math.cos(back)
    piece.dy = -Math.sin(back)
  }
}

export function isBent(piece: Piece): bool {
  return piece.angle > Math.PI + BENT
}

export function isOnBoundary(piece: Piece): bool {
  return vertexAt(piece.edge.vertex).isOnBoundary
}

/** How far the path turns left at boundaries. A bend at a saddle is no turn: the smooth surface's path has none. */
function turning(): f64 {
  let sum: f64 = 0
  for (let index = 1; index < pieceCount; index++) {
    const piece = pieceAt(index)
    if (isBent(piece) && isOnBoundary(piece))
      sum += piece.isLeft ? piece.angle - Math.PI : Math.PI - piece.angle
  }
  return sum
}

export function storeFrames(row: usize): void {
  directPoints()
  const first = pieceAt(0),
    last = pieceAt(pieceCount - 1)
  const x = last.dx * last.arrivalX + last.dy * last.arrivalY,
    y = last.dy * last.arrivalX - last.dx * last.arrivalY
  storeInSpace(first.edge, first.dx, first.dy, vectorIn(row, Column.startAlong))
  storeInSpace(last.arrival, x, y, vectorIn(row, Column.endAlong))
  if (job.width <= Column.Frames) return
  storeNormal(first.edge, vectorIn(row, Column.startNormal))
  storeNormal(last.arrival, vectorIn(row, Column.endNormal))
  const turn = turning()
  const cos = Math.cos(turn),
    sin = Math.sin(turn)
  storeInSpace(last.arrival, x * cos + y * sin, y * cos - x * sin, vectorIn(row, Column.carriedAlong))
}
