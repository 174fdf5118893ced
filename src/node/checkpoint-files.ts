import type { TaskEither } from 'fp-ts/lib/TaskEither.js'
import { warnOfUnknown } from '../input/options.js'
import {
  decodeCheckpoint,
  encodeCheckpoint,
  type Checkpoint,
  type CheckpointChecks,
} from '../nn/checkpoint.js'
import { readWith, writeAtomically, type FileError } from './files.js'

/** Saves a tree and its metadata as a safetensors file, atomically. */
export const saveCheckpoint = (
  path: string,
  tree: unknown,
  metadata?: unknown,
): TaskEither<FileError, void> => writeAtomically(path, encodeCheckpoint(tree, metadata))

/** Loads what `saveCheckpoint` wrote, with the checks of `decodeCheckpoint`. */
export const loadCheckpoint = <Tree = unknown, Metadata = unknown>(
  path: string,
  checks?: CheckpointChecks<Tree, Metadata>,
): TaskEither<FileError, Checkpoint<Tree, Metadata>> => {
  const { like, mesh, metadata } = warnOfUnknown('loadCheckpoint', checks, ['like', 'mesh', 'metadata']) ?? {}
  return readWith(path, (bytes) => decodeCheckpoint(bytes, { like, mesh, metadata }))
}
