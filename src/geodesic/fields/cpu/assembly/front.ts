// Fast marching. Vertices are queued by an estimate of their distance. When a vertex leaves the queue, its value is computed from the
// vertices that left before it. A vertex that is later reached by a much shorter path is processed again.
import { Bytes, Limit } from '../constants'
import { Edge, setWord, vertexAt, wordAt } from '../../../shortest/cpu/assembly/records'
import { locateCorner, px, py, unfoldAt, Unfolding } from '../../../shortest/cpu/assembly/unfold'
import { local, Local } from '../../../shortest/cpu/assembly/workspace'
import { put } from './buckets'
import { timeAcross } from './crossing'
import { isByFaces, marks, Node, nodeAt, nodes, roughOf, slownessOf } from './job'
import { keepLeg, nextLeg } from './legs'
import { finishLeg, lookFrom, settleOn, startLeg } from './look-back'
import { bitsOf, lacking, settleByStencil } from './settle'
import { findFoot, footX, footY, listSource, Source } from './sources'
import { arcsIn, firstBlock, gather, slotAt, slotCount } from './stencils'

/** A vertex keeps its place in the queue unless an arc beats that by this fraction of itself. Stencils need no finer order. */
export const SLACK = 0.25
/** The most vertices that are tried before their turn for the sake of one. */
const MOST_EARLY = 48
/** The code of the deepest way by which a vertex looks for a source that lies on an edge of its own faces. */
const BY_SOURCE = 16
/** By faces, a vertex is passed again if its value would fall by this fraction. */
const LEAST_GAIN = 1e-7

function enqueue(vertex: i32, key: f32, arc: f32): void {
  if (!(key < nodeAt(vertex).key)) return
  nodeAt(vertex).key = key
  put(vertex, key, arc)
}

function isAtVertex(source: Source): bool {
  return source.isPoint && source.w1 == 0 && source.w2 == 0
}

/** Passes on from a source that is at a vertex. That waits until all have started, so that the inside of a region is never queued. */
export function leaveVertex(source: Source): void {
  if (isAtVertex(source)) passOn(source.edge.vertex, 0)
}

/** Settles the vertex that a source is at, or else queues the corners of its face. */
export function startFront(source: Source): void {
  if (isAtVertex(source)) {
    settleOn(source)
    if (nodeAt(source.edge.vertex).value > 0) note(source.edge.vertex, 0)
    return
  }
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
    enqueue(corner.vertex, roughOf(key), roughOf(corner.size))
  }
}

/** The slots of a block whose corners an arc from this value would move up in the queue. */
function gainsIn(block: usize, value: v128): v128 {
  const keys = gather(block, nodes + offsetof<Node>('key'))
  return f32x4.gt(keys, f32x4.add(value, f32x4.mul(arcsIn(block), f32x4.splat(<f32>(1 + SLACK)))))
}

function passOnByStencil(vertex: i32, value: f64): void {
  const own = f32x4.splat(roughOf(value))
  for (
    let at = firstBlock(vertex), left = slotCount(vertex);
    left > 0;
    left -= Limit.Slots, at += 3 * Bytes.Block
  ) {
    let bits = bitsOf(gainsIn(at, own), gainsIn(at + Bytes.Block, own), gainsIn(at + 2 * Bytes.Block, own))
    for (; bits; bits &= bits - 1) {
      const slot = slotAt(at, ctz(bits))
      enqueue(slot.vertex, roughOf(value) + slot.roughArc, slot.roughArc)
    }
  }
}

/** The next corner of the same vertex, or 0 after the last. */
export function nextCorner(corner: Edge): Edge {
  const next = corner.previous.twin
  return next == vertexAt(corner.vertex).spoke ? changetype<Edge>(0) : next
}

function settleByFaces(vertex: i32): f64 {
  startLeg(Infinity)
  for (let corner = vertexAt(vertex).spoke; changetype<usize>(corner); corner = nextCorner(corner))
    lookFrom(corner, BY_SOURCE)
  return finishLeg(vertexAt(vertex))
}

