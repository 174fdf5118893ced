// Decodes Draco and meshopt with their official decoders. The decoders load asynchronously, so a reader that needs a missing decoder
// throws, and is run again once the decoder has loaded.
import type { Draco } from '#draco'
import type { MeshoptDecoder } from 'meshoptimizer/decoder'
import { webAssemblyFault } from '../../../input/webassembly.js'
import { checkCounts, Refusal } from '../reader.js'
import type { Meshopt } from './schema.js'

export interface Decoders {
  readonly draco?: Draco
  readonly meshopt?: typeof MeshoptDecoder
}

export class DecoderNeeded extends Refusal {
  constructor(readonly decoder: keyof Decoders) {
    super(
      `the geometry has ${decoder === 'draco' ? 'Draco' : 'meshopt'} compression, whose decoder must first be loaded: use Mesh.load or readMesh`,
    )
  }
}

/** Where a decoder could not run, it is no use to ask for it. */
const withoutDecoder = (name: keyof Decoders): Refusal => {
  const fault = webAssemblyFault(`the decoder of ${name === 'draco' ? 'Draco' : 'meshopt'} compression`)
  return fault ? new Refusal(fault) : new DecoderNeeded(name)
}

export const loadDecoder = async (name: keyof Decoders): Promise<Decoders> => {
  // Each file gets its own instance of Draco, whose memory never shrinks and does not survive a damaged file.
  if (name === 'draco') return { draco: await (await import('#draco')).createDraco() }
  const { MeshoptDecoder: meshopt } = await import('meshoptimizer/decoder')
  await meshopt.ready
  return { meshopt }
}

const MOST_BYTES = 2 ** 31
/** For each mode and filter, the sizes that an element may have. The decoder does not check them. */
const STRIDES: Partial<Record<string, (stride: number) => boolean>> = {
  'ATTRIBUTES NONE': (stride) => stride % 4 === 0 && stride <= 256,
  'ATTRIBUTES EXPONENTIAL': (stride) => stride % 4 === 0 && stride <= 256,
  'ATTRIBUTES OCTAHEDRAL': (stride) => stride === 4 || stride === 8,
  'ATTRIBUTES COLOR': (stride) => stride === 4 || stride === 8,
  'ATTRIBUTES QUATERNION': (stride) => stride === 8,
  'TRIANGLES NONE': (stride) => stride === 2 || stride === 4,
  'INDICES NONE': (stride) => stride === 2 || stride === 4,
}

export const fromMeshopt = (
  { meshopt }: Decoders,
  { count, byteStride, mode, filter = 'NONE' }: Meshopt,
  source: Uint8Array,
  owner: string,
): Uint8Array => {
  if (!meshopt) throw withoutDecoder('meshopt')
  if (
    byteStride === 0 ||
    !STRIDES[`${mode} ${filter}`]?.(byteStride) ||
    (mode === 'TRIANGLES' && count % 3 !== 0)
  )
    throw new Refusal(
      `${owner}: meshopt has no ${mode} of ${count} × ${byteStride} bytes with the filter ${filter}`,
    )
  if (count * byteStride >= MOST_BYTES) throw new Refusal(`${owner} unpacks to more than the limit of 2 GiB`)
  const target = new Uint8Array(count * byteStride)
  try {
    meshopt.decodeGltfBuffer(target, count, byteStride, source, mode, filter)
  } catch (error) {
    if (!(error as Error).message?.startsWith('Malformed buffer data')) throw error
    throw new Refusal(`the meshopt data of ${owner} is damaged`)
  }
  return target
}

export interface DracoValues {
  readonly values: Float32Array
  /** Draco has its own flag for normalised integers, and gives those as shares of their largest value. */
  readonly areShares: boolean
}

export interface Unpacked {
  readonly corners: Uint32Array
  attribute(id: number): DracoValues | undefined
}

const unpack = (
  draco: Draco,
  source: Uint8Array,
  needed: readonly number[],
  wanted: readonly number[],
  owner: string,
): Unpacked => {
  const [decoder, mesh] = [new draco.Decoder(), new draco.Mesh()]
  const status = decoder.DecodeArrayToMesh(source, source.length, mesh)
  if (!status.ok()) throw new Refusal(`the Draco data of ${owner} is damaged: ${status.error_msg()}`)
  checkCounts(mesh.num_points(), mesh.num_faces())
  const copied = (words: number, fill: (bytes: number, address: number) => boolean): ArrayBuffer => {
    const address = draco._malloc(4 * words)
    if (!fill(4 * words, address)) throw new Refusal(`the Draco data of ${owner} is damaged`)
    const { buffer } = draco.HEAPU8.slice(address, address + 4 * words)
    draco._free(address)
    return buffer
  }
  const corners = new Uint32Array(
    copied(3 * mesh.num_faces(), (bytes, address) => decoder.GetTrianglesUInt32Array(mesh, bytes, address)),
  )
  const ids = [...needed, ...wanted.filter((id) => decoder.GetAttributeByUniqueId(mesh, id).ptr !== 0)]
  const attributes = ids.map((id) => {
    const attribute = decoder.GetAttributeByUniqueId(mesh, id)
    if (attribute.ptr === 0) throw new Refusal(`the Draco data of ${owner} has no attribute ${id}`)
    const values = new Float32Array(
      copied(mesh.num_points() * attribute.num_components(), (bytes, address) =>
        decoder.GetAttributeDataArrayForAllPoints(mesh, attribute, draco.DT_FLOAT32, bytes, address),
      ),
    )
    return { values, areShares: attribute.normalized() }
  })
  for (const object of [mesh, decoder]) draco.destroy(object)
  return { corners, attribute: (id) => attributes[ids.indexOf(id)] }
}

/** The triangles, and the attributes with the given ids, of which the wanted ones may be missing. */
export const fromDraco = (
  { draco }: Decoders,
  source: Uint8Array,
  needed: readonly number[],
  wanted: readonly number[],
  owner: string,
): Unpacked => {
  if (!draco) throw withoutDecoder('draco')
  try {
    return unpack(draco, source, needed, wanted, owner)
  } catch (error) {
    if (!(error instanceof WebAssembly.RuntimeError)) throw error
    throw new Refusal(`Draco's decoder gave up on the data of ${owner}: ${error.message}`)
  }
}
