// Fast marching. Vertices are queued by an estimate, and each is settled in its turn from those that have been passed before it.
// One that is later reached by a much shorter way is passed again.
import { Bytes, Limit } from '../constants'
import { edgeOfWay } from '../../../shortest/cpu/assembly/path/strip'
import { Edge, vertexAt } from '../../../shortest/cpu/assembly/records'
import { locateCorner, px, py, unfoldAt, Unfolding } from '../../../shortest/cpu/assembly/unfold'
import { local, Local } from '../../../shortest/cpu/assembly/workspace'
import { put } from './buckets'
import { SHALLOW, timeAcross } from './crossing'
import { hasSpeeds, Node, nodeAt, nodes, slownessOf } from './job'
import { From, keepLeg, keepsLegs, nextLeg } from './legs'
import { finishLeg, lookFrom, setParents, startLeg } from './look-back'
import { findFoot, firstSourceIn, footX, footY, hasRivals, listSource, Source, squaredChord } from './sources'
import { arcsIn, firstBlock, gather, Slot, slotAt, slotCount } from './stencils'

/** A vertex keeps its place in the queue unless an arc beats that by this fraction of itself. Stencils need no finer order. */
export const SLACK = 0.25
/** A source can be inside a stencil only if its longest arc is this fraction of the vertex's distance, or more. */
const NEAR: f32 = 0.33

function enqueue(vertex: i32, key: f32, arc: f32): void {
  if (!(key < nodeAt(vertex).key)) return
  nodeAt(vertex).key = key
  put(vertex, key, arc)
}

/** Queues the corners of a source's face. */
export function startFront(source: Source): void {
  const flat = local<Unfolding>(Local.Flat)
  listSource(source)
  nextLeg().source = source
  unfoldAt(source, flat)
  for (let corner = source.edge, k = 0; k < 3; k++, corner = corner.next) {
    locateCorner(flat, corner)
    const x = px,
      y = py
    findFoot(flat, source, x, y)
    const key = slownessOf(corner) * sqrt((footX - x) * (footX - x) + (footY - y) * (footY - y))
    enqueue(corner.vertex, <f32>key, <f32>corner.size)
  }
}

/** The times by the arcs of a block. */
function byArcs(block: usize): v128 {
  return f32x4.add(gather(block, nodes + offsetof<Node>('rough')), arcsIn(block))
}

/** A bit for each lane of three vectors that is set. */
function bitsOf(a: v128, b: v128, c: v128): i32 {
  return i8x16.bitmask(i8x16.narrow_i16x8_s(i16x8.narrow_i32x4_s(a, b), i16x8.narrow_i32x4_s(c, c))) & 0xfff
}

/** The slot with the shortest way by an arc. The best way of all crosses one of the two sides that meet there. */
function bestSlot(first: usize, count: i32): i32 {
  let best = 0,
    least: f32 = Infinity
  for (let index = 0; index < count; index += Limit.Slots, first += 3 * Bytes.Block) {
    const a = byArcs(first),
      b = byArcs(first + Bytes.Block),
      c = byArcs(first + 2 * Bytes.Block)
    let own = f32x4.pmin(f32x4.pmin(a, b), c)
    own = f32x4.pmin(own, v128.shuffle<f32>(own, own, 2, 3, 0, 1))
    own = f32x4.pmin(own, v128.shuffle<f32>(own, own, 1, 0, 3, 2))
    if (!(f32x4.extract_lane(own, 0) < least)) continue
    least = f32x4.extract_lane(own, 0)
    best = index + ctz(bitsOf(f32x4.eq(a, own), f32x4.eq(b, own), f32x4.eq(c, own)))
  }
  return best
}

function nodeOf(slot: Slot): Node {
  return changetype<Node>(nodes + slot.node)
}

function pairOf(a: f64, b: f64): v128 {
  return f64x2.replace_lane(f64x2.splat(a), 1, b)
}

/** The x of the point at distances a and b from the ends of a side. */
function alongSide(side: v128, halfInverse: v128, a: v128, b: v128): v128 {
  return f64x2.mul(f64x2.add(f64x2.mul(f64x2.sub(a, b), f64x2.add(a, b)), f64x2.mul(side, side)), halfInverse)
}

