// The default method's graph. Its arcs join the vertices that see each other across a few edges, so that its ways are
// nearly as short as the surface's in every direction.
import { Bytes, Limit } from '../../constants'
import { Edge, setWord, tables, vertexAt } from '../records'
import { locateCorner, Place, px, py, unfoldAt, Unfolding } from '../unfold'
import { distanceTo, local, Local } from '../workspace'

@unmanaged
export class Arc {
  to: i32
  length: f32
}

/** A vertex that is nearer than this angle to the line through another is reached by way of that one. */
const HIDDEN = 1e-6
/** How many edges any arc may cross, and how many one may cross where the faces are long and it goes across them. */
const ALWAYS = 2
const AT_MOST = 5
/** Both ends of such an arc are within this many times the shortest edge that it crosses of all vertices on its way. */
const STRETCH = 1.95

// Each arc has a way: a half-edge plus a code below 32. With code 0 the arc stays in its face and that is the corner at its end.
// Otherwise it is the first edge crossed, and the code's bits after the leading one say which later crossings are to the left.

/** Arcs that cross more than `ALWAYS` edges are left out once there are this many, so that all fit. */
let room = 0
let arcs: usize = 0
let ways: usize = 0
export let arcCount = 0

export function collectInto(arcsAt: usize, waysAt: usize): void {
  arcs = arcsAt
  ways = waysAt
  arcCount = 0
  room = -(1 << ALWAYS)
}

export function arcAt(array: usize, index: i32): Arc {
  return changetype<Arc>(array + <usize>index * Bytes.Arc)
}

/** A bit for each of up to 32 arcs from `first` that gives a shorter way. It takes no branch, for none could be predicted. */
export function shortening(array: usize, first: i32, last: i32, distance: f64): u32 {
  let bits: u32 = 0
  for (let index = min(last, first + 32) - 1; index >= first; index--) {
    const arc = arcAt(array, index)
    bits = 2 * bits + u32(distance + <f64>arc.length < distanceTo(arc.to))
  }
  return bits
}

function addArc(corner: Edge, length: f64, way: i32): void {
  arcAt(arcs, arcCount).to = corner.vertex
  arcAt(arcs, arcCount).length = <f32>length
  setWord(ways, arcCount++, way)
}

function passedAt(index: i32): usize {
  return local<usize>(Local.Passed) + 16 * index
}

/** Notes the next vertex of the faces that are being looked through. */
function pass(index: i32, x: f64, y: f64): void {
  store<f64>(passedAt(index), x)
  store<f64>(passedAt(index), y, 8)
}

/** The greatest squared distance from a point to the first so many of those vertices. */
function farthestFrom(x: f64, y: f64, count: i32): f64 {
  let most: f64 = 0
  for (let index = 0; index < count; index++) {
    const dx = load<f64>(passedAt(index)) - x,
      dy = load<f64>(passedAt(index), 8) - y
    most = dx * dx + dy * dy > most ? dx * dx + dy * dy : most
  }
  return most
}

/**
 * Adds the apexes that are seen between l and r, from the face of `edge` on. That edge starts at a and runs along e.
 * `reach` is the square of `STRETCH` times the shortest edge that was crossed before it.
 */
function lookInto(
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
  reach: f64,
): void {
  const after = edge.next,
    before = edge.previous
  const depth = 32 - clz(way & 31),
    own = STRETCH * STRETCH * edge.length * edge.length
  reach = own < reach ? own : reach
  const leftX = ex * edge.cos - ey * edge.sin,
    leftY = ex * edge.sin + ey * edge.cos
  const cx = ax + before.length * leftX,
    cy = ay + before.length * leftY
  const squared = cx * cx + cy * cy
  const goesLeft = ly * cx - lx * cy > HIDDEN * squared,
    goesRight = rx * cy - ry * cx > HIDDEN * squared
  pass(depth + 1, cx, cy)
  const isCompact =
    depth >= ALWAYS && squared < reach && arcCount < room && farthestFrom(0, 0, depth + 1) < reach
  if (depth > ALWAYS && !isCompact) return
  if (goesLeft && goesRight && (depth <= ALWAYS || farthestFrom(cx, cy, depth + 1) < reach))
    addArc(before, sqrt(squared), way)
  if (depth == AT_MOST || (depth == ALWAYS && !isCompact)) return
  const longer = way + (way & 31)
  if (goesLeft && !before.isBoundary)
    lookInto(
      before.twin,
      ax,
      ay,
      leftX,
      leftY,
      lx,
      ly,
      goesRight ? cx : rx,
      goesRight ? cy : ry,
      longer + 1,
      reach,
    )
  if (!goesRight || after.isBoundary) return
  const rightX = ex * after.cos + ey * after.sin,
    rightY = ey * after.cos - ex * after.sin
  lookInto(after.twin, cx, cy, rightX, rightY, goesLeft ? cx : lx, goesLeft ? cy : ly, rx, ry, longer, reach)
}

/** Adds the arc to the start of `exit`, which is at r, and those across it. It ends at l. */
function lookAt(exit: Edge, lx: f64, ly: f64, rx: f64, ry: f64): void {
  room += Limit.ArcsPerCorner
  addArc(exit, sqrt(rx * rx + ry * ry), changetype<i32>(exit))
  if (exit.isBoundary) return
  pass(0, lx, ly)
  pass(1, rx, ry)
  const inverse = 1 / exit.length
  lookInto(
    exit.twin,
    lx,
    ly,
    (rx - lx) * inverse,
    (ry - ly) * inverse,
    lx,
    ly,
    rx,
    ry,
    changetype<i32>(exit) + 1,
    Infinity,
  )
}

export function addArcsFromPlace(place: Place): void {
  const flat = local<Unfolding>(Local.Flat)
  unfoldAt(place, flat)
  for (let exit = place.edge, k = 0; k < 3; k++, exit = exit.next) {
    locateCorner(flat, exit)
    const rx = px,
      ry = py
    locateCorner(flat, exit.next)
    lookAt(exit, px, py, rx, ry)
  }
}

function addArcsFromVertex(index: i32): void {
  let spoke = vertexAt(index).spoke
  do {
    const side = spoke.previous
    lookAt(spoke.next, side.length * spoke.cos, side.length * spoke.sin, spoke.length, 0)
    if (side.isBoundary) return addArc(side, side.length, changetype<i32>(side))
    spoke = side.twin
  } while (spoke != vertexAt(index).spoke)
}

export function buildArcs(): void {
  collectInto(tables.arcs, tables.ways)
  setWord(tables.arcStarts, 0, 0)
  for (let index = 0; index < tables.vertexCount; index++) {
    addArcsFromVertex(index)
    setWord(tables.arcStarts, index + 1, arcCount)
  }
}
