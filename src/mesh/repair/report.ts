import { adjacencyOf } from '../topology/adjacency.js'
import { collapsedCorners, isCollapsed } from '../topology/collapse.js'
import { fansOf } from '../topology/fans.js'
import { faceOf, next, type Mesh } from '../mesh.js'
import { normalsOf } from '../normals.js'
import { orientationOf } from '../topology/orientation.js'
import { surfaceOf } from '../topology/surface.js'
import { firstAtSamePlace } from './weld.js'

const MESSAGES = {
  polygons: 'polygons: split into triangles',
  'welded-vertices': 'welded vertices: their faces now use an earlier vertex at the same place',
  'unused-vertices': 'unused vertices: ignored',
  'coincident-vertices':
    'vertices at the place of an earlier one: joined only where an edge links them (weld joins all)',
  'repeated-faces': 'repeated faces: the first copy stands for them',
  'zero-area-faces': 'zero-area faces: geodesics cross them',
  'mixed-winding': 'faces wound against their neighbours: treated as turned over',
  'non-manifold-edges':
    'edges with three or more faces: those that continue straightest are joined, and one left over ends there',
  'pinched-vertices': 'pinched vertices: each fan of faces has its own copy',
  components: 'components: a geodesic stays on its own',
} as const

export type RepairKind = keyof typeof MESSAGES

export interface Repair {
  readonly kind: RepairKind
  readonly count: number
  readonly message: string
  /** The vertices or faces concerned. An edge is two vertices, and a polygon or component its first face. */
  readonly indices: readonly number[]
}

/** A list of one repair, or of none if nothing is concerned. */
export const repair = (kind: RepairKind, indices: Iterable<number>, perItem = 1): Repair[] => {
  const list = [...indices]
  const count = list.length / perItem
  return count === 0 ? [] : [{ kind, count, message: `${count} × ${MESSAGES[kind]}`, indices: list }]
}

const indicesWhere = (count: number, holds: (index: number) => unknown): number[] => {
  const found: number[] = []
  for (let index = 0; index < count; index++) if (holds(index)) found.push(index)
  return found
}

const pinchedVertices = (mesh: Mesh): number[] => {
  const { corners, sources } = surfaceOf(mesh)
  const { components, isOneSided } = orientationOf(mesh)
  const joined = collapsedCorners(mesh)
  const fanCounts = new Float32Array(mesh.vertexCount)
  for (const corner of fansOf(mesh).firstCorners) {
    const face = sources[faceOf(corner)] >> 1
    if (!isCollapsed(joined, face)) fanCounts[corners[corner]] += isOneSided[components[face]] ? 0.5 : 1
  }
  return indicesWhere(mesh.vertexCount, (vertex) => fanCounts[vertex] > 1)
}

/** The first face of each component. A lone collapsed face is not a piece of surface. */
export const componentSeeds = (mesh: Mesh): number[] => {
  const { components } = orientationOf(mesh)
  let upcoming = 0
  const seeds = indicesWhere(mesh.faceCount, (face) => components[face] === upcoming && ++upcoming)
  return seeds.filter((face) => !isCollapsed(collapsedCorners(mesh), face))
}

export const findRepairs = (mesh: Mesh, fromReading: readonly Repair[]): Repair[] => {
  const { faces, vertexCount, faceCount } = mesh
  const { standIns, crowded } = adjacencyOf(mesh)
  const { flipped } = orientationOf(mesh)
  const isUsed = new Uint8Array(vertexCount)
  for (let h = 0; h < faces.length; h++) isUsed[faces[h]] = 1
  const first = firstAtSamePlace(mesh.positions)
  const isTaken = new Uint8Array(vertexCount)
  const isCoincident = (vertex: number): boolean => {
    const wasTaken = isTaken[first[vertex]] === 1
    isTaken[first[vertex]] |= isUsed[vertex]
    return wasTaken && isUsed[vertex] === 1
  }
  const seeds = componentSeeds(mesh)
  const welded = new Set(fromReading.find(({ kind }) => kind === 'welded-vertices')?.indices)
  return [
    ...fromReading,
    ...repair(
      'unused-vertices',
      indicesWhere(vertexCount, (vertex) => !isUsed[vertex] && !welded.has(vertex)),
    ),
    ...repair('coincident-vertices', indicesWhere(vertexCount, isCoincident)),
    ...repair(
      'repeated-faces',
      [...standIns.keys()].filter((face) => !isCollapsed(collapsedCorners(mesh), face)).sort((a, b) => a - b),
    ),
    ...repair('zero-area-faces', normalsOf(mesh).zeroArea),
    ...repair(
      'mixed-winding',
      indicesWhere(faceCount, (face) => flipped[face]),
    ),
    ...repair(
      'non-manifold-edges',
      crowded.flatMap((h) => [faces[h], faces[next(h)]]),
      2,
    ),
    ...repair('pinched-vertices', pinchedVertices(mesh)),
    ...repair('components', seeds.length > 1 ? seeds : []),
  ]
}
