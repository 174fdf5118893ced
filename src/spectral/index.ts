/**
 * Laplacians and the tools that are built on them: eigenpairs, heat kernel signatures, biharmonic distance, diffusion, flattening and
 * direction fields. The module also has principal curvatures, the log map, decals and Karcher means. The manual imports it as
 * `import * as S from 'geotape/spectral'`.
 *
 * Factorisations and eigenpairs are computed on the CPU in f64. The mesh caches its Laplacian, its eigenpairs and its latest
 * factorisation, so there are no solver objects. To differentiate with respect to the vertices, pass a mesh from `G.deform`.
 *
 * The functions throw if an argument has the wrong type, an option is unknown or invalid, or the mesh is [too large](../../docs/limits.md)
 * for the solvers. See [Spectral tools](../../docs/spectral.md), [Flat patterns](../../docs/flattening.md) and
 * [Direction fields](../../docs/direction-fields.md).
 * @module
 */

// Read `intrinsic.ts`, `operator.ts` and `laplacian.ts` first. Then read `spectrum.ts`, `subspace.ts` and `eigenpairs.ts`, on which
// signatures and biharmonic distance are built. Flattening starts at `flatten/flatten.ts`, and direction fields at
// `directions/frames.ts`. The linear algebra is in `../linalg`. Distances and log maps come from `geodesic/fields`.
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
