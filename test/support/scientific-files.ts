// Writers for VTK, GIfTI, FreeSurfer and 3MF files. They share no code with the readers. The benchmark uses them too.
import { strToU8, zipSync } from 'fflate'
import { deflateSync } from 'node:zlib'

type Numbers = ArrayLike<number>
export interface Surface {
  readonly positions: Numbers
  readonly faces: Numbers
}

const WRITERS = {
  UInt8: [1, 'setUint8'],
  Int16: [2, 'setInt16'],
  Int32: [4, 'setInt32'],
  UInt32: [4, 'setUint32'],
  Int64: [8, 'setBigInt64'],
  UInt64: [8, 'setBigUint64'],
  Float32: [4, 'setFloat32'],
  Float64: [8, 'setFloat64'],
} as const
type Type = keyof typeof WRITERS

export const packed = (type: Type, values: Numbers, isLittle = false): Buffer => {
  const [size, method] = WRITERS[type]
  const view = new DataView(new ArrayBuffer(size * values.length))
  for (let i = 0; i < values.length; i++)
    if (method === 'setBigInt64' || method === 'setBigUint64') view[method](8 * i, BigInt(values[i]), isLittle)
    else view[method](size * i, values[i], isLittle)
  return Buffer.from(view.buffer)
}

const joined = (pieces: readonly (string | Buffer)[]): Buffer =>
  Buffer.concat(pieces.map((piece) => (typeof piece === 'string' ? Buffer.from(piece) : piece)))

const linesOf = (values: Numbers, size: number, line: (row: number[]) => string = (row) => row.join(' ')): string =>
  Array.from({ length: Math.ceil(values.length / size) }, (_, row) =>
    line(Array.prototype.slice.call(values, size * row, size * (row + 1))),
  ).join('\n')

/** Each array is its name, type, width and values. */
type Arrays = readonly (readonly [name: string, type: Type, size: number, values: Numbers])[]

/** With `types` it is an unstructured grid, and otherwise its cells are polygons. */
export interface DataSet {
  readonly positions: Numbers
  readonly cells: readonly (readonly number[])[]
  readonly types?: Numbers
  readonly pointData?: Arrays
  readonly cellData?: Arrays
}

export const dataSetOf = ({ positions, faces }: Surface): DataSet => ({
  positions,
  cells: Array.from({ length: faces.length / 3 }, (_, face) => [0, 1, 2].map((k) => faces[3 * face + k])),
})

const endsOf = (cells: DataSet['cells']): number[] => {
  let end = 0
  return cells.map(({ length }) => (end += length))
}

const LEGACY_TYPES = {
  UInt8: 'unsigned_char',
  Int16: 'short',
  Int32: 'int',
  UInt32: 'unsigned_int',
  Int64: 'vtktypeint64',
  UInt64: 'vtktypeuint64',
  Float32: 'float',
  Float64: 'double',
}

export const toLegacyVtk = (
  { positions, cells, types, pointData = [], cellData = [] }: DataSet,
  { isBinary = false, version = '4.2' } = {},
): Buffer => {
  const data = (line: string, type: Type, values: Numbers): (string | Buffer)[] => [
    `${line}\n`,
    isBinary ? packed(type, values) : linesOf(values, 9),
    '\n',
  ]
  const [keyword, nodes] = [types ? 'CELLS' : 'POLYGONS', cells.flat()]
  const section = (name: string, rows: number, arrays: Arrays): (string | Buffer)[] =>
    arrays.length === 0
      ? []
      : [
          `${name} ${rows}\nFIELD FieldData ${arrays.length}\n`,
          ...arrays.flatMap(([own, type, size, values]) =>
            data(`${encodeURIComponent(own)} ${size} ${rows} ${LEGACY_TYPES[type]}`, type, values),
          ),
        ]
  return joined([
    `# vtk DataFile Version ${version}\na title\n${isBinary ? 'BINARY' : 'ASCII'}\n`,
    `DATASET ${types ? 'UNSTRUCTURED_GRID' : 'POLYDATA'}\n`,
    ...data(`POINTS ${positions.length / 3} double`, 'Float64', positions),
    ...(version === '5.1'
      ? [
          ...data(`${keyword} ${cells.length + 1} ${nodes.length}\nOFFSETS vtktypeint64`, 'Int64', [0, ...endsOf(cells)]),
          ...data('CONNECTIVITY vtktypeint64', 'Int64', nodes),
        ]
      : data(`${keyword} ${cells.length} ${cells.length + nodes.length}`, 'Int32', cells.flatMap((cell) => [cell.length, ...cell]))),
    ...(types ? data(`CELL_TYPES ${cells.length}`, 'Int32', types) : []),
    ...section('POINT_DATA', positions.length / 3, pointData),
    ...section('CELL_DATA', cells.length, cellData),
  ])
}

