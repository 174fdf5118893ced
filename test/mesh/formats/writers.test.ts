// What we write opens as we meant it: its precision, its names and its colours.
import * as C from 'geotape/curves'
import * as Draw from 'geotape/draw'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import validator from 'gltf-validator'
import { readFileSync } from 'node:fs'
import { PNG } from 'pngjs'
import * as THREE from 'three'
import { GLTFLoader } from 'three/addons/loaders/GLTFLoader.js'
import { PLYLoader } from 'three/addons/loaders/PLYLoader.js'
import { expect, test, vi } from 'vitest'
import { expectClose, list, moved } from '../../support/helpers.js'

const parsed = (contents) => Mesh.orThrow(Mesh.parse(contents))
const ring = Mesh.torus({ segments: [4, 3] })
const filled = (row, by = 'vertex', colorSpace?) => ({
  by,
  size: row.length,
  values: Float64Array.from(Array({ vertex: 12, face: 24, corner: 72 }[by]).fill(row).flat()),
  colorSpace,
})
const firstsOf = ({ attributes }) =>
  Object.fromEntries(Object.entries(attributes).map(([name, { values }]) => [name, values[0]]))
const propertiesOf = (ply) =>
  [
    ...Buffer.from(ply)
      .toString('latin1')
      .matchAll(/^property (.*)/gm),
  ].map(([, own]) => own)
const primitiveOf = (glb) =>
  JSON.parse(Buffer.from(glb.subarray(20, 20 + Buffer.from(glb).readUint32LE(12)))).meshes[0].primitives[0]
const geometryOfGlb = async (glb) =>
  (await new GLTFLoader().parseAsync(glb.buffer, '')).scene.children[0].geometry
const expectValid = async (glb) =>
  expect((await validator.validateBytes(glb)).issues).toMatchObject({ numErrors: 0, numWarnings: 0 })

test.each(['binary', 'ascii'])('a PLY in f32 and %s gives three.js the nearest floats', (encoding) => {
  const mesh = Mesh.withAttributes(ring, { uv: filled([0.1, 0.7]), normal: filled([0.6, 0.8, 0]) })
  const { attributes } = new PLYLoader().parse(Mesh.toPly(mesh, { dtype: 'f32', encoding }).buffer)
  expect(attributes.position.array).toEqual(Float32Array.from(ring.positions))
  for (const name of ['uv', 'normal'])
    expect(attributes[name].array).toEqual(Float32Array.from(mesh.attributes[name].values))
})

test('auto keeps doubles only where floats would do harm, and f32 says so there', () => {
  const typeOfX = (mesh, more = {}) => propertiesOf(Mesh.toPly(mesh, { dtype: 'auto', ...more }))[0]
  const [small, large, tiny, huge] = [1e-6, 1e6, 1e-50, 1e50].map((scale) =>
    moved(ring, (p) => p.map((x) => scale * x)),
  )
  const far = moved(ring, (p) => p.map((x) => x + 5e6))
  for (const mesh of [ring, small, large]) expect(typeOfX(mesh)).toBe('float x')
  for (const mesh of [far, tiny, huge]) expect(typeOfX(mesh)).toBe('double x')
  expect(typeOfX(ring, { points: [[1e39, 0, 0]] })).toBe('double x')
  const fields = {
    heat: filled([0.1]),
    time: filled([1.7e9 + 1]),
    mass: filled([1e-40]),
    gap: filled([Infinity]),
  }
  expect(propertiesOf(Mesh.toPly(far, { dtype: 'auto', fields })).slice(3, 7)).toEqual([
    'float heat',
    'double time',
    'double mass',
    'float gap',
  ])
  expect(() => Mesh.toPly(huge, { dtype: 'f32' })).toThrow(/toPly: a position .* beyond f32/)
  expect(() => Mesh.toPly(ring, { dtype: 'f32', fields: { n: filled([-1e39]) } })).toThrow(
    /toPly: n .* beyond f32/,
  )
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined)
  for (const mesh of [ring, far]) Mesh.toPly(mesh, { dtype: 'f32', fields })
  expect(warn.mock.calls).toEqual([
    [expect.stringMatching(/f32 moves vertices by up to 0\.\d+ of a mean edge/)],
  ])
  warn.mockRestore()
})

