/**
 * Laplacians, and what is built on them. Read `intrinsic.ts`, `operator.ts` and `laplacian.ts`; then `spectrum.ts`, `subspace.ts`
 * and `eigenpairs.ts` for signatures and biharmonic distance. Flattening starts at `flatten/flatten.ts`, and direction fields at
 * `directions/frames.ts`. The linear algebra is in `../linalg`. Distances and logs come from `geodesic/fields`.
 */
export {
  biharmonicDistance,
  biharmonicDistances,
  biharmonicEmbedding,
  type BiharmonicOptions,
} from './biharmonic.js'
export { decal, type Decal, type DecalOptions } from './decal/decal.js'
export {
  directionField,
  type DirectionField,
  type DirectionFieldOptions,
} from './directions/direction-field.js'
export {
  principalCurvatures,
  type CurvatureOptions,
  type PrincipalCurvature,
  type PrincipalCurvatures,
} from './directions/curvatures.js'
export type { Directions } from './directions/frames.js'
export { streamlines, type StreamlineOptions } from './directions/streamlines.js'
export { diffuse } from './smoothing/diffuse.js'
export { eigenpairs, varyingModes as modes, type Eigenpairs, type ModeOptions } from './eigenpairs.js'
export { flatten, type FlattenOptions } from './flatten/flatten.js'
export { stretch } from './flatten/stretch.js'
export { heatDistance } from './heat-distance.js'
export { karcherMean, type KarcherOptions } from './karcher-mean.js'
export { laplacian, type Laplacian, type LaplacianOptions } from './laplacian.js'
export { logMap } from './log-map.js'
export { smooth } from './smoothing/smooth.js'
export { heatKernelSignatures, type SignatureOptions } from './signatures.js'
