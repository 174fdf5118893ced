// What rides on a glTF surface, against the specification and three.js.
import draco3d from 'draco3d'
import * as Mesh from 'geotape/mesh'
import { Matrix3, Matrix4, Texture, Vector2, Vector3 } from 'three'
import { GLTFLoader } from 'three/addons/loaders/GLTFLoader.js'
import { expect, test } from 'vitest'
import { gltfOf } from '../../support/gltf.js'
import { expectClose, list } from '../../support/helpers.js'

const parsed = (text) => Mesh.orThrow(Mesh.parse(text))
const floats = (type, ...values) => [Float32Array.from(values.flat()), type]
const TRIANGLE = floats('VEC3', 0, 0, 0, 2, 0, 0, 0, 3, 0)
const UV = floats('VEC2', 0.25, 0.5, 1, 0, 0, 1)
const thrice = (type, row) => floats(type, row, row, row)

test.each([
  ['in Draco and in the accessor', true, { componentType: 5123, normalized: true }, 1],
  ['only in the accessor', false, { componentType: 5123, normalized: true }, 1],
  ['only in Draco', true, { componentType: 5123 }, 65535],
  ['in Draco, behind an accessor of floats', true, { componentType: 5126 }, 1],
])(
  'integers that are marked as normalised %s are divided as the accessor says',
  async (_, flag, accessor, full) => {
    const draco = await draco3d.createEncoderModule({})
    const [builder, mesh, out] = [new draco.MeshBuilder(), new draco.Mesh(), new draco.DracoInt8Array()]
    builder.AddFacesToMesh(mesh, 1, Uint32Array.of(0, 1, 2))
    const attributes = {
      POSITION: builder.AddUInt16Attribute(
        mesh,
        draco.POSITION,
        3,
        3,
        Uint16Array.of(0, 0, 0, 65535, 0, 0, 0, 13107, 0),
      ),
      _SLOPE: builder.AddInt8Attribute(mesh, draco.GENERIC, 3, 1, Int8Array.of(-128, 127, 50)),
    }
    for (const id of Object.values(attributes)) builder.SetNormalizedFlagForAttribute(mesh, id, flag)
    const bytes = new Uint8Array(new draco.Encoder().EncodeMeshToDracoBuffer(mesh, out)).map((_, i) =>
      out.GetValue(i),
    )
    const text = gltfOf([[bytes, 'SCALAR']], (json, primitive) => {
      json.extensionsRequired = ['KHR_draco_mesh_compression']
      json.accessors = [
        { type: 'VEC3', count: 3, ...accessor },
        { type: 'SCALAR', count: 3, componentType: 5120, normalized: true },
      ]
      primitive.attributes._SLOPE = 1
      primitive.extensions = { KHR_draco_mesh_compression: { bufferView: 0, attributes } }
    })
    const read = Mesh.orThrow(await Mesh.load(text)())
    expectClose(Mesh.area(read) / full ** 2, 0.1, 1e-6)
    expect(list(read.attributes.slope.values).sort((a, b) => a - b)).toEqual([-1, 50 / 127, 1])
  },
)

const texture = (transform, texCoord?) => ({
  index: 0,
  texCoord,
  extensions: { KHR_texture_transform: transform },
})
const TRANSFORM = { offset: [0.1, -0.7], rotation: 0.6, scale: [2, 5] }
/** One triangle for each material, with two sets of coordinates. */
const textured = (materials, edit?) =>
  gltfOf([UV, ...materials.map((_, i) => floats('VEC3', 0, 0, i, 2, 0, i, 0, 3, i))], (json) => {
    Object.assign(json, { materials, textures: [{}], extensionsUsed: ['KHR_texture_transform'] })
    json.meshes[0].primitives = materials.map((_, material) => ({
      attributes: { POSITION: material + 1, TEXCOORD_0: 0, TEXCOORD_1: 0 },
      material,
    }))
    edit?.(json.meshes[0].primitives[0])
  })

