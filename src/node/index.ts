/**
 * Reading and writing files in Node: meshes, checkpoints and a cache for training. It is the only subpath that browsers cannot use.
 *
 * Import its functions by name, as in `import { readMesh } from 'geotape/node'`. All but {@link folderCache} return an fp-ts
 * `TaskEither`, which is a function that does nothing until you call it, and then returns a promise of an `Either`. A missing, damaged
 * or unwritable file is a `Left` that holds a {@link FileError}. `Mesh.orThrow` unwraps any of these results, as in
 * `Mesh.orThrow(await readMesh('bunny.obj')())`. An unknown option is ignored with a warning.
 * @module
 */

// A guide to this folder: `files.ts` reads and writes bytes safely, with the temporary files of `temporary.ts`. The other files
// connect those functions to a format.
export { folderCache } from './cache.js'
export { loadCheckpoint, saveCheckpoint } from './checkpoint-files.js'
export { writeAtomically, type FileError } from './files.js'
export { readAttributes, readMesh } from './mesh-files.js'
