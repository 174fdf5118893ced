// Exact distances by windows (Chen and Han 1990; Xin and Wang 2009). A window is a wedge of straight rays from one root
// that have crossed the same edges. Windows are followed in the order of A*, toward a ball that holds the goals.
import { announce, goalOf } from './goals'
import { isNoting, noteWedge } from './wedges'
import { leastKey, push } from './queue'
import { clamp, Edge, squaredGap, tables, Vector, vertexAt, wordAt } from '../records'
import { COINCIDENT, leftward, locate, px, py, Unfolding, ux, uy } from '../unfold'
import {
  arrivalAt,
  capacity,
  distanceTo,
  faceGoals,
  improve,
  local,
  Local,
  overflow,
  vertexGoals,
  WINDOW_BYTES,
  windows,
} from '../workspace'

/** It has entered the face of `edge` through that edge. Its root is the origin. */
@unmanaged
export class Window extends Unfolding {
  root: i32
  /** Unit vectors along its left and right sides. */
  lx: f64
  ly: f64
  rx: f64
  ry: f64
  rootDistance: f64
  exit: Edge
  steps: i32
}

/** A point that is outside a wedge by this angle is still seen, so that none falls between two. */
const SEEN = 1e-9
/** A thinner wedge is dropped. */
const THIN = 1e-13
/** A ray that meets an edge at a smaller angle has no certain place on it. */
const GRAZING = 1e-6
/** A way must be longer than another by this factor to count as longer. */
const LONGER = 1 + 1e-9
/** A window is followed without queueing while it is within this many of its edge's lengths of the best one. */
const SLACK = 0.5

/** No way that is longer than this is followed. */
let limit: f64 = 0
/** The radius of the goals' ball, or infinity if there are no goals to head for. */
let spread: f64 = 0
let used = 0
let free: usize = 0

export function startWindows(longest: f64, radius: f64): void {
  limit = min(longest * LONGER, f64.MAX_VALUE)
  spread = radius
  used = 0
  free = 0
}

export function newWindow(): Window {
  if (free) {
    const reused = free
    free = load<usize>(reused)
    return changetype<Window>(reused)
  }
  if (used == capacity - 1) overflow()
  else used++
  return changetype<Window>(windows + <usize>used * WINDOW_BYTES)
}

function release(window: Window): void {
  store<usize>(changetype<usize>(window), free)
  free = changetype<usize>(window)
}

export function windowOf(item: i32): Window {
  return changetype<Window>(windows + <usize>~item * 32)
}

export function enqueue(window: Window, key: f64): void {
  if (key <= limit) push(max(key, 0), ~(<i32>((changetype<usize>(window) - windows) >> 5)))
  else release(window)
}

/** Notes a straight leg to a node at (x, y), in the face of `corner`, which runs along u. It is true if that is its best way. */
function offer(node: i32, window: Window, x: f64, y: f64, corner: Edge, ux: f64, uy: f64): bool {
  const length = sqrt(x * x + y * y)
  const distance = max(window.rootDistance + length, 0)
  if (!(distance < distanceTo(node) * (1 - THIN) && distance <= limit)) return false
  const arrival = improve(node, distance, window.root)
  // The middle of the wedge, written so that it holds for half a turn too.
  arrival.rayX = window.lx + window.rx + (window.ly - window.ry)
  arrival.rayY = window.ly + window.ry - (window.lx - window.rx)
  // The root of a segment's side is far behind it, so there the distance says whether the node is on the source.
  const isApart = min(length, distance) > 100 * COINCIDENT * corner.size
  arrival.backX = isApart ? -(ux * x + uy * y) : 0
  arrival.backY = isApart ? abs(ux * y - uy * x) : 0
  arrival.exit = window.exit
  arrival.steps = window.steps
  arrival.corner = corner
  return true
}

export function isAllRound(vertex: i32): bool {
  return arrivalAt(vertex).backX == 0 && arrivalAt(vertex).backY == 0
}

export function reachCorner(window: Window, x: f64, y: f64, corner: Edge, ux: f64, uy: f64): void {
  const vertex = corner.vertex
  if (!offer(vertex, window, x, y, corner, ux, uy)) return
  if (!vertexAt(vertex).isPivot && !wordAt(vertexGoals, vertex) && !isAllRound(vertex)) return
  let key = distanceTo(vertex)
  // A search with no goals has no centre.
  if (spread < Infinity)
    key += max(sqrt(squaredGap(vertexAt(vertex), local<Vector>(Local.Centre))) - spread, 0)
  if (key <= limit) push(key, vertex)
}

function sees(window: Window, x: f64, y: f64): bool {
  const margin = SEEN * (abs(x) + abs(y)) + COINCIDENT * window.edge.length
  return (
    leftward(window.lx, window.ly, x, y, window.ex, window.ey) <= margin &&
    leftward(window.rx, window.ry, x, y, window.ex, window.ey) >= -margin
  )
}

/** A window that has crossed no edge stands for its root, which sees all of its own face. */
export function reachGoals(window: Window): void {
  for (let node = wordAt(faceGoals, window.edge.face); node; node = goalOf(node).neighbour) {
    const goal = goalOf(node)
    locate(window, goal)
    if (window.steps > 0 && !sees(window, px, py)) continue
    if (offer(node, window, px, py, goal.edge, ux, uy)) announce(node, distanceTo(node))
  }
}

/**
 * The least length that a way to a goal through the window can have. It is infinite if all of the window is reached sooner
 * from an end of its edge, or from the vertex behind it at (x, y), which is to its right or to its left.
 */
