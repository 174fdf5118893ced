/**
 * Points on a triangle mesh, and differentiable geodesics between them: the exponential map, parallel transport, shortest paths,
 * distance fields, sampling, Voronoi cells and geodesic convolution. Import it as `import * as G from 'geotape/geodesic'`, and start
 * with [Geodesics](../../docs/geodesics.md).
 *
 * - {@link Points} is a batch of n points on one mesh. Its gradient is an `[n, 3]` tensor of tangent vectors.
 * - Tangent vectors are `[n, 3]` tensors in the mesh's 3D coordinates, and lengths are in the mesh's units. Face and vertex indices
 *   are those of your mesh.
 * - The option `gradient` chooses between derivatives of the polyhedron and of the smooth surface that the mesh approximates: see
 *   {@link GradientScheme}. Gradients reach the vertices only on a deformed mesh, which is a mesh that {@link deform} returned.
 * - A function whose type is `Dual` can also be called without its first argument, as in `pipe(points, G.exp(v))`.
 *
 * The functions throw a `TypeError` for an argument of the wrong type or an unknown option (`randomDirections` only warns of the latter).
 * They throw a `RangeError` for a wrong shape, an invalid option or a request beyond the [limits](../../docs/limits.md). Asking for a
 * second derivative that [does not exist](../../docs/second-derivatives.md#what-is-missing) throws an `Error`.
 * @module
 */

// Each folder imports only those before it: `points/`, `measures/`, `tracer/` (geodesics without derivatives), `exp/` (their
// derivatives), `shortest/` (the inverse of Exp), `fields/`, `routes/` (which uses the last two), `sampling/`, `voronoi/` and `patches/`.
export { exp } from './exp/exp.js'
export { brownian, flow, type BrownianOptions, type FlowOptions, type VectorField } from './exp/flow.js'
export type { ExpOptions, TraceOptions } from './exp/options.js'
export { trace, type Status, type Trace } from './exp/trace.js'
export { transport, transportBack } from './exp/transport.js'
export { distanceField, type FieldOptions, type Sources } from './fields/distance-field.js'
export type { Speed } from './fields/speeds.js'
export {
  angleDefects,
  applyLaplacian,
  divergence,
  edgeLengths,
  faceAreas,
  vertexAreas,
  vertexNormals,
  volume,
} from './measures/measures.js'
export { convolve, type Filters } from './patches/convolve.js'
export { patches, type Patches, type PatchOptions } from './patches/patches.js'
export { toPositionArray, toSegmentArray } from './points/arrays.js'
export { batch, unbatch } from './points/batch/batch.js'
export { closest } from './points/closest.js'
export { deform, on } from './points/deform.js'
export { vertexPositions } from './points/deformed-mesh.js'
export { smoothedDensity } from './points/density.js'
export { atVertices, points } from './points/from-coordinates.js'
export { interpolate } from './points/interpolate.js'
export { concat, frames, gather, normals, positions, project, to, where } from './points/operations.js'
export type { Points } from './points/points.js'
export { randomDirections, sample, type SampleOptions } from './points/sample.js'
export type { GradientScheme, TangentOptions } from './points/scheme.js'
export { coarsen, refine } from './points/subdivision.js'
export { distances, type DistancesOptions } from './routes/distances.js'
export { along, shortest, type Route, type ShortestOptions } from './routes/route.js'
export { farthestPoints, type FarthestPointsOptions } from './sampling/farthest-points.js'
export { poissonDisk, type PoissonDiskOptions } from './sampling/poisson-disk.js'
export { distance, log } from './shortest/distance.js'
export type { DistanceOptions, LengthOptions } from './shortest/options.js'
export { pathsToObj, type Path } from './tracer/paths.js'
export { voronoi, type Voronoi } from './voronoi/voronoi.js'
