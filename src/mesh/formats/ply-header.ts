import { decodeText } from './encodings/unicode.js'
import { Scanner } from './scanner.js'

export interface ScalarType {
  readonly names: readonly string[]
  readonly bytes: number
  readonly read: (view: DataView, at: number, isLittle: boolean) => number
}

export interface Property {
  /** Its first word, in lower case. */
  readonly name: string
  readonly spelling: string
  /** The name of its attribute, if a comment of `toPly` gives one. */
  attribute?: string
  /** Whether such a comment makes it a further column of the attribute before it. */
  continues?: boolean
  readonly type: ScalarType
  /** For a list, the type of its length. */
  readonly countType?: ScalarType
}

export interface Element {
  readonly name: string
  readonly count: number
  readonly properties: Property[]
  readonly line: number
}

export interface Header {
  readonly encoding: 'ascii' | 'binary_little_endian' | 'binary_big_endian'
  readonly elements: readonly Element[]
}

const TYPES: readonly ScalarType[] = [
  { names: ['char', 'int8'], bytes: 1, read: (view, at) => view.getInt8(at) },
  { names: ['uchar', 'uint8'], bytes: 1, read: (view, at) => view.getUint8(at) },
  { names: ['short', 'int16'], bytes: 2, read: (view, at, isLittle) => view.getInt16(at, isLittle) },
  { names: ['ushort', 'uint16'], bytes: 2, read: (view, at, isLittle) => view.getUint16(at, isLittle) },
  { names: ['int', 'int32'], bytes: 4, read: (view, at, isLittle) => view.getInt32(at, isLittle) },
  { names: ['uint', 'uint32'], bytes: 4, read: (view, at, isLittle) => view.getUint32(at, isLittle) },
  {
    names: ['int64', 'uint64'],
    bytes: 8,
    read: (view, at, isLittle) => Number(view.getBigInt64(at, isLittle)),
  },
  { names: ['float', 'float32'], bytes: 4, read: (view, at, isLittle) => view.getFloat32(at, isLittle) },
  { names: ['double', 'float64'], bytes: 8, read: (view, at, isLittle) => view.getFloat64(at, isLittle) },
]

const [LF, CR] = [10, 13]

/** The rest of the line, short of a remark. The scanner's words will not do, since some bytes of UTF-8 are blanks to it. */
const restOfLine = ({ bytes, at }: Scanner): string => {
  let end = at
  while (end < bytes.length && bytes[end] !== LF && bytes[end] !== CR) end++
  return decodeText(bytes.subarray(at, end))
    .trim()
    .split(/\s[#{]/)[0]
    .trimEnd()
}

/** What `toPly` notes of a property: a piece of its attribute's name, as a JSON string, or that it continues one. */
const NOTE = /^geotape (\w+ [\w-]+) (continues|"(?:[a-zA-Z\d]|\\u[\da-f]{4}){0,99}")$/

const applyNotes = (elements: readonly Element[], comments: readonly string[]): void => {
  const properties = new Map<string, Property>(
    elements.flatMap(({ name, properties }) =>
      properties.map((own) => [`${name} ${own.spelling}`, own] as const),
    ),
  )
  for (const comment of comments) {
    const [, key = '', note] = NOTE.exec(comment) ?? []
    const property = properties.get(key)
    if (property && note === 'continues') property.continues = true
    else if (property) property.attribute = (property.attribute ?? '') + JSON.parse(note)
  }
}

const readProperty = (scanner: Scanner): Property => {
  const typeNamed = (name: string): ScalarType => {
    const type = TYPES.find(({ names }) => names.includes(name))
    if (type) return type
    throw scanner.refusal(`${JSON.stringify(name)} is not a PLY type`)
  }
  const first = scanner.word()
  const types =
    first === 'list'
      ? { countType: typeNamed(scanner.word()), type: typeNamed(scanner.word()) }
      : { type: typeNamed(first) }
  const spelling = restOfLine(scanner)
  return { ...types, name: scanner.word(), spelling }
}

/** Leaves the scanner at the first byte of the data. */
export const readHeader = (scanner: Scanner): Header => {
  const { bytes } = scanner
  if (!scanner.findWord() || scanner.word() !== 'ply') throw scanner.refusal('a PLY file starts with "ply"')
  scanner.skipLine()
  const endsLinesWithCr = bytes[scanner.at - 1] === CR
  let encoding: string | undefined
  const elements: Element[] = []
  const comments: string[] = []
  for (; scanner.findWord(); scanner.skipLine()) {
    const keyword = scanner.word()
    if (keyword === 'format') encoding = scanner.word()
    else if (keyword === 'element') {
      elements.push({
        name: scanner.word(),
        count: scanner.count('the number of elements'),
        properties: [],
        line: scanner.line,
      })
    } else if (keyword === 'property') {
      if (elements.length === 0) throw scanner.refusal('a property comes before any element')
      elements[elements.length - 1].properties.push(readProperty(scanner))
    } else if (keyword === 'comment') comments.push(restOfLine(scanner))
    else if (keyword === 'end_header') {
      if (encoding !== 'ascii' && encoding !== 'binary_little_endian' && encoding !== 'binary_big_endian') {
        throw scanner.refusal(
          `the format should be ascii, binary_little_endian or binary_big_endian, but is ${encoding ?? 'missing'}`,
        )
      }
      scanner.skipLine()
      // After a lone CR, a first byte of 10 is data.
      if (
        endsLinesWithCr &&
        encoding !== 'ascii' &&
        bytes[scanner.at - 1] === LF &&
        bytes[scanner.at - 2] === CR
      )
        scanner.at--
      applyNotes(elements, comments)
      return { encoding, elements }
    }
  }
  throw scanner.refusal('the file is cut off: the header has no end_header')
}
