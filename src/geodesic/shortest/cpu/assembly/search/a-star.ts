// A* search in the graph. The lower bound on the remaining distance comes from landmarks, as in ALT (Goldberg and Harrelson 2005).
import { Bytes } from '../../constants'
import { announce, goalAt, isSought, missing, settle } from './goals'
import { addArcsFromPlace, arcAt, arcCount, collectInto, shortening } from './graph'
import { LANDMARKS, landmarksOf } from './landmarks'
import { clearQueue, pop, push, queued } from './queue'
import { setWord, tables, wordAt } from '../records'
import { Place } from '../unfold'
import {
  arrivalAt,
  distanceTo,
  improve,
  isFull,
  legs,
  LINK_BYTES,
  links,
  local,
  Local,
  MOST_LEGS,
  START,
  vertexGoals,
} from '../workspace'

/** The last leg of a way to a goal. */
@unmanaged
class Link {
  /** The next one from the same vertex. */
  next: i32
  vertex: i32
  node: i32
  length: f32
  way: i32
}

let limit: f64 = 0

function linkAt(number: i32): Link {
  return changetype<Link>(links + <usize>(number - 1) * LINK_BYTES)
}

/** The bounds hold, for each landmark, the distance below which a vertex is short of all goals, and then that above which it is past them. */
function outside(own: usize, bounds: usize): v128 {
  const distances = v128.load(own)
  return f32x4.pmax(
    f32x4.sub(v128.load(bounds), distances),
    f32x4.sub(distances, v128.load(bounds, Bytes.Landmarks)),
  )
}

function restFrom(vertex: i32): f64 {
  let most = f32x4.splat(0)
  for (let at: usize = 0; at < <usize>Bytes.Landmarks; at += 16)
    most = f32x4.pmax(most, outside(landmarksOf(vertex) + at, local<usize>(Local.Bounds) + at))
  most = f32x4.pmax(most, v128.shuffle<f32>(most, most, 2, 3, 0, 1))
  return f32x4.extract_lane(f32x4.pmax(most, v128.shuffle<f32>(most, most, 1, 0, 3, 2)), 0)
}

function relax(root: i32, distance: f64, arcs: usize, ways: usize, first: i32, last: i32): void {
  for (; first < last; first += 32) {
    for (let bits = shortening(arcs, first, last, distance); bits; bits &= bits - 1) {
      const index = first + ctz(bits),
        arc = arcAt(arcs, index)
      const total = distance + <f64>arc.length
      // Two arcs may join the same vertices.
      if (total >= distanceTo(arc.to)) continue
      improve(arc.to, total, root).steps = wordAt(ways, index)
      const key = total + restFrom(arc.to)
      if (key <= limit) push(key, arc.to)
    }
  }
}

function expand(vertex: i32): void {
  if (arrivalAt(vertex).isExpanded) return
  arrivalAt(vertex).isExpanded = true
  const distance = distanceTo(vertex)
  const starts = tables.arcStarts
  relax(vertex, distance, tables.arcs, tables.ways, wordAt(starts, vertex), wordAt(starts, vertex + 1))
  for (let number = wordAt(vertexGoals, vertex); number; number = linkAt(number).next) {
    const link = linkAt(number)
    const total = distance + <f64>link.length
    if (!(total < distanceTo(link.node))) continue
    improve(link.node, total, vertex).steps = link.way
    announce(link.node, total)
  }
}

function followEvents(): void {
  while (queued > 0 && missing > 0 && !isFull) {
    const node = pop()
    if (node < tables.vertexCount) expand(node)
    else settle(node)
  }
  clearQueue()
}

function legWays(): usize {
  return legs + MOST_LEGS * Bytes.Arc
}

function findLegs(place: Place): void {
  collectInto(legs, legWays())
  addArcsFromPlace(place)
}

function widenBounds(vertex: i32, length: f32): void {
  const leg = f32x4.splat(length)
  for (let at: usize = 0; at < <usize>Bytes.Landmarks; at += 16) {
    const distances = v128.load(landmarksOf(vertex) + at),
      low = local<usize>(Local.Bounds) + at,
      high = low + Bytes.Landmarks
    v128.store(low, f32x4.pmin(v128.load(low), f32x4.add(distances, leg)))
    v128.store(high, f32x4.pmax(v128.load(high), f32x4.sub(distances, leg)))
  }
}

/** Finds the sought goals, from `first` to before `last`, that the graph puts within `longest` of the start. */
export function searchGraph(start: Place, first: i32, last: i32, longest: f64): void {
  limit = longest
  for (let k = 0; k < 2 * LANDMARKS; k++)
    store<f32>(local<usize>(Local.Bounds) + 4 * k, k < LANDMARKS ? Infinity : -Infinity)
  let linkCount = 0
  for (let index = first; index < last; index++) {
    if (!isSought(index)) continue
    findLegs(goalAt(index))
    for (let leg = 0; leg < arcCount; leg++) {
      const arc = arcAt(legs, leg),
        link = linkAt(++linkCount)
      link.next = wordAt(vertexGoals, arc.to)
      link.vertex = arc.to
      link.node = tables.vertexCount + index
      link.length = arc.length
      link.way = wordAt(legWays(), leg)
      setWord(vertexGoals, arc.to, linkCount)
      widenBounds(arc.to, arc.length)
    }
  }
  findLegs(start)
  relax(START, 0, legs, legWays(), 0, arcCount)
  followEvents()
  for (; linkCount > 0; linkCount--) setWord(vertexGoals, linkAt(linkCount).vertex, 0)
}