const NAMES = [
  ...'k K k_2 温度 圧力 Рост é e ß SS ss x X red u v S T r g b texcoord position POSITION __proto__ alpha end_header 7'.split(
    ' ',
  ),
  ...['my heat', 'my_heat', 'My Heat', 'a\nb', '"#\\', '', '長'.repeat(300), '長'.repeat(301)],
]
const numbered = (by) => Object.fromEntries(NAMES.map((name, i) => [name, filled([i + 0.5], by)]))
const EXPECTED = firstsOf({ attributes: numbered('vertex') })

test.each(['vertex', 'face', 'corner'])(
  'any names by %s read back, from files that other readers open',
  async (by) => {
    const fields = numbered(by)
    const lists = Object.fromEntries(Object.entries(fields).map(([name, { values }]) => [name, values]))
    const mesh = Mesh.withAttributes(ring, fields)
    const plies = [Mesh.toPly(mesh), Mesh.toPly(ring, { fields, encoding: 'ascii' })]
    if (by !== 'corner') plies.push(Mesh.toPly(ring, { [`${by}Values`]: lists }))
    for (const ply of plies) {
      expect(firstsOf(parsed(ply))).toEqual(EXPECTED)
      expect(new Set(propertiesOf(ply).map((own) => own.split(' ').at(-1))).size).toBe(4 + NAMES.length)
      expect(Buffer.from(ply).toString('latin1')).toMatch(
        /^ply\nformat .*\n(comment [ -~]{1,480}\n)+((element|property) [ -~]{1,480}\n)+end_header\n/,
      )
    }
    const { attributes } = new PLYLoader().parse(plies[1].buffer)
    expect(list(attributes.position.array).slice(0, 3)).toEqual(list(ring.positions).slice(0, 3))
    for (const glb of [Mesh.toGlb(mesh), Mesh.toGlb(ring, { fields })]) {
      expect(firstsOf(parsed(glb))).toEqual(EXPECTED)
      await expectValid(glb)
      expect(Object.keys((await geometryOfGlb(glb)).attributes)).toHaveLength(1 + NAMES.length)
    }
    const arrays = Mesh.toGeometryArrays(mesh).attributes
    expect([arrays.position.itemSize, arrays.position_2.array[0]]).toEqual([3, EXPECTED.position])
  },
)

test('names that need no change are the same to other readers, and none hides the colours', () => {
  const fields = Object.fromEntries(
    ['my heat', 'my_heat', 'k', 'K', 'Color', 'alpha'].map((name) => [name, filled([0.5])]),
  )
  const ply = Mesh.toPly(Mesh.withAttributes(ring, fields), { vertexColors: T.ones([12, 3]) })
  expect(
    propertiesOf(ply)
      .slice(3, -1)
      .map((own) => own.split(' ')[1])
      .join(' '),
  ).toBe('red green blue my_heat_2 my_heat k K Color _alpha')
})

test("a mesh's own u and v are not passed off as texture coordinates, but given ones are", () => {
  const fields = { u: filled([0.25]), v: filled([0.5]) }
  const uvIn = (ply) => new PLYLoader().parse(ply.buffer).attributes.uv?.array[0]
  expect([Mesh.toPly(Mesh.withAttributes(ring, fields)), Mesh.toPly(ring, { fields })].map(uvIn)).toEqual([
    undefined,
    0.25,
  ])
})

test('the longest row by corner that is written is also read', () => {
  const wide = { by: 'corner', size: 85, values: Float64Array.from({ length: 72 * 85 }, (_, i) => i) }
  expect(parsed(Mesh.toPly(ring, { fields: { wide } })).attributes.wide).toEqual(wide)
})

