// VTK's legacy format, up to version 5.1: lines of keywords, each followed by numbers as text or as big-endian bytes.
import { bytesFor, fromBytes, fromText, numberTypeOf, type NumberType } from '../encodings/numbers.js'
import { ascii, percentDecoded, Refusal, type Polygons } from '../reader.js'
import { Scanner } from '../scanner.js'
import type { Source } from '../source.js'
import { gridCells, POLY_TYPES, type Cells } from './cells.js'
import { surfaceOf, unreadKind, type DataArray } from './surface.js'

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

/** The arrays whose keyword says how many numbers a row has. */
const ROW_SIZES = new Map(
  Object.entries({
    vectors: 3,
    normals: 3,
    tensors: 9,
    tensors6: 6,
    global_ids: 1,
    pedigree_ids: 1,
    edge_flags: 1,
  }),
)

const LISTS = new Map(
  Object.entries({
    vertices: 'verts',
    lines: 'lines',
    polygons: 'polys',
    triangle_strips: 'strips',
    cells: 'cells',
  }),
)

class LegacyScanner extends Scanner {
  isBinary = false

  override refusal(given: string): Refusal {
    const isAtEnd = this.at >= this.bytes.length && !given.includes('cut off')
    const cause = isAtEnd ? `${given}; the file ends there, and may be cut off` : given
    return this.isBinary ? new Refusal(`byte ${this.at}: ${cause}`) : super.refusal(cause)
  }

  /** The next word as it is written. Blanks and other signs in it are escaped as in a URL. */
  name(): string {
    // A name may start with the sign that the scanner takes for a comment.
    while (!this.hasWord() && this.bytes[this.at] <= 32) this.skipLine()
    const start = this.at
    const isNoBreakSpace = (): boolean => this.bytes[this.at] === 0xc2 && this.bytes[this.at + 1] === 0xa0
    while (this.bytes[this.at] > 32 && !isNoBreakSpace()) this.at++
    return percentDecoded(
      new TextDecoder().decode(this.bytes.subarray(start, Math.min(this.at, start + 1024))),
    )
  }

  /** Moves past the keyword if it comes next. */
  accept(keyword: string): boolean {
    const { at, line } = this
    // Binary data may start with bytes that look like blanks or a comment.
    if (this.isBinary)
      while (this.at < at + 2 && /[\r\n]/.test(ascii(this.bytes, this.at, this.at + 1))) this.at++
    else this.findWord()
    const isNext = ascii(this.bytes, this.at, this.at + keyword.length).toLowerCase() === keyword
    if (isNext) this.at += keyword.length
    else Object.assign(this, { at, line })
    return isNext
  }

  /** In binary, the top two bits of a string's first byte say how many bytes its length has. */
  private skipStrings(count: number, what: string): void {
    this.skipLine()
    for (let i = 0; i < count; i++) {
      if (this.at >= this.bytes.length) throw this.refusal(`${what} is cut off`)
      if (!this.isBinary) this.skipLine()
      else {
        const size = 8 >> (this.bytes[this.at] >> 6)
        const digits = this.bytes.subarray(this.at, (this.at += size))
        this.at += digits.reduce((sum, byte, k) => 256 * sum + (k === 0 ? byte & 63 : byte), 0)
      }
    }
    if (this.at > this.bytes.length) throw this.refusal(`${what} is cut off`)
  }

  /** The numbers after this line, or nothing if they are strings. Any notes on them are skipped. */
  data(rows: number, size: number, typeName: string, what: string): Float64Array | undefined {
    const [count, type] = [
      rows * size,
      C_TYPES.get(typeName) ?? numberTypeOf(typeName.replace('vtktype', '')),
    ]
    let values: Float64Array | undefined
    if (/^(utf8_)?string$/.test(typeName)) this.skipStrings(count, what)
    else if (!type) throw this.refusal(`${what} has the unknown type ${JSON.stringify(typeName)}`)
    else if (!this.isBinary) values = fromText(this, count, what)
    else {
      this.skipLine()
      values = fromBytes(this.bytes.subarray(this.at), count, type, false, `byte ${this.at}: ${what}`)
      this.at += bytesFor(count, type)
    }
    if (this.accept('metadata')) {
      this.skipLine()
      for (let keyword = this.word(); keyword; keyword = this.word())
        for (
          let line = keyword === 'component_names' ? size : 0;
          line >= 0 && this.at < this.bytes.length;
          line--
        )
          this.skipLine()
    }
    return values
  }

