/**
 * Points on a mesh, straightest geodesics, and the differentiable Exp map. Each folder imports only those before it: `points/`,
 * `measures/`, `tracer/`, which follows rays with no tape, `exp/`, which puts their ends on it, `shortest/`, which is its inverse,
 * `fields/`, `routes/`, which uses both, and `sampling/`, `voronoi/` and `patches/`.
 */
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
