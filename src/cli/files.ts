// Commands read and write their files through this module, so that it can stop a command from overwriting its own input.
import { existsSync, statSync } from 'node:fs'
import { orThrow, sphere, type Mesh } from '../mesh/index.js'
import {
  checkWritable,
  readWith,
  streamWith,
  writeAtomically,
  type Contents,
  type Decode,
} from '../node/files.js'
import { besideFile, readMesh } from '../node/mesh-files.js'
import type { Layouts } from './table/layout.js'
import { parseTable, type Table } from './table/read.js'

let output: string | undefined

/** The same for every spelling of a file's path, and for every link to it. A pipe or a terminal has none. */
const identityOf = (path: string): string | undefined => {
  try {
    const found = statSync(path, { bigint: true })
    return found.isFile() ? `${found.dev} ${found.ino}` : undefined
  } catch (error) {
    // Reading or writing the file will say what is wrong with its path.
    if ((error as NodeJS.ErrnoException).syscall) return undefined
    throw error
  }
}

/** Names the file that the command will write, before it reads anything. */
export const willWrite = async (path: string | undefined): Promise<void> => {
  output = path
  if (path !== undefined) orThrow(await checkWritable(path)())
}

export const asInput = (path: string): string => {
  const identity = output && identityOf(output)
  if (!identity || identity !== identityOf(path)) return path
  throw new Error(
    `${output}: cannot be written: it is the command's own input${path === output ? '' : `, ${path}`}`,
  )
}

export const loadMesh = async (path: string, { weld }: { readonly weld?: boolean }): Promise<Mesh> =>
  path === 'sphere' && !existsSync(path)
    ? sphere({ subdivisions: 4 })
    : orThrow(await readMesh(asInput(path), { weld, resource: besideFile(path, asInput) })())

export const loadTable = async (path: string, layouts: Layouts): Promise<Table> =>
  orThrow(await streamWith(asInput(path), (chunks) => parseTable(chunks, layouts))())

export const loadModel = async <Model>(path: string, decode: Decode<Model>): Promise<Model> =>
  orThrow(await readWith(asInput(path), decode)())

export const save = async (path: string, contents: Contents): Promise<void> =>
  orThrow(await writeAtomically(path, contents)())
