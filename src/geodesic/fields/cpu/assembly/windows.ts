// Computes a field by exact window propagation, and records it as legs, as fast marching does.
import { Edge, setWord, tables, wordAt } from '../../../shortest/cpu/assembly/records'
import { followEvents, open, shineFromStart } from '../../../shortest/cpu/assembly/search/exact'
import { setMissing } from '../../../shortest/cpu/assembly/search/goals'
import { reachCorner, startWindows, Window } from '../../../shortest/cpu/assembly/search/windows'
import {
  copyPlace,
  locateCorner,
  Place,
  px,
  py,
  unfoldAt,
  ux,
  uy,
} from '../../../shortest/cpu/assembly/unfold'
import {
  arrivalAt,
  distanceTo,
  forgetDistances,
  isFull,
  local,
  Local,
} from '../../../shortest/cpu/assembly/workspace'
import { field, nodeAt, sweep } from './job'
import { BY_WINDOWS, From, keepLeg, nextLeg } from './legs'
import { isExact, Source, sourceAt } from './sources'

/**
 * The rays that leave a segment at right angles are taken to come from a point this many of its lengths behind it. That makes a
 * distance too long by a millionth of the segment at most.
 */
const BEHIND = 1.25e5

/** A source has three roots: its start, and the points behind its left and right sides. */
function rootOf(source: Source, side: i32): i32 {
  return ~(4 * source.index + side + 1)
}

/** Finds the place of a source's root, which for a segment's side is far outside its face. */
export function placeRoot(root: i32, place: Place): Source {
  const source = sourceAt(~root >> 2),
    side = <f64>((~root & 3) - 1)
  copyPlace(source, place)
  if (side == 0) return source
  place.x += 0.5 * source.dx + side * BEHIND * source.dy
  place.y += 0.5 * source.dy - side * BEHIND * source.dx
  return source
}

/** Opens the windows of the rays that leave a segment to its left, with `side` 1, or to its right, with -1. */
function shineFromSide(source: Source, side: i32): void {
  const lamp = local<Window>(Local.Lamp),
    root = local<Place>(Local.Start)
  lamp.root = rootOf(source, side)
  placeRoot(lamp.root, root)
  unfoldAt(root, lamp)
  const behind = BEHIND * sqrt(source.dx * source.dx + source.dy * source.dy),
    shift = side > 0 ? 0.0 : 1.0
  lamp.rootDistance = -behind
  lamp.exit = source.edge
  lamp.steps = 0
  const lx = (source.x + shift * source.dx - root.x) / behind,
    ly = (source.y + shift * source.dy - root.y) / behind,
    rx = (source.x + (1 - shift) * source.dx - root.x) / behind,
    ry = (source.y + (1 - shift) * source.dy - root.y) / behind
  for (let exit: Edge = source.edge, k = 0; k < 3; k++, exit = exit.next) {
    locateCorner(lamp, exit)
    const ax = px,
      ay = py,
      toA = sqrt(ax * ax + ay * ay)
    const isInRight = rx * ay >= ry * ax
    if (isInRight && ax * ly >= ay * lx && toA >= behind) reachCorner(lamp, ax, ay, exit, ux, uy)
    locateCorner(lamp, exit.next)
    const toB = sqrt(px * px + py * py),
      isInLeft = px * ly >= py * lx
    const leftX = isInLeft ? px / toB : lx,
      leftY = isInLeft ? py / toB : ly,
      rightX = isInRight ? ax / toA : rx,
      rightY = isInRight ? ay / toA : ry
    // The root of a tiny segment is near, so an edge may lie behind it, where the wedge's two sides are the other way round.
    const isAhead = ax * ly > ay * lx && rx * py > ry * px && ax * py > ay * px
    if (isAhead && rightX * leftY > rightY * leftX) open(lamp, exit, leftX, leftY, rightX, rightY)
  }
}

/** Adds the leg of a vertex whose root has one. */
function addLeg(vertex: i32): void {
  const arrival = arrivalAt(vertex),
    leg = nextLeg(),
    node = nodeAt(vertex)
  leg.value = node.value = distanceTo(vertex)
  leg.vertex = vertex
  leg.way = BY_WINDOWS
  leg.x = arrival.backX
  leg.y = arrival.backY
  leg.from = arrival.root < 0 ? From.Source : From.Vertex
  leg.first = arrival.root < 0 ? 0 : nodeAt(arrival.root).leg
  leg.source =
    arrival.root < 0 ? sourceAt(~arrival.root >> 2) : changetype<Source>(nodeAt(arrival.root).source)
  node.source = changetype<usize>(leg.source)
  node.leg = keepLeg()
}

/** Finds the field of those sources, from `first` to before `last`, that are on parts for the exact method. */
export function spreadWindows(first: i32, last: i32): void {
  startWindows(field.radius, Infinity)
  setMissing(1)
  let isNeeded = false
  for (let index = first; index < last && !isFull; index++) {
    const source = sourceAt(index)
    if (!isExact(source) || source.isLeftOut) continue
    isNeeded = true
    shineFromStart(source, rootOf(source, 0))
    if (!source.isPoint) for (let side = -1; side < 2; side += 2) shineFromSide(source, side)
  }
  if (!isNeeded) return
  followEvents()
  for (let vertex = 0; vertex < tables.vertexCount && !isFull; vertex++) {
    if (distanceTo(vertex) == Infinity) continue
    let waiting = 0
    for (
      let own = vertex;
      own >= 0 && nodeAt(own).value == Infinity && waiting < tables.vertexCount;
      own = arrivalAt(own).root
    )
      setWord(sweep, waiting++, own)
    while (waiting > 0) addLeg(wordAt(sweep, --waiting))
  }
  forgetDistances()
}
