// The strip of faces that a path runs through, as the half-edges by which it enters each face after the first.
import { Edge, job, setWord, vertexAt, wordAt } from '../records'
import { codeOfArc, edgeOfArc } from '../search/graph'
import { crossEdge, leftward, locateCorner, Place, px, py, setPlace, unfoldAt, Unfolding } from '../unfold'
import { Arrival, arrivalAt, capacity, isFull, local, Local, overflow, START, strips } from '../workspace'

let strip: usize = 0
export let stripLength = 0

export function portalAt(index: i32): Edge {
  return changetype<Edge>(wordAt(strip, index))
}

function otherStrip(): usize {
  return strip == strips ? strips + 4 * <usize>capacity : strips
}

/** Begins an empty strip, and gives the address of the last one, which stays whole. */
export function newStrip(): usize {
  strip = otherStrip()
  stripLength = 0
  return otherStrip()
}

/** To step back over the last edge undoes that step. */
export function enter(portal: Edge): void {
  if (stripLength > 0 && portalAt(stripLength - 1).twin == portal) stripLength--
  else if (stripLength == capacity / 2) overflow()
  else setWord(strip, stripLength++, changetype<i32>(portal))
}

export function reverseStrip(): void {
  const length = stripLength,
    old = newStrip()
  for (let index = length - 1; index >= 0; index--) enter(changetype<Edge>(wordAt(old, index)).twin)
}

/** Goes to the next corner of the same vertex. */
export function stepRound(corner: Edge, isAnticlockwise: bool): Edge {
  const portal = isAnticlockwise ? corner.previous.twin : corner.twin
  enter(portal)
  return isAnticlockwise ? portal : portal.next
}

/** Goes round the vertex of `corner` to the face of `edge`, by the smaller angle or the only way. */
function goRound(corner: Edge, edge: Edge): void {
  const vertex = vertexAt(corner.vertex)
  let angle: f64 = -0.5 * corner.angle
  let spoke = corner
  for (; spoke.face != edge.face && !spoke.previous.isBoundary; spoke = spoke.previous.twin)
    angle += spoke.angle
  const isAnticlockwise = vertex.isOnBoundary
    ? spoke.face == edge.face
    : 2 * angle + spoke.angle <= vertex.angle
  while (corner.face != edge.face) corner = stepRound(corner, isAnticlockwise)
}

/** A short way is a half-edge's address plus a code below 32, as `followCode` reads it. This gives the half-edge. */
export function edgeOfWay(way: i32): Edge {
  return changetype<Edge>(way & ~31)
}

export function followWay(way: i32, isAside: bool): Edge {
  return followCode(edgeOfWay(way), way & 31, isAside)
}

/**
 * Gives the corner at the end of a straight leg. The edges on its way go into the strip, or are put aside. With code 0 the leg stays
 * in its face, and `portal` is that corner. Otherwise it is the first edge crossed, and the code's bits after the leading one say
 * which later crossings are to the left.
 */
function followCode(portal: Edge, code: i32, isAside: bool): Edge {
  const last = 31 - clz(code)
  for (let step = 0; step <= last; step++) {
    portal = (step == 0 ? portal : (code >> (last - step)) & 1 ? portal.previous : portal.next).twin
    if (isAside) setWord(local<usize>(Local.Leg), step, changetype<i32>(portal))
    else enter(portal)
  }
  return code ? portal.previous : portal
}

/** Follows a ray of the window that made an arrival. It repeats the window's arithmetic, so it makes the same choices. */
export function followRay(arrival: Arrival, start: Place): Edge {
  const flat = local<Unfolding>(Local.Flat),
    origin = local<Place>(Local.Origin)
  if (arrival.root >= 0) setPlace(origin, arrival.exit.previous, 0, 0)
  unfoldAt(arrival.root < 0 ? start : origin, flat)
  for (let exit = arrival.exit, step = 0; step < arrival.steps && !exit.isBoundary; step++) {
    crossEdge(flat, exit, flat)
    enter(flat.edge)
    locateCorner(flat, flat.edge.previous)
    exit =
      leftward(arrival.rayX, arrival.rayY, px, py, flat.ex, flat.ey) < 0 ? flat.edge.previous : flat.edge.next
  }
  return arrival.corner
}

/** Begins a strip, lists the nodes on the way to `node` in the other one, last first, and gives their number. */
function listNodes(node: i32): i32 {
  const nodes = newStrip()
  let count = 0
  for (; node != START && count < capacity; node = arrivalAt(node).root) setWord(nodes, count++, node)
  if (node != START) overflow()
  return node == START ? count : 0
}

export function stripOfWindows(start: Place, goal: i32): void {
  let corner = start.edge
  for (let index = listNodes(goal) - 1; index >= 0; index--) {
    const arrival = arrivalAt(wordAt(otherStrip(), index))
    if (arrival.root != START) goRound(corner, arrival.exit)
    corner = followRay(arrival, start)
  }
}

export function stripOfGraph(start: Place, goal: i32): void {
  let corner = start.edge
  for (let index = listNodes(goal) - 1; index > 0; index--) {
    const arrival = arrivalAt(wordAt(otherStrip(), index))
    const code = codeOfArc(arrival.steps)
    let edge = edgeOfArc(arrival.steps)
    // An arc along an edge has the face on its left. A search from the pair's end takes the other, to get the same strip.
    const along = edge.previous
    if (job.isReversed && code == 0 && along.vertex == arrival.root && !along.isBoundary) edge = along.twin
    if (arrival.root != START) goRound(corner, edge)
    corner = followCode(edge, code, false)
  }
  if (isFull) return
  // The last leg was found from the goal's side, so it is followed to its end and then back.
  const way = arrivalAt(goal).steps
  goRound(corner, followCode(edgeOfArc(way), codeOfArc(way), true))
  const leg = local<usize>(Local.Leg)
  for (let index = 31 - clz(codeOfArc(way)); index >= 0; index--)
    enter(changetype<Edge>(wordAt(leg, index)).twin)
}
