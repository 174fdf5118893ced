import type { TaskEither } from 'fp-ts/lib/TaskEither.js'
import { existsSync, readFileSync } from 'node:fs'
import { dirname, isAbsolute, relative, resolve, sep } from 'node:path'
import { unescape } from 'node:querystring'
import { warnOfUnknown } from '../input/options.js'
import { attachEach, loadValues } from '../mesh/formats/attach.js'
import { PARSE_OPTIONS } from '../mesh/formats/parse.js'
import { load, type Mesh, type ParseOptions } from '../mesh/index.js'
import { causeOf, readWith, type FileError } from './files.js'

/** A .gltf or a GIfTI file may name files in or below its own folder, and nowhere else. `visit` sees each before it is read. */
export const besideFile =
  (path: string, visit?: (path: string) => unknown): ParseOptions['resource'] =>
  (uri) => {
    if (/^[a-z][a-z\d+.-]+:/i.test(uri))
      return { message: 'is a URL; save that file beside this one, and name it by a relative path' }
    // Some exporters do not escape the name, or write Windows's separators.
    const paths = [unescape(uri), uri, unescape(uri).replaceAll('\\', '/')].map((name) =>
      resolve(dirname(path), name),
    )
    const wanted = paths.find(existsSync) ?? paths[2]
    const route = relative(dirname(path), wanted)
    if (route.split(sep)[0] === '..' || isAbsolute(route))
      return {
        message:
          'is outside the folder of the file that names it, where nothing is read; move it into that folder',
      }
    if (!existsSync(wanted)) return undefined
    visit?.(wanted)
    try {
      return readFileSync(wanted)
    } catch (error) {
      return { message: `cannot be read: ${causeOf(error)}` }
    }
  }

/**
 * Reads a mesh from a file in any format that `Mesh.load` supports. The format is recognised from the content.
 *
 * A `.gltf` or GIfTI file may name separate data files in or below its own folder. URLs and paths outside that folder are not read,
 * unless you supply them with `options.resource`. The result is a `Left` if the file cannot be read, is larger than 2 GiB, or is not a
 * valid mesh. See [Meshes](../../docs/meshes.md).
 * @example
 * await writeAtomically('sphere.obj', Mesh.toObj(mesh))()
 * Mesh.orThrow(await readMesh('sphere.obj')()).faceCount // 320
 */
export const readMesh = (path: string, options: ParseOptions = {}): TaskEither<FileError, Mesh> => {
  const {
    format,
    weld,
    resource = besideFile(path),
  } = warnOfUnknown('readMesh', options, PARSE_OPTIONS) ?? {}
  return readWith(path, (bytes) => load(bytes, { format, weld, resource })())
}

/**
 * Reads files of values on a cortical surface, and returns the mesh with a new attribute for each file.
 *
 * `paths` maps each attribute's name to a GIfTI data file, a FreeSurfer curv file or a FreeSurfer annot file, gzipped or not, as in
 * `readAttributes(mesh, { thickness: 'lh.thickness' })`. The result is a `Left` if a file cannot be read, is of another kind, or does
 * not match the mesh's size. `Mesh.loadAttributes` takes contents instead of paths. See
 * [Brains](../../docs/scientific-files.md#brains).
 * @gradient If `mesh` is a deformed mesh, the result has the same vertex tensor. The attributes are constants.
 */
export const readAttributes = (
  mesh: Mesh,
  paths: Readonly<Record<string, string>>,
): TaskEither<FileError, Mesh> =>
  attachEach('readAttributes', mesh, paths, (path) =>
    readWith(path, (bytes) => loadValues(mesh, bytes, besideFile(path)))(),
  )
