// Reads mesh files. `source.ts` decompresses a file, `recognise.ts` detects its format, and this file calls that format's reader, which
// returns the `Polygons` of `reader.ts`. `triangulate.ts` and `seams.ts` turn the polygons into a mesh. `scanner.ts` tokenises text,
// `encodings/` has the decoders that several formats share, and `write/` has the writers.
import * as E from 'fp-ts/lib/Either.js'
import type { TaskEither } from 'fp-ts/lib/TaskEither.js'
import { checkOptions, warnOfUnknown } from '../../input/options.js'
import { mapAttributes, simplest, type Attributes } from '../attributes/attribute.js'
import type { LateAttributes } from '../create.js'
import type { MeshError } from '../error.js'
import { decodeMesh, type MeshOptions } from '../from-arrays.js'
import type { Mesh } from '../mesh.js'
import { DecoderNeeded, loadDecoder, type Decoders } from './gltf/compression.js'
import { readGltf } from './gltf/read.js'
import { readObj } from './obj.js'
import { readOff } from './off.js'
import { readPly } from './ply.js'
import { Refusal, type Polygons, type Resource } from './reader.js'
import { foreignKindOf, isBinary, isGzip, isXml, recognise, type Format } from './recognise.js'
import { closeSeams } from './seams.js'
import { notLoaded, refused, sourceOf, unpackedSourceOf, type Contents, type Source } from './source.js'
import { hasBinaryStlLength, readBinaryStl, readTextStl } from './stl.js'
import { triangulate } from './triangulate.js'

/** The options of {@link parse}, {@link load} and `readMesh`. */
export interface ParseOptions extends MeshOptions {
  /**
   * The file's format.
   * @defaultValue Recognised from the content.
   */
  readonly format?: Format
  /**
   * A synchronous function that supplies the separate data files of a `.gltf` or GIfTI file. It takes the URI that the file names. It
   * returns the bytes, `undefined` if there is no such file, or `{ message }` to say why the file cannot be read.
   * @defaultValue None, so a file that needs separate data is a `Left`. `readMesh` reads from the mesh file's folder.
   */
  readonly resource?: Resource
}

export const PARSE_OPTIONS = ['format', 'weld', 'resource'] as const

type Reader = (source: Source, decoders: Decoders) => Polygons

const readAnyGltf: Reader = ({ text, resource }, decoders) => readGltf(text, resource, decoders)

const importVtk = async ({ text }: Source): Promise<Reader> =>
  isXml(text) ? (await import('./vtk/xml.js')).readXmlVtk : (await import('./vtk/legacy.js')).readLegacyVtk

/** A reader with `import` is loaded when a file needs it, so that other programs do not pay for it. */
const READERS: Record<Format, Reader | { import(source: Source): Promise<Reader> }> = {
  obj: ({ text }) => readObj(text),
  off: ({ text }) => readOff(text),
  ply: ({ text }) => readPly(text),
  stl: ({ bytes, text }) =>
    hasBinaryStlLength(bytes) || isBinary(text) ? readBinaryStl(bytes) : readTextStl(text),
  gltf: readAnyGltf,
  glb: readAnyGltf,
  vtk: { import: importVtk },
  vtp: { import: importVtk },
  vtu: { import: importVtk },
  gifti: { import: async () => (await import('./brain/gifti.js')).readGifti },
  freesurfer: { import: async () => (await import('./brain/freesurfer.js')).readFreeSurfer },
  '3mf': { import: async () => (await import('./3mf/read.js')).read3mf },
}

/** The format, and its name for messages. */
const formatOf = ({ bytes, text }: Source, options: ParseOptions): [format: Format, label: string] => {
  const format = options.format ?? recognise(bytes, text)
  if (!format) {
    const what = foreignKindOf(text)
    throw new Refusal(
      `the content is not OBJ, PLY, OFF, STL, glTF, VTK, GIfTI, FreeSurfer or 3MF${what ? `: it is ${what}` : ', or it has no vertices'}`,
    )
  }
  if (!Object.hasOwn(READERS, format))
    throw new Refusal(`unknown format '${format}'; the formats are ${Object.keys(READERS).join(', ')}`)
  const isGuess = !options.format && format === 'stl' && isBinary(text) && !hasBinaryStlLength(bytes)
  return [format, `${isGuess ? 'unknown binary content; as ' : ''}${format.toUpperCase()}`]
}

