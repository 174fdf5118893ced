// Computes a vertex's value from its stencil. The best incoming arc is chosen in f32, and the value is then measured across the stencil's
// sides next to that arc.
import { Bytes, Limit } from '../constants'
import { edgeOfWay } from '../../../shortest/cpu/assembly/path/strip'
import { vertexAt } from '../../../shortest/cpu/assembly/records'
import { SHALLOW } from './crossing'
import { Node, nodes, roughOf } from './job'
import { From, keepsLegs, nextLeg } from './legs'
import { finishLeg, lookFrom, setParents, startLeg } from './look-back'
import { firstSourceIn, hasRivals, listedCount, squaredChord } from './sources'
import { arcsIn, detoursIn, firstBlock, gather, Slot, slotAt, slotCount } from './stencils'

/** A source can be inside a stencil only if its longest arc is this fraction of the vertex's distance, or more. */
const NEAR: f32 = 0.33
/** A side faces the vertex if its line is this fraction of the arc away. The circle of another may be on the wrong side of it. */
const FACING = 0.47

/** The times by the arcs of a block. */
function byArcs(block: usize): v128 {
  return f32x4.add(gather(block, nodes + offsetof<Node>('rough')), arcsIn(block))
}

/** Whether the ways by a block's arcs are within their detours of a value. */
function isClose(block: usize, value: v128): v128 {
  return f32x4.le(byArcs(block), f32x4.add(value, detoursIn(block)))
}

/** A bit for each lane of three vectors that is set. */
export function bitsOf(a: v128, b: v128, c: v128): i32 {
  return i8x16.bitmask(i8x16.narrow_i16x8_s(i16x8.narrow_i32x4_s(a, b), i16x8.narrow_i32x4_s(c, c))) & 0xfff
}

/** The slot with the shortest way by an arc. */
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

function heightOf(a: v128, x: v128): v128 {
  return f64x2.sqrt(f64x2.pmax(f64x2.mul(f64x2.sub(a, x), f64x2.add(a, x)), f64x2.splat(0)))
}

/** Set by `settleByStencil`: a bit for each slot that no front has passed, although the way in may cross a side that ends there. */
export let lacking = 0

/** Set by `settleBySlot`: whether the way in crosses one of the two sides, and that faces the vertex. */
let isCrossed = false

function checkPassed(slot: Slot, index: i32, side: f64): void {
  if (nodeOf(slot).value == Infinity && side == side && index < 32) lacking |= 1 << index
}

/**
 * The value from a corner of a stencil, or from the circle of a side next to it, as `crossing.ts` has it for one edge. It is
 * kept if it is below `least`, and if it `isDescribed` it starts the next leg.
 */
