// A node is a location that all the faces round it share. It is either a vertex of the mesh, with that vertex's index, or a new point on
// an edge or in a face, with an index after the vertices'.
import { NEGLIGIBLE } from '../../geodesic/points/places/faces.js'
import type { Mesh } from '../../mesh/mesh.js'
import { plus, rowOf } from '../../mesh/vectors.js'

export type Segment = readonly [from: number, to: number, path: number]

export const append = <Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void => {
  const list = lists.get(key)
  if (list) list.push(value)
  else lists.set(key, [value])
}

/** The two points of a path that a node is halfway between. Mostly they are the same. */
type Pair = readonly [number, number]

export class Nodes {
  /** The points that each node moves with. A crossing has none. */
  readonly points = new Map<number, Pair>()
  /** The nodes that stand for several points, which may move in different ways. */
  readonly unsure = new Set<number>()
  /** For each path, the faces that it ran inside where it has been snapped. */
  readonly grazed: Set<number>[] = []
  /** 1 for each vertex of a face in which a node was added. */
  readonly isNear: Uint8Array
  /** The segments in each face. One along an edge is in just one of its faces. */
  readonly segments = new Map<number, Segment[]>()
  /** The nodes inside each edge, from its lower vertex to its higher. */
  readonly #onEdges = new Map<number, number[]>()
  /** For each new node, the three vertices of a face, and its weights on them. */
  readonly #vertices: number[] = []
  readonly #weights: number[] = []

  constructor(readonly mesh: Mesh) {
    this.isNear = new Uint8Array(mesh.vertexCount)
  }

  get count(): number {
    return this.mesh.vertexCount + this.#vertices.length / 3
  }

  /** The node at these weights in a face, none of which is negative. It is new, unless it is a vertex. */
  add(face: number, weights: readonly number[], points?: Pair): number {
    const corners = rowOf(this.mesh.faces, face)
    for (const vertex of corners) this.isNear[vertex] = 1
    const [a, b, c] = [0, 1, 2].filter((k) => weights[k] > 0)
    if (b === undefined) return corners[a]
    if (c === undefined) append(this.#onEdges, this.#edge(corners[a], corners[b]), this.count)
    // Two weights that add up to exactly 1 are exactly on the edge.
    const rest = 1 - weights[a]
    this.#weights.push(...(c === undefined ? weights.with(a, 1 - rest).with(b, rest) : weights))
    this.#vertices.push(...corners)
    if (points) this.points.set(this.count - 1, points)
    return this.count - 1
  }

  positionOf(node: number): number[] {
    const [{ positions }, first] = [this.mesh, 3 * (node - this.mesh.vertexCount)]
    if (first < 0) return rowOf(positions, node)
    let sum = [0, 0, 0]
    for (let at = first; at < first + 3; at++)
      sum = plus(sum, rowOf(positions, this.#vertices[at]), this.#weights[at])
    return sum
  }

  /** A node's weight on a vertex. */
  weightOn(node: number, vertex: number): number {
    const first = 3 * (node - this.mesh.vertexCount)
    if (first < 0) return Number(node === vertex)
    for (let at = first; at < first + 3; at++) if (this.#vertices[at] === vertex) return this.#weights[at]
    return 0
  }

  /** A node's weights on a face's corners. They come to 1 if the face holds it. */
  weightsIn(node: number, face: number): number[] {
    return rowOf(this.mesh.faces, face).map((vertex) => this.weightOn(node, vertex))
  }

  /** The nodes inside the edge from one vertex to another, in order. */
  between(from: number, to: number): readonly number[] {
    const found = this.#onEdges.get(this.#edge(from, to)) ?? []
    return from < to ? found : found.toReversed()
  }

  /** Sorts the nodes along each edge. A node within rounding of the one before it is mapped to the node that is kept. */
  orderOnEdges(): Map<number, number> {
    const merged = new Map<number, number>()
    for (const [edge, nodes] of this.#onEdges) {
      if (nodes.length === 1) continue
      const along = (node: number): number => this.weightOn(node, edge % this.mesh.vertexCount)
      const kept: number[] = []
      for (const node of nodes.sort((a, b) => along(a) - along(b))) {
        const last = kept[kept.length - 1]
        if (kept.length > 0 && along(node) - along(last) < NEGLIGIBLE) merged.set(node, last)
        else kept.push(node)
      }
      this.#onEdges.set(edge, kept)
    }
    return merged
  }

  #edge(a: number, b: number): number {
    return Math.min(a, b) * this.mesh.vertexCount + Math.max(a, b)
  }
}
