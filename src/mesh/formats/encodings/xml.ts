// XML as a tree. saxen parses the markup, and is handed one tag at a time. So the text between tags, which is nearly all
// of a mesh file, is never copied into a string. A DOCTYPE is skipped, and so no entity is declared or loaded.
import { decode, Parser } from 'saxen'
import { Refusal } from '../reader.js'
import { Scanner } from '../scanner.js'
import { joinBytes } from '../write/text.js'

const [MOST_DEPTH, MOST_ELEMENTS, MOST_MARKUP_BYTES] = [64, 1_000_000, 2 ** 28]
const [OPEN, CLOSE, AMPERSAND, QUOTE, APOSTROPHE, BRACKET, BANG] = [...'<>&"\'[!'].map((sign) =>
  sign.charCodeAt(0),
)

export class Element {
  readonly children: Element[] = []
  readonly pieces: Uint8Array[] = []

  constructor(
    /** Without the prefix of its namespace. */
    readonly name: string,
    readonly attributes: ReadonlyMap<string, string>,
    private readonly file: Uint8Array,
    /** Where its content starts in the file. */
    readonly at: number,
  ) {}

  all(name: string): Element[] {
    return this.children.filter((child) => child.name === name)
  }

  first(name: string): Element | undefined {
    return this.children.find((child) => child.name === name)
  }

  /** The text that stands directly in it, as UTF-8. */
  get bytes(): Uint8Array {
    return this.pieces.length === 1 ? this.pieces[0] : joinBytes(this.pieces)
  }

  get text(): string {
    return new TextDecoder().decode(this.bytes.subarray(0, MOST_MARKUP_BYTES)).trim()
  }

  readonly line = (): number => lineAt(this.file, this.at)

  refusal(cause: string): Refusal {
    return new Refusal(`line ${this.line()}: ${cause}`)
  }

  /** An attribute that is a whole number, 0 or more. */
  count(name: string, fallback?: number): number {
    const text = this.attributes.get(name)?.trim()
    if (!text && fallback !== undefined) return fallback
    if (/^\+?\d{1,15}$/.test(text ?? '')) return Number(text)
    throw this.refusal(
      `${name} of <${this.name}> should be a whole number, but is ${text === undefined ? 'missing' : JSON.stringify(text.slice(0, 40))}`,
    )
  }
}

export const lineAt = (bytes: Uint8Array, at: number): number => {
  const scanner = new Scanner(bytes.subarray(0, at))
  while (scanner.at < scanner.bytes.length) scanner.skipLine()
  return scanner.line
}

const startsWith = (bytes: Uint8Array, at: number, text: string): boolean => {
  for (let k = 0; k < text.length; k++) if (bytes[at + k] !== text.charCodeAt(k)) return false
  return true
}

const SECTIONS = [
  ['<!--', '-->'],
  ['<![CDATA[', ']]>'],
  ['<?', '?>'],
]

/** The byte after the markup that starts here, or 0 if it has no end. A DOCTYPE ends where its own declarations start. */
const endOfMarkup = (bytes: Uint8Array, start: number): number => {
  const section = SECTIONS.find(([opening]) => startsWith(bytes, start, opening))
  for (let at = start + (section?.[0].length ?? 1); at > 0 && at < bytes.length; at++) {
    const byte = bytes[at]
    if (section) {
      if (startsWith(bytes, at, section[1])) return at + section[1].length
    } else if (byte === CLOSE || (byte === BRACKET && bytes[start + 1] === BANG)) return at + 1
    else if (byte === QUOTE || byte === APOSTROPHE) at = bytes.indexOf(byte, at + 1)
  }
  return 0
}

/** saxen would cut a character beyond U+FFFF to 16 bits. */
const unescaped = (text: string): string =>
  decode(
    text.replace(/&#(x[\da-f]{5}|\d{5,6});/gi, (whole, digits: string) =>
      Number(`0${digits}`) > 0xffff ? String.fromCodePoint(Number(`0${digits}`)) : whole,
    ),
  )

/**
 * Is called wherever content may start in an element, and may read some of it straight from the bytes. It gives the
 * place at which the parser goes on, or `undefined` to end the document there.
 */
export type ContentReader = (element: Element, at: number) => number | undefined

/** The root element. */
export const readXml = (bytes: Uint8Array, readContent: ContentReader = (_, at) => at): Element => {
  const [parser, decoder, encoder] = [new Parser(), new TextDecoder(), new TextEncoder()]
  const open: Element[] = []
  let root: Element | undefined
  let [at, count] = [0, 0]
  const refuse = (cause: string): never => {
    throw new Refusal(`line ${lineAt(bytes, at)}: ${cause}`)
  }
  const textOf = (piece: Uint8Array): string =>
    piece.length > MOST_MARKUP_BYTES
      ? refuse('a tag is longer than the limit of 256 MiB')
      : decoder.decode(piece)
  parser.on('error', ({ message }) => refuse(`the XML is broken: ${message}`))
  parser.on('warn', ({ message }) => refuse(`the XML is broken: ${message}`))
  parser.on('cdata', (text) => open.at(-1)?.pieces.push(encoder.encode(text)))
  parser.on('closeTag', () => open.pop())
  parser.on('openTag', (name, attributesOf) => {
    if (open.length === MOST_DEPTH) refuse(`the XML is nested deeper than the limit of ${MOST_DEPTH}`)
    const attributes = new Map(Object.entries(attributesOf()).map(([key, value]) => [key, unescaped(value)]))
    const element = new Element(name.slice(name.indexOf(':') + 1), attributes, bytes, at)
    open.at(-1)?.children.push(element)
    open.push(element)
    root ??= element
  })

  while (!root || open.length > 0) {
    const inside = open.at(-1)
    const from = inside ? readContent(inside, at) : at
    if (from === undefined) break
    const start = bytes.indexOf(OPEN, from)
    const end = start < 0 ? 0 : endOfMarkup(bytes, start)
    at = end || bytes.length
    if (end === 0)
      refuse(`the file is cut off ${inside ? `inside <${inside.name}>` : 'before its first element'}`)
    if (++count > MOST_ELEMENTS) refuse(`the XML has more tags than the limit of ${MOST_ELEMENTS}`)
    const text = bytes.subarray(from, start)
    if (inside && text.some((byte) => byte > 32))
      inside.pieces.push(text.includes(AMPERSAND) ? encoder.encode(unescaped(textOf(text))) : text)
    const markup = textOf(bytes.subarray(start, end))
    // XML allows blanks round the equals sign of an attribute, and saxen does not.
    if (!/^<[!?]/.test(markup)) parser.write(markup.replace(/(?<!\s)\s*=\s*("[^"]*"|'[^']*')/g, '=$1'))
    else if (markup.startsWith('<![CDATA[')) parser.write(markup)
  }
  return root as Element
}
