// A thread's working memory. The nodes of a search are the vertices and then the goals, two for each pair of the group.
import { Bytes, Limit } from '../constants'
import { Edge, Job, job, openJob, realAt, setReal, setWord, tables, wordAt } from './records'

/** How the best way that is known gets to a node: by a straight leg from `root`, which is a vertex, or negative for a start. */
@unmanaged
export class Arrival {
  /** A ray, in the frame of the leg's first face, that crosses the same edges as the leg. */
  rayX: f64
  rayY: f64
  /** The way back to the root, in the frame of `corner`. It is zero if the root is in the same place. */
  backX: f64
  backY: f64
  root: i32
  /** The edge by which the leg leaves its first face, and how many it crosses. In the graph, an arc's way instead. */
  exit: Edge
  steps: i32
  corner: Edge
  isExpanded: bool
}

export const START = -1
const ARRIVAL_BYTES = 56
export const WINDOW_BYTES = 96
export const PIECE_BYTES = 112
export const SEGMENT_BYTES = 96
export const GOAL_BYTES = 48
export const LINK_BYTES = 20
export const MOST_LEGS = 3 * Limit.ArcsPerCorner

/** Set when something did not fit. All work on the task is then void. */
export let isFull = false
export let capacity = 0
export let distances: usize = 0
let arrivals: usize = 0
let touched: usize = 0
let touchedCount = 0
/** For each vertex and for each face, the first of the goals there, or 0. */
export let vertexGoals: usize = 0
export let faceGoals: usize = 0
export let goals: usize = 0
export let links: usize = 0
export let legs: usize = 0
export let events: usize = 0
export let windows: usize = 0
export let strips: usize = 0
export let pieces: usize = 0
export let segments: usize = 0
/** Room for the few records that a function needs for itself. */
let locals: usize = 0
let top: usize = 0

export enum Local {
  Start,
  Origin,
  Flat,
  Position,
  Centre,
  First,
  End,
  Leg,
  Force,
  Sides,
  Lamp = Sides + 2,
  Bounds = Lamp + 2,
  Passed = Bounds + 2,
  All = Passed + 4,
}

export function local<Record>(which: i32): Record {
  return changetype<Record>(locals + 64 * which)
}

function take(count: i32, bytes: i32): usize {
  const address = top
  top += (<usize>count * <usize>bytes + 63) & ~63
  return address
}

/** Lays out a workspace at `address`, and gives its size. Its first word says whether it has been cleared. */
function layOut(address: usize): usize {
  const nodeCount = tables.vertexCount + 2 * job.largestGroup
  capacity = job.capacity
  top = address + 64
  locals = take(Local.All, 64)
  vertexGoals = take(tables.vertexCount, 4)
  faceGoals = take(tables.faceCount, 4)
  distances = take(nodeCount, 8)
  arrivals = take(nodeCount, ARRIVAL_BYTES)
  touched = take(nodeCount + 1, 4)
  goals = take(2 * job.largestGroup, GOAL_BYTES)
  links = take(2 * job.largestGroup * MOST_LEGS, LINK_BYTES)
  legs = take(MOST_LEGS, Bytes.Arc + 4)
  events = take(capacity + 2, 8)
  strips = take(2 * capacity, 4)
  // A search's windows are dead by the time that its paths are measured.
  pieces = windows = take(capacity, max(WINDOW_BYTES, PIECE_BYTES / 4 + SEGMENT_BYTES))
  segments = pieces + <usize>(capacity / 4) * PIECE_BYTES
  return top - address
}

export function workspaceBytes(given: Job): usize {
  openJob(given)
  return layOut(0)
}

/** Gives the address of `more` bytes that follow the search's own, if the job's workspaces were made that much larger. */
export function openWorkspace(given: Job, thread: i32, more: usize = 0): usize {
  const address = given.workspaces + <usize>thread * (workspaceBytes(given) + more)
  const end = address + layOut(address)
  isFull = false
  if (load<i32>(address)) return end
  store<i32>(address, 1)
  memory.fill(vertexGoals, 0, distances - vertexGoals)
  for (let at = distances; at < arrivals; at += 16) v128.store(at, f64x2.splat(Infinity))
  return end
}

export function overflow(): void {
  isFull = true
}

export function distanceTo(node: i32): f64 {
  return realAt(distances, node)
}

/** Whoever calls this puts infinity back. */
export function setDistance(node: i32, distance: f64): void {
  setReal(distances, node, distance)
}

export function arrivalAt(node: i32): Arrival {
  return changetype<Arrival>(arrivals + <usize>node * ARRIVAL_BYTES)
}

/** Notes a shorter way to a node, and gives the record in which to describe it. */
export function improve(node: i32, distance: f64, root: i32): Arrival {
  setWord(touched, touchedCount, node)
  touchedCount += i32(distanceTo(node) == Infinity)
  setReal(distances, node, distance)
  const arrival = arrivalAt(node)
  arrival.root = root
  arrival.isExpanded = false
  return arrival
}

/** Undoes a search in the time that it took, however large the mesh is. */
export function forgetDistances(): void {
  while (touchedCount > 0) setReal(distances, wordAt(touched, --touchedCount), Infinity)
}

/** Leaves a search's distances in place for the next one. The workspace must then be cleared before it serves any other. */
export function keepDistances(): void {
  touchedCount = 0
}
