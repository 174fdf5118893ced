import * as Draw from 'geotape/draw'
import * as Mesh from 'geotape/mesh'
import { expect, test } from 'vitest'
import { expectClose, leftMessage, list, loaded, rowsOf } from '../../support/helpers.js'
import { dataSetOf, packed, toLegacyVtk, toXmlVtk } from '../../support/scientific-files.js'

const refusal = async (contents) => leftMessage(await Mesh.load(contents)())
const valuesOf = ({ attributes }) =>
  Object.fromEntries(Object.entries(attributes).map(([name, { by, values }]) => [name, [by, ...values]]))
const SQUARE = 'POINTS 4 float\n0 0 0 1 0 0 1 1 0 0 1 0\n'
const legacy = (body, kind = 'POLYDATA') => `# vtk DataFile Version 3.0\n\nASCII\nDATASET ${kind}\n${body}`

const POLYDATA =
  legacy(`FIELD FieldData 1\nTIME 1 1 double\n0.5\n${SQUARE}METADATA\nCOMPONENT_NAMES\nx\n\nz\nINFORMATION 0\n
TRIANGLE_STRIPS 1 5\n4 0 1 3 2\nPOLYGONS 1 5\n4 0 1 2 3\nLINES 1 3\n2 0 2\nVERTICES 1 2\n1 3
CELL_DATA 4\nSCALARS heat int\nLOOKUP_TABLE own\n1 2 3 4\nLOOKUP_TABLE own 1\n0 0 0 1
POINT_DATA 4\nSCALARS heat float 1\n5 nan -inf 8e0\nNORMALS n float\n0 0 1 0 0 1 0 0 1 0 0 1
TEXTURE_COORDINATES t 2 float\n0 0 1 0 1 1 0 1\nCOLOR_SCALARS c 4\n1 0 0 1 0 1 0 1 0 0 1 1 1 1 1 0
FIELD f 4\nNULL_ARRAY\nCYCLE 1 1 int\n7\nwords 1 4 string\na\n\nb%20c\nd\n#1%20b 1 4 bit\n1 0 0 1\n`)

test.each(
  Object.entries({
    'as it is': (file) => file,
    'with no-break spaces': (file) => file.replaceAll(' ', '\xa0'),
    CRLF: (file) => file.replaceAll('\n', '\r\n'),
    'keywords in lower case': (file) => file.replace(/\b(?!NULL)[A-Z_]{4,}\b/g, (word) => word.toLowerCase()),
    'UTF-16': (file) => Buffer.from(`\ufeff${file}`, 'utf16le'),
  }),
)(
  'legacy PolyData %s has its cells in the order of their kinds, and arrays named by their roles',
  async (_, spell) => {
    const mesh = await loaded(spell(POLYDATA))
    expect(rowsOf(mesh.faces)).toEqual([
      [0, 1, 2],
      [0, 2, 3],
      [0, 1, 3],
      [3, 1, 2],
    ])
    expect(valuesOf(mesh)).toEqual({
      faceHeat: ['face', 3, 3, 4, 4],
      heat: ['vertex', 5, NaN, -Infinity, 8],
      normal: ['vertex', 0, 0, 1, 0, 0, 1, 0, 0, 1, 0, 0, 1],
      uv: ['vertex', 0, 0, 1, 0, 1, 1, 0, 1],
      color: ['vertex', 1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1, 1],
      alpha: ['vertex', 255, 255, 255, 0],
      '#1 b': ['vertex', 1, 0, 0, 1],
    })
  },
)

test('binary arrays may start with bytes that look like blanks or a comment, and follow strings', async () => {
  const file = Buffer.concat([
    toLegacyVtk(dataSetOf(Mesh.plane({ segments: 1 })), { isBinary: true }),
    Buffer.from(
      'CELL_DATA 2\nFIELD f 2\nwords 1 2 string\n\xc1a\x80\x02bc\nflags 1 2 bit\n\x40\nSCALARS s char\nLOOKUP_TABLE default\n\n#\nVECTORS v short\n',
      'latin1',
    ),
    packed('Int16', [0x2020, 2, 3, 4, 5, -6]),
  ])
  expect(valuesOf(await loaded(file))).toEqual({
    flags: ['face', 0, 1],
    s: ['face', 10, 35],
    v: ['face', 0x2020, 2, 3, 4, 5, -6],
  })
})

