// Room in Wasm memory for tensors. It is handed out in a circle, and whatever is in the way is told to leave.
import { reserve } from './memory.js'

export interface Extent {
  readonly address: number
  bytes: number
  next: Extent
  /** While above zero, it stays. */
  pins: number
  /** Called before the extent goes to another. */
  vacate?: () => void
}

const FIRST_BYTES = 16 * 2 ** 20
const MOST_BYTES = 512 * 2 ** 20

let hand: Extent | undefined
let [total, wanted] = [0, 0]
/** Extents that were given back, by size. The last is the likeliest to be in the cache still. */
const spares = new Map<number, Set<Extent>>()

const allExtents = (): Extent[] => {
  const extents = hand ? [hand] : []
  for (let extent = hand?.next; extent && extent !== hand; extent = extent.next) extents.push(extent)
  return extents
}

const clear = (extent: Extent): void => {
  extent.vacate?.()
  extent.vacate = undefined
}

/** Gives all the memory up for an operation that needs it, unless some is in use. */
const dissolve = (): boolean => {
  if (allExtents().some(({ pins }) => pins > 0)) return false
  allExtents().forEach(clear)
  ;[hand, total, wanted] = [undefined, 0, 0]
  return true
}

/** Says that so many bytes were still needed when they had to leave. Enough of that makes the ring grow. */
export const regret = (bytes: number): void => void (wanted += bytes)

/** Grows the ring if it has proved too small, or would for an operation on so many bytes. It starts an operation. */
export const prepareFor = (bytes: number): void => {
  if (total >= MOST_BYTES || (8 * wanted <= total && 4 * bytes <= total)) return
  const added = Math.min(Math.max(total, FIRST_BYTES, 4 * bytes), MOST_BYTES - total)
  const address = reserve(added, dissolve)
  if (address === undefined) return
  const extent = { address, bytes: added, pins: 0 } as Extent
  const before = allExtents().at(-1) ?? extent
  extent.next = hand ?? extent
  hand = before.next = extent
  ;[total, wanted] = [total + added, 0]
}

/** The last of the neighbours from `first` on that are needed for so many bytes, or the one at which they fail. */
const endOfRun = (first: Extent, bytes: number): Extent => {
  let last = first
  while (
    last.pins === 0 &&
    last.address + last.bytes - first.address < bytes &&
    last.next.address === last.address + last.bytes
  )
    last = last.next
  return last
}

/** A multiple of 64 bytes, if there is room. */
export const claim = (bytes: number): Extent | undefined => {
  const spare = [...(spares.get(bytes) ?? [])].at(-1)
  if (spare) return (clear(spare), spare)
  for (let passed = 0; hand && passed <= total;) {
    const [first, last]: Extent[] = [hand, endOfRun(hand, bytes)]
    const reach = last.address + last.bytes - first.address
    hand = last.next
    passed += reach
    if (last.pins > 0 || reach < bytes) continue
    for (let extent = first; extent !== last; extent = extent.next) clear(extent)
    clear(last)
    if (reach > bytes) hand = { address: first.address + bytes, bytes: reach - bytes, next: hand, pins: 0 }
    return Object.assign(first, { bytes, next: hand })
  }
  return undefined
}

/** Offers an extent to the next claim of its size. Its owner is not told. */
export const giveBack = (extent: Extent): void => {
  const { bytes } = extent
  const kin = spares.get(bytes) ?? new Set()
  spares.set(bytes, kin.add(extent))
  extent.vacate = () => kin.delete(extent) && kin.size === 0 && spares.delete(bytes)
}
