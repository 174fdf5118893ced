// The kinds of defect that a mesh can have. `report.ts` finds each kind, and `weld.ts` is the one repair that changes faces.

const MESSAGES = {
  polygons: 'polygons: split into triangles',
  'welded-vertices': 'welded vertices: their faces now use an earlier vertex at the same position',
  'unused-vertices': 'unused vertices: ignored',
  'coincident-vertices':
    'duplicate vertices: merged only where an edge joins them (the option weld merges all)',
  'repeated-faces': 'repeated faces: the first copy is used',
  'zero-area-faces': 'zero-area faces: geodesics cross them',
  'mixed-winding': 'faces whose winding disagrees with their neighbours: treated as flipped',
  'non-manifold-edges':
    'non-manifold edges: the faces that continue straightest are paired, and an odd face has a boundary there',
  'pinched-vertices': 'non-manifold vertices: each fan of faces is treated as having its own copy',
  components: 'connected components: no geodesic crosses from one to another',
} as const

/**
 * The kinds of defect that `mesh.repairs` reports. `'pinched-vertices'` are non-manifold vertices.
 * [Repairs](../../../docs/meshes.md#repairs) says how each kind is treated.
 */
export type RepairKind = keyof typeof MESSAGES

/** One entry of `mesh.repairs`: a kind of defect, and everywhere that it occurs. */
export interface Repair {
  /** The kind of defect. */
  readonly kind: RepairKind
  /** The number of vertices, edges, faces, polygons or components that are affected. */
  readonly count: number
  /** One line for people to read, with the count, the defect and its treatment. */
  readonly message: string
  /**
   * The indices of the affected vertices or faces. An edge is listed as its two vertices, and a polygon or a connected component as its
   * first face.
   */
  readonly indices: readonly number[]
}

/** Returns a list of one repair, or an empty list if there are no indices. */
export const repair = (kind: RepairKind, indices: Iterable<number>, perItem = 1): Repair[] => {
  const list = [...indices]
  const count = list.length / perItem
  return count === 0 ? [] : [{ kind, count, message: `${count} × ${MESSAGES[kind]}`, indices: list }]
}
