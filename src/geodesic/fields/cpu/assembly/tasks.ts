// What a thread does with one group of sources.
import { Outcome } from '../../../shortest/cpu/constants'
import { Reading } from '../constants'
import {
  Given,
  partAt,
  realAt,
  setReal,
  setWord,
  tables,
  Vector,
  wordAt,
} from '../../../shortest/cpu/assembly/records'
import { clearQueue } from '../../../shortest/cpu/assembly/search/queue'
import {
  copyPlace,
  Place,
  placeGiven,
  placeOverleaf,
  positionOf,
} from '../../../shortest/cpu/assembly/unfold'
import { isFull, local, Local } from '../../../shortest/cpu/assembly/workspace'
import { isEmpty, reached, startQueue, take } from './buckets'
import { leaveVertex, passVertex, startFront } from './front'
import { pullOwn, pullParents, slopeOf, sweepBackward, sweepSlopes, sweepTangents } from './gradient'
import { clearNodes, field, FieldJob, Node, nodeAt, openField, slownessOf, sweep, unit } from './job'
import { clearLegs, legCount, nextLeg } from './legs'
import { lookRound } from './look-back'
import { Routes, traceRoute } from './routes'
import { isExact, startGroup, sourceAt, unlistSource } from './sources'
import { typicalArc } from './stencils'
import { addTerm, addVectorTerm, bySource, openSums, takeTotal, vectorAt } from './sums'
import { nearSlope } from './walk'
import { spreadWindows } from './windows'

/** A target within this many mean edges of the source is near it. */
const NEAR_EDGES = 4.0
/** A front goes on for this many mean edges past the radius, as an estimate can be that much above the settled value. */
const OVERSHOOT = 2.0

/** The inputs' tangents or cotangents, as `../derivatives.ts` writes it. Cotangents are added up in lanes, each with a row of its own. */
@unmanaged
class Sums {
  lanes: i32
  laneBytes: usize
  rows: usize
  /** Within a row, where the sums by vertex, by face and by target are, or -1. */
  vertices: i32
  faces: i32
  targets: i32
  sources: usize
}

/** The group's sources. */
let first = 0
let last = 0

function spread(group: i32, keepsLegs: bool): void {
  first = wordAt(field.groupStarts, group)
  last = wordAt(field.groupStarts, group + 1)
  clearLegs(keepsLegs)
  clearNodes()
  startGroup(first, last - first)
  if (!field.targets) spreadWindows(first, last)
  startQueue(typicalArc())
  let overshoot: f64 = 0
  for (let index = first; index < last; index++) {
    const source = sourceAt(index)
    if (isExact(source)) continue
    startFront(source)
    overshoot = max(overshoot, OVERSHOOT * partAt(source.edge.part).meanEdge * slownessOf(source.edge))
  }
  for (let index = first; index < last; index++) if (!isExact(sourceAt(index))) leaveVertex(sourceAt(index))
  const limit = (field.radius + overshoot) / unit
  while (!isEmpty() && reached <= limit && !isFull) passVertex(take())
  clearQueue()
}

/** The nearest of a vertex's fans within the radius, or else the node that no front reaches. */
function nodeOfVertex(vertex: i32): Node {
  let least = field.radius,
    nearest = nodeAt(tables.vertexCount)
  for (let at = wordAt(field.fanStarts, vertex); at < wordAt(field.fanStarts, vertex + 1); at++) {
    const node = nodeAt(wordAt(field.fans, at))
    if (node.value > least) continue
    least = node.value
    nearest = node
  }
  return nearest
}

function target(): Place {
  return local<Place>(Local.Bounds)
}

/** Reads the field at a target, on its nearer side if it has two. It leaves the target's place, and its leg as the next one. */
function readTarget(index: i32): f64 {
  const place = target(),
    other = local<Place>(Local.Origin),
    position = local<Vector>(Local.Position),
    source = sourceAt(first)
  placeGiven(changetype<Given>(field.targets + <usize>index * offsetof<Given>()), place)
  if (place.edge.part == source.edge.part && isExact(source)) return Reading.NeedsSearch
  positionOf(place, position)
  if (placeOverleaf(place, other) && lookRound(other, position, false) < lookRound(place, position, false))
    copyPlace(other, place)
  const value = lookRound(place, position, false)
  if (field.leavesNear && value < NEAR_EDGES * partAt(place.edge.part).meanEdge) return Reading.NeedsSearch
  return value <= field.radius ? value : Infinity
}

function targetOf(task: i32, reading: i32): i32 {
  return field.arePaired ? field.firstGroup + task : reading
}

