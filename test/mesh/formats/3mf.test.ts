import * as C from 'geotape/curves'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { expectClose, leftMessage, list, loaded, rowsOf, scratchFolder } from '../../support/helpers.js'
import { geotape, output } from '../../support/programs.js'
import { archiveOf, meshXmlOf, modelXmlOf, packed, to3mf } from '../../support/scientific-files.js'

const square = { positions: [0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0], faces: [0, 1, 2, 0, 2, 3] }
const object = (attributes = '', xml = meshXmlOf(square)) => `<object id="1" ${attributes}>${xml}</object>`
const fileOf = (...model) => archiveOf({ '3D/3dmodel.model': modelXmlOf(...model) })
const assembly = (id, ...ids) =>
  `<object id="${id}"><components>${ids.map((own) => `<component objectid="${own}"/>`).join('')}</components></object>`

test('the unit is kept by all that keeps the coordinates', async () => {
  const mesh = await loaded(fileOf(object(), undefined, 'unit="inch"'), { weld: true })
  const cut = C.cut(mesh, C.isolines(mesh, T.tensor([0, 1, 1, 0]), 0.5)).mesh
  const kept = [
    mesh,
    cut,
    Mesh.subdivide(mesh),
    Mesh.submesh(mesh, [1]),
    Mesh.withAttributes(mesh, {}),
    Mesh.orThrow(Mesh.fromArrays(mesh)),
  ]
  expect(kept.map(({ unit }) => unit)).toEqual(kept.map(() => 'inch'))
  const others = [
    await loaded(to3mf(square)),
    G.deform(mesh, T.mul(G.vertexPositions(mesh), 2)),
    Mesh.sphere(),
  ]
  expect([Mesh.area(mesh), ...others.map(({ unit }) => unit)]).toEqual([
    1,
    'millimeter',
    undefined,
    undefined,
  ])
})

test("another model file is scaled to the main one's unit, and only what is built and printed is read", async () => {
  const mesh = await loaded(
    archiveOf({
      '3D/3dmodel.model': modelXmlOf(
        object(),
        '<item objectid="3" p:path="/3d/PART.model" transform="1 0 0 0 1 0 0 0 1 0 0 5"/>',
      ),
      '3D/part.model': modelXmlOf(
        object() + object('type="other"').replace('"1"', '"2"') + assembly(3, 1, 2),
        '',
        'unit="centimeter"',
      ),
    }),
  )
  expect(rowsOf(mesh.positions)).toEqual(rowsOf(square.positions).map(([x, y]) => [10 * x, 10 * y, 5]))
})

test('a model file is read without its archive, and without a build', async () =>
  expect(list((await loaded(modelXmlOf(object(), ''))).faces)).toEqual(square.faces))

const GROUPS = `<basematerials id="5"><base name="a" displaycolor="#FF0000"/><base name="b" displaycolor="#0033FF80"/></basematerials>
  <m:colorgroup id="6"><m:color color="#00ff00"/><m:color color="#FFFFFF"/></m:colorgroup>
  <m:texture2dgroup id="7"><m:tex2coord u="0.5" v="1"/><m:tex2coord u="0" v="2.5e-1"/></m:texture2dgroup>
  <m:multiproperties id="8" pids="6 7"><m:multi pindices="1 1"/><m:multi pindices="0"/></m:multiproperties>`
const painted = (second, own, item) =>
  loaded(fileOf(GROUPS + object(own, meshXmlOf(square).replace('v3="3"', `v3="3" ${second}`)), item))

test("a triangle has its object's colour, or its own, or one for each corner", async () => {
  expect((await painted('p1="0"', 'pid="5" pindex="1"')).attributes).toEqual({
    color: { by: 'face', size: 3, values: Float64Array.of(0, 0.2, 1, 1, 0, 0) },
  })
  const mirrored = await painted(
    'pid="8" p1="0" p2="1"',
    '',
    '<item objectid="1" transform="-1 0 0 0 1 0 0 0 1 0 0 0"/>',
  )
  expect(list(mirrored.faces)).toEqual([0, 2, 1, 0, 3, 2])
  expectClose(mirrored.attributes.color.values, [...Array(9).fill(NaN), 1, 1, 1, 1, 1, 1, 0, 1, 0])
  expectClose(mirrored.attributes.uv.values, [...Array(6).fill(NaN), 0, 0.25, 0, 0.25, 0.5, 1])
})

test('a face that has no colour is white in the files that we write', async () => {
  const mesh = await painted('pid="6" p1="0"')
  for (const write of [Mesh.toPly, Mesh.toGlb, Mesh.toVtp]) {
    const read = await loaded(write(mesh))
    expectClose(
      G.interpolate(G.points(read, [0, 1], T.full([2, 3], 1 / 3)), read.attributes.color),
      [1, 1, 1, 0, 1, 0],
      1e-6,
    )
  }
})

