// VTK, GIfTI, FreeSurfer, 3MF and gzip: what a writer puts in comes out, and a damaged file is never taken for a whole one.
import fc from 'fast-check'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { arbitraryMesh } from 'geotape/testing'
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { expectClose, leftMessage, list, loaded, moved, rowsOf } from '../../../test/support/helpers.js'
import * as W from '../../../test/support/scientific-files.js'

const check = (arbitraries, holds, numRuns = 30) =>
  fc.assert(fc.asyncProperty(...arbitraries, holds), { numRuns })
const ramp = (count, f = (i) => i) => Array.from({ length: count }, (_, i) => f(i))
const geometry = ({ positions, faces }) => ({ positions: [...positions], faces: [...faces] })
const small = arbitraryMesh().filter(({ faceCount }) => faceCount < 700)
const scaled = fc
  .tuple(small, fc.constantFrom(1, -1e-6, 1e6))
  .map(([mesh, scale]) => moved(mesh, (p) => p.map((x) => Math.fround(x * scale) + 0)))

const xmlOptions = fc.record({
  format: fc.constantFrom('ascii', 'binary', 'raw', 'base64'),
  block: fc.constantFrom(undefined, 1000, 32768),
  header: fc.constantFrom('UInt32', 'UInt64'),
  isLittle: fc.boolean(),
})
const legacyOptions = fc.record({ isBinary: fc.boolean(), version: fc.constantFrom('2.0', '4.2', '5.1') })
const vtkWriter = fc.oneof(
  legacyOptions.map((options) => (data) => W.toLegacyVtk(data, options)),
  xmlOptions.map((options) => (data) => W.toXmlVtk([data], options)),
)
const giftiOptions = fc.record({
  encoding: fc.constantFrom('ASCII', 'Base64Binary', 'GZipBase64Binary'),
  isLittle: fc.boolean(),
  isByColumn: fc.boolean(),
})
const name = fc.string({ unit: 'grapheme', minLength: 1, maxLength: 6 }).map((text) => `a${text}`)

test('VTK gives back a surface and its arrays, in every encoding', () =>
  check(
    [scaled, vtkWriter, fc.boolean(), name],
    async (mesh, write, isGrid, own) => {
      const [heat, label] = [
        ramp(2 * mesh.vertexCount, (i) => (i === 3 ? NaN : i / 7)),
        ramp(mesh.faceCount, (i) => 5 - i),
      ]
      const read = await loaded(
        write({
          ...W.dataSetOf(mesh),
          types: isGrid ? label.map(() => 5) : undefined,
          pointData: [[own, 'Float64', 2, heat]],
          cellData: [
            ['label', 'Int16', 1, label],
            ['id', 'Int64', 1, label.map((value) => value * 2 ** 33)],
          ],
        }),
      )
      expect(geometry(read)).toEqual(geometry(mesh))
      expect(read.attributes).toEqual({
        [own]: { by: 'vertex', size: 2, values: Float64Array.from(heat) },
        label: { by: 'face', size: 1, values: Float64Array.from(label) },
        id: { by: 'face', size: 1, values: Float64Array.from(label, (value) => value * 2 ** 33) },
      })
    },
    60,
  ))

/** Ways to fill a cube, whose corner k is at the bits of k, with cells that meet their neighbours' face to face. */
const FILLINGS = [
  [[11, '01234567']],
  [[12, '01324576']],
  [
    [13, '013457'],
    [13, '032476'],
  ],
  [
    [12, '01334577'],
    [12, '03224766'],
  ],
  [
    [10, '0137'],
    [10, '0157'],
    [10, '0237'],
    [10, '0267'],
    [10, '0457'],
    [10, '0467'],
  ],
]

