// For each vertex, a list of the seeds that are nearly its nearest. Each seed has a front of its own, which spreads only as far as
// it can matter to the seed's cell.
import {
  edgeAt,
  partAt,
  realAt,
  setReal,
  setWord,
  tables,
  Vector,
  vertexAt,
  wordAt,
} from '../../../../shortest/cpu/assembly/records'
import { clearQueue, pop, push, queued } from '../../../../shortest/cpu/assembly/search/queue'
import { isFull, overflow } from '../../../../shortest/cpu/assembly/workspace'
import { isEmpty, put, startQueue, take } from '../buckets'
import { leaveVertex, nextCorner, passVertex, SLACK, startFront } from '../front'
import { slopeOf, sweepSlopes } from '../gradient'
import { clearNode, clearNodes, field, nodeAt, roughOf, settleByFacesIf, unit } from '../job'
import { clearLegs } from '../legs'
import { startGroup, Source, sourceAt, squaredChord, unlistSource } from '../sources'
import { firstBlock, slotAt, slotCount, typicalArc } from '../stencils'

/** As `../../cells.ts` writes it. Each seed is two sources, which on a one-sided part are on its two sides. */
@unmanaged
export class Cells {
  /** By fan, or 0 for 1 everywhere. */
  densities: usize
  /** Results: the energy; each seed's mass and gradient; and each vertex's seed. The distances are the job's row. */
  energy: usize
  masses: usize
  gradient: usize
  owners: usize
  /** Working memory. By fan: an upper bound on the distance to the nearest seed, the longest edge of its faces, and the last arrival. */
  bounds: usize
  longest: usize
  heads: usize
  /** By fan: the last turn that queued it, and room to list it. By seed: room for one word, and for three. */
  visits: usize
  touched: usize
  turns: usize
  rivals: usize
  arrivals: usize
  arrivalRoom: i32
  /** Set if the arrivals did not fit. */
  needsRoom: i32
}

/** The vector is the slope of d²/2, where d is the distance to the seed. */
@unmanaged
export class Arrival extends Vector {
  square: f64
  /** The arrival of an earlier turn at the same vertex, or 0. */
  next: Arrival
  /** The seed's place in the order in which the fronts were spread. */
  turn: i32
}

/** A seed can own part of a face only if it is within two edges of being nearest at each corner. */
const MARGIN = 2.1

export let cells: Cells = changetype<Cells>(0)
let arrivalCount = 0

export function isNone(arrival: Arrival): bool {
  return changetype<usize>(arrival) == 0
}

export function lastArrivalAt(vertex: i32): Arrival {
  return changetype<Arrival>(wordAt(cells.heads, vertex))
}

/** The first arrival in a list whose turn is not after this one. */
export function skipTo(arrival: Arrival, turn: i32): Arrival {
  while (!isNone(arrival) && arrival.turn > turn) arrival = arrival.next
  return arrival
}

function lowerBound(vertex: i32, distance: f64, arc: f64): void {
  const bound = realAt(cells.bounds, vertex)
  setReal(cells.bounds, vertex, reinterpret<f64>(min(reinterpret<u64>(bound), reinterpret<u64>(distance))))
  if (distance + SLACK * arc < bound) put(vertex, roughOf(distance), roughOf(arc))
}

/** Dijkstra's algorithm along the stencils' arcs, in the rough order that a front keeps. */
function findBounds(): void {
  startQueue(typicalArc())
  for (let vertex = 0; vertex < tables.vertexCount; vertex++) setReal(cells.bounds, vertex, Infinity)
  for (let index = 0; index < field.sourceCount; index++)
    for (let corner = sourceAt(index).edge, k = 0; k < 3; k++, corner = corner.next)
      lowerBound(corner.vertex, sqrt(squaredChord(sourceAt(index), vertexAt(corner.vertex))), 0)
  while (!isEmpty() && !isFull) {
    const vertex = take(),
      distance = realAt(cells.bounds, vertex)
    for (let index = 0; index < slotCount(vertex); index++) {
      const slot = slotAt(firstBlock(vertex), index)
      lowerBound(slot.vertex, distance + slot.arc, slot.arc)
    }
  }
  clearQueue()
}

/** The seeds that are most nearly nearest to a corner come first: the rim of a crowd, which then hems in the rest. */
function chooseTurns(): void {
  for (let seed = 0; 2 * seed < field.sourceCount; seed++) {
    const source = sourceAt(2 * seed)
    let lag = Infinity
    for (let corner = source.edge, k = 0; k < 3; k++, corner = corner.next)
      lag = min(
        lag,
        sqrt(squaredChord(source, vertexAt(corner.vertex))) - realAt(cells.bounds, corner.vertex),
      )
    push(roughOf(max(lag, 0)), seed)
  }
  for (let turn = 0; queued > 0; turn++) setWord(cells.turns, turn, pop())
}

