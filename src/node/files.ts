import * as E from 'fp-ts/lib/Either.js'
import type { TaskEither } from 'fp-ts/lib/TaskEither.js'
import { createReadStream } from 'node:fs'
import {
  access,
  constants,
  open,
  readFile,
  readlink,
  realpath,
  rename,
  rm,
  stat,
  writeFile,
} from 'node:fs/promises'
import { dirname, resolve } from 'node:path'
import { temporaryIn } from './temporary.js'

/** The value in the `Left` that is returned when a file cannot be read, decoded or written. */
export interface FileError {
  /** Distinguishes this from other kinds of error. */
  readonly _tag: 'FileError'
  /** The file's path, followed by the cause. */
  readonly message: string
}

const CAUSES: Partial<Record<string, string>> = {
  ENOENT: 'no such file or folder',
  EISDIR: 'it is a folder',
  ENOTDIR: 'part of the path is not a folder',
  EACCES: 'permission denied',
  ELOOP: 'its links lead round in a circle',
  EREADONLY: 'the file is read-only',
  ENOSPC: 'the disk is full',
  EROFS: 'the file system is read-only',
  ERR_FS_FILE_TOO_LARGE: 'it is larger than the limit of 2 GiB',
}

/** The contents of a file: bytes, text to write as UTF-8, or an iterable of chunks that may be produced while they are written. */
export type Contents = Uint8Array | string | Iterable<Uint8Array>

type Decoded<A> = E.Either<{ readonly message: string }, A>
export type Decode<A, Input = Uint8Array> = (input: Input) => Decoded<A> | Promise<Decoded<A>>

const CHUNK_BYTES = 2 ** 19

const fileError = (path: string, cause: string): FileError => ({
  _tag: 'FileError',
  message: `${path}: ${cause}`,
})

/** What the system says is wrong with a file. Any other error is no fault of the file's, and is thrown on. */
export const causeOf = (error: unknown): string => {
  const { code, message } = error as NodeJS.ErrnoException
  if (typeof code !== 'string') throw error
  return CAUSES[code] ?? message
}

const attempt =
  <A>(verb: string, path: string, action: () => Promise<A>): TaskEither<FileError, A> =>
  () =>
    action().then(E.right<FileError, A>, (error: unknown) =>
      E.left(fileError(path, `cannot be ${verb}: ${causeOf(error)}`)),
    )

const atPath = <A>(path: string, decoded: Decoded<A>): E.Either<FileError, A> =>
  E.mapLeft(({ message }: { message: string }) => fileError(path, message))(decoded)

/** Reads a file and decodes it, putting its path before any error. */
export const readWith =
  <A>(path: string, decode: Decode<A>): TaskEither<FileError, A> =>
  async () => {
    const read = await attempt('read', path, () => readFile(path))()
    return E.isLeft(read) ? read : atPath(path, await decode(read.right))
  }

/** `readWith` for a decoder that takes the file as a stream of chunks. */
export const streamWith =
  <A>(path: string, decode: Decode<A, AsyncIterable<Uint8Array>>): TaskEither<FileError, A> =>
  async () => {
    const stream = createReadStream(path, { highWaterMark: CHUNK_BYTES })
    try {
      return atPath(path, await decode(stream))
    } catch (error) {
      if (error !== stream.errored) throw error
      return E.left(fileError(path, `cannot be read: ${causeOf(error)}`))
    }
  }

const failure = (code: string): Error => Object.assign(new Error(code), { code })

const unlessAbsent = <A>(result: Promise<A>): Promise<A | undefined> =>
  result.catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw error
    return undefined
  })

/** Where a path's links lead, even to a file that is not there yet. */
const targetOf = async (path: string): Promise<string> => {
  const real = await unlessAbsent(realpath(path))
  if (real) return real
  const link = await unlessAbsent(readlink(path))
  return link ? targetOf(resolve(await realpath(dirname(path)), link)) : path
}

/** The file to replace and its permissions, or nothing for a pipe or a device, which a rename would replace. */
const destinationOf = async (path: string): Promise<{ target: string; mode?: number } | undefined> => {
  const existing = await unlessAbsent(stat(path))
  if (existing?.isDirectory()) throw failure('EISDIR')
  if (existing && !existing.isFile()) return undefined
  // A rename asks only for the folder's permission, and the superuser is never refused.
  if (existing && (existing.mode & 0o222) === 0) throw failure('EREADONLY')
  const target = await targetOf(path)
  for (const part of existing ? [target, dirname(target)] : [dirname(target)])
    await access(part, constants.W_OK)
  return { target, mode: existing?.mode }
}

/** Finds out before long work that its result could not be saved. */
export const checkWritable = (path: string): TaskEither<FileError, unknown> =>
  attempt('written', path, () => destinationOf(path))

/**
 * Writes a file atomically, so that a crash or a full disk leaves the previous file intact.
 *
 * It writes a temporary file in the same folder, and then renames it. Symbolic links are followed, and an existing file keeps its
 * permissions. A pipe or a device is written directly. Temporary files that killed geotape processes have left in the folder are
 * deleted. The result is a `Left` if the file is read-only, its folder does not exist, or the write fails.
 * @example Mesh.orThrow(await writeAtomically('sphere.ply', Mesh.toPly(mesh))())
 */
export const writeAtomically = (path: string, contents: Contents): TaskEither<FileError, void> =>
  attempt('written', path, async () => {
    const { target, mode } = (await destinationOf(path)) ?? {}
    if (target === undefined) return writeFile(path, contents)
    const temporary = await temporaryIn(await realpath(dirname(target)))
    try {
      const file = await open(temporary, 'wx', mode)
      await writeFile(file, contents)
        .then(() => (mode === undefined ? undefined : file.chmod(mode)))
        .then(() => file.sync())
        .finally(() => file.close())
      return await rename(temporary, target)
    } finally {
      await rm(temporary, { force: true })
    }
  })