const CORNERS = {
  triangle: '000 100 010',
  quad: '000 100 110 010',
  tetrahedron: '000 100 010 001',
  hexahedron: '000 100 110 010 001 101 111 011',
  wedge: '000 010 100 001 011 101',
  pyramid: '000 100 110 010 001',
}
const [BOX, PRISM, PYRAMID] = [
  '01 12 23 30 45 56 67 74 04 15 26 37',
  '01 12 20 34 45 53 03 14 25',
  '01 12 23 30 04 14 24 34',
]
const [TETRA_AREA, WEDGE_AREA, PYRAMID_AREA] = [1.5 + Math.sqrt(3) / 2, 3 + Math.SQRT2, 2 + Math.SQRT2]

// Each further node is the mean of some corners. A wrong one among a face's would change the area or open the skin.
test.each([
  [22, 'triangle', '01 12 20', 4, 0.5],
  [69, 'triangle', '01 12 20 012', 6, 0.5],
  [30, 'quad', '01 23', 4, 1],
  [23, 'quad', '01 12 23 30', 6, 1],
  [28, 'quad', '01 12 23 30 0123', 8, 1],
  [71, 'tetrahedron', '', 4, TETRA_AREA],
  [24, 'tetrahedron', '01 12 20 03 13 23', 16, TETRA_AREA],
  [12, 'hexahedron', BOX, 12, 6],
  [25, 'hexahedron', BOX, 36, 6],
  [33, 'hexahedron', `${BOX} 07 16 05 27`, 44, 6],
  [29, 'hexahedron', `${BOX} 07 16 05 27 02 46 06`, 48, 6],
  [31, 'wedge', '01 12 20 34 45 53', 20, WEDGE_AREA],
  [26, 'wedge', PRISM, 26, WEDGE_AREA],
  [32, 'wedge', `${PRISM} 04 15 23`, 32, WEDGE_AREA],
  [14, 'pyramid', '', 6, PYRAMID_AREA],
  [27, 'pyramid', PYRAMID, 22, PYRAMID_AREA],
  [37, 'pyramid', `${PYRAMID} 02 014 124 234 304 01234`, 32, PYRAMID_AREA],
])('cell type %d, a %s, is split at its further nodes', async (type, shape, means, faceCount, area) => {
  const corners = CORNERS[shape].split(' ').map((digits) => [...digits].map(Number))
  const further = (means.match(/\d+/g) ?? []).map((some) =>
    [0, 1, 2].map((axis) => [...some].reduce((sum, k) => sum + corners[k][axis], 0) / some.length),
  )
  const nodes = [...corners, ...further]
  const mesh = await loaded(
    toLegacyVtk({ positions: nodes.flat(), cells: [[...nodes.keys()]], types: [type] }),
  )
  expectClose([mesh.faceCount, Mesh.area(mesh)], [faceCount, area])
  expect(Mesh.topology(mesh).boundaryLoops).toBe(Number(/triangle|quad/.test(shape)))
  expect(mesh.repairs.map(({ kind }) => kind).filter((kind) => !/polygons|unused/.test(kind))).toEqual([])
})

test.each([
  [15, 5],
  [16, 6],
])('cell type %d is a prism of %d sides', async (type, sides) => {
  const nodes = [...Array(2 * sides).keys()]
  const positions = nodes.flatMap((k) => [
    Math.cos((2 * Math.PI * k) / sides),
    Math.sin((2 * Math.PI * k) / sides),
    Number(k >= sides),
  ])
  const mesh = await loaded(toLegacyVtk({ positions, cells: [nodes], types: [type] }))
  expectClose(Mesh.area(mesh), sides * (Math.sin((2 * Math.PI) / sides) + 2 * Math.sin(Math.PI / sides)))
})

const TWO = {
  positions: [0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1, 1],
  cells: [
    [0, 1, 2, 3],
    [1, 2, 3, 4],
  ],
  types: [10, 10],
}
const FACES = [
  [1, 3, 2],
  [1, 2, 4],
  [2, 3, 4],
  [3, 1, 4],
]
const STREAM = [4, ...FACES.flatMap((face) => [3, ...face])]
const withArrays = (arrays) =>
  String(toXmlVtk([{ ...TWO, types: [10, 42] }])).replace(
    '</Cells>',
    `${Object.entries(arrays)
      .map(
        ([name, values]) =>
          `<DataArray type="Int64" Name="${name}" format="ascii">${values.join(' ')}</DataArray>`,
      )
      .join('')}</Cells>`,
  )

