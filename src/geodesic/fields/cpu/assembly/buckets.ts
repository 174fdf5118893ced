// The priority queue of fast marching. Wide stencils need only an approximate order, so most vertices wait in a ring of buckets, each a
// small fraction of an arc's length wide. A binary heap takes the vertices that are too far ahead, and those of very small faces.
import { Bytes } from '../constants'
import { setWord, vertexAt, wordAt } from '../../../shortest/cpu/assembly/records'
import { clearQueue, leastKey, pop, push, queued } from '../../../shortest/cpu/assembly/search/queue'
import { capacity, overflow, windows } from '../../../shortest/cpu/assembly/workspace'
import { BUCKETS, field, heads } from './job'
import { hasRivals } from './sources'
import { ownBlocks, slotCount } from './stencils'

/** How many buckets a typical arc spans, and how many an arc must span for the buckets to be fine enough. */
const PER_ARC = 12.0
const FEWEST: f32 = 4

/** It lies where the exact method keeps its windows. */
@unmanaged
class Entry {
  vertex: i32
  next: usize
}

/** Buckets for a unit of length, or 0 if only the heap is used. */
let density: f32 = 0
/** The bucket that is being emptied, and the key at its end. */
let current = 0
let limit: f64 = 0
let waiting = 0
let used: usize = 0
let free: usize = 0

/** With an arc of infinite length, the order is exact. */
export function startQueue(typicalArc: f64): void {
  clearQueue()
  memory.fill(heads, 0, 4 * BUCKETS)
  density = <f32>(PER_ARC / typicalArc)
  current = waiting = 0
  limit = reached = 0
  used = free = 0
}

export function isEmpty(): bool {
  return waiting + queued == 0
}

/** `arc` is the length of the step that gave the key. */
export function put(vertex: i32, key: f32, arc: f32): void {
  const ahead = key * density - <f32>current
  if (!(ahead < <f32>(BUCKETS - 1) && arc * density >= FEWEST)) return push(key, vertex)
  let entry = free
  if (entry) free = changetype<Entry>(entry).next
  else if (used == <usize>capacity) return overflow()
  else entry = windows + used++ * offsetof<Entry>()
  const bucket = (current + max(<i32>ahead, 0)) & (BUCKETS - 1)
  changetype<Entry>(entry).vertex = vertex
  changetype<Entry>(entry).next = wordAt(heads, bucket)
  setWord(heads, bucket, <i32>entry)
  waiting++
}

/** Reads the stencils of a bucket together, which brings them into the cache far sooner than one at a time. */
function fetchStencils(entry: usize): void {
  let sum = 0
  for (; entry; entry = changetype<Entry>(entry).next) {
    const at = ownBlocks(field.stencils, changetype<Entry>(entry).vertex)
    sum +=
      slotCount(changetype<Entry>(entry).vertex) +
      load<i32>(at) +
      load<i32>(at, Bytes.Block) +
      load<i32>(at, 2 * Bytes.Block)
    if (hasRivals) sum += load<i32>(changetype<usize>(vertexAt(changetype<Entry>(entry).vertex)), 8)
  }
  // The sum is stored so that the loads are not optimised away.
  setWord(heads, BUCKETS, sum)
}

/** No vertex that is still waiting has a much lower key than this. */
export let reached: f64 = 0

function moveTo(bucket: i32): void {
  current = bucket
  reached = <f64>bucket / density
  limit = <f64>(bucket + 1) / density
}

/** The queue must not be empty. */
export function take(): i32 {
  while (waiting > 0 && !wordAt(heads, current & (BUCKETS - 1)) && !(leastKey() < limit)) {
    moveTo(current + 1)
    fetchStencils(wordAt(heads, current & (BUCKETS - 1)))
  }
  if (queued > 0 && (waiting == 0 || leastKey() < limit)) {
    if (waiting == 0) moveTo(<i32>min(leastKey() * density, 1e9))
    reached = leastKey()
    return pop()
  }
  const entry = changetype<Entry>(wordAt(heads, current & (BUCKETS - 1)))
  setWord(heads, current & (BUCKETS - 1), <i32>entry.next)
  entry.next = free
  free = changetype<usize>(entry)
  waiting--
  return entry.vertex
}
