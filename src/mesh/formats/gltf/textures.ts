// KHR_texture_transform. Materials are not kept, so a texture's transform is applied to the coordinates that it reads.
import type { Geometry } from './accessors.js'
import { TextureInfo, Variants, type Gltf, type Primitive } from './schema.js'

/** Where several textures read one set of coordinates, the earliest here decides. Any others come after these. */
const SLOTS = [
  'baseColorTexture',
  'diffuseTexture',
  'emissiveTexture',
  'normalTexture',
  'metallicRoughnessTexture',
  'occlusionTexture',
]

const entriesOf = (value: unknown): [string, unknown][] =>
  typeof value === 'object' && value !== null ? Object.entries(value) : []

const texturesOf = (material: unknown): TextureInfo[] => {
  const { pbrMetallicRoughness, extensions } = Object.fromEntries(entriesOf(material))
  const holders = [material, pbrMetallicRoughness, ...entriesOf(extensions).map(([, own]) => own)]
  const rankOf = (slot: string): number => (SLOTS.includes(slot) ? SLOTS.indexOf(slot) : SLOTS.length)
  return holders
    .flatMap(entriesOf)
    .filter(([slot]) => slot.endsWith('Texture'))
    .sort(([a], [b]) => rankOf(a) - rankOf(b))
    .map(([, texture]) => texture)
    .filter(TextureInfo.is)
}

/** The primitive's own material comes first. Its variants count too, since quantised coordinates may serve only them. */
const materialsOf = ({ materials }: Gltf, { material, extensions }: Primitive): unknown[] => {
  const variants = extensions?.KHR_materials_variants
  return [material, ...(Variants.is(variants) ? variants.mappings.map((own) => own.material) : [])].map(
    (index) => (Array.isArray(materials) && typeof index === 'number' ? materials[index] : undefined),
  )
}

const semanticOf = ({ texCoord = 0, extensions }: TextureInfo): string =>
  `TEXCOORD_${extensions?.KHR_texture_transform?.texCoord ?? texCoord}`

/** Scales, then turns, then moves. The turn is anticlockwise as a picture is seen, with v running downward. */
const transformedUv = (uv: Float64Array, texture: TextureInfo | undefined): Float64Array => {
  const transform = texture?.extensions?.KHR_texture_transform
  if (!transform) return uv
  const { offset = [0, 0], rotation = 0, scale = [1, 1] } = transform
  const [cos, sin] = [Math.cos(rotation), Math.sin(rotation)]
  return uv.map((_, at) => {
    const u = scale[0] * uv[at - (at % 2)],
      v = scale[1] * uv[at - (at % 2) + 1]
    return offset[at % 2] + (at % 2 === 0 ? cos * u + sin * v : cos * v - sin * u)
  })
}

export const withTextureTransforms = (
  gltf: Gltf,
  primitive: Primitive,
  others: Geometry['others'],
): Geometry['others'] => {
  const textures = materialsOf(gltf, primitive).flatMap(texturesOf)
  return new Map(
    [...others].map(([semantic, values]) => [
      semantic,
      transformedUv(
        values,
        textures.find((texture) => semanticOf(texture) === semantic),
      ),
    ]),
  )
}
