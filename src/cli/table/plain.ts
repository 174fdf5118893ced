// Reads the rows that hold nothing but plain numbers, as nearly all do, without making a string of each cell.
import type { Layout } from './layout.js'
import { TOTAL } from './totals.js'

enum Code {
  LF = 10,
  SPACE = 32,
  QUOTE = 34,
  PLUS = 43,
  MINUS = 45,
  ZERO = 48,
  UPPER_E = 69,
  LOWER_E = 101,
}

const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`))
/** Below the first, one more digit fits a double exactly. The second is how many more can follow, as a factor. */
const [HEAD, TAIL] = [1e14, 1e7]

/** What rounding took from the product of `a` and `b`, exactly, by Dekker's splitting. */
const productError = (a: number, b: number): number => {
  const wideA = 134217729 * a,
    wideB = 134217729 * b
  const highA = wideA - (wideA - a),
    highB = wideB - (wideB - b)
  return highA * highB - a * b + highA * (b - highB) + (a - highA) * highB + (a - highA) * (b - highB)
}

/** (head × shift + tail) / scale, rounded once. It is NaN in the rare case that lies too near a tie to tell. */
const quotient = (head: number, shift: number, tail: number, scale: number): number => {
  const guess = (head * shift + tail) / scale
  if (shift === 1) return guess
  const errors = productError(head, shift) + tail - productError(guess, scale)
  const correction = (head * shift - guess * scale + errors) / scale
  const result = guess + correction * (1 + 1e-6)
  return result === guess + correction * (1 - 1e-6) ? result : NaN
}

export class PlainRows {
  /** The file's decimal sign, once it is known. */
  decimalSign = -1
  private at = 0
  private text = ''
  /** The same text, which is quicker to walk through so. */
  private codes = new Uint16Array(0)
  private readonly separator: number
  /** For each cell of a row, the column that it is read into, or -1. */
  private readonly columns: Int32Array

  constructor({ separator, places, width }: Layout) {
    this.separator = separator.charCodeAt(0)
    this.columns = new Int32Array(width).map((_, place) => places.indexOf(place))
  }

  open(text: string): void {
    if (this.codes.length < text.length) this.codes = new Uint16Array(2 * text.length)
    Buffer.from(this.codes.buffer).write((this.text = text), 'utf16le')
  }

  private number(): number {
    const { text, codes, at: start } = this
    let code = codes[start]
    const isNegative = code === Code.MINUS
    let at = isNegative || code === Code.PLUS ? start + 1 : start
    let head = 0,
      tail = 0,
      shift = 1,
      point = -1
    const first = at,
      { decimalSign } = this
    for (; ; at++) {
      code = codes[at]
      const digit = code - Code.ZERO
      if (digit >= 0 && digit <= 9) {
        if (head < HEAD) head = 10 * head + digit
        else {
          tail = 10 * tail + digit
          shift *= 10
        }
      } else if (code === decimalSign && point < 0) point = at
      else break
    }
    if (at === first + Number(point >= 0)) return NaN
    let decimals = point < 0 ? 0 : at - point - 1
    if (code === Code.LOWER_E || code === Code.UPPER_E) {
      const from = ++at
      do code = codes[++at]
      while (code >= Code.ZERO && code <= Code.ZERO + 9)
      decimals -= /^[-+]?\d+$/.test(text.slice(from, at)) ? Number(text.slice(from, at)) : NaN
    }
    this.at = at
    const isShort = shift <= TAIL && decimals >= 0 && decimals < POWERS_OF_TEN.length
    const size = isShort ? quotient(head, shift, tail, POWERS_OF_TEN[decimals]) : NaN
    if (Number.isNaN(size)) return Number(text.slice(start, at).replace(',', '.'))
    return isNegative ? -size : size
  }

  /** Writes the numbers of the row at `start`, and gives the start of the next; or -1 if the row is not plain. */
  read(start: number, values: Float64Array, offset: number): number {
    const { text, codes, columns, separator } = this
    let at = start
    for (let place = 0; place < columns.length; place++) {
      if (separator !== Code.SPACE) while (codes[at] === Code.SPACE) at++
      const isQuoted = codes[at] === Code.QUOTE
      if (isQuoted) at++
      if (columns[place] >= 0) {
        if (!isQuoted && separator === this.decimalSign) return -1
        this.at = at
        if (!Number.isFinite((values[offset + columns[place]] = this.number()))) return -1
        at = this.at
      } else {
        const [from, end] = [at, isQuoted ? Code.QUOTE : separator]
        while (codes[at] !== end && codes[at] !== Code.LF) at++
        if (TOTAL.test(text.slice(from, at).trim())) return -1
      }
      if (isQuoted && codes[at++] !== Code.QUOTE) return -1
      if (codes[at++] !== (place + 1 < columns.length ? separator : Code.LF)) return -1
    }
    return at
  }
}