test('an archive may have its sizes in zip64 records', async () => {
  const plain = to3mf(square)
  const [entry, end] = ['PK\x01\x02', 'PK\x05\x06'].map((signature) => plain.lastIndexOf(signature))
  const sizes = [24, 20, 42].map((at) => plain.readUInt32LE(entry + at))
  const head = Buffer.from(plain.subarray(0, end))
  for (const at of [24, 20, 42]) head.writeUInt32LE(2 ** 32 - 1, entry + at)
  head.writeUInt16LE(28, entry + 30)
  const wide = (...values) => packed('UInt64', values, true)
  const file = Buffer.concat([
    head,
    Buffer.of(1, 0, 24, 0),
    wide(...sizes),
    wide(0x06064b50, 0, 0, 2, 2, 0, plain.readUInt32LE(end + 16)),
    wide(0x07064b50, end + 28),
    Buffer.of(1, 0, 0, 0),
    Buffer.from(plain.subarray(end)).fill(255, 8, 20),
  ])
  expect(list((await loaded(file)).faces)).toEqual(square.faces)
})

const chain = (length, copies) =>
  Array.from({ length }, (_, k) => assembly(k + 2, ...Array(copies).fill(k + 1))).join('')
test.each([
  [fileOf(object(), '<item objectid="2"/>'), /3MF: there is no object 2/],
  [fileOf(object(), '<item objectid="1" p:path="/3D/b.model"/>'), /lacks the model file "\/3D\/b.model"/],
  [modelXmlOf(object(), '<item objectid="1" p:path="/3D/b.model"/>'), /read the whole .3mf/],
  [
    fileOf(object(), '<item objectid="1" transform="1 0 0"/>'),
    /3dmodel.model: line \d+: the transform of <item> should be 12 numbers/,
  ],
  [fileOf(object().replace('y="1"', 'y="1,5"')), /in object 1, vertex 2 has no y that is a number/],
  [fileOf(object().replace('v3="3"', 'v3="4"')), /object 1: entry 5: the vertex index 4 is out of range/],
  [fileOf(object().replace('v3="3"', 'v3="3" v3="1"')), /already defined/],
  [fileOf(object() + object()), /two objects have the id 1/],
  [fileOf(object(), undefined, 'unit="cubit"'), /the unit "cubit" is none of micron/],
  [
    fileOf(object(), undefined, 'requiredextensions="p b" xmlns:b="urn:3mf/beamlattice/2017"'),
    /needs the extension urn:3mf\/beamlattice/,
  ],
  [fileOf(assembly(1, 2) + assembly(2, 1)), /components contain themselves/],
  [fileOf(object() + chain(65, 1), '<item objectid="66"/>'), /nested deeper than the limit of 64/],
  [
    fileOf(object() + chain(50, 2), '<item objectid="51"/>'),
    /2251799813685248 faces are more than the limit/,
  ],
  [fileOf(object() + chain(21, 2), '<item objectid="22"/>'), /more objects than the limit of 1000000/],
  [
    Buffer.from(to3mf(square, 0).toString('latin1').replace('x="1"', 'x="2"'), 'latin1'),
    /"3D\/3dmodel.model" is damaged/,
  ],
])('broken 3MF file %# is refused with its cause', async (file, message) =>
  expect(leftMessage(await Mesh.load(file)())).toMatch(message),
)

test('geotape info gives the unit and the attributes', () => {
  const path = join(scratchFolder(), 'part.3mf')
  writeFileSync(path, fileOf(GROUPS + object('pid="6" pindex="0"'), undefined, 'unit="inch"'))
  expect(output(geotape('info', path))).toMatch(/unit +inch\nattributes +"color": 3 by face\n/)
})

test("PrusaSlicer's modifiers are left out with their colours", async () => {
  const volume = (id, type) =>
    `<volume firstid="${id}" lastid="${id}"><metadata key="volume_type" value="${type}"/></volume>`
  const mesh = await loaded(
    archiveOf({
      '3D/3dmodel.model': modelXmlOf(
        GROUPS + object('', meshXmlOf(square).replace('v3="3"', 'v3="3" pid="6" p1="0"')),
      ),
      'Metadata/Slic3r_PE_model.config': `<config><object id="1">${volume(0, 'SupportBlocker')}${volume(1, 'ModelPart')}</object></config>`,
    }),
  )
  expect([list(mesh.faces), list(mesh.attributes.color.values)]).toEqual([
    [0, 2, 3],
    [0, 1, 0],
  ])
})

test("another namespace's elements are not taken for 3MF's, which may have a prefix of their own", async () => {
  const foreign = modelXmlOf(
    object().replace('<vertex', '<q:vertex x="9" y="9" z="9"/><vertex'),
    '<item objectid="1"/><q:item objectid="1"/>',
  )
  for (const model of [foreign, foreign.replace(/<(\/?)(\w+[ >])/g, '<$1c:$2')]) {
    const mesh = await loaded(model)
    expect({ positions: list(mesh.positions), faces: list(mesh.faces) }).toEqual(square)
  }
})

test(
  'rows that go through the parser do not count towards its limit on nodes',
  { tags: 'slow' },
  async () => {
    const row = '<vertex x = "0" y="0" z="1"><!-- --> </vertex>'
    expect(
      (await loaded(modelXmlOf(object().replace('</vertices>', `${row.repeat(3e5)}</vertices>`))))
        .vertexCount,
    ).toBe(300004)
  },
)