test.each([
  ['a legacy file', toLegacyVtk({ ...TWO, cells: [TWO.cells[0], STREAM], types: [10, 42] })],
  ['a VTU', withArrays({ faces: STREAM, faceoffsets: [-1, 17] })],
  [
    'a VTU of VTK 9.4',
    withArrays({
      face_connectivity: FACES.flat(),
      face_offsets: [3, 6, 9, 12],
      polyhedron_to_faces: [0, 1, 2, 3],
      polyhedron_offsets: [0, 4],
    }),
  ],
])('a polyhedron in %s shares a face with its neighbour', async (_, file) => {
  const mesh = await loaded(file)
  expectClose([mesh.faceCount, Mesh.area(mesh), mesh.repairs.length], [6, 1.5 + 1.5 * Math.sqrt(3), 0])
})

test('a surface cell on the skin stands for that face, and a ghost cell hides its neighbour without showing', async () => {
  const cellData = [['tag', 'Int32', 1, [1, 2, 7, 9]]]
  const tagged = await loaded(
    toXmlVtk([{ ...TWO, cells: [...TWO.cells, [2, 1, 0], [0, 4]], types: [10, 10, 5, 3], cellData }]),
  )
  expect(valuesOf(tagged).tag).toEqual(['face', 1, 1, 2, 2, 2, 7])
  const withGhost = async (kind) =>
    (await loaded(toXmlVtk([{ ...TWO, cellData: [['vtkGhostType', 'UInt8', 1, [0, kind]]] }]))).faceCount
  expect([await withGhost(1), await withGhost(32)]).toEqual([3, 4])
})

test('pieces follow one another, and an array that one lacks is NaN there', async () => {
  const piece = { positions: [0, 0, 0, 1, 0, 0, 0, 1, 0], cells: [[0, 1, 2]] }
  const mesh = await loaded(
    toXmlVtk(
      [
        piece,
        {
          ...piece,
          pointData: [['a', 'Int16', 1, [1, 2, 3]]],
          cellData: [['RGB', 'UInt8', 3, [255, 0, 51]]],
        },
      ],
      { format: 'base64' },
    ),
  )
  expect(list(mesh.faces)).toEqual([0, 1, 2, 3, 4, 5])
  expect(valuesOf(mesh)).toEqual({
    a: ['vertex', NaN, NaN, NaN, 1, 2, 3],
    color: ['face', NaN, NaN, NaN, 1, 0, 0.2],
  })
})

test('a structured grid is a sheet of quads, or the skin of a block', async () => {
  const points = [0, 1].flatMap((z) => [0, 2].flatMap((y) => [0, 1, 3].flatMap((x) => [x, y, z])))
  const sheet = await loaded(
    legacy(`DIMENSIONS 1 3 2\nPOINTS 6 int\n${points.slice(0, 18).join(' ')}`, 'STRUCTURED_GRID'),
  )
  const block =
    await loaded(`<VTKFile type="StructuredGrid"><StructuredGrid><Piece Extent="1 3 0 1 0 1"><Points>
    <DataArray type="Float32" NumberOfComponents="3" format="ascii">${points.join(' ')}<InformationKey><Value>9</Value></InformationKey></DataArray>
    </Points></Piece></StructuredGrid></VTKFile>`)
  expect([sheet, block].flatMap((mesh) => [mesh.faceCount, Mesh.area(mesh)])).toEqual([4, 6, 20, 22])
})

