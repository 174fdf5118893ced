// Attributes into a mesh from each format, and out again.
import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import validator from 'gltf-validator'
import { BoxGeometry, Matrix4, TorusGeometry, Vector3 } from 'three'
import { GLTFLoader } from 'three/addons/loaders/GLTFLoader.js'
import { PLYLoader } from 'three/addons/loaders/PLYLoader.js'
import { expect, test } from 'vitest'
import { compressed } from '../../support/gltf.js'
import { expectClose, list, moved } from '../../support/helpers.js'

const parsed = (text, options) => Mesh.orThrow(Mesh.parse(text, options))
const readAt = (mesh, name, ...places) =>
  G.interpolate(G.closest(mesh, T.tensor(places)), mesh.attributes[name])
const kindsOf = ({ attributes }) =>
  Object.fromEntries(Object.entries(attributes).map(([name, { by, size }]) => [name, `${by} ${size}`]))
const cornersOf = (mesh, name) => {
  const faces = T.cast(T.div(T.arange(3 * mesh.faceCount), 3), 'i32')
  return G.interpolate(G.points(mesh, faces, T.tile(T.eye(3), [mesh.faceCount, 1])), mesh.attributes[name])
}

// Two squares with a seam at x = 1, where u jumps from 1 to 5.
const SQUARES = `v 0 0 0 1 0 0\nv 1 0 0 0 1 0\nv 1 1 0 0 1 0\nv 0 1 0 1 0 0\nv 2 0 0 0 0 1\nv 2 1 0 0 0 1
vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nvn 0 0 1\nf 1/1/1 2/2/1 3/3/1 4/4/1
vt 5 0 0\nvt 6\nvt 6 1\nvt 5 1\nf 2/-4/-1 5/-3/-1 6/-2/-1 3/-1/-1`
const squares = parsed(SQUARES)

test("OBJ's texture coordinates are read on each side of a seam, with their slope, after subdividing and deforming too", () => {
  expect(kindsOf(squares)).toEqual({ uv: 'corner 2', normal: 'vertex 3', color: 'vertex 3' })
  for (const mesh of [
    squares,
    Mesh.subdivide(Mesh.subdivide(squares)),
    G.deform(squares, G.vertexPositions(squares)),
  ]) {
    expectClose(readAt(mesh, 'uv', [0.99, 0.3, 0], [1.01, 0.8, 0]), [0.99, 0.3, 5.01, 0.8])
    expectClose(readAt(mesh, 'color', [1.25, 0.5, 0]), [0, 0.75, 0.25])
  }
  expect(() => readAt(squares, 'uvs', [0, 0, 0])).toThrow(/attributes are: uv, normal, color/)
  expect(() => G.interpolate(G.sample(Mesh.torus(), 1, { seed: 1 }), squares.attributes.uv)).toThrow(
    /must have a row for each/,
  )
})

test('a concave polygon keeps each corner with its own values', () => {
  const corners = [
    [0, 0],
    [2, 1],
    [4, 0],
    [2, 3],
  ]
  const mesh = parsed(
    [...corners.flatMap(([x, y]) => [`v ${x} ${y} 0`, `vt ${x} ${y}`]), 'f 1/1 2/2 3/3 4/4'].join('\n'),
  )
  const points = G.sample(mesh, 20, { seed: 1 })
  expectClose(G.interpolate(points, mesh.attributes.uv), T.slice(G.positions(points), 0, [null, 2]))
})

test.each(['f 2 5 6 3', 'f 2//1 5//1 6//1 3//1', 'f 2/99 5/-99 6/x 3/0'])(
  'the face %s costs only its own coordinates',
  (face) => {
    const mesh = parsed(SQUARES.replace(/f 2.*/, face))
    expect(list(readAt(mesh, 'uv', [0.5, 0.25, 0], [1.5, 0.25, 0]))).toEqual([0.5, 0.25, NaN, NaN])
  },
)

test("PLY's properties of vertices and faces are kept through triangulation and welding", () => {
  const properties = (text) => text.split(',').map((own) => `property ${own}`)
  const text = [
    ...['ply', 'format ascii 1.0', 'element vertex 7'],
    ...properties('float x,float y,float z,uchar red,uchar green,uchar blue,float Quality,int __proto__'),
    ...[
      'element face 2',
      ...properties('list uchar int vertex_indices,list uchar float texcoord,int part,float Quality'),
      'end_header',
    ],
    ...['0 0 0 255 0 0 1 0', '1 0 0 255 0 0 1 0', '1 1 0 255 0 0 1 0', '0 1 0 255 0 0 1 0'],
    ...['1 0 0 0 51 0 -inf 0', '2 0 0 0 51 0 nan 0', '1 1 0 0 51 0 2 0'],
    ...['4 0 1 2 3 8 0 0 1 0 1 1 0 1 7 0.5', '3 4 5 6 0 9 0.25'],
  ].join('\n')
  const [apart, welded] = [false, true].map((weld) => parsed(text, { weld }))
  expect(list(apart.attributes.Quality.values)).toEqual([1, 1, 1, 1, -Infinity, NaN, 2])
  expect([apart, welded].map(({ attributes }) => attributes.color.by)).toEqual(['vertex', 'corner'])
  expect(Object.keys(welded.attributes).sort()).toEqual([
    'Quality',
    '__proto__',
    'color',
    'faceQuality',
    'part',
    'uv',
  ])
  const read = (name) => list(readAt(welded, name, [0.25, 0.75, 0], [1.25, 0.25, 0]))
  expectClose(read('color'), [1, 0, 0, 0, 0.2, 0])
  expect(['uv', 'part', 'faceQuality'].map(read)).toEqual([
    [0.25, 0.75, NaN, NaN],
    [7, 9],
    [0.5, 0.25],
  ])
})