export interface XmlVtkOptions {
  readonly format?: 'ascii' | 'binary' | 'raw' | 'base64'
  /** The size of zlib's blocks, if it is compressed. */
  readonly block?: number
  readonly header?: 'UInt32' | 'UInt64'
  readonly isLittle?: boolean
}

export const toXmlVtk = (
  pieces: readonly DataSet[],
  { format = 'ascii', block, header = 'UInt32', isLittle = true }: XmlVtkOptions = {},
): Buffer => {
  const appended: Buffer[] = []
  const stored = (bytes: Buffer): Buffer[] => {
    if (!block) return [Buffer.concat([packed(header, [bytes.length], isLittle), bytes])]
    const blocks = Array.from({ length: Math.ceil(bytes.length / block) }, (_, k) =>
      deflateSync(bytes.subarray(k * block, (k + 1) * block)),
    )
    const sizes = [blocks.length, block, bytes.length % block, ...blocks.map(({ length }) => length)]
    return [packed(header, sizes, isLittle), Buffer.concat(blocks)]
  }
  const array = ([name, type, size, values]: Arrays[number]): string => {
    const escaped = name.replace(/[^\w ]/gu, (sign) => `&#${sign.codePointAt(0)};`)
    const start = `<DataArray type="${type}" Name="${escaped}" NumberOfComponents="${size}"`
    if (format === 'ascii') return `${start} format="ascii">\n${linesOf(values, 6)}\n</DataArray>\n`
    const parts = stored(packed(type, values, isLittle))
    const encoded = joined(format === 'raw' ? parts : parts.map((part) => part.toString('base64')))
    if (format === 'binary') return `${start} format="binary">\n${encoded}\n</DataArray>\n`
    const offset = appended.reduce((sum, { length }) => sum + length, 0)
    appended.push(encoded)
    return `${start} format="appended" offset="${offset}"/>\n`
  }
  const tag = (name: string, arrays: Arrays): string => `<${name}>\n${arrays.map(array).join('')}</${name}>\n`
  const piece = ({ positions, cells, types, pointData = [], cellData = [] }: DataSet): string =>
    `<Piece NumberOfPoints="${positions.length / 3}" NumberOf${types ? 'Cells' : 'Polys'}="${cells.length}">\n` +
    tag('PointData', pointData) +
    tag('CellData', cellData) +
    tag('Points', [['Points', 'Float64', 3, positions]]) +
    tag(types ? 'Cells' : 'Polys', [
      ['connectivity', 'Int64', 1, cells.flat()],
      ['offsets', 'Int64', 1, endsOf(cells)],
      ...(types ? [['types', 'UInt8', 1, types] as const] : []),
    ]) +
    '</Piece>\n'
  const kind = pieces[0].types ? 'UnstructuredGrid' : 'PolyData'
  return joined([
    `<?xml version="1.0"?>\n<VTKFile type="${kind}" version="1.0" byte_order="${isLittle ? 'Little' : 'Big'}Endian" header_type="${header}"`,
    `${block ? ' compressor="vtkZLibDataCompressor"' : ''}>\n<${kind}>\n${pieces.map(piece).join('')}</${kind}>\n`,
    ...(appended.length > 0 ? [`<AppendedData encoding="${format}">\n _`, ...appended, '\n</AppendedData>\n'] : []),
    '</VTKFile>\n',
  ])
}

export interface GiftiOptions {
  readonly encoding?: 'ASCII' | 'Base64Binary' | 'GZipBase64Binary'
  readonly isLittle?: boolean
  readonly isByColumn?: boolean
  /** The XML inside its label table. */
  readonly labels?: string
}

