// Each vertex's stencil: a polygon of mesh edges round it, all of which it sees once the faces inside are unfolded. It starts as
// the ring of its neighbours, and the side whose split makes the two widest angles is split at the vertex beyond, again and again.
//
// Each circle that a front fits smooths it, and so loses the short cuts of a rough surface. From a wide stencil it needs fewer
// circles, and has a third of the error. Obtuse corners are split too, so a vertex is seldom passed twice.
import { Bytes, Limit } from '../constants'
import { clamp, Edge, openTables, tables, Tables, vertexAt } from '../../../shortest/cpu/assembly/records'
import { field, isByFaces, NODE_BYTES, setUnit, unit } from './job'

/** The start of the table. An `Entry` for each vertex follows it. */
@unmanaged
class Header {
  blocks: usize
  ways: usize
  /** About the geometric mean of the arcs. */
  typicalArc: f64
}

@unmanaged
class Entry {
  /** The address of its first block. */
  first: usize
  count: i32
}

/** A slot's lengths are each an f32 and a correction in units of this fraction of it, so that a block fills one cache line. */
const FINE = 1.0 / 17179869184
/** The lowest bits of an arc's f32 hold its detour, as the root of that in these steps. */
const DETOUR_STEPS = 15

/**
 * A corner of the polygon, anticlockwise, and the side from there to the next. A block holds four slots, field by field, so that
 * SIMD can read them together. Slots past the last are at a node that no front reaches.
 */
@unmanaged
export class Slot {
  /** The corner's node, in bytes from the first. */
  node: usize

  /** The length of the straight arc to the corner. */
  get arc(): f64 {
    return lengthAt(changetype<usize>(this) + 16, changetype<usize>(this) + 48)
  }

  get roughArc(): f32 {
    return load<f32>(changetype<usize>(this), 16)
  }

  /** Whether both sides at the corner fill less than about 55°. */
  get isNarrow(): bool {
    return (load<i32>(changetype<usize>(this), 16) & DETOUR_STEPS) <= 5
  }

  get roughSide(): f32 {
    return load<f32>(changetype<usize>(this), 32)
  }

  /** The side's length, or NaN on the boundary. */
  get side(): f64 {
    return lengthAt(changetype<usize>(this) + 32, changetype<usize>(this) + 50)
  }

  get vertex(): i32 {
    return <i32>(this.node / NODE_BYTES)
  }

  /** The way across the side, in the code of `graph.ts`. */
  get way(): i32 {
    return load<i32>(wayAt(field.stencils, this)) + <i32>tables.faces
  }
}

function lengthAt(rough: usize, correction: usize): f64 {
  return <f64>load<f32>(rough) * (1 + FINE * <f64>load<i16>(correction)) * unit
}

function storeLength(rough: usize, correction: usize, given: f64, lowBits: i32): void {
  const length = given / unit
  store<i32>(
    rough,
    length > 0 ? (reinterpret<i32>(<f32>length) & ~DETOUR_STEPS) | lowBits : reinterpret<i32>(<f32>length),
  )
  store<i16>(correction, length > 0 ? <i32>nearest((length / <f64>load<f32>(rough) - 1) / FINE) : 0)
}

function wayAt(table: usize, slot: Slot): usize {
  const header = changetype<Header>(table),
    at = changetype<usize>(slot) - header.blocks
  return header.ways + (at >> 6) * Bytes.Ways + (at & 15)
}

function entryAt(table: usize, vertex: i32): Entry {
  return changetype<Entry>(table + offsetof<Header>() + <usize>vertex * offsetof<Entry>())
}

/** It is infinite where vertices are settled by faces, which need an exact order. */
export function typicalArc(): f64 {
  return isByFaces ? Infinity : changetype<Header>(field.stencils).typicalArc
}

/** Each vertex has room for twelve slots at a known place, so that they can be fetched before its entry has come. */
export function ownBlocks(table: usize, vertex: i32): usize {
  return changetype<Header>(table).blocks + <usize>vertex * 3 * Bytes.Block
}

export function firstBlock(vertex: i32): usize {
  return entryAt(field.stencils, vertex).first
}

export function slotCount(vertex: i32): i32 {
  return entryAt(field.stencils, vertex).count
}