test("OFF's normals, colours and texture coordinates are kept", () => {
  const rest = '0 0 1 255 0 51 255 0.5 0.25'
  const mesh = parsed(`STCNOFF\n3 1 0\n0 0 0 ${rest}\n1 0 0 ${rest}\n0 1 0 ${rest}\n3 0 1 2 0 1 0`)
  expect(parsed(Mesh.toPly(mesh)).attributes).toEqual(mesh.attributes)
  expectClose(
    ['normal', 'color', 'uv', 'faceColor'].flatMap((name) => list(readAt(mesh, name, [0, 0, 0]))),
    [0, 0, 1, 1, 0, 0.2, 0.5, 0.25, 0, 1, 0],
  )
})

const geometry = new TorusGeometry(1, 0.4, 6, 8)
const torus = Mesh.orThrow(Mesh.fromBufferGeometry(geometry))
const expectedOf = (name, { index, attributes } = geometry) =>
  list(index.array).flatMap((vertex) => [
    ...attributes[name].array
      .subarray(attributes[name].itemSize * vertex)
      .subarray(0, attributes[name].itemSize),
  ])

test("a three.js geometry's attributes survive the welding of its seams, and a trip through each writer", async () => {
  const arrays = Mesh.toGeometryArrays(torus)
  expect(Mesh.topology(torus).genus).toBe(1)
  for (const name of ['uv', 'normal']) {
    for (const mesh of [
      torus,
      parsed(Mesh.toGlb(torus)),
      parsed(Mesh.toPly(torus)),
      parsed(Mesh.toPly(torus, { encoding: 'ascii' })),
    ])
      expectClose(cornersOf(mesh, name), expectedOf(name), 1e-6)
    expectClose(
      expectedOf(name, { index: { array: arrays.index }, attributes: arrays.attributes }),
      expectedOf(name),
      1e-6,
    )
  }
  for (const method of ['draco', 'meshopt']) {
    const mesh = Mesh.orThrow(await Mesh.load(await compressed(asJson(Mesh.toGlb(torus)), method))())
    const places = T.unstack(G.positions(G.sample(torus, 9, { seed: 1 }))).map(list)
    expectClose(readAt(mesh, 'uv', ...places), readAt(torus, 'uv', ...places), 5e-3)
  }
})

/** A GLB as the text of a glTF file, changed by `edit`. */
const asJson = (glb, edit = () => undefined) => {
  const end = 20 + Buffer.from(glb).readUint32LE(12)
  const json = JSON.parse(Buffer.from(glb.subarray(20, end)))
  json.buffers[0].uri = `data:application/octet-stream;base64,${Buffer.from(glb.subarray(end + 8)).toString('base64')}`
  edit(json)
  return JSON.stringify(json)
}

test("glTF's normals follow a node that stretches and mirrors, and a damaged attribute costs only itself", () => {
  const glb = Mesh.toGlb(Mesh.orThrow(Mesh.fromBufferGeometry(new BoxGeometry().rotateZ(0.5))))
  const matrix = new Matrix4().makeRotationY(0.3).scale(new Vector3(-3, 1, 1))
  const mesh = parsed(asJson(glb, ({ nodes }) => (nodes[0].matrix = matrix.toArray())))
  const points = G.sample(mesh, 30, { seed: 1 })
  expectClose(G.interpolate(points, mesh.attributes.normal), G.normals(points), 1e-5)
  expect(
    kindsOf(parsed(asJson(glb, ({ meshes }) => (meshes[0].primitives[0].attributes.TEXCOORD_0 = 99)))),
  ).toEqual({ normal: 'corner 3' })
})

const ball = Mesh.sphere({ subdivisions: 1 })
const points = G.sample(ball, 3, { seed: 1 })
const paths = G.trace(points, G.randomDirections(points, { seed: 1 }), { paths: true })
const heat = G.distanceField(points)
const vertexColors = new Uint8Array(3 * ball.vertexCount).fill(128)

