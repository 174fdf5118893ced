// A binary heap. An event is one integer, with the bits of its f32 key on top, so it is compared and moved at once.
import { capacity, events, overflow } from '../workspace'

export let queued = 0

function eventAt(index: i32): u64 {
  return load<u64>(events + ((<usize>index) << 3))
}

function setEvent(index: i32, event: u64): void {
  store<u64>(events + ((<usize>index) << 3), event)
}

function raise(at: i32, event: u64): void {
  for (; at > 1 && eventAt(at >> 1) > event; at >>= 1) setEvent(at, eventAt(at >> 1))
  setEvent(at, event)
}

export function clearQueue(): void {
  queued = 0
}

/** The key must not be negative. */
export function push(key: f64, item: i32): void {
  if (queued == capacity) return overflow()
  raise(++queued, ((<u64>reinterpret<u32>(<f32>key)) << 32) | (<u64>(<u32>item)))
}

export function leastKey(): f64 {
  return queued > 0 ? <f64>load<f32>(events, 12) : Infinity
}

/** The gap sinks to the bottom with no branch to mispredict, and the last event rises from there. */
export function pop(): i32 {
  const item = <i32>eventAt(1)
  const size = --queued
  const last = eventAt(size + 1)
  let at = 1
  for (let child = 2; child <= size; child = 2 * at) {
    child += i32(eventAt(child + 1) < eventAt(child))
    setEvent(at, eventAt(child))
    at = child
  }
  raise(at, last)
  return item
}
