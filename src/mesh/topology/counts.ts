import { named } from '../../input/limits.js'
import { topological } from '../derived.js'
import { checkMesh, faceOf, type Mesh } from '../mesh.js'
import { collapsedCorners, isCollapsed } from './collapse.js'
import { fansOf } from './fans.js'
import { componentSeeds, orientationOf } from './orientation.js'
import { boundaryLoops, surfaceOf } from './surface.js'

/** Counted on the repaired surface. */
export interface Topology {
  readonly edges: number
  readonly boundaryEdges: number
  readonly boundaryLoops: number
  readonly components: number
  readonly orientable: boolean
  readonly eulerCharacteristic: number
  /** The number of handles, over all components. `null` if the mesh is not orientable. */
  readonly genus: number | null
}

const countsOf = topological((mesh): Topology => {
  const surface = surfaceOf(mesh)
  const { components, isOneSided } = orientationOf(mesh)
  const joined = collapsedCorners(mesh)
  const weightOf = (h: number): number => {
    const face = surface.sources[faceOf(h)] >> 1
    return isCollapsed(joined, face) ? 0 : isOneSided[components[face]] ? 0.5 : 1
  }
  const total = (halfEdges: readonly number[]): number => halfEdges.reduce((sum, h) => sum + weightOf(h), 0)
  const loops = boundaryLoops(mesh, surface)
  const boundaryEdges = loops.reduce((sum, { sides }) => sum + total(sides), 0)
  const faces = surface.sources.reduce((sum, _, face) => sum + weightOf(3 * face), 0)
  const edges = (3 * faces + boundaryEdges) / 2
  const counts = {
    edges,
    boundaryEdges,
    boundaryLoops: total(loops.map(({ sides }) => sides[0])),
    components: componentSeeds(mesh).length,
    orientable: !isOneSided.includes(true),
    eulerCharacteristic: total(fansOf(mesh).firstCorners) - edges + faces,
  }
  const genus = counts.components - (counts.eulerCharacteristic + counts.boundaryLoops) / 2
  return { ...counts, genus: counts.orientable ? genus : null }
})

/**
 * The mesh's edges, parts, boundaries and genus.
 * @example Mesh.topology(Mesh.torus()).genus // 1
 */
export const topology = /* @__PURE__ */ named('topology', (mesh: Mesh): Topology => ({
  ...countsOf(checkMesh('topology', mesh)),
}))

/**
 * For each face, the number of its connected part, from 0. It is -1 for a face that another stands in for.
 * @example Mesh.faceParts(mesh)
 */
export const faceParts = /* @__PURE__ */ named('faceParts', (mesh: Mesh): Int32Array<ArrayBuffer> =>
  orientationOf(checkMesh('faceParts', mesh)).components.slice(),
)
