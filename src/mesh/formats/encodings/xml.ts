// XML as a tree. saxen parses the tags, and is handed one at a time. So the text between tags, which is nearly all
// of a mesh file, is never copied into a string. A DOCTYPE is skipped, and so no entity is declared or loaded.
import { decode, Parser } from 'saxen'
import { Refusal } from '../reader.js'
import { Scanner } from '../scanner.js'
import { joinBytes } from '../write/text.js'

/** Nodes are the elements and pieces of text that the tree holds. Strings are tags, names and text with entities. */
const [MOST_DEPTH, MOST_NODES, MOST_STRING_BYTES] = [64, 1_000_000, 2 ** 26]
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
    return new TextDecoder().decode(this.bytes.subarray(0, MOST_STRING_BYTES)).trim()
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

const lineAt = (bytes: Uint8Array, at: number): number => {
  const scanner = new Scanner(bytes.subarray(0, at))
  while (scanner.at < scanner.bytes.length) scanner.skipLine()
  return scanner.line
}

const startsWith = (bytes: Uint8Array, at: number, text: string): boolean => {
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
    text.replace(/&#(x[\da-f]{5}|\d{5,6});/gi, (whole, digits: string) =>
      Number(`0${digits}`) > 0xffff ? String.fromCodePoint(Number(`0${digits}`)) : whole,
    ),
  )

/**
 * Is called wherever content may start in an element. It may read some of that straight from the bytes, and take what the
 * element holds so far. It gives the place at which the parser goes on, or `undefined` to end the document there.
 */
export type ContentReader = (element: Element, at: number) => number | undefined

const nodesIn = (element?: Element): number => (element ? element.children.length + element.pieces.length : 0)

/** The root element. */
export const readXml = (bytes: Uint8Array, readContent: ContentReader = (_, at) => at): Element => {
  const [parser, decoder] = [new Parser(), new TextDecoder()]
  const open: Element[] = []
  let root: Element | undefined
  let [at, nodes] = [0, 0]
  const refuse = (cause: string): never => {
    throw new Refusal(`line ${lineAt(bytes, at)}: ${cause}`)
  }
  const textOf = (piece: Uint8Array): string =>
    piece.length > MOST_STRING_BYTES
      ? refuse('a tag or a text with entities is longer than the limit of 64 MiB')
      : decoder.decode(piece)
  parser.on('error', ({ message }) => refuse(`the XML is broken: ${message}`))
  parser.on('warn', ({ message }) => refuse(`the XML is broken: ${message}`))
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
    const before = nodesIn(inside)
    const from = inside ? readContent(inside, at) : at
    if (from === undefined) break
    const start = bytes.indexOf(OPEN, from)
    const end = start < 0 ? 0 : endOfMarkup(bytes, start)
    at = end || bytes.length
    if (end === 0)
      refuse(`the file is cut off ${inside ? `inside <${inside.name}>` : 'before its first element'}`)
    if (inside && start > from) {
      const text = bytes.subarray(from, start)
      inside.pieces.push(text.includes(AMPERSAND) ? new TextEncoder().encode(unescaped(textOf(text))) : text)
    }
    if (startsWith(bytes, start, CDATA)) inside?.pieces.push(bytes.subarray(start + CDATA.length, end - 3))
    // XML allows blanks round the equals sign of an attribute, and saxen does not.
    else if (bytes[start + 1] !== BANG && !startsWith(bytes, start, '<?'))
      parser.write(textOf(bytes.subarray(start, end)).replace(/(?<!\s)\s*=\s*("[^"]*"|'[^']*')/g, '=$1'))
    if ((nodes += nodesIn(inside) - before) > MOST_NODES)
      refuse(`the XML has more nodes than the limit of ${MOST_NODES}`)
  }
  return root as Element
}
