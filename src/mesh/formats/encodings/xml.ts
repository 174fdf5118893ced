// XML as a tree. saxen parses the tags, and is handed one at a time. So the text between tags, which is nearly all
// of a mesh file, is never copied into a string. A DOCTYPE is skipped, and so no entity is declared or loaded.
import { decode, Parser } from 'saxen'
import { Refusal } from '../reader.js'
import { Scanner } from '../scanner.js'
import { joinBytes } from '../write/text.js'
import { decodeText } from './unicode.js'

/** Nodes are the elements, attributes and pieces of text that the tree holds. */
const [MOST_DEPTH, MOST_NODES, MOST_TAG_BYTES, MOST_STRING_BYTES] = [64, 1_000_000, 2 ** 20, 2 ** 26]
const [OPEN, CLOSE, AMPERSAND, QUOTE, APOSTROPHE, BRACKET, BANG] = [...'<>&"\'[!'].map((sign) =>
  sign.charCodeAt(0),
)

export class Element {
  readonly children: Element[] = []
  readonly pieces: Uint8Array[] = []

  /** Without the prefix of its namespace. */
  readonly name: string
  /** With its colon, or empty. */
  readonly prefix: string

  constructor(
    tag: string,
    readonly attributes: ReadonlyMap<string, string>,
    private readonly file: Uint8Array,
    /** Where its content starts in the file. */
    readonly at: number,
  ) {
    this.prefix = tag.slice(0, tag.indexOf(':') + 1)
    this.name = tag.slice(this.prefix.length)
  }

  /** Its children of this name, short of those in another namespace. */
  all(name: string): Element[] {
    return this.children.filter((child) => child.name === name && child.prefix === this.prefix)
  }

  first(name: string): Element | undefined {
    return this.all(name)[0]
  }

  /** The text that stands directly in it, as UTF-8. */
  get bytes(): Uint8Array {
    return this.pieces.length === 1 ? this.pieces[0] : joinBytes(this.pieces)
  }

  get text(): string {
    return decodeText(this.bytes.subarray(0, MOST_STRING_BYTES)).trim()
  }

  readonly line = (): number => lineAt(this.file, this.at)

  refusal(cause: string): Refusal {
    return new Refusal(`line ${this.line()}: ${cause}`)
  }

  /** For the root, which a file of another kind names otherwise. */
  checkName(expected: string): void {
    if (this.name !== expected)
      throw this.refusal(`it starts with <${this.name}>, and not with <${expected}>`)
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

const lineAt = (bytes: Uint8Array, at: number): number => {
  const scanner = new Scanner(bytes.subarray(0, at))
  while (scanner.at < scanner.bytes.length) scanner.skipLine()
  return scanner.line
}

export const startsWith = (bytes: Uint8Array, at: number, text: string): boolean => {
  for (let k = 0; k < text.length; k++) if (bytes[at + k] !== text.charCodeAt(k)) return false
  return true
}

const CDATA = '<![CDATA['
const SECTIONS = [
  ['<!--', '-->'],
  [CDATA, ']]>'],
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
    text.replace(/&#(x[\da-f]+|\d+);/gi, (whole, digits: string) => {
      const code = Number(`0${digits}`)
      return code > 0xffff && code <= 0x10ffff ? String.fromCodePoint(code) : whole
    }),
  )

/**
 * Is called wherever content may start in an element. It may read some of that straight from the bytes, and take what the
 * element holds so far. It gives the place at which the parser goes on, or `undefined` to end the document there.
 */
export type ContentReader = (element: Element, at: number) => number | undefined

/** The root element. */
export const readXml = (bytes: Uint8Array, readContent: ContentReader = (_, at) => at): Element => {
  const parser = new Parser()
  /** The elements that are not yet closed, each with the number of nodes when it was empty. */
  const open: { element: Element; nodes: number }[] = []
  let root: Element | undefined
  let [at, nodes] = [0, 0]
  const refuse = (cause: string): never => {
    throw new Refusal(`line ${lineAt(bytes, at)}: ${cause}`)
  }
  const textOf = (piece: Uint8Array, what: string, most: number): string =>
    piece.length > most
      ? refuse(`${what} is longer than the limit of ${most / 2 ** 20} MiB`)
      : decodeText(piece)
  const addText = (text: Uint8Array): void => {
    open.at(-1)?.element.pieces.push(text)
    nodes++
  }
  parser.on('error', ({ message }) => refuse(`the XML is broken: ${message}`))
  parser.on('warn', ({ message }) => refuse(`the XML is broken: ${message}`))
  parser.on('closeTag', () => open.pop())
  parser.on('openTag', (tag, attributesOf) => {
    if (open.length === MOST_DEPTH) refuse(`the XML is nested deeper than the limit of ${MOST_DEPTH}`)
    const attributes = new Map(Object.entries(attributesOf()).map(([key, value]) => [key, unescaped(value)]))
    const element = new Element(tag, attributes, bytes, at)
    open.at(-1)?.element.children.push(element)
    open.push({ element, nodes: (nodes += 1 + attributes.size) })
    root ??= element
  })

  while (!root || open.length > 0) {
    const inside = open.at(-1)?.element
    const from = inside ? readContent(inside, at) : at
    if (from === undefined) break
    if (inside?.children.length === 0 && inside.pieces.length === 0) nodes = open[open.length - 1].nodes
    const start = bytes.indexOf(OPEN, from)
    const end = start < 0 ? 0 : endOfMarkup(bytes, start)
    at = end || bytes.length
    if (end === 0)
      refuse(`the file is cut off ${inside ? `inside <${inside.name}>` : 'before its first element'}`)
    const text = bytes.subarray(from, start)
    if (text.includes(AMPERSAND))
      addText(new TextEncoder().encode(unescaped(textOf(text, 'a text with entities', MOST_STRING_BYTES))))
    else if (text.length > 0) addText(text)
    if (startsWith(bytes, start, CDATA)) addText(bytes.subarray(start + CDATA.length, end - 3))
    else if (bytes[start + 1] !== BANG && !startsWith(bytes, start, '<?')) {
      const tag = textOf(bytes.subarray(start, end), 'a tag', MOST_TAG_BYTES)
      // XML allows blanks round the equals sign of an attribute, and saxen does not.
      parser.write(tag.replace(/(?<!\s)\s*=\s*("[^"]*"|'[^']*')/g, '=$1'))
    }
    if (nodes > MOST_NODES) refuse(`the XML has more nodes than the limit of ${MOST_NODES}`)
  }
  return root as Element
}
