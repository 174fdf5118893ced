// Finds the JSON and the buffers of a .gltf or .glb file.
import { ascii, Refusal, separateFile, viewOf, type Resource } from '../reader.js'
import { isGlb } from '../recognise.js'
import { decodeGltf, entryOf, type Gltf } from './schema.js'

export interface Container {
  readonly gltf: Gltf
  /** A buffer is looked for only when the geometry needs it. */
  readonly buffer: (index: number) => Uint8Array
}

/** V8's longest string. */
const MOST_JSON_BYTES = 2 ** 29 - 24

/** The first chunk of each type. */
const chunksOf = (bytes: Uint8Array): Map<string, Uint8Array> => {
  const view = viewOf(bytes)
  if (bytes.length >= 8 && view.getUint32(4, true) !== 2)
    throw new Refusal(`byte 4: only version 2 can be read, and this is ${view.getUint32(4, true)}`)
  const claimed = bytes.length < 20 ? Infinity : view.getUint32(8, true)
  if (claimed > bytes.length)
    throw new Refusal(
      `byte 8: the file is cut off; it has ${bytes.length} bytes, fewer than its header claims`,
    )
  const chunks = new Map<string, Uint8Array>()
  for (let at = 12; at + 8 <= claimed && !chunks.has('BIN\0'); at += 8 + view.getUint32(at, true)) {
    const [type, end] = [ascii(bytes, at + 4, at + 8), at + 8 + view.getUint32(at, true)]
    if (end > claimed)
      throw new Refusal(`byte ${at}: a chunk claims to end at byte ${end}, past the end of the file`)
    if (!chunks.has(type)) chunks.set(type, bytes.subarray(at + 8, end))
  }
  return chunks
}

const fromDataUri = (uri: string, index: number): Uint8Array => {
  const comma = uri.indexOf(',')
  let text = uri
    .slice(comma + 1)
    .replace(/%([\da-f]{2})/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)))
  try {
    if (/;base64$/i.test(uri.slice(0, comma))) text = atob(text)
  } catch (error) {
    if ((error as Error).name !== 'InvalidCharacterError') throw error
    throw new Refusal(`the data of buffer ${index} is not base64`)
  }
  return new Uint8Array(text.length).map((_, i) => text.charCodeAt(i))
}

const parseJson = (bytes: Uint8Array | undefined): unknown => {
  if (!bytes) throw new Refusal('byte 16: the file has no JSON chunk')
  if (bytes.length > MOST_JSON_BYTES)
    throw new Refusal('the JSON is longer than the limit of 512 MiB; save the file as GLB')
  const text = new TextDecoder().decode(bytes.subarray(0, bytes.findLastIndex((byte) => byte > 0) + 1))
  try {
    return JSON.parse(text)
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error
    throw new Refusal(`the JSON is broken or cut off: ${error.message}`)
  }
}

export const openGltf = (bytes: Uint8Array, resource: Resource | undefined): Container => {
  const chunks = isGlb(bytes) ? chunksOf(bytes) : new Map([['JSON', bytes]])
  const gltf = decodeGltf(parseJson(chunks.get('JSON')))

  const dataOf = (uri: string | undefined, index: number): Uint8Array => {
    if (uri !== undefined && /^data:/i.test(uri)) return fromDataUri(uri, index)
    if (uri !== undefined) return separateFile(resource, uri, `buffer ${index}`)
    const data = index === 0 && chunks.get('BIN\0')
    if (data) return data
    throw new Refusal(`buffer ${index} has no data`)
  }
  const loaded: Uint8Array[] = []
  const buffer = (index: number): Uint8Array => {
    const { uri, byteLength } = entryOf(gltf.buffers, index, 'buffer', 'a buffer view')
    const data = (loaded[index] ??= dataOf(uri, index))
    if (data.length >= byteLength) return data.subarray(0, byteLength)
    throw new Refusal(`buffer ${index} is cut off: it has ${data.length} of ${byteLength} bytes`)
  }
  return { gltf, buffer }
}
