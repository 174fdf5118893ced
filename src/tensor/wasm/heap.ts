// This folder runs WebAssembly for all the library. This file hands out its one memory, and `memory.ts` shares that among tensors,
// tables and scratch space. Then read `program.ts`, and `threads.ts` with `worker.ts`. `encode.ts` writes the programs that are
// compiled as they are needed.
import { checkWebAssembly } from '../../input/webassembly.js'
import { isPoisoning, POISON } from '../memory/poison.js'
import { HEAP_ADDRESS, MAX_PAGES, PAGE_BYTES } from './layout.js'
import { nodeProcess } from './worker.js'

interface Heap {
  readonly memory: WebAssembly.Memory
  readonly u8: Uint8Array
  readonly i32: Int32Array
  readonly f32: Float32Array
  readonly f64: Float64Array
}

export const isShared: boolean =
  typeof SharedArrayBuffer !== 'undefined' && globalThis.crossOriginIsolated !== false

export const MOST_BYTES = (MAX_PAGES - 1) * PAGE_BYTES - HEAP_ADDRESS
/** Growing has a fixed cost, so it is done in steps of at least so many pages. */
const PAGES_AT_ONCE = 64

let current: Heap | undefined
/** The free runs below `top`, in order of address. */
const holes: { address: number; bytes: number }[] = []
let top = HEAP_ADDRESS
/** Free memory below this has been used, and so was poisoned when it was freed. */
let highestTop = HEAP_ADDRESS

const viewsOf = (memory: WebAssembly.Memory): Heap => {
  const { buffer } = memory
  const [u8, i32] = [new Uint8Array(buffer), new Int32Array(buffer)]
  return { memory, u8, i32, f32: new Float32Array(buffer), f64: new Float64Array(buffer) }
}

const createMemory = (maximum: number): WebAssembly.Memory => {
  try {
    return new WebAssembly.Memory({ initial: 2 * (HEAP_ADDRESS / PAGE_BYTES), maximum, shared: isShared })
  } catch (error) {
    checkWebAssembly('the CPU device')
    // Shared memory reserves its maximum at once, which small devices refuse.
    if (maximum <= 2048) throw error
    return createMemory(Math.floor(maximum / 2))
  }
}

/** Views of the memory. They go stale whenever more of it is claimed, which may grow it. */
export const heap = (): Heap => (current ??= viewsOf(createMemory(MAX_PAGES - 1)))

const growBy = (pages: number): boolean => {
  const { memory } = heap()
  try {
    memory.grow(pages)
  } catch (error) {
    if ((error as Error).name === 'RangeError') return false
    throw error
  }
  current = viewsOf(memory)
  return true
}

const reaches = (end: number): boolean => {
  const pages = Math.ceil((end - heap().u8.length) / PAGE_BYTES)
  return pages <= 0 || (pages < PAGES_AT_ONCE && growBy(PAGES_AT_ONCE)) || growBy(pages)
}

/** SIMD loops may run 64 bytes past the end. Every address stays a multiple of 64, whose low bits the tracer uses for itself. */
export const padded = (bytes: number): number => Math.ceil(bytes / 64) * 64 + 64

const POISON_WORD = /* @__PURE__ */ (() => new Uint8Array(Int32Array.of(POISON).buffer))()
/** From this many bytes on, Node's Buffer fills shared memory up to three times as fast as a typed array does. */
const WORTH_A_BUFFER = 2048

export const poison = (address: number, bytes: number): void => {
  if (!isPoisoning) return
  const { i32 } = heap()
  const node = bytes >= WORTH_A_BUFFER && nodeProcess()?.getBuiltinModule('node:buffer')
  if (node) node.Buffer.from(i32.buffer, address, padded(bytes)).fill(POISON_WORD)
  else i32.fill(POISON, address / 4, (address + padded(bytes)) / 4)
}

/** Whether so many bytes are free in one piece, if the machine lets the memory grow to its limit. */
export const hasRoomFor = (bytes: number): boolean =>
  top + bytes <= HEAP_ADDRESS + MOST_BYTES || holes.some((hole) => hole.bytes >= bytes)

/** The address of the lowest free run of so many bytes, if there is one. Its contents are not set. */
export const claim = (wanted: number): number | undefined => {
  const bytes = padded(wanted)
  const at = holes.findIndex((hole) => hole.bytes >= bytes)
  const address = at < 0 ? top : holes[at].address
  if (at < 0) {
    if (!hasRoomFor(bytes) || !reaches(top + bytes)) return undefined
    top += bytes
  } else if (holes[at].bytes === bytes) holes.splice(at, 1)
  else holes[at] = { address: address + bytes, bytes: holes[at].bytes - bytes }
  if (top > highestTop) poison(address, wanted)
  highestTop = Math.max(highestTop, top)
  return address
}

export const free = (start: number, claimed: number): void => {
  poison(start, claimed)
  let [address, end] = [start, start + padded(claimed)]
  let first = 0
  while (first < holes.length && holes[first].address + holes[first].bytes < address) first++
  let last = first
  for (; last < holes.length && holes[last].address <= end; last++) {
    address = Math.min(address, holes[last].address)
    end = Math.max(end, holes[last].address + holes[last].bytes)
  }
  if (end < top) holes.splice(first, last - first, { address, bytes: end - address })
  else [top, holes.length] = [address, first]
}