const simplified =
  (attributes: () => Attributes): LateAttributes =>
  ({ faces, vertexCount }) =>
    mapAttributes(attributes(), (own) => simplest(own, faces, vertexCount))

const meshOf = (polygons: Polygons, options: ParseOptions): Mesh => {
  const { positions, rounding, unit } = polygons
  const { faces, repairs, attributes } = triangulate(polygons)
  const decoded = (arrays: Pick<Mesh, 'positions' | 'faces'>): Mesh => {
    const mesh = decodeMesh(arrays, options, repairs, attributes && simplified(attributes), unit)
    if (E.isLeft(mesh)) throw new Refusal(mesh.left.message)
    return mesh.right
  }
  const mesh = decoded({ positions, faces })
  const closed = rounding !== undefined && options.weld !== false && closeSeams(mesh, rounding)
  return closed ? decoded(closed) : mesh
}

const USE_LOAD = 'use Mesh.load or readMesh'

/**
 * Reads a mesh synchronously from the bytes or text of an OBJ, PLY, OFF, STL, glTF or GLB file. Polygons are triangulated.
 *
 * It returns a `Left` that names the cause if the content is not recognised, is damaged, has no surface or exceeds a limit. Compressed
 * files and the other formats are a `Left` too, and need {@link load}. To read from a path, use `readMesh` in `geotape/node`. See
 * [Formats](../../../docs/meshes.md#formats).
 * @example Mesh.orThrow(Mesh.parse('v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4')).faceCount // 2
 */
export const parse = (input: Contents, options: ParseOptions = {}): E.Either<MeshError, Mesh> => {
  warnOfUnknown('parse', options, PARSE_OPTIONS)
  let format: Format, label: string | undefined
  try {
    const source = sourceOf(input, options.resource)
    if (isGzip(source.bytes)) throw new Refusal(`the file is gzip-compressed: ${USE_LOAD}`)
    ;[format, label] = formatOf(source, options)
    const reader = READERS[format]
    if ('import' in reader) throw new Refusal(`the reader of this format must first be loaded: ${USE_LOAD}`)
    return E.right(meshOf(reader(source, {}), options))
  } catch (error) {
    return refused(error, label)
  }
}

const readWithDecoders = async (reader: Reader, source: Source, decoders: Decoders): Promise<Polygons> => {
  try {
    return reader(source, decoders)
  } catch (error) {
    if (!(error instanceof DecoderNeeded)) throw error
    return readWithDecoders(reader, source, {
      ...decoders,
      ...(await loadDecoder(error.decoder).catch(notLoaded)),
    })
  }
}

/**
 * Reads a mesh asynchronously from the bytes or text of a file in any supported format.
 *
 * It reads all that {@link parse} does, and also VTK, VTP, VTU, GIfTI, FreeSurfer surfaces, 3MF, glTF with Draco or meshopt
 * compression, and any of these gzipped. The code for those is imported when a file first needs it. Call the returned `TaskEither` to
 * start reading. The result is a `Left` if the content is not recognised, is damaged, has no surface or exceeds a limit, or if that
 * import fails. See [Formats](../../../docs/meshes.md#formats).
 * @example Mesh.orThrow(await Mesh.load('v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3')())
 */
export const load = (input: Contents, options: ParseOptions = {}): TaskEither<MeshError, Mesh> => {
  checkOptions('load', options, { format: undefined, weld: undefined, resource: undefined })
  return async () => {
    let format: Format, label: string | undefined
    try {
      const source = await unpackedSourceOf(input, options.resource)
      ;[format, label] = formatOf(source, options)
      const known = READERS[format]
      const reader = 'import' in known ? await known.import(source).catch(notLoaded) : known
      return E.right(meshOf(await readWithDecoders(reader, source, {}), options))
    } catch (error) {
      return refused(error, label)
    }
  }
}
