// A key-value store in a folder, which tolerates any of its files being truncated, damaged or deleted at any time.
import * as E from 'fp-ts/lib/Either.js'
import { createHash } from 'node:crypto'
import { mkdir, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { Cache } from '../apps/segmentation/examples.js'
import { warnOnce } from '../input/options.js'
import { writeAtomically } from './files.js'

const DIGEST_BYTES = 32

/** The digest covers the key, so a renamed file does not match. The JSON quotes mark where the key ends. */
const digestOf = (key: string, bytes: Uint8Array): Buffer =>
  createHash('sha256').update(JSON.stringify(key)).update(bytes).digest()

/**
 * Returns a cache of preprocessed meshes in a folder, for the option `cache` of `Segmentation.train`.
 *
 * The folder is created at the first write, and is never cleared for you. Each file ends in a SHA-256 digest of its key and contents,
 * so a damaged or deleted file only means that its mesh is preprocessed again. If the folder cannot be written, the cache warns and
 * training continues. See [Segmentation](../../docs/segmentation.md#many-meshes).
 * @example const cache = folderCache('prepared-meshes')
 */
export const folderCache = (folder: string): Cache => {
  const pathOf = (key: string): string => join(folder, `${encodeURIComponent(key)}.prepared`)
  return {
    read: async (key) => {
      const file = await readFile(pathOf(key)).catch(() => undefined)
      const bytes = file?.subarray(0, -DIGEST_BYTES)
      return bytes && file?.subarray(-DIGEST_BYTES).equals(digestOf(key, bytes)) ? bytes : undefined
    },
    write: async (key, bytes) => {
      await mkdir(folder, { recursive: true }).catch(() => undefined)
      const written = await writeAtomically(pathOf(key), [bytes, digestOf(key, bytes)])()
      if (E.isLeft(written))
        warnOnce(`${written.left.message.replace(pathOf(key), folder)}, so meshes will be prepared again`)
    },
  }
}