export function keyOf(window: Window, behind: i32, x: f64, y: f64, isToRight: bool): f64 {
  const edge = window.edge,
    length = edge.length,
    ex = window.ex,
    ey = window.ey
  // The root is `depth` below the point `foot` of the edge, and the wedge covers the edge from `from` to `to`.
  const foot = -(window.ax * ex + window.ay * ey),
    depth = abs(ex * window.ay - ey * window.ax)
  const leftRise = ex * window.ly - ey * window.lx,
    rightRise = ex * window.ry - ey * window.rx
  const from =
    leftRise > GRAZING ? clamp(foot + (depth * (ex * window.lx + ey * window.ly)) / leftRise, 0, length) : 0
  const to =
    rightRise > GRAZING
      ? clamp(foot + (depth * (ex * window.rx + ey * window.ry)) / rightRise, 0, length)
      : length
  const toFrom = window.rootDistance + sqrt((from - foot) * (from - foot) + depth * depth),
    toTo = window.rootDistance + sqrt((to - foot) * (to - foot) + depth * depth)
  const left = edge.vertex,
    right = edge.next.vertex
  const side = isToRight ? from : to
  const gapX = window.ax + side * ex - x,
    gapY = window.ay + side * ey - y
  const lead = (isToRight ? toFrom : toTo) / LONGER - distanceTo(behind)
  if (
    i32(toTo > (distanceTo(left) + to) * LONGER) |
    i32(toFrom > (distanceTo(right) + length - from) * LONGER) |
    i32(lead * abs(lead) > gapX * gapX + gapY * gapY)
  )
    return Infinity

  let nearest: f64 = 0
  if (spread > 0) {
    const along = clamp(foot, from, to) - foot
    nearest = sqrt(along * along + depth * depth)
    if (spread == Infinity) return window.rootDistance + nearest
  }
  // The centre is turned about the edge into the plane, which keeps its distance from each point of the edge.
  const centre = local<Vector>(Local.Centre)
  const squared = squaredGap(vertexAt(left), centre)
  const centreX = 0.5 * ((squared - squaredGap(vertexAt(right), centre)) / length + length)
  const height = sqrt(max(squared - centreX * centreX, 0))
  const at = clamp(foot + ((centreX - foot) * depth) / (depth + height + f64.MIN_NORMAL_VALUE), from, to)
  const through =
    sqrt((at - foot) * (at - foot) + depth * depth) + sqrt((at - centreX) * (at - centreX) + height * height)
  return window.rootDistance + max(through - spread, nearest)
}

/** Takes a window across faces, for as long as it stays among the best. */
export function advance(window: Window): void {
  if (window.root >= 0 && window.rootDistance > distanceTo(window.root)) return release(window)
  for (;;) {
    const edge = window.edge,
      after = edge.next,
      before = edge.previous
    const ax = window.ax,
      ay = window.ay,
      ex = window.ex,
      ey = window.ey
    if (wordAt(faceGoals, edge.face)) reachGoals(window)
    if (isNoting) noteWedge(window, window.rootDistance, window.lx, window.ly, window.rx, window.ry)
    const leftX = ex * edge.cos - ey * edge.sin,
      leftY = ex * edge.sin + ey * edge.cos
    const cx = ax + before.length * leftX,
      cy = ay + before.length * leftY
    const scale = abs(cx) + abs(cy)
    const pastLeft = leftward(window.lx, window.ly, cx, cy, ex, ey),
      pastRight = -leftward(window.rx, window.ry, cx, cy, ex, ey)
    const past = max(pastLeft, pastRight)
    // An apex in the root's own place has no direction, and takes over from the root.
    const isAtRoot = scale <= COINCIDENT * edge.length
    if (past <= SEEN * scale || isAtRoot) reachCorner(window, cx, cy, before, -leftX, -leftY)
    const goesLeft = pastLeft < -THIN * scale && !before.isBoundary,
      goesRight = pastRight < -THIN * scale && !after.isBoundary
    // A shortest path crosses no face twice, which ends a ray that circles among faces of no area.
    if (isAtRoot || !(goesLeft || goesRight) || ++window.steps > tables.faceCount) return release(window)

    let right = window
    if (past < 0) {
      if (goesLeft && goesRight) right = copyOf(window)
      const inverse = 1 / sqrt(cx * cx + cy * cy)
      if (goesLeft) {
        window.rx = cx * inverse
        window.ry = cy * inverse
      }
      if (goesRight) {
        right.lx = cx * inverse
        right.ly = cy * inverse
      }
    }
    let key = Infinity
    if (goesRight) {
      right.ax = cx
      right.ay = cy
      right.ex = ex * after.cos + ey * after.sin
      right.ey = ey * after.cos - ex * after.sin
      right.edge = after.twin
      key = keyOf(right, edge.vertex, ax, ay, false)
    }
    if (goesLeft) {
      window.ex = leftX
      window.ey = leftY
      window.edge = before.twin
      const leftKey = keyOf(window, after.vertex, ax + edge.length * ex, ay + edge.length * ey, true)
      if (!goesRight) key = leftKey
      else if (key < leftKey) {
        enqueue(window, leftKey)
        window = right
      } else {
        enqueue(right, key)
        key = leftKey
      }
    }
    if (!(key <= limit && key <= leastKey() + SLACK * edge.length)) return enqueue(window, key)
  }
}

function copyOf(window: Window): Window {
  const copy = newWindow()
  for (let at: usize = 0; at < <usize>WINDOW_BYTES; at += 16)
    v128.store(changetype<usize>(copy) + at, v128.load(changetype<usize>(window) + at))
  return copy
}
