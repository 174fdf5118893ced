import * as Mesh from 'geotape/mesh'
import { BoxGeometry, PlaneGeometry, SphereGeometry } from 'three'
import { expect, test } from 'vitest'
import { leftMessage, list, meshOf } from '../../support/helpers.js'
import { toBinaryStl, toEmbeddedGltf, toGlb, toOff, toRichPly, toTextStl } from '../../support/mesh-files.js'

const tent = meshOf(
  [
    [0, 0, 0],
    [1.5, 0, 0],
    [0, 1, 0],
    [1, 1, -0.25],
  ],
  [
    [0, 1, 2],
    [1, 3, 2],
  ],
)
const text = (bytes) => new TextDecoder().decode(bytes)
const texts = {
  OBJ: text(Mesh.toObj(tent)),
  OFF: toOff(tent),
  STL: toTextStl(tent),
  PLY: text(Mesh.toPly(tent, { encoding: 'ascii' })),
}
const spellings = {
  'as it is': (file) => file,
  'a byte-order mark': (file) => `\ufeff${file}`,
  'UTF-16': (file) => Buffer.from(`\ufeff${file}`, 'utf16le'),
  'big-endian UTF-16': (file) => Buffer.from(`\ufeff${file}`, 'utf16le').swap16(),
  CR: (file) => file.replaceAll('\n', '\r'),
  'CRLF and blank lines': (file) => file.replaceAll('\n', ' \r\n\r\n'),
  tabs: (file) => file.replaceAll(' ', '\t'),
  'upper case': (file) => file.toUpperCase(),
  'no last line end': (file) => file.trimEnd(),
}
const strips = (rows) => texts.PLY.replace('uchar int', 'int int').replace(/3 0 1 2\n.*/, rows)
const expectTent = (contents) => {
  const { positions, faces } = Mesh.orThrow(Mesh.parse(contents))
  expect({ positions, faces }).toEqual({ positions: tent.positions, faces: tent.faces })
}

test.each(
  Object.keys(texts).flatMap((format) => Object.keys(spellings).map((spelling) => [format, spelling])),
)('%s with %s', (format, spelling) => expectTent(spellings[spelling](texts[format])))

test.each(
  Object.entries({
    'OBJ with Latin-1 comments, continued lines, colours, seams and negative indices': () =>
      Buffer.from(
        '# caf\xe9\nmtllib a.mtl\nv 0 0 0 1 0 0\nv 1.5 \\\n 0 0 0 1 0\nv 0 1 0 0 0 1 # blue\nvt 0 0\nvt 1 1\nf 1/1 2/1 3/1\nv 1 1 -.25 1 1 1\ng b\nf -3/2/1 -1//1 -2/2',
        'latin1',
      ),
    'OBJ with a continued curve, and a name that ends in a backslash': () =>
      `mtllib C:\\\n${texts.OBJ}cstype bspline\ncurv 0 3 1 2 \\\n3 \\\n4\nend\n`,
    'PLY with one triangle strip': () => strips('4 0 1 2 3').replace('face 2', 'tristrips 1'),
    'PLY with two strips, one of which starts with a turn': () =>
      strips('8 0 1 2 -1 1 1 2 3').replace('face 2', 'tristrips 1'),
    'PLY whose faces have more properties than its header lists': () =>
      strips('3 0 1 2 7 7\n3 1 3 2 7 7').replace('end_header', 'property uchar red\nend_header'),
    'OFF with its counts joined to the keyword': () => texts.OFF.replace('OFF\n', 'OFF'),
    'big-endian PLY with extra properties': () => toRichPly(tent),
    'little-endian PLY with a CRLF header and vertex_index': () =>
      toRichPly(tent, { endian: 'LE', eol: '\r\n', list: 'vertex_index' }),
    'binary STL that starts with "solid"': () => toBinaryStl(tent, 'solid tent\n'),
    GLB: () => toGlb(tent),
    glTF: () => toEmbeddedGltf(tent),
  }),
)('%s', async (_, write) => expectTent(await write()))