const [text, zipped] = [{}, { format: 'raw', block: 50 }].map((options) =>
  toXmlVtk([TWO], options).toString('latin1'),
)
test.each([
  [legacy(`${SQUARE}POLYGONS 1 4\n3 0 1 4`), /VTK: cell 0: the vertex index 4 is out of range/],
  [
    legacy(`${SQUARE}POLYGONS 2 4\n3 0 1 2\n`),
    /line 8: the 2 cells of POLYGONS do not add up to its 4 numbers/,
  ],
  [
    legacy(`${SQUARE.replace('4', '3')}POLYGONS 1 4\n3 0 1 2`),
    /line 6: "0" is no keyword here; the count before it may be too small/,
  ],
  [legacy('POINTS 3 float\n0 0 0 1,5 0 0 0 1 0\n'), /line 6: number 4 of 9 in POINTS .* decimal comma/],
  [legacy('POINTS 4000000000 float\n0 0 0\n'), /too short for 12000000000 numbers/],
  [
    legacy(`${SQUARE}POLYGONS 1 4\n3 0 1 2\nCELL_DATA 2\nSCALARS a int\n1 2`),
    /"a" has 2 rows, but there are 1 cells/,
  ],
  [legacy(`${SQUARE}LINES 1 3\n2 0 1`), /no surface cells and no solid ones/],
  [legacy('DIMENSIONS 2 2 2', 'STRUCTURED_POINTS'), /is a volume; apply ParaView's Contour/],
  [POLYDATA.replace('3.0', '6.0'), /version 6.0 cannot be read/],
  [toLegacyVtk({ ...TWO, types: [10, 41] }), /cell 1 has the type 41 with 4 points.*Extract Surface/],
  [toLegacyVtk({ ...TWO, types: [10, 5] }), /cell 1 has the type 5 with 4 points/],
  [toXmlVtk([{ ...TWO, types: [10, 42] }]), /VTU: the faces of cell 1, a polyhedron, are missing/],
  [text.replace('Points="5"', 'Points="4"'), /VTU: line 13: the array "Points" has more than its 12 numbers/],
  [text.replace('4 8', '9 8'), /"connectivity" is cut off/],
  [text.replace('</Points>', '</Point>'), /line 15: the XML is broken/],
  [text.replace('"UnstructuredGrid"', '"PUnstructuredGrid"'), /lists other files/],
  [
    zipped.replace('ZLib', 'LZ4'),
    /vtkLZ4DataCompressor cannot be read; save the file from ParaView with ZLib/,
  ],
  [zipped.replace('Points="5"', 'Points="6"'), /"Points" has 120 bytes, but its piece needs 144/],
  [zipped.replace(/.(?=\n<\/App)/s, '?'), /"offsets" is damaged|"types" is damaged/],
])('broken VTK file %# is refused with its cause', async (file, message) =>
  expect(await refusal(typeof file === 'string' ? Buffer.from(file, 'latin1') : file)).toMatch(message),
)

/** The arrays of a file that `toVtp` wrote, by a reading that shares nothing with the library's. */
const arraysIn = (bytes, section) => {
  const inside = new RegExp(`<${section}[ >][^]*</${section}>`).exec(Buffer.from(bytes))[0]
  return Object.fromEntries(
    [...inside.matchAll(/type="(\w+)" Name="([^"]*)"[^>]*>([^<]*)/g)].map(([, type, name, data]) => [
      name,
      [
        ...new globalThis[`${type.replace('UI', 'Ui')}Array`](
          new Uint8Array(Buffer.from(data, 'base64').subarray(8)).buffer,
        ),
      ],
    ]),
  )
}

test('toVtp gives points and paths cells of their own, before the faces, and colours as bytes in sRGB', () => {
  const color = {
    by: 'face',
    size: 3,
    values: Float64Array.of(0.2158605, 0, 1, NaN, NaN, NaN),
    colorSpace: 'linear',
  }
  const mesh = Mesh.withAttributes(Mesh.plane({ segments: 1 }), { color })
  const paths = [
    [
      [0, 0, 1],
      [1, 0, 1],
      [1, 1, 1],
    ],
    [
      [0, 0, 2],
      [1, 0, 2],
    ],
  ]
  const bytes = Mesh.toVtp(mesh, {
    points: [[5, 5, 5]],
    paths,
    fields: { 'a<b\0': [7, 8], 'a<b\x01': [1, 2] },
  })
  expect(arraysIn(bytes, 'Verts')).toEqual({ connectivity: [4], offsets: [1] })
  expect(arraysIn(bytes, 'Lines')).toEqual({ connectivity: [5, 6, 7, 8, 9], offsets: [3, 5] })
  expect(arraysIn(bytes, 'CellData')).toEqual({
    'a&#60;b\ufffd': [NaN, NaN, NaN, 7, 8],
    'a&#60;b\ufffd_2': [NaN, NaN, NaN, 1, 2],
    color: [238, 110, 20, 24, 96, 200, 24, 96, 200, 128, 0, 255, 255, 255, 255],
  })
  expect(String(Buffer.from(bytes))).toMatch(/<CellData Scalars="color">/)
})

test('a colour looks the same from a VTP as from a PLY', async () => {
  const [mesh, vertexColors] = [
    Mesh.sphere({ subdivisions: 1 }),
    Uint8Array.from({ length: 126 }, (_, i) => 2 * i),
  ]
  const [vtp, ply] = await Promise.all(
    [Mesh.toVtp, Mesh.toPly].map((write) => loaded(write(mesh, { vertexColors }))),
  )
  expect(Draw.png(vtp, { size: 64 })).toEqual(Draw.png(ply, { size: 64 }))
})