  numbers(rows: number, size: number, typeName: string, what: string): Float64Array {
    const values = this.data(rows, size, typeName, what)
    if (values) return values
    throw this.refusal(`${what} should be numbers, but is strings`)
  }
}

/** Since version 5 a list has offsets and points apart. Before, each cell's size comes before its points. */
const readCells = (scanner: LegacyScanner, what: string): Omit<Cells, 'types'> => {
  const [count, total] = [scanner.count(`the number of ${what}`), scanner.count(`the size of ${what}`)]
  const { at, line } = scanner
  scanner.skipLine()
  if (scanner.accept('offsets')) {
    const offsets = scanner.numbers(count, 1, scanner.word(), `the OFFSETS of ${what}`)
    if (!scanner.accept('connectivity'))
      throw scanner.refusal(`${what} has no CONNECTIVITY: it may be cut off`)
    const nodes = scanner.numbers(total, 1, scanner.word(), `the CONNECTIVITY of ${what}`)
    if (count > 0 && (offsets[0] !== 0 || offsets[count - 1] !== total))
      throw scanner.refusal(`the OFFSETS of ${what} do not run from 0 to ${total}`)
    return { ends: offsets.subarray(1), nodes }
  }
  Object.assign(scanner, { at, line })
  const nodes = scanner.numbers(total, 1, 'int', what)
  const mismatch = (): Refusal =>
    scanner.refusal(`the ${count} cells of ${what} do not add up to its ${total} numbers`)
  if (count > total) throw mismatch()
  const ends = new Float64Array(count)
  let [from, to] = [0, 0]
  for (let cell = 0; cell < count; cell++) {
    const size = nodes[from++]
    if (!(Number.isInteger(size) && size >= 0 && from + size <= total)) throw mismatch()
    for (let k = 0; k < size; k++) nodes[to++] = nodes[from++]
    ends[cell] = to
  }
  if (from < total) throw mismatch()
  return { ends, nodes }
}

type Named = Omit<DataArray, 'by'>

const readField = (scanner: LegacyScanner): Named[] => {
  scanner.name()
  const arrays: Named[] = []
  for (let left = scanner.count('the number of arrays in a FIELD'); left > 0; left--) {
    const name = scanner.name()
    if (name === 'NULL_ARRAY') continue
    const what = `the array ${JSON.stringify(name)}`
    const [size, rows] = [scanner.count(`the width of ${what}`), scanner.count(`the length of ${what}`)]
    const values = scanner.data(rows, size, scanner.word(), what)
    if (values) arrays.push({ name, size, values })
  }
  return arrays
}

/** What a keyword after POINT_DATA or CELL_DATA brings, or nothing if it is none of theirs. */
const readArrays = (scanner: LegacyScanner, keyword: string, rows: number): Named[] | undefined => {
  if (!ROW_SIZES.has(keyword) && !/^((color_)?scalars|lookup_table|texture_coordinates)$/.test(keyword))
    return undefined
  const name = scanner.name()
  const what = `the array ${JSON.stringify(name)}`
  const colourType = scanner.isBinary ? 'unsigned_char' : 'float'
  const array = (size: number, type: string, role?: DataArray['role']): Named[] => {
    const values = scanner.data(rows, size, type, what)
    return values ? [{ name, size, values, role }] : []
  }
  if (keyword === 'lookup_table') {
    scanner.data(scanner.count(`the length of ${what}`), 4, colourType, what)
    return []
  }
  if (keyword === 'texture_coordinates')
    return array(scanner.count(`the width of ${what}`), scanner.word(), 'uv')
  if (keyword === 'color_scalars') {
    const [colours] = array(scanner.count(`the width of ${what}`), colourType, 'color')
    return [
      scanner.isBinary
        ? colours
        : { ...colours, values: colours.values.map((share) => Math.round(255 * share)) },
    ]
  }
  const type = scanner.word()
  if (keyword !== 'scalars')
    return array(ROW_SIZES.get(keyword) ?? 1, type, keyword === 'normals' ? 'normal' : undefined)
  const size = scanner.hasWord() ? scanner.count(`the width of ${what}`) : 1
  if (scanner.accept('lookup_table')) scanner.name()
  else if (scanner.isBinary) throw scanner.refusal(`${what} has no LOOKUP_TABLE: it may be cut off`)
  return array(size, type, type === 'unsigned_char' ? 'color' : undefined)
}

