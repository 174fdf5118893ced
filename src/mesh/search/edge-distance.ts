// Distances along edges, which are never shorter than those over the surface.
import { derived } from '../derived.js'
import { squaredDistance } from '../measure.js'
import { faceOf, next, previous, type Mesh } from '../mesh.js'
import { adjacencyOf } from '../topology/adjacency.js'
import { collapsedCorners, isCollapsed } from '../topology/collapse.js'
import { Queue } from './queue.js'

/** The faces round each vertex, without repeated and collapsed ones. */
interface Stars {
  readonly starts: Int32Array
  /** For each corner, in the order of their vertices: the two other vertices of its face. */
  readonly others: Int32Array
  /** The lengths of the edges to those two, and of the edge between them. */
  readonly lengths: Float64Array
}

const isDistinctFace = (mesh: Mesh): ((face: number) => boolean) => {
  const [corners, { standIns }] = [collapsedCorners(mesh), adjacencyOf(mesh)]
  return (face) => !isCollapsed(corners, face) && !standIns.has(face)
}

const starsOf: (mesh: Mesh) => Stars = derived((mesh) => {
  const [corners, isDistinct] = [collapsedCorners(mesh), isDistinctFace(mesh)]
  const kept = corners.map((_, h) => h).filter((h) => isDistinct(faceOf(h)))
  const starts = new Int32Array(mesh.vertexCount + 1)
  for (const h of kept) starts[corners[h]]++
  for (let vertex = 0; vertex < mesh.vertexCount; vertex++) starts[vertex + 1] += starts[vertex]
  const [others, lengths] = [new Int32Array(2 * kept.length), new Float64Array(3 * kept.length)]
  const length = (a: number, b: number): number => Math.sqrt(squaredDistance(mesh.positions, a, b))
  for (const h of kept) {
    const at = --starts[corners[h]]
    const b = (others[2 * at] = corners[next(h)]),
      c = (others[2 * at + 1] = corners[previous(h)])
    lengths[3 * at] = length(corners[h], b)
    lengths[3 * at + 1] = length(corners[h], c)
    lengths[3 * at + 2] = length(b, c)
  }
  return { starts, others, lengths }
})

/** Dijkstra's algorithm from the vertices in the queue. Returns the largest distance that it settled. */
const spreadAlongEdges = (
  { starts, others, lengths }: Stars,
  queue: Queue,
  distances: Float64Array,
): number => {
  let farthest = 0
  while (queue.size > 0) {
    const vertex = queue.takeNearest()
    if (queue.distance > distances[vertex]) continue
    farthest = distances[vertex] = queue.distance
    for (let at = 2 * starts[vertex]; at < 2 * starts[vertex + 1]; at++) {
      const distance = farthest + lengths[at + (at >> 1)]
      if (distance < distances[others[at]]) queue.put(others[at], (distances[others[at]] = distance))
    }
  }
  return farthest
}

/** The farthest that any part of the mesh reaches from its first vertex: at least half of its diameter. */
export const extentOf: (mesh: Mesh) => number = derived((mesh) => {
  const [distances, queue] = [new Float64Array(mesh.vertexCount).fill(Infinity), new Queue()]
  let extent = 0
  for (let vertex = 0; vertex < mesh.vertexCount; vertex++) {
    if (distances[vertex] < Infinity) continue
    queue.put(vertex, 0)
    extent = Math.max(extent, spreadAlongEdges(starsOf(mesh), queue, distances))
  }
  return extent
})
