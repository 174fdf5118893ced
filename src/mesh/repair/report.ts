import { usedVertices } from '../measure.js'
import { faceOf, next, type Mesh } from '../mesh.js'
import { normalsOf } from '../normals.js'
import { firstAtSamePlace } from '../search/same-place.js'
import { adjacencyOf } from '../topology/adjacency.js'
import { collapsedCorners, isCollapsed } from '../topology/collapse.js'
import { fansOf } from '../topology/fans.js'
import { componentSeeds, orientationOf } from '../topology/orientation.js'
import { surfaceOf } from '../topology/surface.js'
import { repair, type Repair } from './kinds.js'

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

export const findRepairs = (mesh: Mesh, fromReading: readonly Repair[]): Repair[] => {
  const { faces, vertexCount, faceCount } = mesh
  const { standIns, crowded } = adjacencyOf(mesh)
  const { flipped } = orientationOf(mesh)
  const isUsed = usedVertices(mesh)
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
