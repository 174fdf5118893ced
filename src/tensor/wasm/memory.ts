// Shares Wasm memory among large tensors, tables that can be rebuilt, and scratch space for the running operation.
import { LimitError, showBytes } from '../../input/limits.js'
import { warnOnce } from '../../input/options.js'
import type { Values } from '../backend.js'
import { Slot, Store } from '../memory/store.js'
import { claim, free, hasRoomFor, heap, MOST_BYTES, padded, poison } from './heap.js'

export { heap }

/** Scratch space is claimed in pieces of at least this size. The first is kept, and serves most operations. */
const PIECE_BYTES = 2 ** 18

const storeOf = (firstBytes: number, mostBytes: number): Store<number> =>
  new Store({ firstBytes, mostBytes, free: (address, { bytes }) => free(address, bytes) })

export const tensors: Store<number> = /* @__PURE__ */ storeOf(16 * 2 ** 20, 2 ** 29)
const tables = /* @__PURE__ */ storeOf(32 * 2 ** 20, Infinity)

const tableOf = new WeakMap<object, Slot<number>>()
/** The tables that have been evicted because the memory was full. */
const displaced = new WeakSet<Slot<number>>()
/** The tables and the pieces of scratch space of the running operation. */
const tablesInUse: Slot<number>[] = []
const pieces: [address: number, bytes: number][] = []
let [scratchAddress, scratchEnd] = [0, 0]

/** Frees something for want of memory, and says whether it could. Tensors go first, as they come back sooner. */
const displace = (): boolean => {
  if (tensors.evictOldest()) return true
  const table = tables.evictOldest()
  if (!table) return false
  if (displaced.has(table))
    warnOnce(
      "the tables of the meshes in use do not fit in the CPU device's memory together with the work, so they are built again and again; finish one kind of work on one mesh before starting the next",
    )
  displaced.add(table)
  return true
}

const refuse = (bytes: number, isMachine: boolean): never => {
  const limit = isMachine ? "this machine's limit" : "the CPU device's limit of 4 GiB"
  throw new LimitError(`it needs ${showBytes(bytes)} of working memory, beyond ${limit}`)
}

const claimed = (bytes: number): number => {
  for (;;) {
    const address = claim(bytes)
    if (address !== undefined) return address
    if (bytes > MOST_BYTES || !displace()) {
      const inTables = tablesInUse.reduce((sum, table) => sum + table.bytes, 0)
      const others = pieces.reduce((sum, piece) => sum + piece[1], inTables)
      return refuse(bytes + others, hasRoomFor(padded(bytes)))
    }
  }
}

/** Gives a slot an address in a store. */
export const place = (slot: Slot<number>, store = tensors): number => {
  store.makeRoomFor(slot)
  store.admit(slot, claimed(slot.bytes))
  return slot.place as number
}

/**
 * Starts an operation: addresses of scratch space and of tables from earlier calls are no longer valid. A large operation says
 * about how many bytes it needs, so that it is refused at once, or finds them in one piece.
 */
export const resetScratch = (bytes = 0): void => {
  while (tablesInUse.length > 0) (tablesInUse.pop() as Slot<number>).pins--
  while (pieces.length > 1) free(...(pieces.pop() as [number, number]))
  if (pieces.length === 0) pieces.push([claimed(PIECE_BYTES), PIECE_BYTES])
  scratchAddress = pieces[0][0]
  scratchEnd = scratchAddress + PIECE_BYTES
  if (bytes > MOST_BYTES) refuse(bytes, false)
  while (!hasRoomFor(bytes) && displace());
}

/** Uninitialised space, aligned to a cache line, that lasts until `resetScratch`. */
export const scratch = (bytes: number): number => {
  if (scratchAddress + padded(bytes) > scratchEnd) {
    const size = Math.max(bytes, PIECE_BYTES)
    const address = claimed(size)
    pieces.push([address, size])
    if (padded(bytes) > PIECE_BYTES) return address
    ;[scratchAddress, scratchEnd] = [address, address + size]
  }
  poison(scratchAddress, bytes)
  return (scratchAddress += padded(bytes)) - padded(bytes)
}

/** Scratch space of `count` equal words. */
export const filledWith = (word: number, count: number): number => {
  const address = scratch(4 * count)
  heap().i32.fill(word, address / 4, address / 4 + count)
  return address
}

/** Runs `body`, and takes back the scratch space that it claimed. An operation of many jobs then needs no more than one does. */
export const withOwnScratch = (body: () => void): void => {
  const address = scratchAddress,
    end = scratchEnd,
    count = pieces.length
  body()
  while (pieces.length > count) free(...(pieces.pop() as [number, number]))
  scratchAddress = address
  scratchEnd = end
}

/** The address of the table kept for `owner`, built by `fill` on first use or after an eviction. It lasts until `resetScratch`. */
export const alsoResident = (owner: object, bytes: number, fill: (address: number) => void): number => {
  const slot = tableOf.get(owner) ?? new Slot<number>(bytes)
  tables.use(slot)
  if (slot.place === undefined) {
    tableOf.set(owner, slot)
    const address = place(slot, tables)
    slot.pins++
    try {
      fill(address)
    } catch (error) {
      tables.release(slot)
      throw error
    } finally {
      slot.pins--
    }
  }
  slot.pins++
  tablesInUse.push(slot)
  return slot.place as number
}

/** The same for an operation's first table. It starts the operation. */
export const resident = (owner: object, bytes: number, fill: (address: number) => void): number => {
  resetScratch()
  return alsoResident(owner, bytes, (address) => {
    fill(address)
    resetScratch()
  })
}

const viewLike = (values: Values): Values => {
  if (values instanceof Float64Array) return heap().f64
  return values instanceof Float32Array ? heap().f32 : heap().i32
}

/** Below this many elements a loop beats making a subarray. */
const SHORT = 16

/** Copies `values[from..to)` to `address`. */
export const write = (address: number, values: Values, from = 0, to = values.length): void => {
  const view = viewLike(values)
  const at = address / values.BYTES_PER_ELEMENT
  if (to - from <= SHORT) for (let i = from; i < to; i++) view[at + i - from] = values[i]
  else view.set(to - from === values.length ? values : values.subarray(from, to), at)
}

/** Fills `values[from..to)` from `address`. */
export const read = (address: number, values: Values, from = 0, to = values.length): void => {
  const view = viewLike(values)
  const at = address / values.BYTES_PER_ELEMENT
  if (to - from <= SHORT) for (let i = from; i < to; i++) values[i] = view[at + i - from]
  else values.set(view.subarray(at, at + to - from), from)
}

/** Copies `values` into scratch space. */
export const stage = (values: Values): number => {
  const address = scratch(values.byteLength)
  write(address, values)
  return address
}

export const writeWords = (address: number, words: readonly number[]): void => {
  const { i32 } = heap()
  for (let i = 0; i < words.length; i++) i32[address / 4 + i] = words[i]
}

/** Puts a job's description, a list of 32-bit counts and addresses, into scratch space. */
export const stageWords = (words: readonly number[]): number => {
  const address = scratch(4 * words.length)
  writeWords(address, words)
  return address
}