export function slotAt(first: usize, index: i32): Slot {
  return changetype<Slot>(first + (((<usize>index) & ~3) << 4) + (((<usize>index) & 3) << 2))
}

/** The arcs of a block, as f32. */
export function arcsIn(block: usize): v128 {
  return v128.load(block, 16)
}

/**
 * For each arc of a block, how much longer the way by it can be than one across a side next to it, if it is that side's nearer
 * end. That is the arc times the versine of half the side's angle.
 */
export function detoursIn(block: usize): v128 {
  const steps = f32x4.convert_i32x4_s(v128.and(arcsIn(block), i32x4.splat(DETOUR_STEPS)))
  return f32x4.mul(
    f32x4.mul(steps, steps),
    f32x4.mul(arcsIn(block), f32x4.splat(<f32>1 / <f32>(DETOUR_STEPS * DETOUR_STEPS))),
  )
}

/** The f32 at the same place in the nodes of a block's corners. `first` is that of the first node. */
export function gather(block: usize, first: usize): v128 {
  let lanes = v128.load32_zero(first + load<usize>(block))
  lanes = v128.load32_lane(first + load<usize>(block, 4), lanes, 1)
  lanes = v128.load32_lane(first + load<usize>(block, 8), lanes, 2)
  return v128.load32_lane(first + load<usize>(block, 12), lanes, 3)
}

/** A side while the polygon is built. It runs from a to b, in the frame of the corner that it is seen through. */
@unmanaged
class Side {
  ax: f64
  ay: f64
  bx: f64
  by: f64
  /** The vertex beyond it. */
  wx: f64
  wy: f64
  /** The product of the versines of the two angles that a split would make, or 0 if there can be none. */
  gain: f64
  edge: Edge
  way: i32
}

/** A vertex that is nearer than this angle to the line through another is hidden by that one. */
const HIDDEN = 1e-3
/** The ways of sides that may be split are below this code, which crosses five edges. */
const DEEP = 16
/** Gains that differ only by rounding are taken in their order, so that a mesh keeps its stencils when it is scaled or moved. */
const WIDER = 1.001
/** A deformed mesh keeps a split while it gains this share of the best, so that its fields change smoothly as it moves. */
const KEPT = 0.1

let sides: usize = 0

function sideAt(index: i32): Side {
  return changetype<Side>(sides + <usize>index * Bytes.Side)
}

function setSide(side: Side, edge: Edge, ax: f64, ay: f64, bx: f64, by: f64, way: i32): void {
  side.edge = edge
  side.way = way
  side.ax = ax
  side.ay = ay
  side.bx = bx
  side.by = by
  side.gain = 0
  if (edge.isBoundary || (way & 31) >= DEEP) return
  const right = edge.twin.next,
    scale = right.length / edge.length
  const wx = ax + scale * ((bx - ax) * right.cos + (by - ay) * right.sin),
    wy = ay + scale * ((by - ay) * right.cos - (bx - ax) * right.sin)
  side.wx = wx
  side.wy = wy
  const squared = wx * wx + wy * wy
  const withA = sqrt((ax * ax + ay * ay) * squared),
    withB = sqrt((bx * bx + by * by) * squared)
  if (ax * wy - ay * wx > HIDDEN * withA && wx * by - wy * bx > HIDDEN * withB)
    side.gain = (1 - (ax * wx + ay * wy) / withA) * (1 - (bx * wx + by * wy) / withB)
}

/** It is false if no side can be split. `choice` is the address of a byte that names the side, or receives its name. */
function splitWidest(count: i32, choice: usize): bool {
  let widest = -1,
    most: f64 = 0
  for (let index = 0; index < count; index++) {
    if (!(sideAt(index).gain > WIDER * most)) continue
    widest = index
    most = sideAt(index).gain
  }
  if (widest < 0) return false
  const given = <i32>load<u8>(choice)
  if (given < count && sideAt(given).gain > KEPT * most) widest = given
  store<u8>(choice, widest)
  for (let at = changetype<usize>(sideAt(count)) - 16; at >= changetype<usize>(sideAt(widest + 1)); at -= 16)
    v128.store(at + Bytes.Side, v128.load(at))
  const side = sideAt(widest),
    beyond = side.edge.twin,
    way = side.way + (side.way & 31)
  setSide(sideAt(widest + 1), beyond.previous, side.wx, side.wy, side.bx, side.by, way + 1)
  setSide(side, beyond.next, side.ax, side.ay, side.wx, side.wy, way)
  return true
}