test("each primitive's coordinates are those at which three.js reads its texture", async () => {
  const text = textured([
    { pbrMetallicRoughness: { baseColorTexture: texture(TRANSFORM) } },
    { normalTexture: texture({ ...TRANSFORM, rotation: -2 }, 1) },
    { emissiveTexture: texture({ offset: [3, 4], texCoord: 1 }, 0) },
    {
      extensions: {
        KHR_materials_clearcoat: { clearcoatFactor: 1, clearcoatTexture: texture({ scale: [3, -1] }) },
      },
    },
  ])
  globalThis.ProgressEvent ??= Event
  const loader = new GLTFLoader().register(() => ({ name: 'blank', loadTexture: async () => new Texture() }))
  const expected = [[], []]
  for (const { material } of (await loader.parseAsync(text, '')).scene.children[0].children) {
    const map = material.map ?? material.normalMap ?? material.emissiveMap ?? material.clearcoatMap
    if (map.matrixAutoUpdate) map.updateMatrix()
    for (const set of [0, 1])
      for (const at of [0, 2, 4])
        expected[set].push(
          ...new Vector2()
            .fromArray(UV[0], at)
            .applyMatrix3(set === map.channel ? map.matrix : new Matrix3()),
        )
  }
  const { uv, uv1 } = parsed(text).attributes
  expectClose(uv.values, expected[0], 1e-12)
  expectClose(uv1.values, expected[1], 1e-12)
})

test("the base colour's transform wins, a variant's counts, and a damaged one costs only itself", () => {
  const firstU = (...args: [object[], ((primitive) => undefined)?]) =>
    parsed(textured(...args)).attributes.uv.values[0]
  const [twice, tiled] = [texture({ scale: [2, 2] }), texture({ scale: [8, 8] })]
  expect(firstU([{ normalTexture: tiled, pbrMetallicRoughness: { baseColorTexture: twice } }])).toBe(0.5)
  expect(firstU([{ normalTexture: tiled, pbrMetallicRoughness: { baseColorTexture: { index: 0 } } }])).toBe(
    0.25,
  )
  const variants = { KHR_materials_variants: { mappings: [{ material: 1, variants: [0] }] } }
  expect(firstU([{}, { normalTexture: tiled }], (own) => void (own.extensions = variants))).toBe(2)
  for (const material of [null, 7, { normalTexture: texture({ scale: 'big' }) }])
    expect(firstU([material])).toBe(0.25)
})

test('morph targets move coordinates before their transform, and colours too', () => {
  const text = gltfOf([TRIANGLE, UV, thrice('VEC3', [0.5, 0.25, 0])], (json, primitive) => {
    const moved = { TEXCOORD_0: 1, COLOR_0: 2 }
    Object.assign(primitive, { attributes: { POSITION: 0, ...moved }, targets: [moved], material: 0 })
    json.meshes[0].weights = [0.5]
    json.materials = [{ normalTexture: texture({ offset: [1, 0] }) }]
  })
  const { uv, color } = parsed(text).attributes
  expect([uv.values[0], color.values[0]]).toEqual([1.375, 0.75])
})

