// VTK's legacy format, up to version 5.1: lines of keywords, each followed by numbers as text or as big-endian bytes.
import { ascii, Refusal, type Polygons } from '../reader.js'
import type { Source } from '../source.js'
import { COLOUR_NAME, type DataArray } from './attributes.js'
import { cellCountOf, gridCells, POLY_TYPES, type Cells } from './cells.js'
import { LegacyScanner } from './legacy-scanner.js'
import { surfaceOf, unreadKind } from './surface.js'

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

/** Since version 5 a list has offsets and points apart. Before, each cell's size comes before its points. */
const readCells = (scanner: LegacyScanner, what: string): Omit<Cells, 'types'> => {
  const [count, total] = [scanner.count(`the number of ${what}`), scanner.count(`the size of ${what}`)]
  if (scanner.accept('offsets')) {
    const offsets = scanner.numbers(count, 1, scanner.nextWord(), `the OFFSETS of ${what}`)
    if (!scanner.accept('connectivity'))
      throw scanner.refusal(`${what} has no CONNECTIVITY: it may be cut off`)
    const nodes = scanner.numbers(total, 1, scanner.nextWord(), `the CONNECTIVITY of ${what}`)
    if (count > 0 && (offsets[0] !== 0 || offsets[count - 1] !== total))
      throw scanner.refusal(`the OFFSETS of ${what} do not run from 0 to ${total}`)
    return { ends: offsets.subarray(1), nodes }
  }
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

/** An array of one row, where more are due, belongs to the whole data set, as its time does. */
const readField = (scanner: LegacyScanner, due = 0): Named[] => {
  scanner.name()
  const arrays: Named[] = []
  for (let left = scanner.count('the number of arrays in a FIELD'); left > 0; left--) {
    const name = scanner.name()
    if (name === 'NULL_ARRAY') continue
    const what = `the array ${JSON.stringify(name)}`
    const [size, rows] = [scanner.count(`the width of ${what}`), scanner.count(`the length of ${what}`)]
    const type = scanner.nextWord()
    const values = scanner.data(rows, size, type, what)
    const role = type === 'unsigned_char' && COLOUR_NAME.test(name) ? 'color' : undefined
    if (values && (rows !== 1 || due === 1)) arrays.push({ name, size, values, role })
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
    return array(scanner.count(`the width of ${what}`), scanner.nextWord(), 'uv')
  if (keyword === 'color_scalars') {
    const [colours] = array(scanner.count(`the width of ${what}`), colourType, 'color')
    return [
      scanner.isBinary
        ? colours
        : { ...colours, values: colours.values.map((share) => Math.round(255 * share)) },
    ]
  }
  const type = scanner.nextWord()
  if (keyword !== 'scalars')
    return array(ROW_SIZES.get(keyword) ?? 1, type, keyword === 'normals' ? 'normal' : undefined)
  const hasWidth = scanner.hasWord() && /\d/.test(ascii(scanner.bytes, scanner.at, scanner.at + 1))
  const size = hasWidth ? scanner.count(`the width of ${what}`) : 1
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
  const [encoding, keyword] = [scanner.nextWord(), scanner.nextWord()]
  if (!keyword) throw scanner.refusal('the file is cut off in its header')
  if (encoding !== 'ascii' && encoding !== 'binary')
    throw scanner.refusal('the line after the title should be ASCII or BINARY')
  scanner.isBinary = encoding === 'binary'
  const kind = keyword === 'dataset' ? scanner.nextWord() : keyword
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
    const keyword = scanner.nextWord()
    const [what, list] = [keyword.toUpperCase(), LISTS.get(keyword)]
    if (list) found.set(list, readCells(scanner, what))
    else if (keyword === 'points')
      positions = scanner.numbers(scanner.count('the number of POINTS'), 3, scanner.nextWord(), what)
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
        keyword === 'field'
          ? readField(scanner, section?.rows)
          : section && readArrays(scanner, keyword, section.rows)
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
  const counts = { vertex: positions.length / 3, face: cellCountOf(lists) }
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