/** The cosine of a side's angle, or 1 on the boundary, which no way crosses. */
function cosOf(side: Side): f64 {
  const squares = (side.ax * side.ax + side.ay * side.ay) * (side.bx * side.bx + side.by * side.by)
  return side.edge.isBoundary ? 1 : clamp((side.ax * side.bx + side.ay * side.by) / sqrt(squares), -1, 1)
}

/** `cos` is that of the wider of the corner's two sides. */
function setSlot(table: usize, slot: Slot, arc: f64, side: f64, vertex: i32, way: i32, cos: f64): void {
  const at = changetype<usize>(slot)
  slot.node = <usize>vertex * NODE_BYTES
  storeLength(at + 16, at + 48, arc, <i32>ceil(DETOUR_STEPS * sqrt(1 - sqrt(clamp(0.5 + 0.5 * cos, 0, 1)))))
  storeLength(at + 32, at + 50, side, 0)
  // The faces may be built again elsewhere, while this table stays.
  store<i32>(wayAt(table, slot), way - <i32>tables.faces)
}

/** Where the next stencil goes that is too large for its vertex's own room. */
let spare: usize = 0

function buildStencil(table: usize, vertex: i32, choices: usize): void {
  const own = vertexAt(vertex)
  let count = 0,
    corner = own.spoke,
    last: Edge
  do {
    const far = corner.next
    last = corner.previous
    setSide(
      sideAt(count++),
      far,
      corner.length,
      0,
      last.length * corner.cos,
      last.length * corner.sin,
      changetype<i32>(far) + 1,
    )
    corner = last.twin
  } while (!last.isBoundary && corner != own.spoke)
  while (count + i32(last.isBoundary) < Limit.Slots && splitWidest(count, choices + count)) count++

  const isLarge = count + i32(last.isBoundary) > Limit.Slots,
    first = isLarge ? spare : ownBlocks(table, vertex)
  let before = last.isBoundary ? 1 : cosOf(sideAt(count - 1))
  for (let index = 0; index < count; index++) {
    const side = sideAt(index),
      edge = side.edge,
      cos = cosOf(side)
    const arc = sqrt(side.ax * side.ax + side.ay * side.ay)
    setSlot(
      table,
      slotAt(first, index),
      arc,
      edge.isBoundary ? NaN : edge.length,
      edge.vertex,
      side.way,
      min(before, cos),
    )
    before = cos
  }
  if (last.isBoundary)
    setSlot(
      table,
      slotAt(first, count++),
      last.length,
      NaN,
      last.vertex,
      changetype<i32>(last.previous) + 1,
      before,
    )
  entryAt(table, vertex).first = first
  entryAt(table, vertex).count = count
  for (; count % Limit.Slots != 0; count++)
    setSlot(table, slotAt(first, count), 0, NaN, tables.vertexCount, 0, 1)
  if (isLarge) spare = changetype<usize>(slotAt(first, count))
}

/** `room` is for the sides of the largest stencil. `choices` has a byte for each slot of each vertex, or 255 for none. */
export function buildStencils(
  given: Tables,
  table: usize,
  blockCount: usize,
  room: usize,
  choices: usize,
  exponent: i32,
): void {
  openTables(given)
  setUnit(exponent)
  sides = room
  const header = changetype<Header>(table)
  header.blocks = (changetype<usize>(entryAt(table, tables.vertexCount)) + 63) & ~63
  header.ways = header.blocks + blockCount * Bytes.Block
  // A positive number's bits grow about as its logarithm does.
  let bits: u64 = 0
  spare = ownBlocks(table, tables.vertexCount)
  for (let vertex = 0; vertex < tables.vertexCount; vertex++) {
    buildStencil(table, vertex, choices + <usize>vertex * Limit.Slots)
    const first = entryAt(table, vertex).first
    bits += reinterpret<u32>(max(slotAt(first, 0).roughArc, slotAt(first, 1).roughArc))
  }
  header.typicalArc = reinterpret<f32>(<u32>(bits / tables.vertexCount))
}
