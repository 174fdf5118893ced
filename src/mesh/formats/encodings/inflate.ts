// Deflated data, in gzip's and zlib's wrappers or bare. fflate unpacks it, but neither stops at a limit nor reads a
// checksum, so both are done here.
import crc from 'crc-32'
import { Gunzip, Inflate } from 'fflate'
import { Refusal, viewOf } from '../reader.js'
import { joinBytes } from '../write/text.js'
import type { Budget } from './budget.js'

/** Deflate grows 1,032 times at most, so one step makes no more than 17 MB. */
const STEP_BYTES = 2 ** 14

const damaged = (what: string): Refusal =>
  new Refusal(`${what} is damaged or cut off, and cannot be unpacked`)

/** Whether the stream took all of the data. */
const feed = (stream: Inflate | Gunzip, packed: Uint8Array): boolean => {
  try {
    for (let at = 0; at < packed.length; at += STEP_BYTES)
      stream.push(packed.subarray(at, at + STEP_BYTES), at + STEP_BYTES >= packed.length)
    return true
  } catch (error) {
    // Only fflate's own errors have a number as their code.
    if (typeof (error as { code?: unknown }).code === 'number') return false
    throw error
  }
}

/** Unpacks bare deflated data, which the file says to be `size` bytes. */
export const inflate = (packed: Uint8Array, size: number, what: string): Uint8Array => {
  if (size > 1032 * packed.length) throw damaged(what)
  const bytes = new Uint8Array(size)
  let filled = 0
  const stream = new Inflate((piece) => {
    if (filled + piece.length > size) throw new Refusal(`${what} unpacks to more than its ${size} bytes`)
    bytes.set(piece, filled)
    filled += piece.length
  })
  if (!feed(stream, packed)) throw damaged(what)
  if (filled < size) throw new Refusal(`${what} is cut off: it unpacks to ${filled} of its ${size} bytes`)
  return bytes
}

export const checkCrc = (bytes: Uint8Array, expected: number, what: string): void => {
  if (crc.buf(bytes) >>> 0 !== expected) throw damaged(what)
}

const adler32 = (bytes: Uint8Array): number => {
  let [low, high] = [1, 0]
  // The sums of 2,048 bytes still fit in 31 bits.
  for (let start = 0; start < bytes.length; start += 2048) {
    for (let at = start, end = Math.min(start + 2048, bytes.length); at < end; at++) high += low += bytes[at]
    low %= 65521
    high %= 65521
  }
  return 65536 * high + low
}

/** `inflate` for data in zlib's wrapper. */
export const unzlib = (packed: Uint8Array, size: number, what: string): Uint8Array => {
  if (packed.length < 7 || (packed[0] & 15) !== 8) throw damaged(what)
  const bytes = inflate(packed.subarray(2, -4), size, what)
  if (adler32(bytes) !== viewOf(packed).getUint32(packed.length - 4)) throw damaged(what)
  return bytes
}

/** A gzip file may have several members, as bgzip and `cat` make them. Each ends in its checksum and its size. */
export const gunzip = (packed: Uint8Array, budget: Budget, what: string): Uint8Array => {
  const pieces: Uint8Array[] = []
  let [sum, size] = [0, 0]
  const stream = new Gunzip((piece) => {
    budget.spend(piece.length, what)
    pieces.push(piece)
    sum = crc.buf(piece, sum)
    size += piece.length
  })
  const view = viewOf(packed)
  const endsAt = (end: number): boolean =>
    end >= 18 &&
    end <= packed.length &&
    view.getInt32(end - 8, true) === sum &&
    view.getUint32(end - 4, true) === size
  stream.onmember = (end) => {
    if (!endsAt(end)) throw damaged(what)
    sum = size = 0
  }
  const isRead = feed(stream, packed)
  // Zeros or a line break may follow the last member, whose size may end in the same. fflate takes them for a broken member.
  const last = packed.findLastIndex((byte) => ![0, 10, 13].includes(byte))
  const isWhole = Array.from({ length: 9 }, (_, k) => last + 1 + k).some(endsAt)
  if (!isWhole || (!isRead && size === 0)) throw damaged(what)
  return joinBytes(pieces)
}