test('the skin of any set of cubes is their outer squares, wound outward, whichever cells fill them', () =>
  check(
    [
      fc.subarray(ramp(27), { minLength: 1 }),
      fc.constantFrom(...FILLINGS),
      fc.constantFrom(1, -1),
      vtkWriter,
    ],
    async (cubes, filling, mirror, write) => {
      const placeOf = (cube) => [cube % 3, Math.floor(cube / 3) % 3, Math.floor(cube / 9)]
      const pointOf = (cube, corner) =>
        placeOf(cube).reduce((sum, x, axis) => sum + (x + ((corner >> axis) & 1)) * 4 ** axis, 0)
      const read = await loaded(
        write({
          positions: ramp(64).flatMap((point) => [mirror * (point % 4), (point >> 2) % 4, point >> 4]),
          cells: cubes.flatMap((cube) =>
            filling.map(([, corners]) => [...corners].map((corner) => pointOf(cube, corner))),
          ),
          types: cubes.flatMap(() => filling.map(([type]) => type)),
          cellData: [['cube', 'Int32', 1, cubes.flatMap((cube) => filling.map(() => cube))]],
        }),
      )
      const neighbours = (cube) =>
        cubes.filter(
          (other) =>
            placeOf(cube).reduce((sum, x, axis) => sum + Math.abs(x - placeOf(other)[axis]), 0) === 1,
        )
      expect(list(read.attributes.cube.values)).toEqual(
        cubes.flatMap((cube) => ramp(12 - 2 * neighbours(cube).length, () => cube)),
      )
      const volume = rowsOf(read.faces).reduce((sum, face) => {
        const [a, b, c] = face.map((vertex) =>
          T.tensor(list(read.positions.subarray(3 * vertex, 3 * vertex + 3))),
        )
        return sum + T.toNumber(T.dot(a, T.cross(b, c))) / 6
      }, 0)
      expectClose([volume, Mesh.area(read)], [cubes.length, read.faceCount / 2])
    },
  ))

test('toVtp reads back as exactly the mesh and its fields, beside points and paths', () =>
  check([small, name, fc.nat(3)], async (mesh, own, count) => {
    const rows = (length, size) => T.randomNormal([length, size], { seed: length, dtype: 'f64' })
    const fields = {
      [own]: rows(mesh.vertexCount, 5),
      uv: { by: 'corner', size: 2, values: T.toArray(rows(3 * mesh.faceCount, 2)) },
      face: { by: 'face', size: 1, values: Mesh.faceAreas(mesh) },
    }
    const points = count > 0 ? G.positions(G.sample(mesh, count, { seed: 1 })) : []
    const read = await loaded(Mesh.toVtp(mesh, { fields, points, paths: ramp(count, () => rows(4, 3)) }))
    expect(list(read.faces)).toEqual(list(mesh.faces))
    expect(list(read.positions)).toEqual(
      [mesh.positions, points, ...ramp(count, () => rows(4, 3))].flatMap(list),
    )
    expect(list(read.attributes[own].values)).toEqual([...list(fields[own]), ...ramp(25 * count, () => NaN)])
    expect([read.attributes.uv, read.attributes.face]).toEqual([fields.uv, fields.face])
  }))

test('GIfTI gives back a surface, and values in it or beside it', () =>
  check([scaled, giftiOptions], async (mesh, options) => {
    const columns = [1, 2].map((step) => ramp(mesh.vertexCount, (i) => (step * i) / 4))
    const arrays = columns.map((values) => ['SHAPE', 'Float32', 1, values])
    const read = await loaded(W.toGifti([arrays[0], ...W.giftiArraysOf(mesh)], options))
    expect(geometry(read)).toEqual(geometry(mesh))
    const { shape, both } = Mesh.orThrow(
      await Mesh.loadAttributes(read, { both: W.toGifti(arrays, options) })(),
    ).attributes
    expect(list(shape.values)).toEqual(columns[0])
    expect(both).toEqual({
      by: 'vertex',
      size: 2,
      values: Float64Array.from(columns[0].flatMap((value, i) => [value, columns[1][i]])),
    })
  }))

const TABLE = [
  ['wall', 25, 5, 25],
  ['área', 0, 200, 0],
  ['b c', 255, 255, 254],
]

test('FreeSurfer gives back a surface, a curv file and either kind of annot file', () =>
  check([scaled, fc.boolean()], async (mesh, isOld) => {
    const read = await loaded(W.toFreeSurfer(mesh))
    expect(geometry(read)).toEqual(geometry(mesh))
    const [values, places] = [
      ramp(mesh.vertexCount, (i) => i / 8 - 1),
      ramp(mesh.vertexCount, (i) => (i % 4) - 1),
    ]
    const files = { curv: W.toCurv(values), parts: gzipSync(W.toAnnot(places, TABLE, isOld)) }
    const { curv, parts } = Mesh.orThrow(await Mesh.loadAttributes(read, files)()).attributes
    expect([list(curv.values), list(parts.values)]).toEqual([values, places])
    expect(parts.labels).toEqual(
      TABLE.map(([name, ...bytes], value) => ({ value, name, color: bytes.map((level) => level / 255) })),
    )
  }))

