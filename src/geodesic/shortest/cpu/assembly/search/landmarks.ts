// Graph distances from a few landmark vertices on each connected component, which are chosen by farthest-point sampling.
import { Bytes } from '../../constants'
import { arcAt, shortening } from './graph'
import { clearQueue, pop, push, queued } from './queue'
import { setWord, tables, vertexAt, wordAt } from '../records'
import { distanceTo, isFull, setDistance } from '../workspace'

export const LANDMARKS = Bytes.Landmarks / 4

/** An f32 for each vertex: the distance to the nearest landmark so far. */
let nearest: usize = 0
/** For each part, its next landmark. */
let chosen: usize = 0
/** A byte for each vertex. */
let areQueued: usize = 0

export function landmarksOf(vertex: i32): usize {
  return tables.landmarks + <usize>vertex * Bytes.Landmarks
}

/** Arcs are long, so a vertex's first distance is nearly its last, and it keeps its place in the queue when that improves. */
export function spreadFrom(vertex: i32): void {
  const distance = distanceTo(vertex),
    arcs = tables.arcs,
    last = wordAt(tables.arcStarts, vertex + 1)
  store<u8>(areQueued + vertex, 0)
  for (let first = wordAt(tables.arcStarts, vertex); first < last; first += 32) {
    let fresh: u32 = 0
    for (let bits = shortening(arcs, first, last, distance); bits; bits &= bits - 1) {
      const arc = arcAt(arcs, first + ctz(bits))
      setDistance(
        arc.to,
        f64x2.extract_lane(
          f64x2.pmin(f64x2.splat(distance + <f64>arc.length), f64x2.splat(distanceTo(arc.to))),
          0,
        ),
      )
      fresh |= ((<u32>load<u8>(areQueued + arc.to)) ^ 1) << ctz(bits)
      store<u8>(areQueued + arc.to, 1)
    }
    for (; fresh; fresh &= fresh - 1) {
      const to = arcAt(arcs, first + ctz(fresh)).to
      push(distanceTo(to), to)
    }
  }
}

function measureFromChosen(): void {
  for (let part = 0; part < tables.partCount; part++) {
    setDistance(wordAt(chosen, part), 0)
    push(0, wordAt(chosen, part))
  }
  while (queued > 0 && !isFull) spreadFrom(pop())
  clearQueue()
}

function keepAndChoose(landmark: i32): void {
  for (let part = 0; part < tables.partCount; part++) store<f32>(nearest + 4 * wordAt(chosen, part), 0)
  for (let vertex = 0; vertex < tables.vertexCount; vertex++) {
    const distance = <f32>distanceTo(vertex),
      part = tables.partCount > 1 ? vertexAt(vertex).spoke.part : 0
    const least = landmark > 0 ? min(load<f32>(nearest + 4 * vertex), distance) : distance
    store<f32>(landmarksOf(vertex) + 4 * landmark, distance)
    store<f32>(nearest + 4 * vertex, least)
    setDistance(vertex, Infinity)
    if (least > load<f32>(nearest + 4 * wordAt(chosen, part))) setWord(chosen, part, vertex)
  }
}

/** `room` has 9 bytes for each vertex. The first landmark of a part is its vertex of the greatest x. */
export function placeLandmarks(room: usize): void {
  nearest = room
  chosen = nearest + 4 * <usize>tables.vertexCount
  areQueued = chosen + 4 * <usize>tables.vertexCount
  memory.fill(areQueued, 0, tables.vertexCount)
  memory.fill(chosen, 255, 4 * tables.partCount)
  for (let vertex = 0; vertex < tables.vertexCount; vertex++) {
    const part = vertexAt(vertex).spoke.part,
      best = wordAt(chosen, part)
    if (best < 0 || vertexAt(vertex).x > vertexAt(best).x) setWord(chosen, part, vertex)
  }
  for (let landmark = 0; landmark < LANDMARKS; landmark++) {
    measureFromChosen()
    keepAndChoose(landmark)
  }
}
