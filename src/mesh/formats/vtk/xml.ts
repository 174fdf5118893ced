// VTK's XML formats: PolyData (.vtp), UnstructuredGrid (.vtu) and StructuredGrid (.vts).
import { readXml, type Element } from '../encodings/xml.js'
import { checkPolygonSize, Refusal, type Polygons } from '../reader.js'
import type { Source } from '../source.js'
import { COLOUR_NAME, type DataArray } from './attributes.js'
import { cellCountOf, gridCells, POLY_TYPES, type Cells } from './cells.js'
import { surfaceOf, unreadKind, type Piece } from './surface.js'
import { arrayReader, type ArrayReader } from './xml-arrays.js'

/** Reads the array of a name in one of a piece's lists of cells. */
type ListReader = (name: string, count: number) => Float64Array

const arrayNamed = (list: Element | undefined, name: string): Element | undefined =>
  list?.children.find(({ attributes }) => attributes.get('Name') === name)

const listReader =
  (piece: Element, tag: string, read: ArrayReader): ListReader =>
  (name, count) => {
    const element = arrayNamed(piece.first(tag), name)
    if (element || count === 0) return element ? read(element, count) : new Float64Array()
    throw piece.refusal(`the piece has no array "${name}" in <${tag}>`)
  }

const greatest = (values: Float64Array): number => values.reduce((most, value) => Math.max(most, value), 0)

/** A list of lists, from the array of where each ends and that of their entries. */
const raggedOf = (
  read: ListReader,
  offsets: string,
  entries: string,
  count: number,
): Omit<Cells, 'types'> => {
  const ends = read(offsets, count)
  return { ends, nodes: read(entries, greatest(ends)) }
}

const rowOf = ({ ends, nodes }: Omit<Cells, 'types'>, row: number): Float64Array =>
  nodes.subarray(ends[row - 1] ?? 0, ends[row] ?? 0)

/** Up to VTK 9.3 each polyhedron lists its faces, and other cells end at -1. Later ones refer to a list of faces. */
const polyhedraOf = (list: Element | undefined, read: ListReader, count: number): Cells['polyhedron'] => {
  if (arrayNamed(list, 'faceoffsets')) {
    const streams = raggedOf(read, 'faceoffsets', 'faces', count)
    streams.ends.forEach((end, cell) => (streams.ends[cell] = Math.max(end, streams.ends[cell - 1] ?? 0)))
    return (cell) => rowOf(streams, cell)
  }
  if (!arrayNamed(list, 'polyhedron_offsets')) return () => []
  const cells = raggedOf(read, 'polyhedron_offsets', 'polyhedron_to_faces', count)
  const faces = raggedOf(
    read,
    'face_offsets',
    'face_connectivity',
    cells.nodes.length && greatest(cells.nodes) + 1,
  )
  const uses = new Uint8Array(faces.ends.length)
  if (cells.nodes.some((face) => ++uses[face] > 2))
    throw new Refusal('a face belongs to more than two polyhedra')
  return (cell) => {
    checkPolygonSize(rowOf(cells, cell).reduce((sum, face) => sum + 1 + rowOf(faces, face).length, 0))
    const own = Array.from(rowOf(cells, cell), (face) => rowOf(faces, face))
    return [own.length, ...own.flatMap((points) => [points.length, ...points])]
  }
}

const listsOf = (kind: string, piece: Element, read: ArrayReader): Cells[] => {
  if (kind === 'PolyData')
    return Object.entries(POLY_TYPES).map(([name, types]) => {
      const tag = name[0].toUpperCase() + name.slice(1)
      const count = piece.count(`NumberOf${tag}`, 0)
      return { types, ...raggedOf(listReader(piece, tag, read), 'offsets', 'connectivity', count) }
    })
  const [count, readList] = [piece.count('NumberOfCells'), listReader(piece, 'Cells', read)]
  const polyhedron = polyhedraOf(piece.first('Cells'), readList, count)
  return [
    { types: readList('types', count), ...raggedOf(readList, 'offsets', 'connectivity', count), polyhedron },
  ]
}

const ROLES = [
  ['Normals', 'normal'],
  ['TCoords', 'uv'],
  ['Scalars', 'color'],
] as const

const arraysOf = (
  data: Element | undefined,
  by: 'vertex' | 'face',
  rows: number,
  read: ArrayReader,
): DataArray[] =>
  (data?.children ?? [])
    .filter(
      ({ name, attributes }) =>
        /Array$/.test(name) && !/^(String|Variant)$/.test(attributes.get('type') ?? ''),
    )
    .map((element) => {
      const [name = '', type, own] = ['Name', 'type', 'By'].map((key) => element.attributes.get(key))
      const size = element.count('NumberOfComponents', 1) || 1
      const marked = ROLES.find(([key]) => data?.attributes.get(key) === name)?.[1]
      const isColour = type === 'UInt8' && (marked === 'color' || COLOUR_NAME.test(name))
      return {
        name,
        // Only `toVtp` writes the attribute By, which VTK ignores.
        by: by === 'face' && own === 'corner' && size % 3 === 0 ? own : by,
        size,
        values: read(element, rows * size),
        role: isColour ? 'color' : marked === 'color' ? undefined : marked,
      }
    })

const pieceOf = (kind: string, piece: Element, read: ArrayReader): Piece => {
  const extent = (piece.attributes.get('Extent') ?? '').trim().split(/\s+/).map(Number)
  const grid = kind === 'StructuredGrid' && [0, 2, 4].map((low) => extent[low + 1] - extent[low] + 1)
  const pointCount = grid ? grid[0] * grid[1] * grid[2] : piece.count('NumberOfPoints')
  const points = piece.first('Points')?.first('DataArray')
  if (!points && pointCount !== 0) throw piece.refusal('the piece has no array in <Points>')
  const positions = points ? read(points, 3 * pointCount) : new Float64Array()
  const lists = grid ? [gridCells(grid, pointCount)] : listsOf(kind, piece, read)
  const cellCount = cellCountOf(lists)
  const arrays = [
    ...arraysOf(piece.first('PointData'), 'vertex', pointCount, read),
    ...arraysOf(piece.first('CellData'), 'face', cellCount, read),
  ]
  return { positions, lists, arrays }
}

export const readXmlVtk = (source: Source): Polygons => {
  // Appended bytes are not XML, so the document ends before them.
  const root = readXml(source.text, ({ name }, at) => (name === 'AppendedData' ? undefined : at))
  root.checkName('VTKFile')
  const kind = root.attributes.get('type') ?? ''
  if (!/^(PolyData|UnstructuredGrid|StructuredGrid)$/.test(kind)) throw unreadKind(kind)
  const read = arrayReader(root, source)
  return surfaceOf(
    (root.first(kind)?.all('Piece') ?? []).map((piece) => pieceOf(kind, piece, read)),
    source.budget,
  )
}
