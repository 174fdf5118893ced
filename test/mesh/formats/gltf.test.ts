import fc from 'fast-check'
import * as Mesh from 'geotape/mesh'
import { readMesh } from 'geotape/node'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { SphereGeometry, TorusGeometry } from 'three'
import { expect, test } from 'vitest'
import { compressed, cornersInThree, gltfOf, gltfOfGeometry } from '../../support/gltf.js'
import { expectClose, leftMessage, meshOf, scratchFolder } from '../../support/helpers.js'
import { cornersOf, toBinaryStl, toTextStl } from '../../support/mesh-files.js'

const floats = (type, ...values) => [Float32Array.from(values), type]
const triangle = floats('VEC3', 0, 0, 0, 2, 0, 0, 0, 3, 1)
const square = floats('VEC3', 0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 2)
const turn = [0.1, 0.7, -0.1, 0.7]
const shear = [1, 0, 0, 0, 0.5, 1, 0, 0, 0, 0, 1, 0, 4, 5, 6, 1]
const parsed = (...args) => Mesh.orThrow(Mesh.parse(...args))

const skin = [
  [
    triangle,
    [Uint8Array.of(0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0), 'VEC4'],
    floats('VEC4', 1, 0, 0, 0, 1, 0, 0, 0, 0.25, 0.75, 0, 0),
    floats('MAT4', ...shear, ...shear.with(12, -1)),
    [Uint16Array.of(0, 1, 2), 'SCALAR'],
  ],
  (json, primitive) => {
    Object.assign(primitive, { attributes: { POSITION: 0, JOINTS_0: 1, WEIGHTS_0: 2 }, indices: 4 })
    json.nodes = [
      { mesh: 0, skin: 0, scale: [0.01, 0.01, 0.01] },
      { rotation: turn, children: [2] },
      { translation: [1, 2, 3] },
    ]
    json.scenes[0].nodes = [0, 1]
    json.skins = [{ joints: [1, 2], inverseBindMatrices: 3 }]
  },
]

test.each(
  Object.entries({
    'nested transforms': [
      [triangle],
      (json) =>
        (json.nodes = [
          { children: [1], translation: [10, 0, 0], rotation: turn },
          { mesh: 0, scale: [1, 2, 3] },
        ]),
    ],
    'a sparse accessor with an offset of its own': [
      [
        floats('VEC3', 9, 9, 9, ...triangle[0]),
        [Uint32Array.of(2, 0), 'SCALAR'],
        floats('VEC3', 0, 7, 0, 8, 8, 8),
      ],
      (json) =>
        Object.assign(json.accessors[0], {
          byteOffset: 12,
          count: 3,
          sparse: { count: 1, indices: { bufferView: 1, componentType: 5125 }, values: { bufferView: 2 } },
        }),
    ],
    'quantised positions with a stride': [
      [[Int16Array.of(0, 0, 0, 9, 32767, 0, 0, 9, 0, -32768, 100, 9), 'VEC3']],
      (json) => {
        Object.assign(json.accessors[0], { count: 3, normalized: true })
        json.bufferViews[0].byteStride = 8
      },
    ],
    "a mesh's morph weights": [
      [triangle, triangle, floats('VEC3', 1, 0, 0, 0, 1, 0, 0, 0, 1)],
      (json, primitive) => {
        primitive.targets = [{ POSITION: 1 }, { POSITION: 2 }]
        json.meshes[0].weights = [1, 0.5]
      },
    ],
    "a node's morph weights": [
      [triangle, triangle],
      (json, primitive) => {
        primitive.targets = [{ POSITION: 1 }]
        ;[json.meshes[0].weights, json.nodes[0].weights] = [[1], [0.25]]
      },
    ],
    'a skin': skin,
    'a strip': [[square], (_, primitive) => (primitive.mode = 5)],
    'a fan': [[square], (_, primitive) => (primitive.mode = 6)],
    instances: [
      [triangle, floats('VEC3', 5, 0, 0, 0, 5, 0), floats('VEC4', ...turn, 0, 0, 0, 1)],
      (json) => {
        json.extensionsUsed = ['EXT_mesh_gpu_instancing']
        json.nodes[0].scale = [1, 2, 1]
        json.nodes[0].extensions = {
          EXT_mesh_gpu_instancing: { attributes: { TRANSLATION: 1, ROTATION: 2 } },
        }
      },
    ],
  }),
)('a file with %s has the triangles that three.js draws', async (_, [arrays, edit]) => {
  // Each triangle starts at its least corner, since only the winding is specified.
  const rotated = (corners) =>
    corners.map((_, i) => {
      const face = corners.slice(i - (i % 3), i - (i % 3) + 3)
      const keys = face.map(([x, y, z]) => x + 0.37 * y + 0.11 * z)
      return face[(keys.indexOf(Math.min(...keys)) + i) % 3]
    })
  const file = gltfOf(arrays, edit)
  expectClose(rotated(cornersOf(parsed(file)).flat()), rotated(await cornersInThree(file)), 1e-6)
})

test.each([
  [shear, [4, 5, 6, 6, 5, 6, 5.5, 8, 7]],
  [shear.with(10, 0), [4, 5, 6, 6, 5, 6, 5.5, 8, 6]],
  [shear.with(0, -1), [4, 5, 6, 5.5, 8, 7, 2, 5, 6]],
])('a node matrix that shears, flattens or mirrors is used as it is', (matrix, corners) =>
  expectClose(cornersOf(parsed(gltfOf([triangle], (json) => (json.nodes[0].matrix = matrix)))), corners),
)

