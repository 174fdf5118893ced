import { createMesh } from '../create.js'
import { derived } from '../derived.js'
import type { Mesh } from '../mesh.js'
import { spatialOrder } from './spatial-order.js'

export interface Renumbered {
  /** Without the unused vertices. Each face keeps the order of its corners. */
  readonly mesh: Mesh
  /** The new number of each of the user's faces. */
  readonly faceNumbers: Int32Array
  /** The user's number of each new vertex. */
  readonly vertices: Int32Array
}

/** The same mesh with its faces and vertices in spatial order, so that work which spreads over it stays in the cache. */
export const renumbered: (mesh: Mesh) => Renumbered = derived((given) => {
  const [faces, faceNumbers] = [new Int32Array(given.faces.length), new Int32Array(given.faceCount)]
  const [numbers, vertices] = [new Int32Array(given.vertexCount).fill(-1), new Int32Array(given.vertexCount)]
  let count = 0
  spatialOrder(given).forEach((face, number) => {
    faceNumbers[face] = number
    for (let k = 0; k < 3; k++) {
      const vertex = given.faces[3 * face + k]
      if (numbers[vertex] < 0) vertices[(numbers[vertex] = count++)] = vertex
      faces[3 * number + k] = numbers[vertex]
    }
  })
  const positions = new Float64Array(3 * count).map(
    (_, i) => given.positions[3 * vertices[Math.floor(i / 3)] + (i % 3)],
  )
  return { mesh: createMesh(positions, faces), faceNumbers, vertices: vertices.subarray(0, count) }
})