test('a concave polygon is split inside its outline', () => {
  const mesh = Mesh.orThrow(Mesh.parse('v 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nv 2 0 0\nf 1 2 3 4 5 6'))
  expect([Mesh.area(mesh), mesh.repairs.map(({ kind }) => kind)]).toEqual([3, ['polygons']])
})

test('three.js geometries come out closed', () => {
  for (const geometry of [new SphereGeometry(), new BoxGeometry().toNonIndexed()])
    expect(Mesh.topology(Mesh.orThrow(Mesh.fromBufferGeometry(geometry)))).toMatchObject({
      boundaryEdges: 0,
      components: 1,
      genus: 0,
    })
})

test.each([
  [0, 3, 1],
  [3, Infinity, 7],
  [6, 8, 2],
])('a three.js draw range from %s for %s corners has %s faces', (start, count, faces) => {
  for (const plane of [new PlaneGeometry(1, 1, 2, 2), new PlaneGeometry(1, 1, 2, 2).toNonIndexed()]) {
    const whole = Mesh.orThrow(Mesh.fromBufferGeometry(plane))
    plane.setDrawRange(start, count)
    expect(Mesh.orThrow(Mesh.fromBufferGeometry(plane)).faces).toEqual(
      whole.faces.slice(start, start + 3 * faces),
    )
  }
})

test.each([
  ['OBJ', texts.OBJ.replace('f 1', 'f 1 2\nf 1')],
  ['OFF', texts.OFF.replace('4 2', '4 3').replace('3 0 1 2', '2 0 1\n3 0 1 2')],
  ['PLY', strips('2 0 1\n3 0 1 2\n3 1 3 2').replace('face 2', 'face 3')],
])('an edge among the faces of %s keeps its number, as a face of no area', (_, file) =>
  expect(list(Mesh.orThrow(Mesh.parse(file)).faces)).toEqual([0, 1, 1, ...tent.faces]),
)

test('PLY carries values and colours', () => {
  const ply = text(
    Mesh.toPly(tent, {
      encoding: 'ascii',
      vertexValues: { heat: [1, 2, 3, 4.5] },
      faceColors: [1, 0, 0, 0, 0, 1],
    }),
  )
  expect(ply).toMatch(
    /property double heat[^]*property uchar red[^]*1 1 -0.25 4.5\n3 0 1 2 255 0 0\n3 1 3 2 0 0 255\n$/,
  )
})

test.each([
  ['decimal commas', () => texts.OBJ.replace('1.5', '1,5'), /line \d.*comma/],
  ['an index of zero', () => `${texts.OBJ}f 0 1 2\n`, /line \d.*0/],
  ['an OFF index out of range', () => texts.OFF.replace('3 1 3 2', '3 1 4 2'), /line 8.*4/],
  ['a PLY header that claims too much', () => texts.PLY.replace('vertex 4', 'vertex 40000000'), /40000000/],
  ['an OFF header that claims too much', () => texts.OFF.replace('4 2', '4 20000000'), /20000000/],
  ['a cut-off binary PLY', () => Mesh.toPly(tent).subarray(0, -3), /cut off/],
  ['a cut-off binary STL', () => toBinaryStl(tent).subarray(0, -30), /cut off/],
  ['a cut-off text STL', () => texts.STL.slice(0, -50), /line \d+/],
  ['an OBJ that is cut off in a face', () => texts.OBJ.slice(0, -3), /line 6.*3 or more/],
  ['a point cloud', () => 'v 0 0 0\nv 1 0 0\n', /no faces/],
  ['a web page', () => '<!doctype html><html>', /HTML/],
])('%s is refused by name', async (_, write, message) =>
  expect(leftMessage(Mesh.parse(await write()))).toMatch(message),
)
