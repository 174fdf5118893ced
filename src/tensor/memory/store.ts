// A store is a least-recently-used cache with a budget. Nobody disposes of a tensor, and in a synchronous loop the garbage collector
// never reports one dead, so memory is reclaimed by eviction. The CPU's tensors, its mesh tables and each GPU's textures each have a
// store. `recipes.ts` says how evicted values are restored, and `poison.ts` is for tests.

/** The cache entry of one tensor or table. The object persists while its values are evicted. */
export class Slot<Place> {
  /** Its address or its texture, while it is in the store. */
  place: Place | undefined = undefined
  /** The slot cannot be evicted while this is above zero. */
  pins = 0
  /** Set if its values would be lost with its place. It is called just before the slot is evicted. */
  save: (() => void) | undefined = undefined
  isEvicted = false
  lastUse = 0
  older: Slot<Place> | undefined = undefined
  newer: Slot<Place> | undefined = undefined

  constructor(readonly bytes: number) {}
}

export interface StoreOptions<Place> {
  /** The budget before anything has been learned of the program, and the most that it may become. */
  readonly firstBytes: number
  readonly mostBytes: number
  /** A smaller slot counts as this large, which bounds their number. */
  readonly leastBytes?: number
  readonly free: (place: Place, slot: Slot<Place>) => void
}

/** The budget has room for so many of the largest slot, as one operation has several inputs and results. */
const ROOM_FOR_LARGEST = 3
/** It also has room for so many times the data that has proved to be alive at once, which lies among dead data. */
const ROOM_FOR_LIVE = 2
/**
 * Making a chain of results again evicts others, whose chains evict yet more. So the budget has room for so many times the
 * longest chain too. All of that may be dead data, so it is limited in bytes.
 */
const ROOM_FOR_CHAIN = { times: 4, mostBytes: 128 * 2 ** 20 }

export class Store<Place> {
  readonly #options: StoreOptions<Place>
  #oldest: Slot<Place> | undefined
  #newest: Slot<Place> | undefined
  #bytes = 0
  #largest = 0
  #clock = 0
  /** A moment, and the bytes that were in use both before and after it. All of those were alive at once. */
  #moment = 0
  #liveThen = 0
  #mostLive = 0
  #forChains = 0

  constructor(options: StoreOptions<Place>) {
    this.#options = options
  }

  #weightOf({ bytes }: Slot<Place>): number {
    return Math.max(bytes, this.#options.leastBytes ?? 0)
  }

  #unlink(slot: Slot<Place>): void {
    const { older, newer } = slot
    if (older) older.newer = newer
    else this.#oldest = newer
    if (newer) newer.older = older
    else this.#newest = older
    slot.older = slot.newer = undefined
  }

  #link(slot: Slot<Place>): void {
    slot.older = this.#newest
    if (this.#newest) this.#newest.newer = slot
    else this.#oldest = slot
    this.#newest = slot
  }

  /** Evicts until the slot is within the budget, or only pinned ones are left. */
  makeRoomFor(slot: Slot<Place>): void {
    const [{ firstBytes, mostBytes }, weight] = [this.#options, this.#weightOf(slot)]
    this.#largest = Math.max(this.#largest, weight)
    const learned = ROOM_FOR_LIVE * this.#mostLive + this.#forChains
    const wanted = firstBytes + ROOM_FOR_LARGEST * this.#largest + learned
    while (this.#bytes + weight > Math.min(wanted, mostBytes) && this.evictOldest());
  }

  admit(slot: Slot<Place>, place: Place): void {
    slot.place = place
    slot.isEvicted = false
    slot.lastUse ||= ++this.#clock
    this.#bytes += this.#weightOf(slot)
    this.#link(slot)
  }

  /** Makes the slot the last to be evicted. */
  touch(slot: Slot<Place>): void {
    if (slot.place === undefined) return
    this.#unlink(slot)
    this.#link(slot)
  }

  /** `touch` for a slot that the program still needs. The budget grows only if such a slot had been evicted. */
  use(slot: Slot<Place>): void {
    if (slot.isEvicted && slot.lastUse > this.#moment) [this.#moment, this.#liveThen] = [this.#clock, 0]
    if (slot.lastUse > 0 && slot.lastUse <= this.#moment) this.#liveThen += this.#weightOf(slot)
    if (slot.isEvicted) this.#mostLive = Math.max(this.#mostLive, this.#liveThen)
    slot.lastUse = ++this.#clock
    this.touch(slot)
  }

  /** Says that all of these slots must be filled again for the sake of one. */
  recordChain(slots: readonly Slot<Place>[]): void {
    const bytes = slots.reduce((sum, slot) => sum + slot.bytes, 0)
    const weight = slots.reduce((sum, slot) => sum + this.#weightOf(slot), 0)
    const times = Math.min(ROOM_FOR_CHAIN.times, ROOM_FOR_CHAIN.mostBytes / Math.max(bytes, 1))
    this.#forChains = Math.max(this.#forChains, times * weight)
  }

  /** Takes a slot out without saving its values, and gives the caller its place. */
  take(slot: Slot<Place>): Place | undefined {
    const { place } = slot
    if (place === undefined) return undefined
    this.#unlink(slot)
    this.#bytes -= this.#weightOf(slot)
    slot.place = undefined
    return place
  }

  /** Removes a slot without saving its values, and frees its address or texture. */
  release(slot: Slot<Place>): void {
    const place = this.take(slot)
    if (place !== undefined) this.#options.free(place, slot)
  }

  releaseAll(): void {
    while (this.#oldest) this.release(this.#oldest)
  }

  /** Evicts the least recently used slot that is not pinned, and returns it if there is one. */
  evictOldest(): Slot<Place> | undefined {
    let slot = this.#oldest
    while (slot && slot.pins > 0) slot = slot.newer
    if (!slot) return undefined
    slot.save?.()
    this.release(slot)
    slot.isEvicted = true
    return slot
  }
}