test.each([
  ['a stretch', [3, 1, 1], [1, 0]],
  ['a mirror', [-3, 1, 0.5], [1, 0]],
  ['a blend', [3, 1, 0.5], [0.7, 0.3]],
  ['a mirror that is not the first joint', [-3, 1, 0.5], [0, 1]],
])('skinned normals stay square to the surface, on its outside, under %s', (_, scale, weights) => {
  const [a, b, c] = [new Vector3(1, 0, 0), new Vector3(0, 2, 0), new Vector3(0, 0, 3)]
  const normal = (p, q, r) => q.clone().sub(p).cross(r.clone().sub(p)).normalize().toArray()
  const joints = [
    new Matrix4().makeRotationZ(0.4).scale(new Vector3(...scale)),
    new Matrix4().makeRotationX(0.8).setPosition(5, 6, 7),
  ]
  const text = gltfOf(
    [
      floats('VEC3', ...a, ...b, ...c),
      thrice('VEC3', normal(a, b, c)),
      [Uint8Array.from({ length: 12 }, (_, at) => Number(at % 4 === 1)), 'VEC4'],
      thrice('VEC4', [...weights, 0, 0]),
    ],
    (json, primitive) => {
      Object.assign(primitive.attributes, { NORMAL: 1, JOINTS_0: 2, WEIGHTS_0: 3 })
      json.nodes = [{ mesh: 0, skin: 0 }, ...joints.map((own) => ({ matrix: own.toArray() }))]
      json.skins = [{ joints: weights[0] ? [1, 2] : [2, 1] }]
    },
  )
  const { positions, faces, attributes } = parsed(text)
  const [p, q, r] = list(faces).map((vertex) => new Vector3().fromArray(positions, 3 * vertex))
  expectClose(attributes.normal.values.subarray(0, 3), normal(p, q, r), 1e-6)
  expect(list(faces)).toEqual(scale[0] < 0 ? [0, 2, 1] : [0, 1, 2])
})

test('a primitive without the colours and normals of another is white and flat, in a mirror too', () => {
  const fold = floats('VEC3', 5, 0, 0, 5, 1, 0, 5, 0, 1, 5, 0, 0, 5, 0, 1, 6, 0, 0)
  const { color, normal, uv } = parsed(
    gltfOf(
      [TRIANGLE, thrice('VEC4', [1, 0, 0, 1]), thrice('VEC3', [0, 0, 1]), fold, UV],
      (json, primitive) => {
        Object.assign(primitive.attributes, { COLOR_0: 1, NORMAL: 2, TEXCOORD_0: 4 })
        json.meshes[0].primitives.unshift({ attributes: { POSITION: 3 } })
        json.nodes[0].scale = [-2, 1, 1]
      },
    ),
  ).attributes
  expect(list(color.values)).toEqual([...Array(12).fill(1), 1, 0, 0, 1, 0, 0, 1, 0, 0])
  expect(normal.by).toBe('corner')
  expectClose(
    normal.values,
    [
      [-1, 0, 0],
      [0, 1, 0],
      [0, 0, 1],
    ].flatMap((row) => [row, row, row].flat()),
  )
  expect(uv.values[0]).toBeNaN()
})

test("a file's own attributes never become one, nor take the name of a standard one", () => {
  const semantics = ['_HEAT', '_heat', '_Heat', '_uv', '_ALONE', '___proto__', 'TEXCOORD_0', 'TEXCOORD_3']
  const text = gltfOf(
    [TRIANGLE, ...semantics.map((_, i) => thrice('VEC2', [i, i])), thrice('SCALAR', [8])],
    ({ meshes }, primitive) => {
      semantics.forEach((semantic, i) => (primitive.attributes[semantic] = i + 1))
      meshes[0].primitives.push({ attributes: { POSITION: 0, _ALONE: 9 } })
    },
  )
  const found = Object.entries(parsed(text).attributes).map(
    ([name, { values }]) => `${values.find(Number.isFinite)} ${name}`,
  )
  expect(found.sort().join()).toBe('0 HEAT,1 heat,2 Heat,3 uv_2,4 alone,5 __proto__,6 uv,7 uv3,8 alone_2')
})

test('a later version is read, unless its minVersion is later too', () => {
  const withAsset = (asset) => gltfOf([TRIANGLE], (json) => void (json.asset = asset))
  for (const minVersion of [undefined, '2.0'])
    expect(Mesh.area(parsed(withAsset({ version: '2.1', minVersion })))).toBe(3)
  for (const minVersion of ['2.1', '2.10'])
    expect(() => parsed(withAsset({ version: minVersion, minVersion }))).toThrow(
      `minVersion is "${minVersion}"`,
    )
})
