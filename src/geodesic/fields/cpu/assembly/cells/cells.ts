// Integrates over the Voronoi cells, face by face. In a plane, the squared distances to all seeds differ from their linear
// interpolants by the same quadratic, so cells are cut out by straight lines and integrated exactly.
import { Outcome } from '../../../../shortest/cpu/constants'
import {
  Edge,
  edgeAt,
  realAt,
  setReal,
  setWord,
  tables,
  Vector,
  wordAt,
} from '../../../../shortest/cpu/assembly/records'
import { capacity, isFull, overflow, windows } from '../../../../shortest/cpu/assembly/workspace'
import { field, FieldJob, nodeAt, openField } from '../job'
import { clearLegs, legAt } from '../legs'
import { Source, sourceAt } from '../sources'
import { addScaled, vectorAt } from '../sums'
import { spreadWindows } from '../windows'
import { Arrival, Cells, cells, findArrivals, isNone, lastArrivalAt, skipTo } from './arrivals'

/** A polygon in barycentric coordinates. It lies where the exact method keeps its windows, and so does the room to clip it into. */
let polygon: usize = 0
let sides = 0
/** The density at the face's corners. */
let densityA: f64 = 1
let densityB: f64 = 1
let densityC: f64 = 1

function dot(point: Vector, a: f64, b: f64, c: f64): f64 {
  return point.x * a + point.y * b + point.z * c
}

function setPoint(point: Vector, x: f64, y: f64, z: f64): void {
  point.x = x
  point.y = y
  point.z = z
}

/** Keeps the part of the polygon in which the linear function with these values at the corners is not negative. */
function clip(a: f64, b: f64, c: f64): void {
  if (2 * sides > capacity) return overflow()
  const kept = polygon == windows ? windows + <usize>capacity * offsetof<Vector>() : windows
  let count = 0
  for (let index = 0; index < sides; index++) {
    const from = vectorAt(polygon, index),
      to = vectorAt(polygon, index + 1 < sides ? index + 1 : 0)
    const here = dot(from, a, b, c),
      there = dot(to, a, b, c)
    if (here >= 0) setPoint(vectorAt(kept, count++), from.x, from.y, from.z)
    if (here >= 0 == there >= 0) continue
    const t = here / (here - there)
    setPoint(
      vectorAt(kept, count++),
      from.x + t * (to.x - from.x),
      from.y + t * (to.y - from.y),
      from.z + t * (to.z - from.z),
    )
  }
  polygon = kept
  sides = count
}

function rivalAt(index: i32, corner: i32): Arrival {
  return changetype<Arrival>(wordAt(cells.rivals, 3 * index + corner))
}

/** Lists the three arrivals of each seed that has reached all the corners of a face, and gives the number of those seeds. */
function listRivals(edge: Edge): i32 {
  let count = 0
  let b = lastArrivalAt(edge.next.vertex),
    c = lastArrivalAt(edge.previous.vertex)
  for (let a = lastArrivalAt(edge.vertex); !isNone(a); a = a.next) {
    b = skipTo(b, a.turn)
    c = skipTo(c, a.turn)
    if (isNone(b) || isNone(c) || b.turn < a.turn || c.turn < a.turn) continue
    setWord(cells.rivals, 3 * count, changetype<i32>(a))
    setWord(cells.rivals, 3 * count + 1, changetype<i32>(b))
    setWord(cells.rivals, 3 * count++ + 2, changetype<i32>(c))
  }
  return count
}

/** Cuts out what is left to one of a face's rivals. Of two that are level all over it, the earlier has it all. */
function cutRegion(count: i32, own: i32): void {
  polygon = windows
  sides = 3
  for (let k = 0; k < 3; k++) setPoint(vectorAt(polygon, k), f64(k == 0), f64(k == 1), f64(k == 2))
  for (let step = 1; step < count && sides > 0; step++) {
    // Outward from its own turn: seeds in a row are in order, and the nearest two spare it the cuts of all the others.
    const other = (own + count + (step & 1 ? (step + 1) >> 1 : -(step >> 1))) % count
    const a = rivalAt(other, 0).square - rivalAt(own, 0).square,
      b = rivalAt(other, 1).square - rivalAt(own, 1).square,
      c = rivalAt(other, 2).square - rivalAt(own, 2).square
    if (a <= 0 && b <= 0 && c <= 0 && (a + b + c < 0 || other > own)) sides = 0
    else if (a < 0 || b < 0 || c < 0) clip(a, b, c)
  }
}

/** Adds a corner's share to a seed's sums, and gives its share of twice the energy. `moment` is the integral of its weight. */
function addCorner(arrival: Arrival, moment: f64): f64 {
  const seed = wordAt(cells.turns, arrival.turn)
  setReal(cells.masses, seed, realAt(cells.masses, seed) + moment)
  addScaled(vectorAt(cells.gradient, seed), moment, arrival.x, arrival.y, arrival.z)
  return moment * arrival.square
}

