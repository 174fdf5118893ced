// Converts a user's input to the bytes that a reader takes, and converts a reader's errors to a `Left`.
import * as E from 'fp-ts/lib/Either.js'
import { describeValue } from '../../input/describe.js'
import { bytesOf } from '../../input/realm.js'
import { meshError, type MeshError } from '../error.js'
import { Budget } from './encodings/budget.js'
import { asUtf8 } from './encodings/unicode.js'
import { Refusal, type Resource } from './reader.js'
import { isGzip } from './recognise.js'
import { hasBinaryStlLength } from './stl.js'

/** The contents of a file, as bytes or as text. */
export type Contents = Uint8Array | ArrayBuffer | string

/** A file, ready for its reader. */
export interface Source {
  readonly bytes: Uint8Array
  /** The same as UTF-8, for a format of text. */
  readonly text: Uint8Array
  readonly resource: Resource | undefined
  readonly budget: Budget
}

/** A server may gzip a file that is gzipped already. */
const MOST_GZIP_LAYERS = 3

export const sourceOf = (input: Contents, resource: Resource | undefined, budget?: Budget): Source => {
  const bytes = typeof input === 'string' ? new TextEncoder().encode(input) : bytesOf(input)
  if (!bytes) throw new Refusal(`expected a file's contents as bytes or text, got ${describeValue(input)}`)
  if (bytes.length === 0) throw new Refusal('the file is empty')
  const text = hasBinaryStlLength(bytes) ? bytes : asUtf8(bytes)
  return { bytes, text, resource, budget: budget ?? new Budget(bytes.length) }
}

/** For code that is loaded late, which a page may fail to fetch. */
export const notLoaded = (error: unknown): never => {
  throw new Refusal(`the code that reads this file could not be loaded: ${String(error)}`)
}

/** `sourceOf`, which also unpacks gzip. */
export const unpackedSourceOf = async (input: Contents, resource: Resource | undefined): Promise<Source> => {
  let source = sourceOf(input, resource)
  for (let layers = 0; isGzip(source.bytes); layers++) {
    if (layers === MOST_GZIP_LAYERS)
      throw new Refusal(`the file is gzipped more often than the limit of ${MOST_GZIP_LAYERS} times`)
    const { gunzip } = await import('./encodings/inflate.js').catch(notLoaded)
    source = sourceOf(gunzip(source.bytes, source.budget, 'the gzip file'), resource, source.budget)
  }
  return source
}

/** The `Left` for a fault of the file, whose message starts with `label`. Any other error is thrown on. */
export const refused = (error: unknown, label?: string): E.Either<MeshError, never> => {
  if (error instanceof Refusal) return E.left(meshError(label ? `${label}: ${error.message}` : error.message))
  // This is narrower than `isFailedAllocation`, so that a mistake in the user's `resource` is not taken for a lack of memory.
  if (
    error instanceof RangeError &&
    /allocation failed|out of memory|invalid typed array length: \d/i.test(error.message)
  )
    return E.left(meshError('there is not enough memory to read the mesh'))
  throw error
}
