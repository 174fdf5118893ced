// One call's description, and a thread's working memory for it, which follows that of the exact search.
import { Exact } from '../constants'
import { Edge, Job, realAt, setWord, tables } from '../../../shortest/cpu/assembly/records'
import { openWorkspace, workspaceBytes as searchBytes } from '../../../shortest/cpu/assembly/workspace'

/** As `../run.ts` writes it. Each group of sources makes one field, which is read at the vertices or at targets. */
@unmanaged
export class FieldJob extends Job {
  /** The mesh's stencils, or 0 to settle vertices by their faces. */
  stencils: usize
  exact: Exact
  /** Lengths and times are kept as f32 in units of two to this power, so that no scale overflows them. */
  exponent: i32
  /** Rows of `SourceColumn`, and the `Source` records that are made of them. */
  given: usize
  sources: usize
  sourceCount: i32
  groupStarts: usize
  /** The time for a unit of length in each of the user's faces, or 0 for 1 everywhere. */
  slowness: usize
  readingCount: i32
  /** `Given` points, of which each group reads all, or only its own if they `arePaired`. 0 to read at the vertices. */
  targets: usize
  arePaired: i32
  /** Whether a target that is near the source, or on a part for the exact method, is left to a search. */
  leavesNear: i32
  /** For each of the user's vertices, where its fans start in the list. */
  fanStarts: usize
  fans: usize
  /** The tasks are the groups from `firstGroup` on. Each has a row of readings here, or of their cotangents. */
  firstGroup: i32
  groupCount: i32
  rows: usize
  /** Room for each reading's slope in its source, or 0. */
  slopes: usize
  /** The `Routes` to the targets, or 0. */
  routes: usize
  /** The record of a job that is not `fieldTask`: its `Sums`, or `Cells`. */
  more: usize
}

/** What a front knows of a vertex. */
@unmanaged
export class Node {
  /** Infinite until the front has passed it. */
  value: f64
  /** The same as an f32, for choosing among the corners of a stencil. */
  rough: f32
  /** The estimate by which it is queued. It is below the value only while the vertex waits in the queue. */
  key: f32
  /** Those of its value. The leg is 0 if legs are not kept. */
  leg: i32
  source: usize
}

export const NODE_BYTES = 24
export const BUCKETS = 128
export const LEG_BYTES = 64
/** A sweep keeps up to three numbers for each leg. */
const SWEEP_BYTES = 24

export let field: FieldJob = changetype<FieldJob>(0)
export let hasSpeeds = false
/** Whether vertices are settled from their own faces and not from stencils. With speeds a leg would bend at each edge. */
export let isByFaces = false
export let nodes: usize = 0
/** For each face, the first of the group's sources there, or 0. */
export let faceSources: usize = 0
/**
 * A word for each vertex. With stencils it is the last round that tried to settle it early. By faces it is twice the number of times
 * that it has been passed, plus one if its value is mixed.
 */
export let marks: usize = 0
/** The first entry of each of the queue's buckets, and a spare word. */
export let heads: usize = 0
export let legs: usize = 0
export let legRoom = 0
export let sweep: usize = 0

function padded(count: i32, bytes: i32): usize {
  return (<usize>count * <usize>bytes + 63) & ~63
}

/** Lays out the room at `address`, and gives its size. */
function layOut(given: Job, address: usize): usize {
  legRoom = 2 * given.tables.vertexCount + given.capacity / 4
  nodes = address
  faceSources = nodes + padded(given.tables.vertexCount + 1, NODE_BYTES)
  marks = faceSources + padded(given.tables.faceCount, 4)
  heads = marks + padded(given.tables.vertexCount + 1, 4)
  legs = heads + padded(BUCKETS + 1, 4)
  sweep = legs + padded(legRoom, LEG_BYTES)
  return sweep + padded(legRoom, SWEEP_BYTES) - address
}

export function workspaceBytes(given: Job): usize {
  return searchBytes(given) + layOut(given, 0)
}

/** The unit of f32 values, and its inverse. */
export let unit: f64 = 1
let inverseUnit: f64 = 1

export function setUnit(exponent: i32): void {
  unit = reinterpret<f64>((<i64>1023 + exponent) << 52)
  inverseUnit = 1 / unit
}

export function roughOf(value: f64): f32 {
  return <f32>(value * inverseUnit)
}

export function openField(given: FieldJob, thread: i32): void {
  setUnit(given.exponent)
  field = given
  hasSpeeds = given.slowness != 0
  isByFaces = given.stencils == 0
  layOut(given, openWorkspace(given, thread, layOut(given, 0)))
  memory.fill(faceSources, 0, marks - faceSources)
}

export function settleByFacesIf(condition: bool): void {
  isByFaces = condition
}

export function nodeAt(vertex: i32): Node {
  return changetype<Node>(nodes + <usize>vertex * NODE_BYTES)
}

export function clearNode(vertex: i32): void {
  const node = nodeAt(vertex)
  node.value = Infinity
  node.rough = node.key = Infinity
  node.leg = 0
  setWord(marks, vertex, 0)
}

/** One more node than the vertices have is for a stencil's empty slots. Its key is so low that it is never queued. */
export function clearNodes(): void {
  for (let vertex = 0; vertex <= tables.vertexCount; vertex++) clearNode(vertex)
  nodeAt(tables.vertexCount).key = 0
}

export function slownessOf(edge: Edge): f64 {
  return hasSpeeds ? realAt(field.slowness, edge.source >> 1) : 1
}