const TRIANGLE = legacy(`${SQUARE}POLYGONS 1 4\n3 0 1 2\nCELL_DATA 1\n`)

test.each([
  ['FIELD f 1\nRGB 3 1 unsigned_char\n255 51 0', { color: ['face', 1, 0.2, 0] }],
  ['VECTORS color float\n255 51 0', { color: ['face', 1, 0.2, 0] }],
  ['SCALARS a float LOOKUP_TABLE default 7', { a: ['face', 7] }],
  ['FIELD f\n2\nv 1 1 variant\n6 0\na\n1\n1\nint 7', { a: ['face', 7] }],
  ['VECTORS a float\n1.#QNAN\n-1.#INF00 -1.#IND', { a: ['face', NaN, -Infinity, NaN] }],
  ['SCALARS T\xb0\xb5 int\n7', { 'T°µ': ['face', 7] }],
])('the legacy array %j is read as it was meant', async (array, expected) =>
  expect(valuesOf(await loaded(Buffer.from(TRIANGLE + array, 'latin1')))).toEqual(expected),
)

test('blanks may stand round LOOKUP_TABLE in a binary file', async () => {
  const start = toLegacyVtk(dataSetOf(Mesh.plane({ segments: 1 })), { isBinary: true })
  const file = Buffer.concat([
    start,
    Buffer.from('CELL_DATA 2\nSCALARS a char 1 \n  LOOKUP_TABLE default \n \t'),
  ])
  expect(valuesOf(await loaded(file))).toEqual({ a: ['face', 32, 9] })
})

test('a cell with a blanked point is left out, as is one of a ghost level', async () => {
  const halves = dataSetOf({ positions: TWO.positions, faces: [0, 1, 2, 1, 2, 3] })
  const marks = [
    { pointData: [['vtkGhostType', 'UInt8', 1, [2, 1, 0, 0, 0]]] },
    { cellData: [['vtkGhostLevels', 'UInt8', 1, [2, 0]]] },
  ]
  for (const mark of marks)
    expect(list((await loaded(toXmlVtk([{ ...halves, ...mark }]))).faces)).toEqual([1, 2, 3])
})

test("a polyhedron's skin is wound outward, however its faces are", async () => {
  for (let turned = 0; turned < 16; turned++) {
    const stream = FACES.flatMap(([a, b, c], k) => ((turned >> k) & 1 ? [3, a, c, b] : [3, a, b, c]))
    expect(
      rowsOf((await loaded(toLegacyVtk({ ...TWO, cells: [[4, ...stream]], types: [42] }))).faces),
    ).toEqual(FACES)
  }
})

test('an empty piece may have arrays with no offset', async () => {
  const empty =
    '<Piece NumberOfPoints="0" NumberOfCells="0"><Points><DataArray type="Float32" format="appended" offset=""/></Points></Piece>'
  expect(
    (await loaded(String(toXmlVtk([TWO], { format: 'base64' })).replace('<Piece', `${empty}<Piece`)))
      .faceCount,
  ).toBe(6)
})

test('a polygon or a polyhedron that would fill the heap is refused', async () => {
  const polygon = toXmlVtk([{ positions: TWO.positions, cells: [[0, 1, 2]] }])
    .toString()
    .replace(/type="Int64" (Name="connectivity".*)\n.*/, `type="Bit" $1${'0 '.repeat(2 ** 22 + 1)}`)
    .replace(/(Name="offsets".*)\n.*/, `$1${2 ** 22 + 1}`)
  expect(await refusal(polygon)).toMatch(/4194305 corners is beyond the limit/)
  const repeated = {
    face_connectivity: FACES[0],
    face_offsets: [3],
    polyhedron_to_faces: [0, 0, 0],
    polyhedron_offsets: [0, 3],
  }
  expect(await refusal(withArrays(repeated))).toMatch(/a face belongs to more than two polyhedra/)
})

test('toVtp keeps a field called alpha beside given colours', async () => {
  const mesh = Mesh.withAttributes(Mesh.plane({ segments: 1 }), { alpha: [0.1, 0.2] })
  expect(valuesOf(await loaded(Mesh.toVtp(mesh, { vertexColors: new Uint8Array(12) }))).alpha).toEqual([
    'face',
    0.1,
    0.2,
  ])
})
