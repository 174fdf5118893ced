// The default method's graph. Its arcs join the vertices that see each other across a few edges, so that its ways are
// nearly as short as the surface's in every direction.
import { Bytes, Limit } from '../../constants'
import { Edge, edgeAt, partAt, setWord, tables, vertexAt } from '../records'
import { locateCorner, Place, px, py, unfoldAt, Unfolding } from '../unfold'
import { distanceTo, local, Local } from '../workspace'

@unmanaged
export class Arc {
  to: i32
  length: f32
}

/** A vertex that is nearer than this angle to the line through another is reached by way of that one. */
const HIDDEN = 1e-6
/** How many edges any arc may cross, and how many one may cross to divide a wide gap between the others. */
const ALWAYS = 2
const AT_MOST = 10
/** A gap is wide above 35°, whose cosine this is. Where gaps point all ways, a long way finds arcs that suit it. */
const WIDE = 0.82
/** On a grid they line up, so the limit is 24.5°. With square cells that leaves gaps of 18°, and ways at most 1.3% too long. */
const WIDE_ON_GRIDS = 0.91

// Each arc has a way: a half-edge's number in the low bits, and above it a code, as `followCode` in `../path/strip.ts` reads them.

/** The bits that a half-edge's number leaves for the code. */
function codeBits(): i32 {
  return clz(4 * tables.faceCount)
}

function wayOf(edge: Edge, code: i32): i32 {
  return (code << (32 - codeBits())) | (4 * edge.face + edge.index)
}

export function codeOfArc(way: i32): i32 {
  return way >>> (32 - codeBits())
}

export function edgeOfArc(way: i32): Edge {
  return edgeAt((way & (-1 >>> codeBits())) >> 2, way & 3)
}

/** The first edge that the arcs being added cross. */
let firstExit = changetype<Edge>(0)
/** The cosine of a wide gap in their part. */
let wide: f64 = 0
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

/** Whether the angle between two vectors is wide. */
function isWide(lx: f64, ly: f64, rx: f64, ry: f64): bool {
  const along = lx * rx + ly * ry
  return along * abs(along) < wide * wide * (lx * lx + ly * ly) * (rx * rx + ry * ry)
}

/** Whether the origin is seen from (x, y) through a wide gap between the first so many of those vertices. */
function isWideFrom(x: f64, y: f64, count: i32): bool {
  let lx = load<f64>(passedAt(0)) - x,
    ly = load<f64>(passedAt(0), 8) - y,
    rx = load<f64>(passedAt(1)) - x,
    ry = load<f64>(passedAt(1), 8) - y
  for (let index = 2; index < count; index++) {
    const dx = load<f64>(passedAt(index)) - x,
      dy = load<f64>(passedAt(index), 8) - y
    const isLeft = x * dy > y * dx
    if (isLeft && lx * dy > ly * dx) {
      lx = dx
      ly = dy
    } else if (!isLeft && rx * dy < ry * dx) {
      rx = dx
      ry = dy
    }
  }
  return isWide(lx, ly, rx, ry)
}

/** Whether to look through the gap between l and r, after so many edges. */
function looksPast(depth: i32, lx: f64, ly: f64, rx: f64, ry: f64): bool {
  return depth < ALWAYS || (depth < min(AT_MOST, codeBits()) && arcCount < room && isWide(lx, ly, rx, ry))
}

/**
 * Adds the apexes that are seen between l and r, from the face of `edge` on. That edge starts at a and runs along e.
 * A long arc must divide a wide gap at both of its ends, because the landmarks' bounds need each arc to go both ways.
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
  code: i32,
): void {
  const after = edge.next,
    before = edge.previous
  const depth = 32 - clz(code)
  const leftX = ex * edge.cos - ey * edge.sin,
    leftY = ex * edge.sin + ey * edge.cos
  const cx = ax + before.length * leftX,
    cy = ay + before.length * leftY
  const squared = cx * cx + cy * cy
  const goesLeft = ly * cx - lx * cy > HIDDEN * squared,
    goesRight = rx * cy - ry * cx > HIDDEN * squared
  pass(depth + 1, cx, cy)
  if (goesLeft && goesRight && (depth <= ALWAYS || isWideFrom(cx, cy, depth + 1)))
    addArc(before, sqrt(squared), wayOf(firstExit, code))
  const toX = goesRight ? cx : rx,
    toY = goesRight ? cy : ry
  if (goesLeft && !before.isBoundary && looksPast(depth, lx, ly, toX, toY))
    lookInto(before.twin, ax, ay, leftX, leftY, lx, ly, toX, toY, 2 * code + 1)
  const fromX = goesLeft ? cx : lx,
    fromY = goesLeft ? cy : ly
  if (!goesRight || after.isBoundary || !looksPast(depth, fromX, fromY, rx, ry)) return
  const rightX = ex * after.cos + ey * after.sin,
    rightY = ey * after.cos - ex * after.sin
  lookInto(after.twin, cx, cy, rightX, rightY, fromX, fromY, rx, ry, 2 * code)
}

/** Adds the arc to the start of `exit`, which is at r, and those across it. It ends at l. */
function lookAt(exit: Edge, lx: f64, ly: f64, rx: f64, ry: f64): void {
  room += Limit.ArcsPerCorner
  addArc(exit, sqrt(rx * rx + ry * ry), wayOf(exit, 0))
  if (exit.isBoundary) return
  firstExit = exit
  wide = partAt(exit.part).isGridLike ? WIDE_ON_GRIDS : WIDE
  pass(0, lx, ly)
  pass(1, rx, ry)
  const inverse = 1 / exit.length
  lookInto(exit.twin, lx, ly, (rx - lx) * inverse, (ry - ly) * inverse, lx, ly, rx, ry, 1)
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
    if (side.isBoundary) return addArc(side, side.length, wayOf(side, 0))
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
