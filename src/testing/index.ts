/**
 * For property-testing losses: `check-gradient.ts`, the fast-check `arbitraries.ts` that feed it, and `reference-maps.ts`,
 * which has Exp on two smooth surfaces.
 */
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
