import { jit } from 'geotape/autodiff'
import * as C from 'geotape/curves'
import * as Draw from 'geotape/draw'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import { readAttributes, readMesh } from 'geotape/node'
import * as T from 'geotape/tensor'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { PNG } from 'pngjs'
import { expect, test } from 'vitest'
import { expectClose, leftMessage, list, loaded, rowsOf, scratchFolder } from '../../support/helpers.js'
import {
  giftiArraysOf,
  packed,
  toAnnot,
  toCurv,
  toFreeSurfer,
  toGifti,
} from '../../support/scientific-files.js'

const square = Mesh.plane({ segments: 1 })
const surface = String(toGifti(giftiArraysOf(square)))
const attached = async (file, mesh = square) =>
  Mesh.orThrow(await Mesh.loadAttributes(mesh, { own: file })()).attributes.own
const TABLE = [
  ['red', 200, 0, 0],
  ['green', 0, 200, 0],
  ['blue', 0, 0, 200],
]

test('a GIfTI array is named by its metadata, and labels by the table', async () => {
  const labels =
    '<Label Key="3" Red="1" Green="0.5" Blue="0" Alpha="1"><![CDATA[a <b>]]></Label><Label Index="7">&#x1F9E0; &amp; c</Label>'
  const file = String(
    toGifti(
      [
        ['LABEL', 'Int32', 1, [3, 7, 7, 0]],
        ...giftiArraysOf(square),
        ['NONE', 'Float32', 1, [1, 2]],
        ['NONE', 'Float32', 1, [3, 4]],
      ],
      { labels },
    ),
  )
  const { attributes } = await loaded(
    file.replace(
      '<MetaData/>',
      '<MetaData><MD><Name>Name</Name><Value><![CDATA[aparc]]></Value></MD></MetaData>',
    ),
  )
  expect(Object.entries(attributes).map(([name, { by }]) => [name, by])).toEqual([
    ['aparc', 'vertex'],
    ['values', 'face'],
    ['values_2', 'face'],
  ])
  expect(attributes.aparc.labels).toEqual([
    { value: 3, name: 'a <b>', color: [1, 0.5, 0] },
    { value: 7, name: '🧠 & c' },
  ])
})

test('GIfTI values for some vertices are NaN at the others', async () =>
  expect(
    list(
      (
        await attached(
          toGifti([
            ['NODE_INDEX', 'Int32', 1, [3, 1]],
            ['SHAPE', 'Float32', 1, [5, 6]],
          ]),
        )
      ).values,
    ),
  ).toEqual([NaN, 6, NaN, 5]))

test('GIfTI as nibabel writes text by column, and with a true gzip wrapper', async () => {
  expect((await loaded(surface.replaceAll('RowMajor', 'ColumnMajor'))).positions).toEqual(square.positions)
  const file = String(toGifti([['SHAPE', 'Int16', 1, [0, 0, 0, 0]]], { encoding: 'GZipBase64Binary' }))
  const data = gzipSync(packed('Int16', [1, 2, 3, -4], true)).toString('base64')
  expect(list((await attached(file.replace(/<Data>.*</, `<Data>${data}</Data><`))).values)).toEqual([
    1, 2, 3, -4,
  ])
})

test('files on the disk are attached by name, with their data from beside them, and an error names the file', async () => {
  const folder = scratchFolder()
  const external = String(toGifti([['SHAPE', 'Float32', 1, [0, 0, 0, 0]]])).replace(
    '"ASCII"',
    '"ExternalFileBinary" ExternalFileName="a.dat" ExternalFileOffset="4"',
  )
  const files = {
    'lh.pial': toFreeSurfer(square),
    'lh.sulc': toCurv([4, 3, 2, 1]),
    'a.gii': external,
    'a.dat': packed('Float32', [9, 1, 2, 3, 4, 9], true),
    'b.gii': external.replace('a.dat', '../a.dat'),
  }
  for (const [name, contents] of Object.entries(files)) writeFileSync(join(folder, name), contents)
  const mesh = Mesh.orThrow(await readMesh(join(folder, 'lh.pial'))())
  const { attributes } = Mesh.orThrow(
    await readAttributes(mesh, { sulc: join(folder, 'lh.sulc'), depth: join(folder, 'a.gii') })(),
  )
  expect([attributes.sulc, attributes.depth].map(({ values }) => list(values))).toEqual([
    [4, 3, 2, 1],
    [1, 2, 3, 4],
  ])
  expect(leftMessage(await readAttributes(mesh, { x: join(folder, 'b.gii') })())).toMatch(
    /b\.gii: data array 0 .* is outside the folder/,
  )
  expect(leftMessage(await Mesh.loadAttributes(mesh, { x: external })())).toMatch(
    /^x: .* needs the option resource/,
  )
  expect(() => readAttributes(mesh, 'lh.sulc')).toThrow(/readAttributes: the files must be named/)
})

