import { named } from '../../input/limits.js'
import { topological } from '../derived.js'
import { checkMesh, next, type Mesh } from '../mesh.js'
import { forEachEdge } from './adjacency.js'

/**
 * Returns the two vertex indices of each undirected edge, `[edges, 2]` as a flat array. Edges are in order of their first appearance in
 * `mesh.faces`.
 * @gradient None, and no warning: the result is made of integers that depend only on the connectivity.
 * @example Mesh.edges(mesh).length / 2 // 480
 */
export const edgesOf: (mesh: Mesh) => Int32Array = topological(({ faces, vertexCount }) => {
  const isFirst = new Uint8Array(faces.length)
  forEachEdge(faces, vertexCount, (first) => (isFirst[first] = 1))
  const ends: number[] = []
  isFirst.forEach((flag, h) => flag && ends.push(faces[h], faces[next(h)]))
  return Int32Array.from(ends)
})

/**
 * The two vertices of each edge, flat. Edges are numbered as they first appear in the faces.
 * @example Mesh.edges(mesh)
 */
export const edges = /* @__PURE__ */ named('edges', (mesh: Mesh): Int32Array<ArrayBuffer> =>
  edgesOf(checkMesh('edges', mesh)).slice(),
)
