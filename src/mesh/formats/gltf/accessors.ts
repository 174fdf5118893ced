// From buffers to numbers: buffer views, accessors, and the attributes of a primitive.
import { Refusal, viewOf } from '../reader.js'
import { DecoderNeeded, fromDraco, fromMeshopt, type Decoders, type DracoValues } from './compression.js'
import type { Container } from './container.js'
import { entryOf, type Accessor, type Gltf, type Primitive, type Range } from './schema.js'

export interface Source extends Container {
  readonly decoders: Decoders
  /** The bytes of the buffer views that have been read. */
  readonly views: Uint8Array[]
}

interface Component {
  readonly bytes: number
  /** What a normalised value is a share of. */
  readonly full: number
  readonly read: (view: DataView, at: number) => number
}

const COMPONENTS: Partial<Record<number, Component>> = {
  5120: { bytes: 1, full: 127, read: (view, at) => view.getInt8(at) },
  5121: { bytes: 1, full: 255, read: (view, at) => view.getUint8(at) },
  5122: { bytes: 2, full: 32767, read: (view, at) => view.getInt16(at, true) },
  5123: { bytes: 2, full: 65535, read: (view, at) => view.getUint16(at, true) },
  5125: { bytes: 4, full: 4294967295, read: (view, at) => view.getUint32(at, true) },
  5126: { bytes: 4, full: 1, read: (view, at) => view.getFloat32(at, true) },
}
const WIDTHS = { SCALAR: 1, VEC2: 2, VEC3: 3, VEC4: 4, MAT4: 16 }
type Type = keyof typeof WIDTHS

/** An accessor with no data behind it is filled with zeros, up to this many. */
const MOST_IMPLIED = 2 ** 22

/** Unless an extension is required, the file holds the same data uncompressed. */
const requires = ({ extensionsRequired = [] }: Gltf, extension: string): boolean =>
  extensionsRequired.some((name) => name.endsWith(extension))

const bytesIn = (
  source: Source,
  { buffer, byteOffset = 0, byteLength }: Range,
  owner: string,
): Uint8Array => {
  const data = source.buffer(buffer)
  if (byteOffset + byteLength <= data.length) return data.subarray(byteOffset, byteOffset + byteLength)
  throw new Refusal(`${owner} ends at byte ${byteOffset + byteLength} of a buffer of ${data.length}`)
}

const bytesOfView = (source: Source, index: number, user: string): Uint8Array => {
  const { gltf, views, decoders } = source
  const [view, owner] = [entryOf(gltf.bufferViews, index, 'buffer view', user), `buffer view ${index}`]
  const packed = view.extensions?.EXT_meshopt_compression ?? view.extensions?.KHR_meshopt_compression
  const hasFallback = !requires(gltf, 'meshopt_compression') && gltf.buffers?.[view.buffer]?.uri !== undefined
  return (views[index] ??=
    packed && !hasFallback
      ? fromMeshopt(decoders, packed, bytesIn(source, packed, owner), owner)
      : bytesIn(source, view, owner))
}

const componentOf = (componentType: number, owner: string): Component => {
  const component = COMPONENTS[componentType]
  if (component) return component
  throw new Refusal(`${owner} has the unknown component type ${componentType}`)
}

const stored = (
  source: Source,
  place: { bufferView: number; byteOffset?: number; componentType: number; count: number },
  width: number,
  owner: string,
): Float64Array => {
  const { bufferView, byteOffset = 0, count } = place
  const { bytes, read } = componentOf(place.componentType, owner)
  const view = viewOf(bytesOfView(source, bufferView, owner))
  const stride = source.gltf.bufferViews?.[bufferView].byteStride || width * bytes
  if (stride < width * bytes) throw new Refusal(`${owner} has elements that are wider than their stride`)
  if (byteOffset + stride * (count - 1) + width * bytes > view.byteLength)
    throw new Refusal(
      `${owner} claims ${count} elements, more than the ${view.byteLength} bytes of buffer view ${bufferView} hold`,
    )
  const values = new Float64Array(count * width)
  for (let i = 0; i < count; i++)
    for (let k = 0; k < width; k++) values[i * width + k] = read(view, byteOffset + i * stride + k * bytes)
  return values
}

const withSparse = (
  source: Source,
  { sparse, componentType, count }: Accessor,
  values: Float64Array,
  owner: string,
): Float64Array => {
  if (!sparse) return values
  const width = values.length / count
  const places = stored(source, { ...sparse.indices, count: sparse.count }, 1, owner)
  const given = stored(source, { ...sparse.values, componentType, count: sparse.count }, width || 1, owner)
  places.forEach((place, i) => {
    if (!(Number.isInteger(place) && place >= 0 && place < count))
      throw new Refusal(`${owner} replaces element ${place}, but has only ${count}`)
    values.set(given.subarray(i * width, (i + 1) * width), place * width)
  })
  return values
}

export const accessorOf = ({ gltf }: Source, index: number, owner: string): Accessor =>
  entryOf(gltf.accessors, index, 'accessor', owner)