function rowOf(task: i32): usize {
  return field.rows + 8 * <usize>task * <usize>field.readingCount
}

function readVertices(row: usize): void {
  if (field.slopes) sweepSlopes()
  for (let vertex = 0; vertex < field.readingCount; vertex++) {
    const node = nodeOfVertex(vertex)
    setReal(row, vertex, node.value)
    if (field.slopes)
      memory.copy(
        changetype<usize>(vectorAt(field.slopes, vertex)),
        changetype<usize>(slopeOf(node.leg)),
        offsetof<Vector>(),
      )
  }
}

function readTargets(task: i32): void {
  const routes = changetype<Routes>(field.routes)
  for (let index = 0; index < field.readingCount; index++) {
    const value = readTarget(targetOf(task, index)),
      reading = task * field.readingCount + index
    setReal(field.rows, reading, value)
    if (!field.routes) continue
    if (value < Infinity) traceRoute(routes, reading, target())
    else setWord(routes.counts, reading, 0)
  }
}

function finish(task: i32): void {
  setWord(field.outcomes, task, isFull ? Outcome.NeedsRoom : Outcome.Done)
}

export function fieldTask(given: FieldJob, task: i32, thread: i32): void {
  if (wordAt(given.outcomes, task) == Outcome.Done) return
  openField(given, thread)
  spread(field.firstGroup + task, (field.slopes | field.routes) != 0)
  if (isFull) return finish(task)
  if (field.targets) readTargets(task)
  else readVertices(rowOf(task))
  finish(task)
}

function sumsAt(row: usize, offset: i32): usize {
  return offset < 0 ? 0 : row + offset
}

/** Opens the sums of a lane, and gives the address of those by target. */
function openLane(lane: i32, isForward: bool): usize {
  const sums = changetype<Sums>(field.more),
    row = sums.rows + <usize>lane * sums.laneBytes
  if (!isForward) memory.fill(row, 0, sums.laneBytes)
  openSums(sumsAt(row, sums.vertices), sumsAt(row, sums.faces), sums.sources, isForward)
  return sumsAt(row, sums.targets)
}

function pullTarget(task: i32, reading: i32, cotangent: f64, byTarget: usize): void {
  const index = targetOf(task, reading),
    value = readTarget(index)
  if (value < 0 || value == Infinity) return
  pullParents(nextLeg(), cotangent)
  pullOwn(nextLeg(), target(), cotangent, true)
  if (byTarget) addVectorTerm(byTarget, index, cotangent, nearSlope().x, nearSlope().y, nearSlope().z)
}

/** Finds a group's field again, and sweeps the cotangents of its readings back over it. */
function pullGroup(task: i32, byTarget: usize): void {
  spread(field.firstGroup + task, true)
  if (isFull) return
  memory.fill(changetype<usize>(vectorAt(bySource, 2 * first)), 0, 2 * (last - first) * offsetof<Vector>())
  memory.fill(sweep, 0, 8 * legCount)
  for (let reading = 0; reading < field.readingCount; reading++) {
    const cotangent = realAt(rowOf(task), reading)
    if (cotangent == 0) continue
    if (field.targets) pullTarget(task, reading, cotangent, byTarget)
    else addTerm(sweep, nodeOfVertex(reading).leg, cotangent)
  }
  sweepBackward()
  for (let index = first; index < last; index++) unlistSource(sourceAt(index))
}

/** A lane that cannot finish starts again from nothing. */
export function pullTask(given: FieldJob, lane: i32, thread: i32): void {
  if (wordAt(given.outcomes, lane) == Outcome.Done) return
  openField(given, thread)
  const byTarget = openLane(lane, false),
    lanes = changetype<Sums>(field.more).lanes
  for (let task = lane; task < field.groupCount && !isFull; task += lanes) pullGroup(task, byTarget)
  finish(lane)
}

/** Gives the tangents of a group's readings. */
export function pushTask(given: FieldJob, task: i32, thread: i32): void {
  if (wordAt(given.outcomes, task) == Outcome.Done) return
  openField(given, thread)
  const byTarget = openLane(0, true)
  spread(field.firstGroup + task, true)
  if (isFull) return finish(task)
  sweepTangents()
  for (let reading = 0; reading < field.readingCount; reading++) {
    if (field.targets) pullTarget(task, reading, 1, byTarget)
    setReal(rowOf(task), reading, field.targets ? takeTotal() : realAt(sweep, nodeOfVertex(reading).leg))
  }
  finish(task)
}