/** Whether the earlier seeds leave any of the edge between two vertices to the one whose front has passed both. */
function leavesRoom(a: i32, b: i32): bool {
  const squareA = nodeAt(a).value * nodeAt(a).value,
    squareB = nodeAt(b).value * nodeAt(b).value
  if (squareB == Infinity) return false
  let low: f64 = 0,
    high: f64 = 1
  for (let atA = lastArrivalAt(a), atB = lastArrivalAt(b); !isNone(atA); atA = atA.next) {
    atB = skipTo(atB, atA.turn)
    if (isNone(atB) || atB.turn < atA.turn) continue
    const leadA = atA.square - squareA,
      leadB = atB.square - squareB
    if (leadA < 0 && leadB < 0) return false
    if (leadA < 0) low = max(low, leadA / (leadA - leadB))
    if (leadB < 0) high = min(high, leadA / (leadA - leadB))
    if (low > high) return false
  }
  return true
}

/** Whether the cell may hold a vertex, or a part of an edge from there to one that has been passed. */
function mayOwnBeside(vertex: i32): bool {
  if (nodeAt(vertex).value <= realAt(cells.bounds, vertex)) return true
  for (let corner = vertexAt(vertex).spoke; changetype<usize>(corner); corner = nextCorner(corner)) {
    if (leavesRoom(vertex, corner.next.vertex)) return true
    if (corner.previous.isBoundary && leavesRoom(vertex, corner.previous.vertex)) return true
  }
  return false
}

function addArrival(vertex: i32, turn: i32): void {
  if (arrivalCount == cells.arrivalRoom) {
    cells.needsRoom = 1
    return overflow()
  }
  const arrival = changetype<Arrival>(cells.arrivals + <usize>arrivalCount * offsetof<Arrival>())
  const distance = nodeAt(vertex).value,
    slope = slopeOf(nodeAt(vertex).leg)
  arrival.x = distance * slope.x
  arrival.y = distance * slope.y
  arrival.z = distance * slope.z
  arrival.square = distance * distance
  arrival.turn = turn
  arrivalCount++
  arrival.next = lastArrivalAt(vertex)
  setWord(cells.heads, vertex, changetype<i32>(arrival))
  setReal(cells.bounds, vertex, min(realAt(cells.bounds, vertex), distance))
}

/** In a crowd every seed is nearly the nearest everywhere, but a cell is connected, so a front stops soon after its last edge. */
function spreadSeed(turn: i32, source: Source, overleaf: Source): void {
  clearLegs(true)
  startGroup(source.index, 1)
  // Cells cannot be handed over to the exact method. By faces a front is slower, but exact on a plane whatever their shape.
  settleByFacesIf(partAt(source.edge.part).isCoarse)
  startQueue(typicalArc())
  startFront(source)
  if (overleaf.edge != source.edge) startFront(overleaf)
  for (let side = 0; side < 2; side++) {
    const own = side ? overleaf : source
    leaveVertex(own)
    // A seed at a vertex has settled that, and it must still be listed.
    put(own.edge.vertex, 0, 0)
  }
  let horizon = (1 + 1e-6) * source.edge.size,
    touchedCount = 0
  while (!isEmpty() && !isFull) {
    const vertex = take(),
      node = nodeAt(vertex)
    if (wordAt(cells.visits, vertex) != turn) setWord(cells.touched, touchedCount++, vertex)
    setWord(cells.visits, vertex, turn)
    const margin = MARGIN * realAt(cells.longest, vertex)
    if (unit * node.key > min(horizon, realAt(cells.bounds, vertex) + margin)) continue
    passVertex(vertex)
    if (node.value < Infinity && node.value + margin > horizon && mayOwnBeside(vertex))
      horizon = node.value + margin
  }
  clearQueue()
  source.isLeftOut = overleaf.isLeftOut = true
  if (!isFull) sweepSlopes()
  while (touchedCount > 0) {
    const vertex = wordAt(cells.touched, --touchedCount)
    if (nodeAt(vertex).leg > 0 && !isFull) addArrival(vertex, turn)
    clearNode(vertex)
  }
  unlistSource(source)
  unlistSource(overleaf)
}

/** For numbers that are not negative, with no branch. */
function larger(a: f64, b: f64): f64 {
  return reinterpret<f64>(max(reinterpret<u64>(a), reinterpret<u64>(b)))
}

function measureEdges(): void {
  memory.fill(cells.longest, 0, 8 * tables.vertexCount)
  for (let face = 0; face < tables.faceCount; face++) {
    const longest = larger(edgeAt(face, 0).length, larger(edgeAt(face, 1).length, edgeAt(face, 2).length))
    for (let k = 0; k < 3; k++) {
      const vertex = edgeAt(face, k).vertex
      setReal(cells.longest, vertex, larger(longest, realAt(cells.longest, vertex)))
    }
  }
}

export function findArrivals(given: Cells): void {
  cells = given
  arrivalCount = 0
  memory.fill(cells.heads, 0, 4 * tables.vertexCount)
  memory.fill(cells.visits, 255, 4 * tables.vertexCount)
  clearNodes()
  measureEdges()
  findBounds()
  chooseTurns()
  for (let turn = 0; 2 * turn < field.sourceCount && !isFull; turn++) {
    const seed = wordAt(cells.turns, turn)
    spreadSeed(turn, sourceAt(2 * seed), sourceAt(2 * seed + 1))
  }
}