test("FreeSurfer's older files: surfaces of quads, and values in hundredths", async () => {
  const short = (...values) =>
    Buffer.from(values.flatMap((value) => [value >> 16, (value >> 8) & 255, value & 255]))
  const [positions, quads] = [
    [0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 2, 0, 0, 2, 1, 0],
    short(0, 1, 2, 3, 1, 4, 5, 2),
  ]
  for (const [magic, data] of [
    [0xfffffd, packed('Float32', positions)],
    [
      0xffffff,
      packed(
        'Int16',
        positions.map((x) => 100 * x),
      ),
    ],
  ]) {
    const mesh = await loaded(Buffer.concat([short(magic, 6, 2), data, quads]))
    expect([list(mesh.positions), rowsOf(mesh.faces)]).toEqual([
      positions,
      [
        [0, 1, 3],
        [2, 3, 1],
        [1, 4, 5],
        [1, 5, 2],
      ],
    ])
  }
  expect(
    list((await attached(Buffer.concat([short(4, 2), packed('Int16', [50, -25, 0, 100])]))).values),
  ).toEqual([0.5, -0.25, 0, 1])
})

test.each([
  [toCurv([1, 2, 3]), /^own: the curv file has values for 3 vertices, but the mesh has 4/],
  [toAnnot([0, 0, 0, 0, 0], TABLE), /the annot file has values for 5 vertices, but the mesh has 4/],
  [
    toGifti([['SHAPE', 'Float32', 1, [1, 2, 3]]]),
    /line 6: a data array has 3 rows of 1, but the mesh has 4 vertices and 2 faces/,
  ],
  [toFreeSurfer(square), /it is a FreeSurfer surface, which Mesh.load reads/],
  [surface, /has no values; if it is a surface, Mesh.load reads it/],
  [Mesh.toObj(square), /it is OBJ, which Mesh.load reads/],
  [gzipSync(packed('Int32', [1, 4, 1, 1, 1, 3, 0])), /MGH.*mri_convert/],
])('file %# is refused as values, with its cause', async (file, message) =>
  expect(leftMessage(await Mesh.loadAttributes(square, { own: file })())).toMatch(message),
)

test.each([
  [toCurv([1, 2, 3]), /it is a curv file.*Mesh.loadAttributes/],
  [toAnnot([0, 1, 2], TABLE), /annot file; attach it/],
  [toGifti([['SHAPE', 'Float32', 1, [1, 2, 3]]]), /GIFTI: it has values and no surface, .*; attach it/],
  [toGifti(giftiArraysOf(square).slice(0, 1)), /it has no triangle array/],
  [surface.replace('DataArrays="2"', 'DataArrays="3"'), /claims 3 data arrays, but has 2/],
  [surface.replace('Dim0="4"', 'Dim0="3"'), /line 10: data array 0 has more than its 9 numbers/],
  [toFreeSurfer({ ...square, faces: [0, 1, 4] }), /FREESURFER: entry 2: the vertex index 4 is out of range/],
])('file %# is refused as a surface, with its cause', async (file, message) =>
  expect(leftMessage(await Mesh.load(file)())).toMatch(message),
)

test('values from a file serve as a speed', async () => {
  const [speed, source] = [await attached(toCurv([2, 2, 2, 2])), G.atVertices(square, [0])]
  expectClose(G.distanceField(source, { speed }), G.distanceField(source, { speed: T.full([4], 2) }))
  expectClose(G.shortest(source, G.atVertices(square, [1]), { speed }).length, 0.5)
  const time = jit((points, own) => G.distanceField(points, { speed: own }))
  const slower = await attached(toCurv([1, 1, 1, 1]))
  for (const own of [speed, slower, speed])
    expectClose(time(source, own), G.distanceField(source, { speed: own }))
})

test('labels are never blended into a third, and are drawn in their own colours', async () => {
  const ball = Mesh.sphere({ subdivisions: 1 })
  const file = toAnnot(
    rowsOf(ball.positions).map(([x]) => (x > 0.1 ? 2 : 0)),
    TABLE,
  )
  const mesh = Mesh.orThrow(await Mesh.loadAttributes(ball, { own: file })())
  const slanted = C.isolines(mesh, T.sum(G.vertexPositions(mesh), { axis: 1 }), 0.123)
  for (const other of [Mesh.subdivide(mesh), C.cut(mesh, slanted).mesh]) {
    expect(other.vertexCount).toBeGreaterThan(mesh.vertexCount)
    expect([...new Set(other.attributes.own.values)].sort()).toEqual([0, 2])
    expect(other.attributes.own.labels).toEqual(mesh.attributes.own.labels)
  }
  const picture = (labels) => Draw.png(mesh, { labels, size: 200 })
  const { data } = PNG.sync.read(Buffer.from(picture(mesh.attributes.own)))
  const isPure = (channel) =>
    data.some(
      (level, at) =>
        at % 4 === channel &&
        level > 100 &&
        data[at - channel] + data[at - channel + 1] + data[at - channel + 2] === level,
    )
  expect([0, 1, 2].map(isPure)).toEqual([true, false, true])
})
