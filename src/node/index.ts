/**
 * Files, for Node only. `files.ts` reads and writes bytes safely, with the help of `temporary.ts`, and the rest give those a format.
 */
export { folderCache } from './cache.js'
export { loadCheckpoint, saveCheckpoint } from './checkpoint-files.js'
export { writeAtomically, type FileError } from './files.js'
export { readAttributes, readMesh } from './mesh-files.js'