function squaredHeight(a: v128, x: v128): v128 {
  return f64x2.mul(f64x2.sub(a, x), f64x2.add(a, x))
}

/**
 * The value from a corner of a stencil, or from the circle of a side next to it, as `crossing.ts` has it for one edge. If it
 * `isDescribed`, it starts the next leg.
 */
function settleBySlot(before: Slot, own: Slot, after: Slot, isDescribed: bool): f64 {
  const node = nodeOf(own),
    ownArc = own.arc
  const side = pairOf(before.side, own.side),
    halfInverse = f64x2.div(f64x2.splat(0.5), side)
  const a = f64x2.splat(node.value),
    arc = f64x2.splat(ownArc)
  const x = alongSide(side, halfInverse, a, pairOf(nodeOf(before).value, nodeOf(after).value)),
    toX = alongSide(side, halfInverse, arc, pairOf(before.arc, after.arc))
  const depth = f64x2.sqrt(squaredHeight(a, x)),
    height = f64x2.sqrt(squaredHeight(arc, toX))
  const run = f64x2.sub(x, toX),
    rise = f64x2.add(depth, height)
  const crossing = f64x2.add(f64x2.mul(x, height), f64x2.mul(toX, depth)),
    whole = f64x2.mul(rise, side)
  const isSeen = v128.and(
    v128.and(f64x2.gt(crossing, f64x2.splat(0)), f64x2.lt(crossing, whole)),
    f64x2.gt(depth, f64x2.mul(side, f64x2.splat(SHALLOW))),
  )
  const values = v128.bitselect(
    f64x2.sqrt(f64x2.add(f64x2.mul(run, run), f64x2.mul(rise, rise))),
    f64x2.splat(Infinity),
    isSeen,
  )

  // Which of the three wins cannot be predicted, so there is no branch.
  const byBefore = reinterpret<u64>(f64x2.extract_lane(values, 0)),
    byAfter = reinterpret<u64>(f64x2.extract_lane(values, 1)),
    byArc = reinterpret<u64>(node.value + ownArc)
  const value = reinterpret<f64>(min(min(byBefore, byAfter), byArc))
  if (!isDescribed) return value
  const isEdge = i32(min(byBefore, byAfter) < byArc),
    isBefore = isEdge & i32(byBefore < byAfter)
  const from = select(before, own, isBefore)
  startLeg(value)
  setParents(nodeOf(from), nodeOf(select(select(own, after, isBefore), own, isEdge)))
  if (!keepsLegs) return value
  const leg = nextLeg(),
    way = from.way,
    shares = f64x2.div(crossing, whole)
  leg.from = From.Vertex + isEdge
  leg.way = select(way, (way & ~31) | ((way & 31) >> 1), isEdge)
  leg.crossing = abs(
    <f64>isBefore -
      reinterpret<f64>(select(i64x2.extract_lane(shares, 0), i64x2.extract_lane(shares, 1), isBefore)),
  )
  leg.x = NaN
  return value
}

/** Whether there is a source in a face on a way, from the first to the one beyond its last edge. */
function passesSource(way: i32): bool {
  let edge = edgeOfWay(way)
  for (let bit = 30 - clz(way & 31); !changetype<usize>(firstSourceIn(edge)); bit--) {
    if (bit < -1 || edge.isBoundary) return false
    edge = (way >> bit) & 1 ? edge.twin.previous : edge.twin.next
  }
  return true
}

