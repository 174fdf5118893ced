// Reads words and numbers line by line, straight from bytes. A large file would not fit in a string.
import { LARGEST_COORDINATE } from '../limits.js'
import { ascii, Refusal } from './reader.js'

const [LF, CR, SPACE, HASH, PLUS, MINUS, POINT, SLASH, ZERO, BACKSLASH] = [...'\n\r #+-./0\\'].map((sign) =>
  sign.charCodeAt(0),
)
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i
/** Up to here a quotient of two exact doubles is the correctly rounded value. */
const EXACT_DIGITS = 15
const POWERS_OF_TEN = Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`))
const LONGEST_WORD = 400

/** The value of a decimal number, or NaN for any other text. */
export const decimalIn = (text: string): number =>
  text.length < LONGEST_WORD && DECIMAL.test(text) ? Number(text) : NaN

export class Scanner {
  at = 0
  line = 1

  constructor(readonly bytes: Uint8Array) {}

  refusal(cause: string): Refusal {
    return new Refusal(`line ${this.line}: ${cause}`)
  }

  /** How many bytes of blank start here: spaces, control codes, a no-break space or a byte-order mark. */
  private blankAt(at: number): number {
    const { bytes } = this
    const byte = bytes[at]
    if (byte <= SPACE || byte === 0xa0) return byte === LF || byte === CR ? 0 : 1
    if (byte === 0xc2) return bytes[at + 1] === 0xa0 ? 2 : 0
    return byte === 0xef && bytes[at + 1] === 0xbb && bytes[at + 2] === 0xbf ? 3 : 0
  }

  /** Whether a backslash here continues the line. */
  private continuesAt(at: number): boolean {
    if (this.bytes[at++] !== BACKSLASH) return false
    while (at < this.bytes.length && this.blankAt(at) > 0) at += this.blankAt(at)
    return this.bytes[at] === LF || this.bytes[at] === CR
  }

  private endsWordAt(at: number): boolean {
    const byte = this.bytes[at]
    return (
      at >= this.bytes.length ||
      byte <= SPACE ||
      byte === HASH ||
      this.blankAt(at) > 0 ||
      this.continuesAt(at)
    )
  }

  /** Moves to the next word of this line, if there is one before its end or a comment. */
  hasWord(): boolean {
    while (this.at < this.bytes.length) {
      const blank = this.blankAt(this.at)
      if (blank > 0) this.at += blank
      else if (this.continuesAt(this.at)) this.skipLine()
      else return this.bytes[this.at] > SPACE && this.bytes[this.at] !== HASH
    }
    return false
  }

  skipLine(): void {
    const { bytes } = this
    while (this.at < bytes.length && bytes[this.at] !== LF && bytes[this.at] !== CR) this.at++
    if (this.at === bytes.length) return
    this.at += bytes[this.at] === CR && bytes[this.at + 1] === LF ? 2 : 1
    this.line++
  }

  /** Moves past blank lines and comments. False at the end of the file. */
  findWord(): boolean {
    while (!this.hasWord() && this.at < this.bytes.length) this.skipLine()
    return this.at < this.bytes.length
  }

  skipWord(): void {
    while (!this.endsWordAt(this.at)) this.at++
  }

  /** The next word in lower case, or '' at the end of the line. */
  word(): string {
    if (!this.hasWord()) return ''
    const start = this.at
    this.skipWord()
    if (this.at === start + 1) return String.fromCharCode(this.bytes[start]).toLowerCase()
    return ascii(this.bytes, start, Math.min(this.at, start + LONGEST_WORD)).toLowerCase()
  }

  /** Moves past a sign, digits and a point. It gives their value if there are few enough for that to be quick, or else NaN. */
  plainDecimal(): number {
    const { bytes } = this
    const start = this.at
    let at = bytes[start] === MINUS || bytes[start] === PLUS ? start + 1 : start
    let [whole, digits, decimals] = [0, 0, -1]
    for (; at < bytes.length; at++) {
      const digit = bytes[at] - ZERO
      if (digit >= 0 && digit <= 9) {
        whole = 10 * whole + digit
        digits++
        if (decimals >= 0) decimals++
      } else if (bytes[at] === POINT && decimals < 0) decimals = 0
      else break
    }
    this.at = at
    if (digits === 0 || digits > EXACT_DIGITS) return NaN
    return (bytes[start] === MINUS ? -whole : whole) / POWERS_OF_TEN[Math.max(decimals, 0)]
  }

  /** Reads the word that starts here. It gives NaN for anything but a decimal number. */
  private decimal(beforeSlash: boolean): number {
    const start = this.at
    const value = this.plainDecimal()
    const end = this.at
    // Older C libraries of Windows write 1.#INF and 1.#QNAN, which are not 1 and a comment.
    if (this.bytes[end] === HASH && /^\.#(INF|IND|[QS]NAN)/.test(ascii(this.bytes, end - 1, end + 5)))
      this.at++
    this.skipWord()
    if (!Number.isNaN(value) && (this.at === end || (beforeSlash && this.bytes[end] === SLASH))) return value
    return decimalIn(ascii(this.bytes, start, Math.min(this.at, start + LONGEST_WORD)))
  }

  /** The next word as a number, which may be infinite. It is NaN if there is none, or it is something else. */
  looseNumber(): number {
    if (!this.hasWord()) return NaN
    const [start, value] = [this.at, this.decimal(false)]
    const infinite = Number.isNaN(value) && /^([+-]?)(1\.#)?inf/i.exec(ascii(this.bytes, start, start + 7))
    return infinite ? Number(`${infinite[1]}Infinity`) : value
  }

  /** Reads a number. With `beforeSlash`, it may be followed by more, as in OBJ's `7/2/5`. */
  number(what: string, beforeSlash = false): number {
    if (!this.hasWord())
      throw this.refusal(`${what} is missing${this.at === this.bytes.length ? ': the file is cut off' : ''}`)
    const start = this.at
    const value = this.decimal(beforeSlash)
    if (!Number.isNaN(value)) return value
    const shown = JSON.stringify(
      new TextDecoder().decode(this.bytes.subarray(start, Math.min(this.at, start + 40))),
    )
    const hint = /\d,\d/.test(shown) ? '; a decimal comma is ambiguous, so write a decimal point' : ''
    throw this.refusal(`${what} should be a finite number, but is ${shown}${hint}`)
  }

  integer(what: string, beforeSlash = false): number {
    const value = this.number(what, beforeSlash)
    if (Number.isInteger(value)) return value
    throw this.refusal(`${what} should be a whole number, but is ${value}`)
  }

  count(what: string): number {
    const value = this.integer(what)
    if (value >= 0) return value
    throw this.refusal(`${what} is negative: ${value}`)
  }

  coordinate(): number {
    const value = this.number('a coordinate')
    if (Math.abs(value) <= LARGEST_COORDINATE) return value
    throw this.refusal(`the coordinate ${value} is beyond ${LARGEST_COORDINATE}`)
  }
}
