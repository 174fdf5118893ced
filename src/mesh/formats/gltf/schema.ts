// The part of a glTF file's JSON that describes geometry. Numbers that name other parts are checked where they are used.
import * as E from 'fp-ts/lib/Either.js'
import * as t from 'io-ts/lib/index.js'
import { Refusal } from '../reader.js'

const Count = t.refinement(t.number, (value) => Number.isSafeInteger(value) && value >= 0, 'a whole number')

const fields = <Needed extends t.Props, Optional extends t.Props>(
  needed: Needed,
  optional: Optional,
): t.IntersectionC<[t.TypeC<Needed>, t.PartialC<Optional>]> =>
  t.intersection([t.type(needed), t.partial(optional)], 'an object')

const Numbers = t.array(t.number)
const numbers = (length: number): t.Type<number[]> =>
  t.refinement(Numbers, (list) => list.length === length, `${length} numbers`)

const Attributes = t.record(t.string, Count)
const Located = { bufferView: Count }
const Sparse = t.type({
  count: Count,
  indices: fields({ ...Located, componentType: Count }, { byteOffset: Count }),
  values: fields(Located, { byteOffset: Count }),
})
const Accessor = fields(
  { count: Count, componentType: Count, type: t.string },
  { ...Located, byteOffset: Count, normalized: t.boolean, sparse: Sparse },
)

const Meshopt = fields(
  { buffer: Count, byteLength: Count, byteStride: Count, count: Count, mode: t.string },
  { byteOffset: Count, filter: t.string },
)
const BufferView = fields(
  { buffer: Count, byteLength: Count },
  {
    byteOffset: Count,
    byteStride: Count,
    extensions: t.partial({ EXT_meshopt_compression: Meshopt, KHR_meshopt_compression: Meshopt }),
  },
)

const Primitive = fields(
  { attributes: Attributes },
  {
    indices: Count,
    mode: Count,
    targets: t.array(Attributes),
    material: t.unknown,
    extras: t.unknown,
    extensions: t.partial({
      KHR_draco_mesh_compression: t.type({ ...Located, attributes: Attributes }),
      KHR_materials_variants: t.unknown,
    }),
  },
)

const Node = t.partial({
  mesh: Count,
  skin: Count,
  children: t.array(Count),
  weights: Numbers,
  matrix: numbers(16),
  translation: numbers(3),
  rotation: numbers(4),
  scale: numbers(3),
  extensions: t.partial({
    EXT_mesh_gpu_instancing: t.type({ attributes: Attributes }),
    KHR_node_visibility: t.partial({ visible: t.boolean }),
  }),
})

// A fault in one of the next three never costs the surface, so they are not part of `Gltf`, and are tested where they are used.

/** A material's use of a texture. */
export const TextureInfo = fields(
  { index: Count },
  {
    texCoord: Count,
    extensions: t.partial({
      KHR_texture_transform: t.partial({
        offset: numbers(2),
        rotation: t.number,
        scale: numbers(2),
        texCoord: Count,
      }),
    }),
  },
)

export const Variants = t.type({ mappings: t.array(t.type({ material: Count })) })

/** What `toGlb` notes in a primitive's `extras`, by semantic, where that does not say all about an attribute. */
export const Notes = t.type({
  geotape: t.record(
    t.string,
    fields({ name: t.string }, { colorSpace: t.keyof({ srgb: null, linear: null }) }),
  ),
})

const Preamble = fields(
  { asset: t.type({ version: t.unknown, minVersion: t.unknown }) },
  { extensionsRequired: t.array(t.string) },
)

const Gltf = t.partial({
  extensionsRequired: t.array(t.string),
  buffers: t.array(fields({ byteLength: Count }, { uri: t.string })),
  bufferViews: t.array(BufferView),
  accessors: t.array(Accessor),
  meshes: t.array(fields({ primitives: t.array(Primitive) }, { weights: Numbers })),
  nodes: t.array(Node),
  skins: t.array(fields({ joints: t.array(Count) }, { inverseBindMatrices: Count })),
  scenes: t.array(t.partial({ nodes: t.array(Count) })),
  scene: Count,
  materials: t.unknown,
})

export type Gltf = t.TypeOf<typeof Gltf>
export type Accessor = t.TypeOf<typeof Accessor>
export type Meshopt = t.TypeOf<typeof Meshopt>
export type Node = t.TypeOf<typeof Node>
export type Primitive = t.TypeOf<typeof Primitive>
export type TextureInfo = t.TypeOf<typeof TextureInfo>
export type Range = Pick<Meshopt, 'buffer' | 'byteOffset' | 'byteLength'>

const READ =
  /^(KHR|EXT)_(draco_mesh_compression|meshopt_compression|mesh_quantization|mesh_gpu_instancing|node_visibility)$/
/** Required extensions that the geometry can be read without. */
const HARMLESS = /_(materials?|textures?|techniques?|lights|animation|audio|xmp)(_|$)/

export const entryOf = <Entry>(
  list: readonly Entry[] | undefined,
  index: number,
  kind: string,
  owner: string,
): Entry => {
  if (list?.[index] !== undefined) return list[index]
  throw new Refusal(`${owner} names ${kind} ${index}, which is out of range`)
}

const decoded = <A>(codec: t.Decoder<unknown, A>, json: unknown): A => {
  const result = codec.decode(json)
  if (E.isRight(result)) return result.right
  const { context, value } = result.left[0]
  // An intersection adds a step of its own to the path, under the number of its member.
  const steps = context.filter((_, i) => i > 0 && context[i - 1].type.name !== 'an object')
  const expected = context[context.length - 1].type.name
    .replace(/^([({]|Partial).*/, 'an object')
    .replace(/^Array.*/, 'a list')
  throw new Refusal(
    `${steps.map(({ key }) => key).join('.') || 'the file'} should be ${expected}, but is ${JSON.stringify(value)?.slice(0, 40) ?? 'missing'}`,
  )
}

export const decodeGltf = (json: unknown): Gltf => {
  const { asset, extensionsRequired = [] } = decoded(Preamble, json)
  const version = JSON.stringify(asset.version) ?? 'not stated'
  if (!/^"?2\b/.test(version)) throw new Refusal(`only version 2 can be read, and this is ${version}`)
  if (parseFloat(JSON.stringify(asset.minVersion ?? 2).replace('"', '')) > 2)
    throw new Refusal(
      `its minVersion is ${JSON.stringify(asset.minVersion)}, but only what version 2.0 defines can be read; export the file as glTF 2.0`,
    )
  const missing = extensionsRequired.find((name) => !READ.test(name) && !HARMLESS.test(name))
  if (missing === undefined) return decoded(Gltf, json)
  throw new Refusal(`the extension ${missing} is not supported; export the file without it`)
}