/** Queues a corner by the edge from the vertex that was passed, or by the edge opposite. */
function reach(corner: Edge, value: f64, length: f64): void {
  // A corner can be nearer than an end of the edge through which it is seen only if it is obtuse, or near the source.
  const known = nodeAt(corner.vertex).value
  if (known <= value && 2 * known * corner.cos >= length * slownessOf(corner)) return
  const edge = corner.next
  const across = edge.isBoundary
    ? Infinity
    : timeAcross(edge, corner.length * edge.cos, corner.length * edge.sin, true)
  const key = min(value + length * slownessOf(corner), across)
  // Among needles a vertex could be passed without end, so each time it needs a larger gain.
  if (key * (1 + LEAST_GAIN * <f64>(1 << min(wordAt(marks, corner.vertex) >> 2, 24))) < known)
    enqueue(corner.vertex, roughOf(key), 0)
}

function passOnByFaces(vertex: i32, value: f64): void {
  for (let corner = vertexAt(vertex).spoke; changetype<usize>(corner); corner = nextCorner(corner)) {
    const right = corner.next,
      left = corner.previous
    reach(right, value, corner.length)
    reach(left, value, left.length)
  }
}

function passOn(vertex: i32, value: f64): void {
  if (isByFaces) passOnByFaces(vertex, value)
  else passOnByStencil(vertex, value)
}

/** Gives a vertex the next leg. */
function note(vertex: i32, value: f64): void {
  const node = nodeAt(vertex),
    leg = nextLeg()
  leg.vertex = vertex
  node.source = changetype<usize>(leg.source)
  if (isByFaces) setWord(marks, vertex, ((wordAt(marks, vertex) | 1) + 1) | i32(leg.isMixed))
  node.leg = keepLeg()
  node.value = value
  node.key = node.rough = roughOf(value)
}

/** Keeps a value that has been settled, if it is better than the vertex had, and passes it on. */
function keep(vertex: i32, value: f64): void {
  if (!(value < nodeAt(vertex).value)) return
  note(vertex, value)
  passOn(vertex, value)
}

/** Counts the vertices that have had others settled early for them. Each of those is marked with the count, so it is tried once. */
let round = 0
let triesLeft = 0

/** Settles a vertex before its turn. It is settled again in its turn, when other fronts have come. */
function settleEarly(vertex: i32): void {
  if (triesLeft == 0 || wordAt(marks, vertex) == round) return
  triesLeft--
  const value = settleWithCorners(vertex, 0)
  if (value == Infinity) return
  keep(vertex, value)
  enqueue(vertex, roughOf(value * (1 - 1e-6)), roughOf(value))
}

/** Among stretched faces the way in can cross a side whose other end is no nearer, and that end is then settled first. */
function settleWithCorners(vertex: i32, key: f32): f64 {
  setWord(marks, vertex, round)
  let value = settleByStencil(vertex, key)
  for (let bits = lacking, tried = 0; bits; bits = lacking & ~tried) {
    tried |= bits
    for (; bits; bits &= bits - 1) settleEarly(slotAt(firstBlock(vertex), ctz(bits)).vertex)
    value = settleByStencil(vertex, key)
  }
  return value
}

/** Settles a vertex that has come out of the queue, unless that was done before. */
export function passVertex(vertex: i32): void {
  const node = nodeAt(vertex)
  if (node.key >= node.rough) return
  if (isByFaces) {
    const time = settleByFaces(vertex)
    node.key = node.rough
    return keep(vertex, time)
  }
  let value = settleByStencil(vertex, node.key)
  if (lacking) {
    round++
    triesLeft = MOST_EARLY
    value = settleWithCorners(vertex, node.key)
  }
  node.key = node.rough
  if (!(value < node.value)) return
  note(vertex, value)
  passOnByStencil(vertex, value)
}