/** Each is valid XML, and some keep rows from being read straight from the bytes. */
const SPELLINGS = [
  (xml) => xml,
  (xml) => xml.replace(/(y|v2)="([^"]*1)"/g, "$1 = '$2'"),
  (xml) => xml.replace(/<(vertex|triangle)( [^>]*[05]")\/>/g, '<!-- <$1 x="9"/> --><$1$2 >\n</$1>'),
  (xml) => xml.replace(/(z|v3)="1/g, '$1="&#49;').replace(/(x="[^"]*") (y="[^"]*")/g, 'note="a>b" $2\r\n$1'),
]

test('3MF places each copy of a component by the product of the transforms, still wound outward', () => {
  const matrix = fc.array(fc.integer({ min: -3, max: 3 }), { minLength: 12, maxLength: 12 })
  const determinant = (m) =>
    [0, 1, 2].reduce(
      (sum, k) =>
        sum +
        m[k] * (m[3 + ((k + 1) % 3)] * m[6 + ((k + 2) % 3)] - m[3 + ((k + 2) % 3)] * m[6 + ((k + 1) % 3)]),
      0,
    )
  const times = (p, m) => p.map((_, k) => p[0] * m[k] + p[1] * m[3 + k] + p[2] * m[6 + k] + m[9 + k])
  const regular = matrix.filter((m) => determinant(m) !== 0)
  return check(
    [small, regular, fc.array(regular, { minLength: 1, maxLength: 3 }), fc.constantFrom(...SPELLINGS)],
    async (mesh, outer, inners, spell) => {
      const components = inners.map(
        (m) => `<component p:path="/3D/Objects/a%20b.model" objectid="1" transform="${m.join(' ')}"/>`,
      )
      const read = await loaded(
        W.archiveOf({
          '3D/main.model': W.modelXmlOf(
            `<object id="1"><components>${components.join('')}</components></object>`,
            `<item objectid="1" transform="${outer.join(' ')}"/>`,
          ),
          '3D/Objects/a%20b.model': W.modelXmlOf(`<object id="1">${spell(W.meshXmlOf(mesh))}</object>`, ''),
        }),
      )
      expectClose(
        read.positions,
        inners.flatMap((m) => rowsOf(mesh.positions).map((p) => times(times(p, m), outer))),
      )
      const facesOf = (m, copy) =>
        rowsOf(mesh.faces).flatMap(([a, b, c]) =>
          (determinant(m) * determinant(outer) > 0 ? [a, b, c] : [a, c, b]).map(
            (vertex) => vertex + copy * mesh.vertexCount,
          ),
        )
      expect(list(read.faces)).toEqual(inners.flatMap(facesOf))
    },
  )
})

test('any format may be gzipped, in one member or in several', () =>
  check(
    [
      scaled,
      fc.constantFrom(Mesh.toObj, Mesh.toPly, Mesh.toVtp, W.toFreeSurfer, W.to3mf),
      fc.array(fc.nat(), { maxLength: 3 }),
    ],
    async (mesh, write, cuts) => {
      const bytes = write(mesh)
      const ends = [...cuts.map((cut) => cut % bytes.length).sort((a, b) => a - b), bytes.length]
      const members = ends.map((end, k) => gzipSync(bytes.subarray(ends[k - 1] ?? 0, end)))
      expect(geometry(await loaded(Buffer.concat(members)))).toEqual(geometry(mesh))
    },
  ))

// Every number of the last array has one digit, so no cut can leave a count met by a part of a number.
const sample = Mesh.plane({ segments: [2, 1] })
const values = ramp(sample.vertexCount)
const surface = { ...W.dataSetOf(sample), pointData: [['heat', 'Float32', 1, values]] }
const solid = {
  ...surface,
  positions: Mesh.torus({ segments: [3, 3] }).positions.slice(0, 18),
  cells: [
    [0, 1, 2, 3],
    [1, 2, 3, 4],
  ],
  types: [10, 10],
}
const variantsOf = (name, write, all) =>
  all.map((options) => [`${name} ${JSON.stringify(options)}`, write(options)])
const LEGACY = [false, true].flatMap((isBinary) => ['4.2', '5.1'].map((version) => ({ isBinary, version })))
const XML = [{}, ...['binary', 'raw', 'base64'].flatMap((format) => [{ format }, { format, block: 40 }])]
const GIFTI = ['ASCII', 'Base64Binary', 'GZipBase64Binary'].map((encoding) => ({ encoding }))
const open = (bytes) => Mesh.load(bytes)()
const attach = (bytes) => Mesh.loadAttributes(sample, { heat: bytes })()
const FILES = [
  ...[
    ...variantsOf('legacy polygons', (options) => W.toLegacyVtk(surface, options), LEGACY),
    ...variantsOf('a legacy grid', (options) => W.toLegacyVtk(solid, options), LEGACY),
    ...variantsOf('VTP', (options) => W.toXmlVtk([surface], options), XML),
    ...variantsOf('VTU', (options) => W.toXmlVtk([solid], options), XML.slice(0, 4)),
    ...variantsOf('GIfTI', (options) => W.toGifti(W.giftiArraysOf(sample), options), GIFTI),
    ['FreeSurfer', W.toFreeSurfer(sample)],
    ['3MF', W.to3mf(sample)],
    ["3MF's model", Buffer.from(W.modelXmlOf(`<object id="1">${W.meshXmlOf(sample)}</object>`))],
    ['gzip', gzipSync(Mesh.toObj(sample))],
  ].map((file) => [...file, open]),
  ['curv', W.toCurv(values), attach],
  ['annot', W.toAnnot(values, TABLE), attach],
  ['GIfTI values', W.toGifti([['SHAPE', 'Int32', 1, values]]), attach],
]

test.each(FILES)('%s is refused with a cause when it is cut short of any count', async (_, bytes, read) => {
  const whole = Mesh.orThrow(await read(bytes))
  const text = bytes.toString('latin1')
  // A legacy file does not say that it has arrays until the line FIELD, and nothing after appended data is needed.
  const [from, to] = [text.indexOf('\nPOINT_DATA'), text.indexOf('FIELD')]
  const dataEnd = text.includes('</AppendedData>')
    ? text.lastIndexOf('\n</AppendedData>') - 2
    : text.endsWith('\n')
      ? text.length - 1
      : text.length
  // Until a file has shown its format, any cause will do.
  const knownAt = Math.max(text.search(/<(GIFTI|VTKFile|model)|DataFile/) + 8, 20)
  for (let length = 0; length < bytes.length; length++) {
    const result = await read(bytes.subarray(0, length))
    if (result._tag === 'Right' && (length >= dataEnd || (length >= from && length <= to))) {
      expect(geometry(result.right)).toEqual(geometry(whole))
      expect(result.right.attributes).toEqual(length >= dataEnd ? whole.attributes : {})
    } else
      expect(leftMessage(result), `at ${length}`).toMatch(
        length <= knownAt ? /\w/ : /cut off|is missing|no surface cells|has the type 1 with 4 points/,
      )
  }
})

const damage = fc.tuple(
  fc.noBias(fc.nat()),
  fc.nat(2),
  fc.oneof(
    fc.uint8Array({ maxLength: 2 }),
    fc.constantFrom('9', '0', '-', '99999999999', '\n', '"', '<', '.5').map((text) => Buffer.from(text)),
  ),
)

test.each(FILES)('%s gives a mesh or a Left when it is damaged', async (_, original, read) => {
  let refused = 0
  await check(
    [fc.array(damage, { minLength: 1, maxLength: 2 }), fc.boolean()],
    async (changes, keepsLength) => {
      const bytes = changes.reduce((sofar, [place, removed, added]) => {
        const at = place % sofar.length
        return Buffer.concat([
          sofar.subarray(0, at),
          added,
          sofar.subarray(at + (keepsLength ? added.length : removed)),
        ])
      }, original)
      const result = await read(bytes)
      if (result._tag === 'Left') refused++
      else
        for (const { by, size, values } of Object.values(result.right.attributes))
          expect(values.length).toBe(
            size * (by === 'vertex' ? result.right.vertexCount : result.right.faceCount),
          )
    },
    200,
  )
  expect(refused).toBeGreaterThan(0)
})

test.each(FILES)('what %s gives does not change when its bytes do afterwards', async (_, original, read) => {
  const bytes = Buffer.from(original)
  const [first, second] = [Mesh.orThrow(await read(bytes)), Mesh.orThrow(await read(original))]
  bytes.fill(1)
  expect([geometry(first), first.attributes]).toEqual([geometry(second), second.attributes])
})
