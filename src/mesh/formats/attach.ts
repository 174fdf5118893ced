// Reads attributes that come in separate files, as the values on a cortical surface do.
import * as E from 'fp-ts/lib/Either.js'
import type { TaskEither } from 'fp-ts/lib/TaskEither.js'
import { describeValue } from '../../input/describe.js'
import { checkOptions } from '../../input/options.js'
import { isPlainObject } from '../../input/realm.js'
import type { Attribute } from '../attributes/attribute.js'
import { withAttributes } from '../attributes/checks.js'
import type { MeshError } from '../error.js'
import { checkMesh, type Mesh } from '../mesh.js'
import type { ParseOptions } from './parse.js'
import { Refusal } from './reader.js'
import { foreignKindOf, isAnnot, isBinary, recognise } from './recognise.js'
import { notLoaded, refused, unpackedSourceOf, type Contents, type Source } from './source.js'

const valuesIn = async (source: Source, mesh: Mesh): Promise<Attribute> => {
  const format = recognise(source.bytes, source.text)
  if (format === 'gifti')
    return (await import('./brain/gifti.js').catch(notLoaded)).readGiftiValues(source, mesh)
  // The older curv files have no signature, so unknown binary content is tried as one.
  if (format === 'freesurfer' || isAnnot(source.bytes) || (format === 'stl' && isBinary(source.bytes)))
    return (await import('./brain/freesurfer.js').catch(notLoaded)).readFreeSurferValues(source, mesh)
  const kind = format ? `${format.toUpperCase()}, which Mesh.load reads` : foreignKindOf(source.text)
  const what = kind ? `: it is ${kind}` : ''
  throw new Refusal(`the content is not GIfTI, nor a FreeSurfer curv or annot file${what}`)
}

/** The values of one file. An error's message starts with the `label`, if there is one. */
export const loadValues = async (
  mesh: Mesh,
  contents: Contents,
  resource: ParseOptions['resource'],
  label?: string,
): Promise<E.Either<MeshError, Attribute>> => {
  try {
    return E.right(await valuesIn(await unpackedSourceOf(contents, resource), mesh))
  } catch (error) {
    return refused(error, label)
  }
}

/** Reads each of the named files in turn, and attaches its values. */
export const attachEach = <File, Fault>(
  operation: string,
  mesh: Mesh,
  files: Readonly<Record<string, File>>,
  read: (file: File, name: string) => Promise<E.Either<Fault, Attribute>>,
): TaskEither<Fault, Mesh> => {
  checkMesh(operation, mesh)
  if (!isPlainObject(files))
    throw new TypeError(
      `${operation}: the files must be named, as in { thickness: file }, got ${describeValue(files)}`,
    )
  const named = Object.entries(files)
  return async () => {
    const fields: [string, Attribute][] = []
    for (const [name, file] of named) {
      const values = await read(file, name)
      if (E.isLeft(values)) return values
      fields.push([name, values.right])
    }
    return E.right(withAttributes(mesh, Object.fromEntries(fields)))
  }
}

/**
 * Reads files of values on a cortical surface, and returns the mesh with a new attribute for each file.
 *
 * `files` maps each attribute's name to the contents of a GIfTI data file, a FreeSurfer curv file or a FreeSurfer annot file, gzipped
 * or not, as in `{ thickness: bytes }`. The arrays of one GIfTI file become the columns of its attribute, and a parcellation comes with
 * its `labels`. The result is a `Left` if a file is of another kind, is damaged, or does not match the mesh's size. To read from paths,
 * use `readAttributes` in `geotape/node`. See [Brains](../../../docs/scientific-files.md#brains).
 * @gradient If `mesh` is a deformed mesh, the result has the same vertex tensor. The attributes are constants.
 */
export const loadAttributes = (
  mesh: Mesh,
  files: Readonly<Record<string, Contents>>,
  options: Pick<ParseOptions, 'resource'> = {},
): TaskEither<MeshError, Mesh> => {
  const { resource } = checkOptions('loadAttributes', options, { resource: undefined })
  return attachEach('loadAttributes', mesh, files, (contents, name) =>
    loadValues(mesh, contents, resource, name),
  )
}
