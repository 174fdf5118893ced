/**
 * Triangle meshes: reading and writing files, built-in shapes, attributes, measurements and topology.
 *
 * Import it as `import * as Mesh from 'geotape/mesh'`. A {@link Mesh} is immutable, and need not be manifold, oriented or connected.
 * Vertex and face indices count from 0, and all results use the mesh's own indices. See [Meshes](../../docs/meshes.md).
 *
 * The functions that take outside data, such as {@link parse} and {@link fromArrays}, return an fp-ts `Either` whose `Left` is a
 * {@link MeshError}. The asynchronous ones return a `TaskEither`, which is a function that returns a promise of an `Either`.
 * {@link orThrow} unwraps an `Either`.
 *
 * A programming mistake, such as an argument that is not a mesh, throws an error that names the function, and a size beyond the
 * [limits](../../docs/limits.md) throws a `RangeError`. An unknown option throws in `load`, `loadAttributes`, `toGlb` and `toVtp`. The
 * other functions warn once and ignore it.
 *
 * Measurements here are plain numbers and arrays. The differentiable versions are in `geotape/geodesic`.
 * @module
 */

// A guide to this folder: start with `mesh.ts`, and `from-arrays.ts` for how a mesh is made. Everything else is computed on first use
// and cached. `topology/` builds a manifold surface from any triangles, `repair/` reports what that took, `search/` has the spatial
// queries, `smooth/` estimates curvature and creases, `attributes/` has the data on a mesh, and `formats/` has the readers and writers.
export type { Attribute, Label } from './attributes/attribute.js'
export { withAttributes, type Field } from './attributes/checks.js'
export { toGeometryArrays, type GeometryArrays } from './attributes/seams.js'
export { orThrow, type MeshError } from './error.js'
export { loadAttributes } from './formats/attach.js'
export { load, parse, type ParseOptions } from './formats/parse.js'
export type { Format } from './formats/recognise.js'
export type { WriteOptions } from './formats/write/contents.js'
export { toGlb } from './formats/write/glb.js'
export { toObj } from './formats/write/obj.js'
export { toPly, type PlyOptions } from './formats/write/ply.js'
export { toVtp } from './formats/write/vtp.js'
export { fromArrays, type MeshArrays, type MeshOptions } from './from-arrays.js'
export { fromBufferGeometry } from './from-geometry.js'
export {
  area,
  copyOfBounds as bounds,
  copyOfFaceAreas as faceAreas,
  meanEdgeLength,
  type Bounds,
} from './measure.js'
export type { Mesh, Unit } from './mesh.js'
export type { Repair, RepairKind } from './repair/kinds.js'
export { mobius, plane, sphere, torus } from './shapes.js'
export { subdivide } from './subdivide.js'
export { submesh, submeshVertices } from './submesh.js'
export { edges } from './topology/edges.js'
export { faceParts, topology, type Topology } from './topology/counts.js'