test('three.js reads the fields, points and paths of a GLB, and the validator finds no fault', async () => {
  const bytes = Mesh.toGlb(ball, { fields: { heat }, vertexColors, points, paths })
  const [surface, dots, lines] = (await new GLTFLoader().parseAsync(bytes.buffer, '')).scene.children
  expect([surface.type, dots.type, lines.type]).toEqual(['Mesh', 'Points', 'LineSegments'])
  expectClose(surface.geometry.attributes._heat.array, heat, 1e-6)
  expectClose(surface.geometry.attributes.color.array.subarray(0, 1), [0.2158], 1e-3)
  expect(list(dots.geometry.attributes.position.array)).toEqual(list(G.toPositionArray(points)))
  expect(list(lines.geometry.toNonIndexed().attributes.position.array)).toEqual(list(G.toSegmentArray(paths)))
  const far = moved(squares, (p) => p.map((x) => x + 1e7))
  const odd = Mesh.toGlb(squares, {
    fields: { part: [1, NaN, Infinity, 2], wide: T.ones([6, 5]) },
    faceColors: T.ones([4, 3]),
  })
  for (const file of [bytes, odd, Mesh.toGlb(far)])
    expect((await validator.validateBytes(file)).issues).toMatchObject({ numErrors: 0, numWarnings: 0 })
  expectClose(Mesh.area(parsed(Mesh.toGlb(far))), 2)
})

test.each(['binary', 'ascii'])(
  'three.js reads those of a PLY in %s, whose edges join up the paths',
  (encoding) => {
    const bytes = Mesh.toPly(ball, { fields: { heat }, vertexColors, points, paths, encoding })
    const loader = new PLYLoader()
    loader.setCustomPropertyNameMapping({ heat: ['heat'] })
    const { attributes, index } = loader.parse(bytes.buffer)
    expect(list(index.array)).toEqual(list(ball.faces))
    expectClose(attributes.heat.array.subarray(0, ball.vertexCount), heat, 1e-6)
    expectClose(
      attributes.position.array.subarray(3 * ball.vertexCount).subarray(0, 9),
      G.positions(points),
      1e-6,
    )
    if (encoding === 'binary')
      return expect(list(parsed(bytes).attributes.heat.values).slice(0, ball.vertexCount)).toEqual(list(heat))
    const text = Buffer.from(bytes).toString().trim()
    const ends = text
      .split('\n')
      .slice(-/element edge (\d+)/.exec(text)[1])
      .flatMap((line) => line.split(' ').map(Number))
    expectClose(
      ends.flatMap((end) => list(attributes.position.array.subarray(3 * end, 3 * end + 3))),
      G.toSegmentArray(paths),
      1e-6,
    )
  },
)

test("a PLY's properties never share a name, and what is given stands", () => {
  const mesh = Mesh.withAttributes(Mesh.torus({ segments: [4, 3] }), {
    uv: new Float64Array(24).fill(0.5),
    g_0: T.zeros([12]),
  })
  const { attributes } = parsed(
    Mesh.toPly(mesh, { vertexValues: { t: Array(12).fill(true) }, fields: { g: T.full([12, 2], 7) } }),
  )
  expect(
    Object.fromEntries(Object.entries(attributes).map(([name, { values }]) => [name, [...new Set(values)]])),
  ).toEqual({ uv: [0.5], t: [1], g_0: [7], g_1: [7], g_0_2: [0] })
})

test('colours that are given as bytes are kept from 0 to 1', () => {
  const bytes = new Uint8Array(3 * ball.vertexCount).map((_, i) => [159, 23, 1][i % 3])
  const { color } = parsed(Mesh.toPly(Mesh.withAttributes(ball, { color: bytes }))).attributes
  expectClose(color.values.subarray(0, 3), [159 / 255, 23 / 255, 1 / 255], 1e-6)
  expect(Mesh.toGlb(ball, { fields: { color: bytes } })).toEqual(Mesh.toGlb(ball, { vertexColors: bytes }))
})

test('more attributes leave a mesh its repairs and its gradient', () => {
  const marked = (mesh) => Mesh.withAttributes(mesh, { mark: T.ones([6]) })
  expect(marked(squares).repairs).toEqual(squares.repairs)
  const x = G.vertexPositions(squares)
  expectClose(grad((own) => T.sum(G.vertexPositions(marked(G.deform(squares, own)))))(x), T.onesLike(x))
})

test.each([
  [
    () => Mesh.toGlb(ball, { fields: { heat: [1, 2] } }),
    /toGlb: fields.heat must have a row for each of the 42 vertices/,
  ],
  [() => Mesh.toGlb(ball, { vertexColors, faceColors: T.ones([80, 3]) }), /one colour/],
  [() => Mesh.toPly(ball, { fields: { heat }, vertexValues: { heat: list(heat) } }), /heat is given twice/],
  [() => Mesh.toPly(ball, { dtype: 'f16' }), /dtype must be "f64", "f32" or "auto"/],
  [
    () =>
      Mesh.withAttributes(ball, {
        color: { by: 'vertex', size: 3, values: ball.positions, colorSpace: 'p3' },
      }),
    /fields.color: colorSpace must be/,
  ],
  [() => Mesh.toPly(ball, { paths: G.trace(points, T.zeros([3, 3])) }), /paths: true/],
  [() => Mesh.toPly(ball, { fields: heat }), /fields must be named/],
  [() => Mesh.toPly(ball, { fields: { wide: T.ones([240, 86]) } }), /86 numbers for each corner/],
  [() => Mesh.withAttributes(ball, { uv: 'text' }), /fields.uv must be a tensor or an array/],
])('mistake %# is named', (call, message) => expect(call).toThrow(message))