/** Reads the four lines at the top, and gives the kind of data set. */
const readHeader = (scanner: LegacyScanner): string => {
  while (scanner.bytes[scanner.at] <= 32) scanner.at++
  const version = /^#\W*vtk\W+DataFile(?:\W+Version\W+(\d+\.\d+))?/i.exec(
    ascii(scanner.bytes, scanner.at, scanner.at + 80),
  )
  if (!version) throw scanner.refusal('a legacy VTK file starts with "# vtk DataFile"')
  if (Number(version[1]) >= 6)
    throw scanner.refusal(`version ${version[1]} cannot be read; save it as version 5.1, or as VTU`)
  scanner.skipLine()
  scanner.skipLine()
  const nextWord = (): string => (scanner.findWord() ? scanner.word() : '')
  const [encoding, keyword] = [nextWord(), nextWord()]
  if (!keyword) throw scanner.refusal('the file is cut off in its header')
  if (encoding !== 'ascii' && encoding !== 'binary')
    throw scanner.refusal('the line after the title should be ASCII or BINARY')
  scanner.isBinary = encoding === 'binary'
  const kind = keyword === 'dataset' ? nextWord() : keyword
  if (/^(polydata|(un)?structured_grid)$/.test(kind)) return kind
  if (scanner.at >= scanner.bytes.length) throw scanner.refusal('the file is cut off in its header')
  throw unreadKind(kind.toUpperCase())
}

export const readLegacyVtk = ({ text, budget }: Source): Polygons => {
  const scanner = new LegacyScanner(text)
  const kind = readHeader(scanner)
  const [found, arrays] = [new Map<string, Omit<Cells, 'types'>>(), [] as DataArray[]]
  let [positions, types]: Float64Array[] = [new Float64Array(), new Float64Array()]
  let dimensions = [0, 0, 0]
  let section: { by: 'vertex' | 'face'; rows: number } | undefined
  while (scanner.findWord()) {
    const keyword = scanner.word()
    const [what, list] = [keyword.toUpperCase(), LISTS.get(keyword)]
    if (list) found.set(list, readCells(scanner, what))
    else if (keyword === 'points')
      positions = scanner.numbers(scanner.count('the number of POINTS'), 3, scanner.word(), what)
    else if (keyword === 'cell_types')
      types = scanner.numbers(scanner.count('the number of CELL_TYPES'), 1, 'int', what)
    else if (keyword === 'dimensions') dimensions = dimensions.map(() => scanner.count('a dimension'))
    else if (keyword === 'point_data' || keyword === 'cell_data')
      section = {
        by: keyword === 'point_data' ? 'vertex' : 'face',
        rows: scanner.count(`the length of ${what}`),
      }
    else {
      const more =
        keyword === 'field' ? readField(scanner) : section && readArrays(scanner, keyword, section.rows)
      if (!more)
        throw scanner.refusal(
          `${JSON.stringify(what.slice(0, 40))} is no keyword here; the count before it may be too small`,
        )
      // A field before the sections belongs to the whole data set.
      if (section) for (const array of more) arrays.push({ ...array, by: section.by })
    }
  }

  const none = { ends: new Float64Array(), nodes: new Float64Array() }
  const lists =
    kind === 'polydata'
      ? Object.entries(POLY_TYPES).map(([name, type]) => ({ ...(found.get(name) ?? none), types: type }))
      : [
          kind === 'structured_grid'
            ? gridCells(dimensions, positions.length / 3)
            : { ...(found.get('cells') ?? none), types },
        ]
  const counts = { vertex: positions.length / 3, face: lists.reduce((sum, { ends }) => sum + ends.length, 0) }
  if (kind === 'unstructured_grid' && types.length !== counts.face)
    throw new Refusal(
      `there are ${counts.face} CELLS and ${types.length} CELL_TYPES: the file may be cut off`,
    )
  for (const { name, by, size, values } of arrays) {
    const [rows, things] = by === 'vertex' ? [counts.vertex, 'points'] : [counts.face, 'cells']
    if (size === 0 || values.length !== size * rows)
      throw new Refusal(
        `the array ${JSON.stringify(name)} has ${values.length / size || 0} rows, but there are ${rows} ${things}`,
      )
  }
  return surfaceOf([{ positions, lists, arrays }], budget)
}
