// The words and arrays of a legacy VTK file, whose lines of text may have binary data between them.
import { bytesFor, fromBytes, fromText, numberTypeOf, type NumberType } from '../encodings/numbers.js'
import { decodeText } from '../encodings/unicode.js'
import { ascii, percentDecoded, Refusal } from '../reader.js'
import { Scanner } from '../scanner.js'

/** C's names, with the sizes that VTK gives them on Linux and macOS. */
const C_TYPES = new Map<string, NumberType>(
  Object.entries({
    char: 'int8',
    signed_char: 'int8',
    unsigned_char: 'uint8',
    short: 'int16',
    unsigned_short: 'uint16',
    int: 'int32',
    vtkidtype: 'int32',
    unsigned_int: 'uint32',
    long: 'int64',
    unsigned_long: 'uint64',
    float: 'float32',
    double: 'float64',
  } as const),
)

export class LegacyScanner extends Scanner {
  isBinary = false

  override refusal(given: string): Refusal {
    const isAtEnd = this.at >= this.bytes.length && !given.includes('cut off')
    const cause = isAtEnd ? `${given}; the file ends there, and may be cut off` : given
    return this.isBinary ? new Refusal(`byte ${this.at}: ${cause}`) : super.refusal(cause)
  }

  /** The next word in lower case. VTK lets it stand on a later line, as it does a count. */
  nextWord(): string {
    return this.findWord() ? this.word() : ''
  }

  override count(what: string): number {
    this.findWord()
    return super.count(what)
  }

  /** The next word as it is written. Blanks and other signs in it are escaped as in a URL. */
  name(): string {
    // A name may start with the sign that the scanner takes for a comment.
    while (!this.hasWord() && this.bytes[this.at] <= 32) this.skipLine()
    const start = this.at
    const isNoBreakSpace = (): boolean => this.bytes[this.at] === 0xc2 && this.bytes[this.at + 1] === 0xa0
    while (this.bytes[this.at] > 32 && !isNoBreakSpace()) this.at++
    return percentDecoded(decodeText(this.bytes.subarray(start, Math.min(this.at, start + 1024))))
  }

  /** Moves past the keyword if it comes next. */
  accept(keyword: string): boolean {
    const { at, line } = this
    // Binary data may start with bytes that look like a comment.
    if (this.isBinary) while (this.bytes[this.at] <= 32) this.at++
    else this.findWord()
    const isNext = ascii(this.bytes, this.at, this.at + keyword.length).toLowerCase() === keyword
    if (isNext) this.at += keyword.length
    else Object.assign(this, { at, line })
    return isNext
  }

  /** In binary, the top two bits of a string's first byte say how many bytes its length has. */
  private skipStrings(count: number, areLines: boolean, what: string): void {
    this.skipLine()
    for (let i = 0; i < count; i++) {
      if (this.at >= this.bytes.length) throw this.refusal(`${what} is cut off`)
      if (areLines) this.skipLine()
      else {
        const size = 8 >> (this.bytes[this.at] >> 6)
        const digits = this.bytes.subarray(this.at, (this.at += size))
        this.at += digits.reduce((sum, byte, k) => 256 * sum + (k === 0 ? byte & 63 : byte), 0)
      }
    }
    if (this.at > this.bytes.length) throw this.refusal(`${what} is cut off`)
  }

  /** It ends at a blank line, but the name of a component may be blank too. */
  private skipMetadata(components: number): void {
    this.skipLine()
    for (let keyword = this.word(); keyword; keyword = this.word()) {
      const lines = keyword === 'component_names' ? 1 + components : 1
      for (let line = 0; line < lines && this.at < this.bytes.length; line++) this.skipLine()
    }
  }

  /** The numbers after this line, or nothing if they are strings. Any notes on them are skipped. */
  data(rows: number, size: number, typeName: string, what: string): Float64Array | undefined {
    const [count, type] = [
      rows * size,
      C_TYPES.get(typeName) ?? numberTypeOf(typeName.replace('vtktype', '')),
    ]
    let values: Float64Array | undefined
    if (/^((utf8_)?string|variant)$/.test(typeName))
      this.skipStrings(count, !this.isBinary || typeName === 'variant', what)
    else if (!type) throw this.refusal(`${what} has the unknown type ${JSON.stringify(typeName)}`)
    else if (!this.isBinary) values = fromText(this, count, what)
    else {
      this.skipLine()
      values = fromBytes(this.bytes.subarray(this.at), count, type, false, `byte ${this.at}: ${what}`)
      this.at += bytesFor(count, type)
    }
    if (this.accept('metadata')) this.skipMetadata(size)
    return values
  }

  numbers(rows: number, size: number, typeName: string, what: string): Float64Array {
    const values = this.data(rows, size, typeName, what)
    if (values) return values
    throw this.refusal(`${what} should be numbers, but is strings`)
  }
}