test('a hidden node is left out, and a buffer that the geometry does not need may be missing', () => {
  const file = gltfOf([triangle], (json) => {
    json.nodes.push({
      mesh: 0,
      translation: [9, 0, 0],
      extensions: { KHR_node_visibility: { visible: false } },
    })
    json.scenes[0].nodes.push(1)
    json.buffers.push({ uri: 'animation.bin', byteLength: 4 })
  })
  expect(parsed(file).faceCount).toBe(1)
})

test.each([
  ['torus', new TorusGeometry(), 1],
  ['sphere', new SphereGeometry(1e-4), 0],
  ['torus far from the origin', new TorusGeometry(1, 0.4).rotateY(1).translate(30, 0, 0), 1],
])("the seams of three.js's %s close, in glTF and in STL", { tags: 'slow' }, (_, geometry, genus) => {
  const open = meshOf(geometry.attributes.position.array, geometry.index.array)
  for (const file of [gltfOfGeometry(geometry), toBinaryStl(open), toTextStl(open)])
    expect(Mesh.topology(parsed(file))).toMatchObject({ boundaryEdges: 0, components: 1, genus })
})

test('seams stay open without welding, and a real gap is no seam', () => {
  expect(
    Mesh.topology(parsed(gltfOfGeometry(new TorusGeometry()), { weld: false })).boundaryEdges,
  ).toBeGreaterThan(0)
  const cut = new TorusGeometry(1, 0.4, 12, 48, 2 * Math.PI - 1e-4)
  expect(Mesh.topology(parsed(gltfOfGeometry(cut))).boundaryLoops).toBe(2)
})

const folder = scratchFolder()

test.each(['draco', 'meshopt'])(
  '%s compression is read by load and readMesh, to which parse points',
  { tags: 'slow' },
  async (method) => {
    const plain = gltfOfGeometry(new TorusGeometry(1, 0.4, 8, 12))
    const file = await compressed(plain, method)
    writeFileSync(join(folder, 'packed.glb'), file)
    for (const task of [Mesh.load(file), readMesh(join(folder, 'packed.glb'))]) {
      const mesh = Mesh.orThrow(await task())
      expect(Mesh.topology(mesh)).toMatchObject({ boundaryEdges: 0, genus: 1 })
      expectClose(Mesh.area(mesh), Mesh.area(parsed(plain)), 1e-3)
    }
    expect(leftMessage(Mesh.parse(file))).toMatch(new RegExp(`${method} compression.*Mesh.load`, 'i'))
    const posed = Mesh.orThrow(await Mesh.load(await compressed(gltfOf(...skin), method))())
    expectClose(Mesh.area(posed), Mesh.area(parsed(gltfOf(...skin))), 1e-2)

    const messages = []
    await fc.assert(
      fc.asyncProperty(fc.noBias(fc.nat(file.length - 1)), fc.noBias(fc.nat(255)), async (place, byte) => {
        messages.push((await Mesh.load(file.with(place, byte))()).left?.message)
      }),
      { numRuns: 200 },
    )
    expect(messages).toContainEqual(expect.stringMatching(/data of .* is damaged/))
  },
)

test('a buffer is read from beside its file, and any other place gets a true message', async () => {
  mkdirSync(join(folder, 'scene/parts'), { recursive: true })
  for (const name of ['outside.bin', 'scene/a b.bin', 'scene/100%.bin', 'scene/parts/c.bin'])
    writeFileSync(join(folder, name), triangle[0])
  const naming = (uri) => {
    writeFileSync(
      join(folder, 'scene/t.gltf'),
      gltfOf([triangle], (json) => (json.buffers[0].uri = uri)),
    )
    return readMesh(join(folder, 'scene/t.gltf'))()
  }
  for (const uri of ['a%20b.bin', '100%.bin', 'parts\\c.bin'])
    expect(Mesh.orThrow(await naming(uri)).faceCount).toBe(1)
  expect(leftMessage(await naming('absent.bin'))).toMatch(/"absent.bin", which was not found/)
  expect(leftMessage(await naming('../outside.bin'))).toMatch(/outside the folder/)
  expect(leftMessage(await naming('parts'))).toMatch(/it is a folder/)
  expect(leftMessage(await naming('https://example.invalid/a.bin'))).toMatch(/is a URL/)
})

test.each([
  [(json) => (json.asset.version = '1.0'), /only version 2/],
  [(json) => (json.extensionsRequired = ['EXT_unheard_of']), /EXT_unheard_of is not supported/],
  [(_, primitive) => (primitive.mode = 1), /only points or lines/],
  [(json) => (json.accessors[0].count = 6), /accessor 0 claims 6 elements/],
  [(json) => (json.nodes[0].children = [0]), /cycle/],
  [(json) => (json.nodes[0].scale = [1]), /nodes.0.scale should be 3 numbers/],
])('faulty file %# is refused by name', (edit, message) =>
  expect(leftMessage(Mesh.parse(gltfOf([triangle], edit)))).toMatch(message),
)

test("an error that is no fault of the file's is not blamed on it", () => {
  const file = gltfOf([triangle], (json) => (json.buffers[0].uri = 'a.bin'))
  expect(() => Mesh.parse(file, { resource: () => new Array(-1) })).toThrow(RangeError)
})
