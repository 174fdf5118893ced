// The exact search: where windows begin, and the order of events.
import { Goal, goalAt, isSought, missing, settle, State } from './goals'
import { clearQueue, pop, queued } from './queue'
import { Edge, setWord, squaredGap, tables, Vector, vertexAt, wordAt } from '../records'
import {
  crossEdge,
  locateCorner,
  Place,
  positionOf,
  px,
  py,
  setPlace,
  unfoldAt,
  ux,
  uy,
  COINCIDENT,
} from '../unfold'
import {
  advance,
  enqueue,
  isAllRound,
  keyOf,
  newWindow,
  reachCorner,
  reachGoals,
  startWindows,
  Window,
  windowOf,
} from './windows'
import { arrivalAt, distanceTo, faceGoals, isFull, local, Local, START, vertexGoals } from '../workspace'

/** A shadow is widened by this angle on each side, which is more than the error in the way back. */
const PENUMBRA = 1e-5

/** Reaches all that is in the face of a root, and gives the window that stands for the root there. */
function lightFace(place: Place, root: i32, distance: f64): Window {
  const lamp = local<Window>(Local.Lamp)
  unfoldAt(place, lamp)
  lamp.root = root
  lamp.rootDistance = distance
  lamp.exit = place.edge
  lamp.steps = 0
  for (let corner = place.edge, k = 0; k < 3; k++, corner = corner.next) {
    locateCorner(lamp, corner)
    reachCorner(lamp, px, py, corner, ux, uy)
  }
  reachGoals(lamp)
  return lamp
}

/** Opens a window on an edge of the lamp's face, between two directions. */
export function open(lamp: Window, exit: Edge, lx: f64, ly: f64, rx: f64, ry: f64): void {
  if (exit.isBoundary) return
  const window = newWindow()
  crossEdge(lamp, exit, window)
  window.root = lamp.root
  window.rootDistance = lamp.rootDistance
  window.exit = exit
  window.steps = 1
  window.lx = lx
  window.ly = ly
  window.rx = rx
  window.ry = ry
  // The corner behind is on neither side, so the edge's own end stands in for it.
  enqueue(window, keyOf(window, window.edge.vertex, window.ax, window.ay, false))
}

/** Where there are several starts, each has its own negative number as `root`. */
export function shineFromStart(start: Place, root: i32 = START): void {
  const lamp = lightFace(start, root, 0)
  for (let exit = start.edge, k = 0; k < 3; k++, exit = exit.next) {
    locateCorner(lamp, exit)
    const rx = px,
      ry = py
    locateCorner(lamp, exit.next)
    const right = sqrt(rx * rx + ry * ry),
      left = sqrt(px * px + py * py)
    if (min(left, right) > COINCIDENT * exit.size)
      open(lamp, exit, px / left, py / left, rx / right, ry / right)
  }
}

/** Opens the part of a corner that lies between two angles from its half-edge. */
function openBetween(lamp: Window, from: f64, to: f64): void {
  const corner = lamp.edge
  if (to <= 0 || from >= corner.angle || from >= to) return
  const lx = to < corner.angle ? Math.cos(to) : corner.cos,
    ly = to < corner.angle ? Math.sin(to) : corner.sin
  open(lamp, corner.next, lx, ly, from > 0 ? Math.cos(from) : 1, from > 0 ? Math.sin(from) : 0)
}

/** A path goes on from a vertex only into its shadow, where the angles on both sides are half a turn or more. */
function shineFromVertex(index: i32): void {
  const vertex = vertexAt(index),
    arrival = arrivalAt(index)
  if (arrival.isExpanded) return
  arrival.isExpanded = true
  const isEverywhere = isAllRound(index)
  let back = Math.atan2(arrival.backY, arrival.backX)
  for (let spoke = vertex.spoke; spoke != arrival.corner; spoke = spoke.previous.twin) back += spoke.angle
  const near = Math.PI - PENUMBRA,
    far = vertex.isOnBoundary ? Infinity : vertex.angle - near

  const place = local<Place>(Local.Origin)
  let spoke = vertex.spoke
  do {
    setPlace(place, spoke, 0, 0)
    const lamp = lightFace(place, index, distanceTo(index))
    if (isEverywhere) openBetween(lamp, -1, 4)
    else if (vertex.isPivot) {
      openBetween(lamp, back + near, back + far)
      openBetween(lamp, back - far, back - near)
    }
    back -= spoke.angle
    if (spoke.previous.isBoundary) break
    spoke = spoke.previous.twin
  } while (spoke != vertex.spoke)
}

export function followEvents(): void {
  while (queued > 0 && missing > 0 && !isFull) {
    const item = pop()
    if (item < 0) advance(windowOf(item))
    else if (item < tables.vertexCount) shineFromVertex(item)
    else settle(item)
  }
  clearQueue()
}

/** A goal is listed in its face. The face's corners are marked too, for they see a goal that no window enters the face to reach. */
function list(goal: Goal, node: i32): void {
  goal.neighbour = node ? wordAt(faceGoals, goal.edge.face) : 0
  setWord(faceGoals, goal.edge.face, node)
  for (let corner = goal.edge, k = 0; k < 3; k++, corner = corner.next)
    setWord(vertexGoals, corner.vertex, node)
}

/** Centres the ball on the goals that are sought, and gives its radius. */
function enclose(count: i32): f64 {
  const centre = local<Vector>(Local.Centre),
    position = local<Vector>(Local.Position)
  for (let index = 0, seen = 0; index < count; index += 2) {
    if (!isSought(index)) continue
    positionOf(goalAt(index), seen++ ? position : centre)
    if (seen == 1) continue
    centre.x += (position.x - centre.x) / seen
    centre.y += (position.y - centre.y) / seen
    centre.z += (position.z - centre.z) / seen
  }
  let squared: f64 = 0
  for (let index = 0; index < count; index += 2) {
    if (!isSought(index)) continue
    positionOf(goalAt(index), position)
    squared = max(squared, squaredGap(position, centre))
  }
  return sqrt(squared)
}

/** Finds the sought goals, among the first `count`, that are within `limit` of the start. */
export function searchExactly(start: Place, count: i32, limit: f64): void {
  for (let index = 0; index < count; index++)
    if (isSought(index)) list(goalAt(index), tables.vertexCount + index)
  startWindows(limit, enclose(count))
  shineFromStart(start)
  followEvents()
  for (let index = 0; index < count; index++) if (goalAt(index).state != State.Absent) list(goalAt(index), 0)
}
