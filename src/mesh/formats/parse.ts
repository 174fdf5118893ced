// Mesh files. This file recognises a format and calls its reader, which gives the `Polygons` of `reader.ts`;
// `triangulate.ts` and `seams.ts` make a mesh of those. Text is read with `scanner.ts`, and `write/` goes the other way.
import * as E from 'fp-ts/lib/Either.js'
import type { TaskEither } from 'fp-ts/lib/TaskEither.js'
import { describeValue } from '../../input/describe.js'
import { checkOptions, warnOfUnknown } from '../../input/options.js'
import { bytesOf } from '../../input/realm.js'
import { mapAttributes, simplest, type Attributes } from '../attributes/attribute.js'
import type { LateAttributes } from '../create.js'
import { meshError, type MeshError } from '../error.js'
import { decodeMesh, type MeshOptions } from '../from-arrays.js'
import type { Mesh } from '../mesh.js'
import { asUtf8 } from './encoding.js'
import { DecoderNeeded, loadDecoder, type Decoders } from './gltf/compression.js'
import { isGlb, type Resource } from './gltf/container.js'
import { readGltf } from './gltf/read.js'
import { readObj } from './obj.js'
import { OFF_KEYWORD, readOff } from './off.js'
import { readPly } from './ply.js'
import { ascii, Refusal, type Polygons } from './reader.js'
import { Scanner } from './scanner.js'
import { closeSeams } from './seams.js'
import { hasBinaryStlLength, readBinaryStl, readTextStl } from './stl.js'
import { triangulate } from './triangulate.js'

/** The formats that can be read. */
export type Format = 'obj' | 'ply' | 'off' | 'stl' | 'gltf' | 'glb'

/** How a file is read. */
export interface ParseOptions extends MeshOptions {
  /** Recognised from the content by default. */
  readonly format?: Format
  /** Gives the bytes of a buffer that a .gltf keeps in a separate file, or a message that says why not. */
  readonly resource?: Resource
}

const FOREIGN: readonly [signature: RegExp, what: string][] = [
  [/^.\x8b/s, 'gzip-compressed; unpack it first'],
  [/^PK[^ -~]{2}/, 'a zip archive; unpack it first'],
  [/^Kaydara FBX|^; FBX/, 'FBX'],
  [/^DRACO/, 'Draco-compressed'],
  [/^\s*<[?!a-z]/i, 'XML or HTML'],
  [/^\x89PNG/, 'a PNG picture'],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer; fetch the real file first'],
]

/** Text has no control codes but white space, short of padding at its very end. */
const isBinary = (bytes: Uint8Array): boolean =>
  bytes
    .subarray(0, Math.min(1024, bytes.findLastIndex((byte) => byte > 32) + 1))
    .some((byte) => byte < 9 || (byte > 13 && byte < 26))

const recognise = (bytes: Uint8Array, text: Uint8Array): Format | undefined => {
  if (isGlb(bytes)) return 'glb'
  if (hasBinaryStlLength(bytes)) return 'stl'
  const scanner = new Scanner(text)
  scanner.findWord()
  const first = scanner.word()
  if (first === 'ply') return 'ply'
  if (OFF_KEYWORD.test(first)) return 'off'
  if (first.startsWith('{')) return 'gltf'
  if (first.startsWith('solid')) return 'stl'
  if (FOREIGN.some(([signature]) => signature.test(ascii(bytes, 0, 64)))) return undefined
  if (isBinary(text)) return 'stl'
  for (scanner.at = 0; scanner.findWord(); scanner.skipLine()) if (/^[vf]$/.test(scanner.word())) return 'obj'
  return undefined
}

type Reader = (
  bytes: Uint8Array,
  text: Uint8Array,
  resource: Resource | undefined,
  decoders: Decoders,
) => Polygons

const READERS: Record<Format, Reader> = {
  obj: (_, text) => readObj(text),
  off: (_, text) => readOff(text),
  ply: (_, text) => readPly(text),
  stl: (bytes, text) =>
    hasBinaryStlLength(bytes) || isBinary(text) ? readBinaryStl(bytes) : readTextStl(text),
  gltf: (_, text, resource, decoders) => readGltf(text, resource, decoders),
  glb: (_, text, resource, decoders) => readGltf(text, resource, decoders),
}

