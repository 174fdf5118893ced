// Welds and zero-length edges make several of the user's vertices one vertex of the surface. One of them is the owner, and the others
// get the owner's values in per-vertex results.
import { topological } from '../derived.js'
import type { Mesh } from '../mesh.js'
import { collapsedCorners } from './collapse.js'

/**
 * For each vertex, the one that it was welded to, or itself. The key is the faces, which a mesh shares with its deformations.
 * Vertices past its end, such as a subdivision's new ones, were not welded.
 */
export const weldedInto = new WeakMap<Int32Array, Int32Array>()

/** Gives a mesh the welds of the one that it was made from, whose vertices come first in it. */
export const keepWelds = (from: Mesh, mesh: Mesh): Mesh => {
  const twins = weldedInto.get(from.faces)
  if (twins) weldedInto.set(mesh.faces, twins)
  return mesh
}

/** The owner of each vertex, through welds and zero-length edges. It is `undefined` if every vertex is its own owner. */
export const ownersOf: (mesh: Mesh) => Int32Array | undefined = topological((mesh) => {
  const [joined, twins] = [collapsedCorners(mesh), weldedInto.get(mesh.faces)]
  if (joined === mesh.faces && !twins) return undefined
  const roots = new Int32Array(mesh.vertexCount).map((_, vertex) => vertex)
  mesh.faces.forEach((vertex, h) => (roots[vertex] = joined[h]))
  return roots.map((_, vertex) => roots[twins?.[vertex] ?? vertex])
})
