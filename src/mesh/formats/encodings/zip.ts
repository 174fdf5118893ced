// Reads a zip archive by its central directory, which has the size and the checksum of each entry.
import { Refusal, viewOf } from '../reader.js'
import type { Budget } from './budget.js'
import { checkCrc, inflate } from './inflate.js'

const [END, END_64_LOCATOR, DIRECTORY_ENTRY] = [0x06054b50, 0x07064b50, 0x02014b50]
/** A field with this value is in the entry's zip64 record instead. */
const ELSEWHERE = 0xffffffff
const [STORED, DEFLATED] = [0, 8]

/** For the name of each entry, a function that unpacks it. */
export const entriesOf = (bytes: Uint8Array, budget: Budget): Map<string, () => Uint8Array> => {
  const view = viewOf(bytes)
  const field = (at: number, size: 2 | 4 | 8): number => {
    if (at + size > bytes.length) throw new Refusal(`byte ${at}: the zip archive is damaged or cut off`)
    if (size === 8) return Number(view.getBigUint64(at, true))
    return size === 2 ? view.getUint16(at, true) : view.getUint32(at, true)
  }
  let end = bytes.length - 22
  while (end >= 0 && field(end, 4) !== END) end--
  if (end < 0) throw new Refusal('the zip archive is cut off: it has no directory at its end')
  const end64 = end >= 20 && field(end - 20, 4) === END_64_LOCATOR ? field(end - 12, 8) : undefined
  const count = end64 === undefined ? field(end + 10, 2) : field(end64 + 32, 8)
  let next = end64 === undefined ? field(end + 16, 4) : field(end64 + 48, 8)

  const unpack = (at: number, name: string): Uint8Array => {
    const what = `the entry ${JSON.stringify(name)}`
    let extra = at + 46 + field(at + 28, 2)
    const extrasEnd = extra + field(at + 30, 2)
    while (extra < extrasEnd && field(extra, 2) !== 1) extra += 4 + field(extra + 2, 2)
    let wide = 0
    const [size, packedSize, header] = [24, 20, 42].map((offset) =>
      field(at + offset, 4) === ELSEWHERE ? field(extra + 4 + 8 * wide++, 8) : field(at + offset, 4),
    )
    const method = field(at + 10, 2)
    if (field(at + 8, 2) & 1) throw new Refusal(`${what} is encrypted`)
    if (method !== STORED && method !== DEFLATED)
      throw new Refusal(`${what} is packed by method ${method}; pack it with deflate`)
    const start = header + 30 + field(header + 26, 2) + field(header + 28, 2)
    const packed = bytes.subarray(start, start + packedSize)
    budget.spend(Math.max(size, packedSize), what)
    const contents = method === STORED ? packed : inflate(packed, size, what)
    checkCrc(contents, field(at + 16, 4), what)
    return contents
  }

  const entries = new Map<string, () => Uint8Array>()
  for (let entry = 0; entry < count; entry++) {
    const at = next
    if (field(at, 4) !== DIRECTORY_ENTRY)
      throw new Refusal(`byte ${at}: the zip archive's directory is damaged`)
    const name = new TextDecoder().decode(bytes.subarray(at + 46, at + 46 + field(at + 28, 2)))
    entries.set(name, () => unpack(at, name))
    next += 46 + field(at + 28, 2) + field(at + 30, 2) + field(at + 32, 2)
  }
  return entries
}