test("another program's PLY properties never become one", () => {
  const ofVertices = [
    'X',
    'x',
    'y',
    'z',
    'k',
    'K',
    'k',
    'Рост',
    'Ритм',
    'my heat',
    'my mass',
    'T',
    's',
    't',
    'q { a remark }',
  ]
  const row = (x, y) => [0, x, y, 0, ...[...ofVertices.keys()].slice(4)].join(' ')
  const mesh = parsed(
    [
      ...[
        'ply',
        'format ascii 1.0',
        'element vertex 3',
        ...ofVertices.map((name) => `property float ${name}`),
      ],
      ...['element face 1', 'property list uchar int vertex_indices', 'property list uchar float texcoord'],
      ...['property float q', 'property float faceQ', 'end_header', row(0, 0), row(2, 0), row(0, 3)],
      '3 0 1 2 6 20 0 21 0 22 0 23 24',
    ].join('\n'),
  )
  const expected = {
    X: 0,
    k: 4,
    K: 5,
    k_2: 6,
    Рост: 7,
    Ритм: 8,
    'my heat': 9,
    'my mass': 10,
    T: 11,
    uv: 12,
    q: 14,
  }
  expect(Mesh.area(mesh)).toBe(3)
  for (const own of [mesh, parsed(Mesh.toPly(mesh)), parsed(Mesh.toGlb(mesh))])
    expect(firstsOf(own)).toEqual({ ...expected, faceUv: 20, faceQ_2: 23, faceQ: 24 })
})

test.each([
  ['uv uv1 uv2 color color1', 'COLOR_0 COLOR_1 TEXCOORD_0 TEXCOORD_1 TEXCOORD_2'],
  ['uv uv2 color1', 'TEXCOORD_0 _COLOR1 _UV2'],
  ['color_1 color uv1', 'COLOR_0 COLOR_1 _UV1'],
])(
  'the sets %s are %s in a GLB, and keep their names and colours there and in a PLY',
  async (names, semantics) => {
    const geometry = new THREE.PlaneGeometry().deleteAttribute('uv').deleteAttribute('normal')
    for (const [i, name] of names.split(' ').entries()) {
      const size = name.startsWith('uv') ? 2 : 3
      geometry.setAttribute(name, new THREE.Float32BufferAttribute(Array(4 * size).fill(i / 8), size))
    }
    const glb = Mesh.toGlb(Mesh.orThrow(Mesh.fromBufferGeometry(geometry)))
    await expectValid(glb)
    expect(Object.keys(primitiveOf(glb).attributes).sort()).toEqual(
      ['POSITION', ...semantics.split(' ')].sort(),
    )
    const { attributes } = Mesh.toGeometryArrays(parsed(glb))
    const fromPly = Mesh.toGeometryArrays(parsed(Mesh.toPly(parsed(glb)))).attributes
    for (const name of names.split(' ')) {
      expect(attributes[name].array).toEqual(geometry.attributes[name].array)
      expectClose(fromPly[name].array, attributes[name].array, name === 'color' ? 0.01 : 1e-6)
    }
  },
)

test('flat lists of further sets have the rows of the first', () => {
  const { uv1, color1 } = Mesh.withAttributes(ring, {
    uv1: new Float32Array(24),
    color1: new Uint8Array(36).fill(51),
  }).attributes
  expect([uv1.by, uv1.size, color1.size, color1.values[0]]).toEqual(['vertex', 2, 3, 0.2])
})

const SRGB = [0.8, 0.4, 0.2]
const LINEAR = new THREE.Color().setRGB(...SRGB, THREE.SRGBColorSpace).toArray()