/** Here an array's name is its intent. */
export const toGifti = (
  arrays: Arrays,
  { encoding = 'ASCII', isLittle = true, isByColumn = false, labels = '' }: GiftiOptions = {},
): Buffer => {
  const array = ([intent, type, size, given]: Arrays[number]): string => {
    const rows = given.length / size
    const values = isByColumn ? Array.from(given, (_, at) => given[size * (at % rows) + Math.floor(at / rows)]) : given
    const bytes = (): Buffer => packed(type, values, isLittle)
    const data =
      encoding === 'ASCII'
        ? linesOf(values, isByColumn ? values.length : size)
        : (encoding === 'Base64Binary' ? bytes() : deflateSync(bytes())).toString('base64')
    return `<DataArray Intent="NIFTI_INTENT_${intent}" DataType="NIFTI_TYPE_${type.toUpperCase()}"
  ArrayIndexingOrder="${isByColumn ? 'Column' : 'Row'}MajorOrder" Encoding="${encoding}" Endian="${isLittle ? 'Little' : 'Big'}Endian"
  ${size === 1 ? `Dimensionality="1" Dim0="${rows}"` : `Dimensionality="2" Dim0="${rows}" Dim1="${size}"`}>
<MetaData/><Data>${data}</Data></DataArray>\n`
  }
  return joined([
    '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE GIFTI SYSTEM "gifti.dtd">\n',
    `<GIFTI Version="1.0" NumberOfDataArrays="${arrays.length}"><LabelTable>${labels}</LabelTable>\n`,
    ...arrays.map(array),
    '</GIFTI>',
  ])
}

export const giftiArraysOf = ({ positions, faces }: Surface): Arrays => [
  ['POINTSET', 'Float32', 3, positions],
  ['TRIANGLE', 'Int32', 3, faces],
]

export const toFreeSurfer = ({ positions, faces }: Surface): Buffer =>
  joined([
    Buffer.of(255, 255, 254),
    'created by a test\n\n',
    packed('Int32', [positions.length / 3, faces.length / 3]),
    packed('Float32', positions),
    packed('Int32', faces),
  ])

export const toCurv = (values: Numbers): Buffer =>
  joined([Buffer.of(255, 255, 255), packed('Int32', [values.length, 0, 1]), packed('Float32', values)])

/** Each vertex has its place in the table, whose entries are a name and a colour in bytes. Any other place is no label. */
export const toAnnot = (places: readonly number[], table: readonly (readonly [string, number, number, number])[], isOld = false): Buffer => {
  const text = (value: string): Buffer => joined([packed('Int32', [Buffer.byteLength(value) + 1]), `${value}\0`])
  const codes = table.map(([, red, green, blue]) => red + 256 * green + 65536 * blue)
  return joined([
    packed('Int32', [places.length, ...places.flatMap((place, vertex) => [vertex, codes[place] ?? 0]), 1]),
    packed('Int32', isOld ? [table.length] : [-2, table.length]),
    text('table.txt'),
    packed('Int32', isOld ? [] : [table.length]),
    ...table.flatMap(([name, ...colour], k) => [packed('Int32', isOld ? [] : [k]), text(name), packed('Int32', [...colour, 0])]),
  ])
}

export const meshXmlOf = ({ positions, faces }: Surface): string =>
  `<mesh><vertices>\n${linesOf(positions, 3, ([x, y, z]) => `    <vertex x="${x}" y="${y}" z="${z}"/>`)}\n</vertices>` +
  `<triangles>\n${linesOf(faces, 3, ([a, b, c]) => `    <triangle v1="${a}" v2="${b}" v3="${c}"/>`)}\n</triangles></mesh>`

export const modelXmlOf = (resources: string, items = '<item objectid="1"/>', attributes = ''): string =>
  `<?xml version="1.0" encoding="UTF-8"?>
<model xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02" xmlns:p="http://schemas.microsoft.com/3dmanufacturing/production/2015/06" ${attributes}>
<resources>${resources}</resources><build>${items}</build></model>`

/** The first of the model files is the main one. */
export const archiveOf = (models: Record<string, string>, level: 0 | 1 = 1): Buffer => {
  const start = `<Relationships><Relationship Id="a" Target="/${Object.keys(models)[0]}" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/></Relationships>`
  const entries = Object.entries({ '_rels/.rels': start, ...models }).map(([name, text]) => [name, strToU8(text)])
  return Buffer.from(zipSync(Object.fromEntries(entries), { level, mtime: '2000-01-01' }))
}

export const to3mf = (surface: Surface, level: 0 | 1 = 1): Buffer =>
  archiveOf({ '3D/3dmodel.model': modelXmlOf(`<object id="1">${meshXmlOf(surface)}</object>`) }, level)
