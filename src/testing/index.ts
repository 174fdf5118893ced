/**
 * Tools for testing gradients: a finite-difference gradient check, fast-check arbitraries of tensors, meshes and geodesics, and the
 * exponential maps of two smooth surfaces. Import them by name, as in `import { checkGradient } from 'geotape/testing'`.
 *
 * This subpath imports fast-check 4, which is a peer dependency. Random values come from seeds, so the cases where a gradient does not
 * exist, such as ties, zeros and points on edges, appear only when you ask for them. An unknown option is ignored, with a warning. See
 * [Testing your gradients](../../docs/testing.md).
 * @module
 */

// Read `check-gradient.ts` first. `arbitraries.ts` generates its inputs, and `reference-maps.ts` has Exp on the sphere and the torus.
export {
  arbitraryBroadcast,
  arbitraryGeodesics,
  arbitraryMesh,
  arbitraryPoints,
  arbitraryShape,
  arbitraryTangents,
  arbitraryTensor,
} from './arbitraries.js'
export { checkGradient } from './check-gradient.js'
export { irregularMesh } from './irregular-mesh.js'
export type { CheckOptions } from './options.js'
export { sphereExp, torusExp, type ReferenceExp } from './reference-maps.js'