test.each([
  ['sRGB', filled(SRGB)],
  ['linear', filled(LINEAR, 'vertex', 'linear')],
  ['linear, by face', filled(LINEAR, 'face', 'linear')],
  ['linear, by corner', filled(LINEAR, 'corner', 'linear')],
])('a colour that is given as %s looks the same everywhere', async (_, color) => {
  const mesh = Mesh.withAttributes(ring, { color })
  const contents = color.by === 'corner' ? { fields: { color } } : { [`${color.by}Colors`]: color }
  const [plies, glbs] = [Mesh.toPly, Mesh.toGlb].map((write) => [write(mesh), write(ring, contents)])
  const inThree = [
    ...plies.map((ply) => new PLYLoader().parse(ply.buffer)),
    ...(await Promise.all(glbs.map(geometryOfGlb))),
  ]
  for (const { attributes } of inThree)
    for (const k of [0, 1, 2])
      expect(Math.abs(attributes.color.getComponent(0, k) - LINEAR[k])).toBeLessThan(1 / 255)
  const meshes = [mesh, ...[...plies, ...glbs].map(parsed), Mesh.orThrow(Mesh.fromBufferGeometry(inThree[2]))]
  for (const own of meshes) {
    expectClose(Mesh.toGeometryArrays(own).attributes.color.array.subarray(0, 3), LINEAR, 1e-4)
    expectClose(parsed(Mesh.toPly(own)).attributes.color.values.subarray(0, 3), SRGB)
  }
  const pixelsOf = (own, colors?) => PNG.sync.read(Buffer.from(Draw.png(own, { size: 64, colors }))).data
  const picture = pixelsOf(ring, filled(SRGB))
  const errorOf = (pixels) =>
    pixels.reduce((most, level, at) => Math.max(most, Math.abs(level - picture[at])), 0)
  for (const pixels of [pixelsOf(mesh), pixelsOf(ring, color)]) expect(errorOf(pixels)).toBeLessThan(2)
  expect(errorOf(pixelsOf(ring, filled(LINEAR)))).toBeGreaterThan(30)
})

test('alpha is never converted, and a linear colour may be brighter than white', () => {
  const arrayOf = (color) =>
    Mesh.toGeometryArrays(Mesh.withAttributes(ring, { color })).attributes.color.array
  expectClose(arrayOf(filled([...SRGB, 0.5])).subarray(0, 4), [...LINEAR, 0.5], 1e-4)
  expect(arrayOf(filled([4, 1, 0], 'vertex', 'linear'))[0]).toBe(4)
})

test.each(['vertex', 'face', 'corner'])('colours by %s keep their space through every operation', (by) => {
  const mesh = Mesh.withAttributes(ring, { color: filled(LINEAR, by, 'linear') })
  const points = G.sample(mesh, 1, { seed: 1 })
  const { paths } = G.trace(points, G.randomDirections(points, { seed: 1 }), { paths: true })
  for (const own of [
    Mesh.subdivide(mesh),
    Mesh.submesh(mesh, [0, 5]),
    C.cut(mesh, paths).mesh,
    G.deform(mesh, G.vertexPositions(mesh)),
    Mesh.orThrow(Mesh.fromArrays(mesh, { weld: true })),
    Mesh.withAttributes(ring, { color: mesh.attributes.color }),
  ])
    expect(own.attributes.color.colorSpace).toBe('linear')
})

test.each([0, 6, 13, 29])("the docs' recipe finds a raycaster's hit, with a draw range from %s", (start) => {
  const [, recipe] = /`(G\.points\(mesh, \[hit.*)`/.exec(readFileSync('docs/drawing.md', 'utf8'))
  const pointOf = new Function('G', 'T', 'mesh', 'geometry', 'hit', `return ${recipe}`)
  const plane = new THREE.PlaneGeometry(1, 1, 4, 4)
  for (const geometry of [plane, plane.toNonIndexed()]) {
    geometry.setDrawRange(start, 48)
    const mesh = Mesh.orThrow(Mesh.fromBufferGeometry(geometry))
    const object = new THREE.Mesh(geometry, new THREE.MeshBasicMaterial({ side: THREE.DoubleSide }))
    for (const place of T.unstack(G.positions(G.sample(mesh, 6, { seed: 1 }))).map(list)) {
      const caster = new THREE.Raycaster(new THREE.Vector3(...place).setZ(1), new THREE.Vector3(0, 0, -1))
      const [hit] = caster.intersectObject(object)
      expectClose(G.positions(pointOf(G, T, mesh, geometry, hit)), hit.point.toArray(), 1e-6)
    }
  }
})
