// The safetensors container: the length of a JSON header, the header, and the tensors' little-endian bytes.
import * as E from 'fp-ts/lib/Either.js'
import * as t from 'io-ts/lib/index.js'
import type { Bytes } from '../input/bytes.js'
import { allocate, type DType } from '../tensor/backend.js'
import { sizeOf } from '../tensor/shape.js'
import { valuesOf, wrap, type Tensor } from '../tensor/tensor.js'

const LENGTH_BYTES = 8
const METADATA = '__metadata__'

const Entry = t.type({
  dtype: t.keyof({ F32: null, F64: null, I32: null }),
  shape: t.array(t.Int),
  data_offsets: t.tuple([t.Int, t.Int]),
})

export const encodeSafetensors = (
  tensors: ReadonlyMap<string, Tensor>,
  metadata: Record<string, string>,
): Bytes => {
  // Wider values go first, so that every tensor is aligned.
  const sorted = [...tensors]
    .map(([name, x]) => ({ name, x, values: valuesOf(x) }))
    .sort((a, b) => b.values.BYTES_PER_ELEMENT - a.values.BYTES_PER_ELEMENT)
  let end = 0
  const entries = sorted.map(({ name, x, values }) => [
    name,
    { dtype: x.dtype.toUpperCase(), shape: x.shape, data_offsets: [end, (end += values.byteLength)] },
  ])
  const header = new TextEncoder().encode(
    JSON.stringify({ [METADATA]: metadata, ...Object.fromEntries(entries) }),
  )
  let at = LENGTH_BYTES + 8 * Math.ceil(header.length / 8)
  const bytes = new Uint8Array(at + end).fill(' '.charCodeAt(0), 0, at)
  new DataView(bytes.buffer).setBigUint64(0, BigInt(at - LENGTH_BYTES), true)
  bytes.set(header, LENGTH_BYTES)
  for (const { values } of sorted) {
    bytes.set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength), at)
    at += values.byteLength
  }
  return bytes
}

export interface Safetensors {
  readonly metadata: unknown
  /** A `Left` says what is wrong. */
  tensor(name: string): E.Either<string, Tensor>
}

export const parseJson = (text: string): unknown =>
  E.getOrElseW(() => undefined)(E.tryCatch(() => JSON.parse(text), String))

export const decodeSafetensors = (bytes: Uint8Array): E.Either<string, Safetensors> => {
  if (bytes.length <= LENGTH_BYTES)
    return E.left(`the file is cut off, or is no safetensors file: it has only ${bytes.length} bytes`)
  if (bytes[LENGTH_BYTES] !== '{'.charCodeAt(0)) return E.left('this is not a safetensors file')
  const start = LENGTH_BYTES + Number(new DataView(bytes.buffer, bytes.byteOffset).getBigUint64(0, true))
  if (start > bytes.length)
    return E.left(`the file is cut off: its header should end at byte ${start}, but it has ${bytes.length}`)
  const header = parseJson(new TextDecoder().decode(bytes.subarray(LENGTH_BYTES, start)))
  if (!t.UnknownRecord.is(header)) return E.left('the safetensors header is not valid JSON')

  const tensor = (name: string): E.Either<string, Tensor> => {
    const entry = header[name]
    if (!Entry.is(entry)) return E.left(`the tensor ${name} is missing or is not F32, F64 or I32`)
    const [from, to] = entry.data_offsets
    if (start + to > bytes.length)
      return E.left(
        `the file is cut off: the tensor ${name} should end at byte ${start + to}, but it has ${bytes.length}`,
      )
    if (
      Math.min(from, ...entry.shape) < 0 ||
      to - from !== sizeOf(entry.shape) * (entry.dtype === 'F64' ? 8 : 4)
    ) {
      return E.left(`the bytes of the tensor ${name} do not fit its shape`)
    }
    const values = allocate(entry.dtype.toLowerCase() as DType, sizeOf(entry.shape))
    new Uint8Array(values.buffer).set(bytes.subarray(start + from, start + to))
    return E.right(wrap(values, entry.shape))
  }
  return E.right({ metadata: header[METADATA], tensor })
}