function settleByStencil(vertex: i32, key: f32): f64 {
  const first = firstBlock(vertex),
    count = slotCount(vertex)
  const best = bestSlot(first, count)
  const longest = f32x4.pmax(
    f32x4.pmax(arcsIn(first), arcsIn(first + Bytes.Block)),
    arcsIn(first + 2 * Bytes.Block),
  )
  const isNear = i32(count > Limit.Slots) | i32(v128.any_true(f32x4.ge(longest, f32x4.splat(key * NEAR))))
  const before = slotAt(first, select(count, best, best == 0) - 1),
    after = slotAt(first, select(0, best + 1, best + 1 == count))
  const isDescribed = (isNear | i32(keepsLegs) | i32(hasRivals)) != 0
  const value = settleBySlot(before, slotAt(first, best), after, isDescribed)
  if (!isDescribed) return value
  // The straight line is a closer bound. A rival source that is not yet known here may be a little nearer than the one that is.
  const chord =
    isNear && value < Infinity
      ? sqrt(squaredChord(nextLeg().source, vertexAt(vertex))) * (hasRivals ? 0.7 : 0.99)
      : 0
  if (isNear && (count > Limit.Slots || v128.any_true(f32x4.ge(longest, f32x4.splat(<f32>chord)))))
    for (let index = 0, done = 0; index < count; index++) {
      const way = slotAt(first, index).way
      if ((way & ~31) == done || !passesSource(way)) continue
      done = way & ~31
      if (lookFrom(edgeOfWay(way).previous) == 0) break
    }
  return finishLeg(vertexAt(vertex))
}

/** The slots of a block whose corners an arc from this value would move up in the queue. */
function gainsIn(block: usize, value: v128): v128 {
  const keys = gather(block, nodes + offsetof<Node>('key'))
  return f32x4.gt(keys, f32x4.add(value, f32x4.mul(arcsIn(block), f32x4.splat(<f32>(1 + SLACK)))))
}

function passOnByStencil(vertex: i32, value: f64): void {
  const own = f32x4.splat(<f32>value)
  for (
    let at = firstBlock(vertex), left = slotCount(vertex);
    left > 0;
    left -= Limit.Slots, at += 3 * Bytes.Block
  ) {
    let bits = bitsOf(gainsIn(at, own), gainsIn(at + Bytes.Block, own), gainsIn(at + 2 * Bytes.Block, own))
    for (; bits; bits &= bits - 1) {
      const slot = slotAt(at, ctz(bits))
      enqueue(slot.vertex, <f32>value + slot.roughArc, slot.roughArc)
    }
  }
}

/** The next corner of the same vertex, or 0 after the last. */
export function nextCorner(corner: Edge): Edge {
  const next = corner.previous.twin
  return next == vertexAt(corner.vertex).spoke ? changetype<Edge>(0) : next
}

/** With speeds a leg would bend at each edge, so a vertex is settled from its own faces. */
function settleByFaces(vertex: i32): f64 {
  startLeg(Infinity)
  for (let corner = vertexAt(vertex).spoke; changetype<usize>(corner); corner = nextCorner(corner))
    lookFrom(corner)
  return finishLeg(vertexAt(vertex))
}

/** Queues a corner by the edge from the vertex that was passed, or by the edge opposite, whose ends have the times a and b. */
function reach(corner: Edge, value: f64, length: f64, a: f64, b: f64): void {
  // Only an obtuse corner can be nearer than an end of the edge through which it is seen.
  if (nodeAt(corner.vertex).value <= value && corner.cos >= 0) return
  const edge = corner.next
  let key = value + length * slownessOf(corner)
  if (a + b < Infinity && !edge.isBoundary)
    key = min(key, timeAcross(edge, a, b, corner.length * edge.cos, corner.length * edge.sin))
  enqueue(corner.vertex, <f32>key, 0)
}

function passOnByFaces(vertex: i32, value: f64): void {
  for (let corner = vertexAt(vertex).spoke; changetype<usize>(corner); corner = nextCorner(corner)) {
    const right = corner.next,
      left = corner.previous
    reach(right, value, corner.length, nodeAt(left.vertex).value, value)
    reach(left, value, left.length, value, nodeAt(right.vertex).value)
  }
}

/** Settles a vertex that has come out of the queue, and passes its value on. It is false if that was done before. */
export function passVertex(vertex: i32): bool {
  const node = nodeAt(vertex)
  if (node.key >= node.rough) return false
  const value = hasSpeeds ? settleByFaces(vertex) : settleByStencil(vertex, node.key)
  const isBetter = value < node.value,
    legSource = nextLeg().source
  if (isBetter) {
    nextLeg().vertex = vertex
    node.leg = keepLeg()
    node.value = value
    node.rough = <f32>value
    node.source = changetype<usize>(legSource)
  }
  node.key = node.rough
  if (!isBetter) return false
  if (hasSpeeds) passOnByFaces(vertex, value)
  else passOnByStencil(vertex, value)
  return true
}