export type Contents = Uint8Array | ArrayBuffer | string

export const PARSE_OPTIONS = ['format', 'weld', 'resource'] as const

const simplified =
  (attributes: () => Attributes): LateAttributes =>
  ({ faces, vertexCount }) =>
    mapAttributes(attributes(), (own) => simplest(own, faces, vertexCount))

const meshOf = (polygons: Polygons, options: ParseOptions): E.Either<MeshError, Mesh> => {
  const { positions, rounding } = polygons
  const { faces, repairs, attributes } = triangulate(polygons)
  const late = attributes && simplified(attributes)
  return E.flatMap(decodeMesh({ positions, faces }, options, repairs, late), (mesh) => {
    const closed = rounding !== undefined && options.weld !== false && closeSeams(mesh, rounding)
    return closed ? decodeMesh(closed, options, repairs, late) : E.right(mesh)
  })
}

const isOutOfMemory = (error: unknown): boolean =>
  error instanceof RangeError && /allocation failed|out of memory/i.test(error.message)

/** A `Left` may name a decoder, with which it is worth trying again. */
const read = (
  input: Contents,
  options: ParseOptions,
  decoders: Decoders,
): E.Either<MeshError & { readonly needs?: keyof Decoders }, Mesh> => {
  const refuse = (message: string): E.Either<MeshError, Mesh> => E.left(meshError(message))
  const bytes = typeof input === 'string' ? new TextEncoder().encode(input) : bytesOf(input)
  if (!bytes) return refuse(`expected a file's contents as bytes or text, got ${describeValue(input)}`)
  if (bytes.length === 0) return refuse('the file is empty')
  const text = hasBinaryStlLength(bytes) ? bytes : asUtf8(bytes)
  const format = options.format ?? recognise(bytes, text)
  if (!format) {
    const what = FOREIGN.find(([signature]) => signature.test(ascii(bytes, 0, 64)))?.[1]
    return refuse(
      `the content is not OBJ, PLY, OFF, STL or glTF${what ? `: it is ${what}` : ', or it has no vertices'}`,
    )
  }
  if (!Object.hasOwn(READERS, format))
    return refuse(`unknown format '${format}'; the formats are ${Object.keys(READERS).join(', ')}`)

  const isGuess = !options.format && format === 'stl' && isBinary(text) && !hasBinaryStlLength(bytes)
  const named = ({ message }: { message: string }): MeshError =>
    meshError(`${isGuess ? 'unknown binary content; as ' : ''}${format.toUpperCase()}: ${message}`)
  try {
    return E.mapLeft(named)(meshOf(READERS[format](bytes, text, options.resource, decoders), options))
  } catch (error) {
    if (error instanceof DecoderNeeded) return E.left({ ...named(error), needs: error.decoder })
    if (error instanceof Refusal) return E.left(named(error))
    if (isOutOfMemory(error)) return refuse('there is not enough memory to read the mesh')
    throw error
  }
}

/**
 * Reads OBJ, PLY, OFF, STL, glTF or GLB from a file's contents. For compressed glTF, see `load`.
 * @example Mesh.parse('v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3')
 */
export const parse = (input: Contents, options: ParseOptions = {}): E.Either<MeshError, Mesh> =>
  E.mapLeft(({ message }: MeshError) => meshError(message))(
    read(input, warnOfUnknown('parse', options, PARSE_OPTIONS), {}),
  )

/**
 * `parse`, which also loads the decoder of Draco or meshopt compression if the file needs one.
 * @example Mesh.orThrow(await Mesh.load('v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3')())
 */
export const load = (input: Contents, options: ParseOptions = {}): TaskEither<MeshError, Mesh> => {
  checkOptions('load', options, { format: undefined, weld: undefined, resource: undefined })
  const attempt = async (decoders: Decoders): Promise<E.Either<MeshError, Mesh>> => {
    const result = read(input, options, decoders)
    const needs = E.isLeft(result) && result.left.needs
    return needs ? attempt({ ...decoders, ...(await loadDecoder(needs)) }) : result
  }
  return () => attempt({})
}
