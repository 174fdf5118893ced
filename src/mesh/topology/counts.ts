import { named } from '../../input/limits.js'
import { topological } from '../derived.js'
import { checkMesh, faceOf, type Mesh } from '../mesh.js'
import { collapsedCorners, isCollapsed } from './collapse.js'
import { fansOf } from './fans.js'
import { componentSeeds, orientationOf } from './orientation.js'
import { boundaryLoops, surfaceOf } from './surface.js'

/**
 * The topological counts of a mesh. They describe the manifold surface that results from the
 * [repairs](../../../docs/meshes.md#repairs), so repeated faces do not count, and non-manifold edges and vertices are split.
 */
export interface Topology {
  /** The number of edges. */
  readonly edges: number
  /** The number of edges that have only one face. */
  readonly boundaryEdges: number
  /** The number of boundary loops, which is 0 for a closed surface. */
  readonly boundaryLoops: number
  /** The number of connected components. Faces that share only a vertex are not connected. */
  readonly components: number
  /** Whether every component can be oriented consistently, whatever the winding of its faces. */
  readonly orientable: boolean
  /** The Euler characteristic: vertices − edges + faces, without the unused vertices. */
  readonly eulerCharacteristic: number
  /** The genus, summed over all components, or `null` if the mesh is non-orientable. */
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
 * Returns the mesh's numbers of edges, boundary loops and connected components, its orientability, Euler characteristic and genus.
 * @gradient None, and no warning: the result is made of integers that depend only on the connectivity.
 * @example Mesh.topology(Mesh.torus()).genus // 1
 */
export const topology = /* @__PURE__ */ named('topology', (mesh: Mesh): Topology => ({
  ...countsOf(checkMesh('topology', mesh)),
}))

/**
 * Returns the index of each face's connected component, as an array of length `faceCount`.
 *
 * Components are numbered from 0 in the order of their first faces. The index is -1 for a face that the repairs replace with another: a
 * repeated face, or a face with a zero-length edge. A face of the second kind that is isolated gets an index of its own, although
 * {@link topology} does not count it as a component.
 * @gradient None, and no warning: the result is made of integers that depend only on the connectivity.
 * @example Mesh.faceParts(mesh)[0] // 0
 */
export const faceParts = /* @__PURE__ */ named('faceParts', (mesh: Mesh): Int32Array<ArrayBuffer> =>
  orientationOf(checkMesh('faceParts', mesh)).components.slice(),
)
