/**
 * Triangle meshes. Read `mesh.ts`, and `from-arrays.ts` for how one is made. All else is computed on first use and kept:
 * `topology/` makes a surface of any triangles, `repair/` reports how, `search/` finds things on it,
 * `attributes/` has the values that ride on it, and `formats/` has the files.
 */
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