function settleBySlot(first: usize, count: i32, index: i32, least: f64, isDescribed: bool): f64 {
  const own = slotAt(first, index),
    before = slotAt(first, select(count, index, index == 0) - 1),
    after = slotAt(first, select(0, index + 1, index + 1 == count))
  const node = nodeOf(own),
    ownArc = own.arc
  const side = pairOf(before.side, own.side),
    halfInverse = f64x2.div(f64x2.splat(0.5), side)
  const a = f64x2.splat(node.value),
    b = pairOf(nodeOf(before).value, nodeOf(after).value),
    arc = f64x2.splat(ownArc)
  const x = alongSide(side, halfInverse, a, b),
    toX = alongSide(side, halfInverse, arc, pairOf(before.arc, after.arc))
  const depth = heightOf(a, x),
    height = heightOf(arc, toX)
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
  if (v128.any_true(f64x2.eq(b, f64x2.splat(Infinity)))) {
    checkPassed(before, select(count, index, index == 0) - 1, before.side)
    checkPassed(after, select(0, index + 1, index + 1 == count), own.side)
  }
  isCrossed = v128.any_true(v128.and(isSeen, f64x2.gt(height, f64x2.mul(arc, f64x2.splat(FACING)))))
  if (value >= least) return least
  if (!isDescribed) return value
  const isEdge = i32(min(byBefore, byAfter) < byArc),
    isBefore = isEdge & i32(byBefore < byAfter)
  const from = select(before, own, isBefore)
  startLeg(value)
  setParents(nodeOf(from), nodeOf(select(select(own, after, isBefore), own, isEdge)))
  if (!keepsLegs) return value
  const leg = nextLeg(),
    shares = f64x2.div(crossing, whole)
  leg.from = From.Vertex + isEdge
  leg.way = changetype<i32>(from)
  leg.share = from.roughSide
  leg.crossing = abs(
    <f64>isBefore -
      reinterpret<f64>(select(i64x2.extract_lane(shares, 0), i64x2.extract_lane(shares, 1), isBefore)),
  )
  leg.x = leg.y = NaN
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

/** Looks through each corner of the vertex as far as the stencil has a source behind that. */
function seeSourcesIn(first: usize, count: i32): void {
  for (let index = 0, deepest = 0; index < count; index++) {
    const way = slotAt(first, index).way
    if ((way & 31) > deepest && passesSource(way)) deepest = way & 31
    if (deepest == 0 || (index + 1 < count && edgeOfWay(slotAt(first, index + 1).way) == edgeOfWay(way)))
      continue
    lookFrom(edgeOfWay(way).previous, 1 << (31 - clz(deepest)))
    deepest = 0
  }
}

/** Tries the other corners whose arcs are not much worse, since the way in may cross any of their sides. */
function settleByOthers(first: usize, count: i32, best: i32, value: f64, isDescribed: bool): f64 {
  for (
    let at = first, base = 0;
    base < count && value < Infinity;
    base += Limit.Slots, at += 3 * Bytes.Block
  ) {
    const own = f32x4.splat(roughOf(value))
    let bits = bitsOf(isClose(at, own), isClose(at + Bytes.Block, own), isClose(at + 2 * Bytes.Block, own))
    if (<u32>(best - base) < <u32>Limit.Slots) bits &= ~(1 << (best - base))
    for (; bits; bits &= bits - 1) value = settleBySlot(first, count, base + ctz(bits), value, isDescribed)
  }
  return value
}

/** Whether a stencil may have an arc of this rough length. */
function reaches(first: usize, count: i32, length: f32): bool {
  const longest = f32x4.pmax(
    f32x4.pmax(arcsIn(first), arcsIn(first + Bytes.Block)),
    arcsIn(first + 2 * Bytes.Block),
  )
  return count > Limit.Slots || v128.any_true(f32x4.ge(longest, f32x4.splat(length)))
}

/** Completes the next leg, for a vertex that may be near a source. */
function finishNear(vertex: i32, value: f64): f64 {
  // The straight line is a closer bound. A rival source that is not yet known here may be a little nearer than the one that is.
  const chord =
    value < Infinity ? sqrt(squaredChord(nextLeg().source, vertexAt(vertex))) * (hasRivals ? 0.7 : 0.99) : 0
  if (listedCount > 0 && reaches(firstBlock(vertex), slotCount(vertex), roughOf(chord)))
    seeSourcesIn(firstBlock(vertex), slotCount(vertex))
  if (value == Infinity || nextLeg().from == From.Source) lacking = 0
  return finishLeg(vertexAt(vertex))
}

/** Gives a vertex's value. Its next leg is worked out only if that is kept, or the vertex is near a source, or there are several. */
export function settleByStencil(vertex: i32, key: f32): f64 {
  const first = firstBlock(vertex),
    count = slotCount(vertex)
  const best = bestSlot(first, count),
    isNear = reaches(first, count, key * NEAR)
  const isDescribed = (i32(isNear) | i32(keepsLegs) | i32(hasRivals)) != 0
  lacking = 0
  if (isDescribed) startLeg(Infinity)
  let value = settleBySlot(first, count, best, Infinity, isDescribed)
  if (!(isCrossed && slotAt(first, best).isNarrow))
    value = settleByOthers(first, count, best, value, isDescribed)
  if (isNear) return finishNear(vertex, value)
  return isDescribed ? finishLeg(vertexAt(vertex)) : value
}
