// Arrays of numbers, as bytes, as text and as base64.
import { ascii, Refusal } from '../reader.js'
import { Scanner } from '../scanner.js'

const ARRAYS = {
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  int64: BigInt64Array,
  uint64: BigUint64Array,
  float32: Float32Array,
  float64: Float64Array,
}

export type NumberType = keyof typeof ARRAYS | 'bit'

/** The type of a name such as `Float32`. */
export const numberTypeOf = (name: string): NumberType | undefined =>
  /^(bit|u?int(8|16|32|64)|float(32|64))$/i.test(name) ? (name.toLowerCase() as NumberType) : undefined

/** How many bytes so many numbers take. */
export const bytesFor = (count: number, type: NumberType): number =>
  type === 'bit' ? Math.ceil(count / 8) : count * ARRAYS[type].BYTES_PER_ELEMENT

/** The first `count` numbers of the bytes. */
export const fromBytes = (
  bytes: Uint8Array,
  count: number,
  type: NumberType,
  isLittleEndian: boolean,
  what: string,
): Float64Array => {
  const length = bytesFor(count, type)
  if (length > bytes.length)
    throw new Refusal(`${what} is cut off: ${count} numbers need ${length} bytes, and it has ${bytes.length}`)
  if (type === 'bit') return new Float64Array(count).map((_, i) => (bytes[i >> 3] >> (7 - (i & 7))) & 1)
  // The copy is aligned, as a typed array must be.
  const [copy, last] = [bytes.slice(0, length), bytesFor(1, type) - 1]
  if (!isLittleEndian) for (let at = 0; at < length; at++) copy[at] = bytes[at ^ last]
  if (type === 'float64') return new Float64Array(copy.buffer)
  if (type !== 'int64' && type !== 'uint64') return new Float64Array(new ARRAYS[type](copy.buffer))
  // Each double takes the place of its two words.
  const [values, lows] = [new Float64Array(copy.buffer), new Uint32Array(copy.buffer)]
  const highs = type === 'int64' ? new Int32Array(copy.buffer) : lows
  for (let i = 0; i < count; i++) values[i] = 2 ** 32 * highs[2 * i + 1] + lows[2 * i]
  return values
}

/** The next `count` numbers of a text, over any number of lines. They may be NaN or infinite. */
export const fromText = (scanner: Scanner, count: number, what: string): Float64Array => {
  const { bytes } = scanner
  if (2 * count - 1 > bytes.length - scanner.at)
    throw scanner.refusal(`${what} is cut off: its text is too short for ${count} numbers`)
  const values = new Float64Array(count)
  for (let i = 0; i < count; i++) {
    if (!scanner.findWord()) throw scanner.refusal(`${what} is cut off after ${i} of ${count} numbers`)
    const start = scanner.at
    if (!Number.isNaN((values[i] = scanner.looseNumber()))) continue
    if (/^[+-]?(nan|1\.#)/i.test(ascii(bytes, start, start + 4))) continue
    scanner.at = start
    scanner.number(`number ${i + 1} of ${count} in ${what}`)
  }
  return values
}

/** Scans a part of a file. Counting the lines before it takes time, so that is done only for a message. */
class PartScanner extends Scanner {
  constructor(
    text: Uint8Array,
    private readonly firstLine: () => number,
  ) {
    super(text)
  }

  override refusal(cause: string): Refusal {
    return new Refusal(`line ${this.firstLine() + this.line - 1}: ${cause}`)
  }
}

/** A text that is `count` numbers and nothing else. It starts on the given line of its file. */
export const fromWholeText = (
  text: Uint8Array,
  line: () => number,
  count: number,
  what: string,
): Float64Array => {
  const scanner = new PartScanner(text, line)
  const values = fromText(scanner, count, what)
  if (scanner.findWord()) throw scanner.refusal(`${what} has more than its ${count} numbers`)
  return values
}

const [BLANK, PADDING, FOREIGN] = [64, 65, 66]
const DIGITS = /* @__PURE__ */ new Uint8Array(256).map((_, byte) => {
  const digit = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/'.indexOf(
    String.fromCharCode(byte),
  )
  return digit >= 0 ? digit : byte <= 32 ? BLANK : byte === 61 ? PADDING : FOREIGN
})

/** Unlike `atob`, this goes on after padding, since VTK encodes an array's header and its data one after the other. */
export const fromBase64 = (text: Uint8Array, what: string): Uint8Array => {
  const bytes = new Uint8Array(Math.ceil(0.75 * text.length))
  let length = 0,
    bits = 0,
    held = 0
  for (let at = 0; at < text.length; at++) {
    // Whole groups of four digits are nearly all of the text, and are quicker to take at once.
    for (; held === 0 && at + 4 < text.length; at += 4) {
      const a = DIGITS[text[at]],
        b = DIGITS[text[at + 1]],
        c = DIGITS[text[at + 2]],
        d = DIGITS[text[at + 3]]
      if ((a | b | c | d) >= BLANK) break
      bytes[length++] = (a << 2) | (b >> 4)
      bytes[length++] = (b << 4) | (c >> 2)
      bytes[length++] = (c << 6) | d
    }
    const digit = DIGITS[text[at]]
    if (digit < BLANK) {
      bits = ((bits << 6) | digit) & 0xffff
      if ((held += 6) >= 8) bytes[length++] = bits >> (held -= 8)
    } else if (digit === PADDING) held = 0
    else if (digit === FOREIGN) throw new Refusal(`${what} is not base64: see its character ${at + 1}`)
  }
  return bytes.subarray(0, length)
}
