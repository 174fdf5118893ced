import type { TaskEither } from 'fp-ts/lib/TaskEither.js'
import { warnOfUnknown } from '../input/options.js'
import {
  decodeCheckpoint,
  encodeCheckpoint,
  type Checkpoint,
  type CheckpointChecks,
} from '../nn/checkpoint.js'
import { readWith, writeAtomically, type FileError } from './files.js'

/**
 * Saves a pytree and optional metadata as a safetensors file, atomically.
 *
 * `tree` may hold tensors, Points, numbers, strings, booleans and nulls, nested in plain objects and arrays. `metadata` is anything
 * that JSON can hold, and defaults to `null`. Both are encoded at once, and the file is written when you call the returned task. The
 * result is a `Left` if the file cannot be written. See [Training](../../docs/training.md).
 * @throws If the tree holds any other value, such as a function or a mesh.
 * @example Mesh.orThrow(await saveCheckpoint('weights.safetensors', { w: x }, { step: 10 })())
 */
export const saveCheckpoint = (
  path: string,
  tree: unknown,
  metadata?: unknown,
): TaskEither<FileError, void> => writeAtomically(path, encodeCheckpoint(tree, metadata))

/**
 * Loads the `{ tree, metadata }` that {@link saveCheckpoint} saved, with its tensors on the CPU.
 *
 * `checks` is as for `NN.decodeCheckpoint`. Its `like` is a pytree whose structure and shapes the saved one must have, and whose type
 * the result gets. Its `mesh` is the mesh of any saved Points, and its `metadata` is an io-ts codec for the metadata. The result is a
 * `Left` if the file cannot be read, is not a checkpoint, has a later format version, or fails a check.
 * @example
 * await saveCheckpoint('weights.safetensors', { w: x })()
 * const { tree } = Mesh.orThrow(await loadCheckpoint('weights.safetensors', { like: { w: x } })())
 */
export const loadCheckpoint = <Tree = unknown, Metadata = unknown>(
  path: string,
  checks?: CheckpointChecks<Tree, Metadata>,
): TaskEither<FileError, Checkpoint<Tree, Metadata>> => {
  const { like, mesh, metadata } = warnOfUnknown('loadCheckpoint', checks, ['like', 'mesh', 'metadata']) ?? {}
  return readWith(path, (bytes) => decodeCheckpoint(bytes, { like, mesh, metadata }))
}