/** The same for all three corners, from the integrals of the density times their weights over the polygon. */
function addRegion(own: i32, area: f64): f64 {
  let x: f64 = 0,
    y: f64 = 0,
    z: f64 = 0
  for (let index = 2; index < sides; index++) {
    const a = vectorAt(polygon, 0),
      b = vectorAt(polygon, index - 1),
      c = vectorAt(polygon, index)
    const share = (area * ((b.y - a.y) * (c.z - a.z) - (b.z - a.z) * (c.y - a.y))) / 12
    const atA = dot(a, densityA, densityB, densityC),
      atB = dot(b, densityA, densityB, densityC),
      atC = dot(c, densityA, densityB, densityC)
    const total = atA + atB + atC
    x += share * ((atA + total) * a.x + (atB + total) * b.x + (atC + total) * c.x)
    y += share * ((atA + total) * a.y + (atB + total) * b.y + (atC + total) * c.y)
    z += share * ((atA + total) * a.z + (atB + total) * b.z + (atC + total) * c.z)
  }
  return addCorner(rivalAt(own, 0), x) + addCorner(rivalAt(own, 1), y) + addCorner(rivalAt(own, 2), z)
}

/** A seed takes part in the exact field if the polygon is in another face than its own, or holds a corner. */
function noteReach(source: Source, edge: Edge): void {
  if (!source.isLeftOut) return
  source.isLeftOut = source.edge.source >> 1 == edge.source >> 1
  for (let index = 0; index < sides; index++) {
    const point = vectorAt(polygon, index)
    if (max(point.x, max(point.y, point.z)) > 1 - 1e-6) source.isLeftOut = false
  }
}

function densityAt(corner: Edge): f64 {
  return cells.densities ? realAt(cells.densities, corner.vertex) : 1
}

/** Gives a face's share of twice the energy. */
function integrateFace(edge: Edge): f64 {
  const count = listRivals(edge)
  if (count == 0) return 0
  const next = edge.next,
    previous = edge.previous
  const area = 0.5 * edge.length * previous.length * edge.sin
  densityA = densityAt(edge)
  densityB = densityAt(next)
  densityC = densityAt(previous)
  const twice = 2 * (densityA + densityB + densityC)
  let doubled =
    (-area / 60) *
    (next.length * next.length * (twice - densityA) +
      previous.length * previous.length * (twice - densityB) +
      edge.length * edge.length * (twice - densityC))
  for (let own = 0; own < count; own++) {
    cutRegion(count, own)
    if (sides == 0) continue
    doubled += addRegion(own, area)
    noteReach(sourceAt(2 * wordAt(cells.turns, rivalAt(own, 0).turn)), edge)
  }
  return doubled
}

/** Gives each of the user's vertices its nearest seed: by the exact method where that has been used, and otherwise by the fronts. */
function chooseOwners(): void {
  for (let vertex = 0; vertex < field.readingCount; vertex++) {
    let least = Infinity,
      owner = -1
    for (let at = wordAt(field.fanStarts, vertex); at < wordAt(field.fanStarts, vertex + 1); at++) {
      const fan = wordAt(field.fans, at),
        leg = legAt(nodeAt(fan).leg),
        isExact = nodeAt(fan).leg > 0
      for (let arrival = lastArrivalAt(fan); isExact || !isNone(arrival); arrival = arrival.next) {
        const square = isExact ? leg.value * leg.value : arrival.square,
          seed = isExact ? leg.source.index / 2 : wordAt(cells.turns, arrival.turn)
        if (square < least || (square == least && seed < owner)) {
          least = square
          owner = seed
        }
        if (isExact) break
      }
    }
    setReal(field.rows, vertex, sqrt(least))
    setWord(cells.owners, vertex, owner)
  }
}

export function cellsTask(given: FieldJob, task: i32, thread: i32): void {
  openField(given, thread)
  findArrivals(changetype<Cells>(given.more))
  memory.fill(cells.masses, 0, 4 * field.sourceCount)
  memory.fill(cells.gradient, 0, 12 * field.sourceCount)
  let doubled: f64 = 0
  for (let face = 0; face < tables.faceCount && !isFull; face++) {
    // The second side of a one-sided part's face is left out.
    if (face == 0 || edgeAt(face - 1, 0).source >> 1 != edgeAt(face, 0).source >> 1)
      doubled += integrateFace(edgeAt(face, 0))
  }
  setReal(cells.energy, 0, doubled / 2)
  clearLegs(true)
  if (!isFull) spreadWindows(0, field.sourceCount)
  if (!isFull) chooseOwners()
  setWord(field.outcomes, task, isFull && !cells.needsRoom ? Outcome.NeedsRoom : Outcome.Done)
}
