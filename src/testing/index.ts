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
export { checkGradient, type CheckOptions } from './check-gradient.js'
export { sphereExp, torusExp, type ReferenceExp } from './reference-maps.js'