/** An accessor's numbers, element after element. `unpacked` stands in for its buffer view. */
export const valuesOf = (
  source: Source,
  index: number,
  type: Type,
  what: string,
  unpacked?: DracoValues,
): Float64Array => {
  const [accessor, owner] = [accessorOf(source, index, what), `accessor ${index}`]
  const { bufferView, count, normalized } = accessor
  if (accessor.type !== type) throw new Refusal(`${what} should be ${type}, but ${owner} is ${accessor.type}`)
  if (!unpacked && bufferView === undefined && count > MOST_IMPLIED)
    throw new Refusal(`${owner} claims ${count} elements that the file does not hold`)
  const { full } = componentOf(accessor.componentType, owner)
  // Some encoders leave the count of the uncompressed mesh in the accessor, so Draco's own is what counts.
  const values = unpacked
    ? Float64Array.from(unpacked.values, (value) =>
        unpacked.areShares && full > 1 ? Math.round(value * full) : value,
      )
    : withSparse(
        source,
        accessor,
        bufferView === undefined
          ? new Float64Array(count * WIDTHS[type])
          : stored(source, { ...accessor, bufferView }, WIDTHS[type], owner),
        owner,
      )
  if (values.length % WIDTHS[type] !== 0) throw new Refusal(`the Draco data of ${what} is not ${type}`)
  return normalized && full > 1 ? values.map((value) => Math.max(value / full, -1)) : values
}

/** The same for an accessor of whichever type it has. */
export const anyValuesOf = (
  source: Source,
  index: number,
  what: string,
  unpacked?: DracoValues,
): Float64Array => {
  const { type } = accessorOf(source, index, what)
  if (Object.hasOwn(WIDTHS, type)) return valuesOf(source, index, type as Type, what, unpacked)
  throw new Refusal(`${what} has the unknown type ${type}`)
}

export interface Geometry {
  readonly positions: Float64Array
  /** None if the vertices are used in their own order. */
  readonly indices: ArrayLike<number> | undefined
  /** Draco gives a list of triangles even for a strip. */
  readonly isList: boolean
  /** Texture coordinates, normals, colours and the file's own attributes, by their names there. */
  readonly others: ReadonlyMap<string, Float64Array>
  /** Each set gives every vertex four joints and their weights. */
  readonly influences: readonly { joints: Float64Array; weights: Float64Array }[]
}

export const unlessRefused = <Item>(read: () => Item[]): Item[] => {
  try {
    return read()
  } catch (error) {
    if (error instanceof Refusal && !(error instanceof DecoderNeeded)) return []
    throw error
  }
}

export const geometryOf = (
  source: Source,
  primitive: Primitive,
  isSkinned: boolean,
  owner: string,
): Geometry => {
  const { attributes, indices } = primitive
  const sets = Object.keys(attributes).flatMap((name) =>
    isSkinned && /^JOINTS_\d+$/.test(name) ? [[name, name.replace('JOINTS', 'WEIGHTS')]] : [],
  )
  const kept = Object.keys(attributes).filter((name) => /^(NORMAL$|TEXCOORD_\d+$|COLOR_\d+$|_)/.test(name))
  const draco = primitive.extensions?.KHR_draco_mesh_compression
  const hasFallback =
    !requires(source.gltf, 'draco_mesh_compression') &&
    accessorOf(source, attributes.POSITION, owner).bufferView !== undefined
  const unpacked =
    draco && !hasFallback
      ? fromDraco(
          source.decoders,
          bytesOfView(source, draco.bufferView, owner),
          ['POSITION', ...sets.flat()].flatMap((name) => draco.attributes[name] ?? []),
          kept.flatMap((name) => draco.attributes[name] ?? []),
          owner,
        )
      : undefined
  const attribute = (name: string, type: Type): Float64Array => {
    if (attributes[name] === undefined) throw new Refusal(`${owner} has no ${name}`)
    const given = draco && unpacked?.attribute(draco.attributes[name])
    return valuesOf(source, attributes[name], type, `${name} of ${owner}`, given)
  }
  return {
    positions: attribute('POSITION', 'VEC3'),
    indices:
      unpacked?.corners ??
      (indices === undefined ? undefined : valuesOf(source, indices, 'SCALAR', `the indices of ${owner}`)),
    isList: unpacked !== undefined,
    others: new Map(
      kept.flatMap((name) =>
        unlessRefused(() => {
          const { bufferView, sparse } = accessorOf(source, attributes[name], owner)
          const given = draco && unpacked?.attribute(draco.attributes[name])
          return bufferView !== undefined || sparse || given
            ? [[name, anyValuesOf(source, attributes[name], `${name} of ${owner}`, given)] as const]
            : []
        }),
      ),
    ),
    influences: sets.map(([joints, weights]) => ({
      joints: attribute(joints, 'VEC4'),
      weights: attribute(weights, 'VEC4'),
    })),
  }
}
