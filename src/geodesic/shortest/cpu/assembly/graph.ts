// The default method's graph. Its arcs join the vertices that see each other across a few edges, so that its ways are
// nearly as short as the surface's in every direction.
import { Bytes, Limit } from '../constants'
import { Edge, setWord, tables, vertexAt } from './records'
import { crossEdge, leftward, locateCorner, Place, px, py, setPlace, unfoldAt, Unfolding } from './unfold'
import { local, Local } from './workspace'

@unmanaged
export class Arc {
  to: i32
  length: f32
}

/** A vertex that is nearer than this angle to the line through another is reached by way of that one. */
const HIDDEN = 1e-6

// Each arc has a way: a half-edge plus a code below 32. With code 0 the arc stays in its face and that is the corner at its end.
// Otherwise it is the first edge crossed, and the code's bits after the leading one say which later crossings are to the left.

let arcs: usize = 0
let ways: usize = 0
export let arcCount = 0

export function collectInto(arcsAt: usize, waysAt: usize): void {
  arcs = arcsAt
  ways = waysAt
  arcCount = 0
}

export function arcAt(array: usize, index: i32): Arc {
  return changetype<Arc>(array + <usize>index * Bytes.Arc)
}

/** Adds an arc to a corner of the unfolded face, and leaves it located. */
function addArc(flat: Unfolding, corner: Edge, way: i32): void {
  locateCorner(flat, corner)
  arcAt(arcs, arcCount).to = corner.vertex
  arcAt(arcs, arcCount).length = <f32>sqrt(px * px + py * py)
  setWord(ways, arcCount++, way)
}

/** Adds the apexes that are seen between two directions, from the face across `exit` on. */
function lookAcross(from: Unfolding, exit: Edge, lx: f64, ly: f64, rx: f64, ry: f64, way: i32, depth: i32): void {
  if (exit.isBoundary) return
  const flat = local<Unfolding>(Local.Sights + depth)
  crossEdge(from, exit, flat)
  locateCorner(flat, flat.edge.previous)
  const cx = px,
    cy = py
  const margin = HIDDEN * (abs(cx) + abs(cy))
  const goesLeft = leftward(lx, ly, cx, cy, flat.ex, flat.ey) < -margin * (abs(lx) + abs(ly)),
    goesRight = leftward(rx, ry, cx, cy, flat.ex, flat.ey) > margin * (abs(rx) + abs(ry))
  if (goesLeft && goesRight) addArc(flat, flat.edge.previous, way)
  if (depth == Limit.ArcDepth) return
  const longer = way + (way & 31)
  if (goesLeft)
    lookAcross(flat, flat.edge.previous, lx, ly, goesRight ? cx : rx, goesRight ? cy : ry, longer + 1, depth + 1)
  if (goesRight) lookAcross(flat, flat.edge.next, goesLeft ? cx : lx, goesLeft ? cy : ly, rx, ry, longer, depth + 1)
}

/** Adds the arc to the start of `exit`, and those across it. */
function lookAt(flat: Unfolding, exit: Edge): void {
  addArc(flat, exit, changetype<i32>(exit))
  const rx = px,
    ry = py
  locateCorner(flat, exit.next)
  lookAcross(flat, exit, px, py, rx, ry, changetype<i32>(exit) + 1, 1)
}

export function addArcsFromPlace(place: Place): void {
  const flat = local<Unfolding>(Local.Sights)
  unfoldAt(place, flat)
  for (let exit = place.edge, k = 0; k < 3; k++, exit = exit.next) lookAt(flat, exit)
}

function addArcsFromVertex(index: i32): void {
  const flat = local<Unfolding>(Local.Sights),
    place = local<Place>(Local.Origin)
  let spoke = vertexAt(index).spoke
  do {
    setPlace(place, spoke, 0, 0)
    unfoldAt(place, flat)
    lookAt(flat, spoke.next)
    if (spoke.previous.isBoundary) return addArc(flat, spoke.previous, changetype<i32>(spoke.previous))
    spoke = spoke.previous.twin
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
