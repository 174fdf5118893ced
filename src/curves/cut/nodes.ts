// A node is a place that all the faces round it agree on: a vertex of the mesh, under its own number, or a new place on an edge or
// in a face, under a number after those.
import { NEGLIGIBLE } from '../../geodesic/points/places/faces.js'
import type { Mesh } from '../../mesh/mesh.js'

export type Segment = readonly [from: number, to: number, path: number]

export const append = <Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void => {
  const list = lists.get(key)
  if (list) list.push(value)
  else lists.set(key, [value])
}

export class Nodes {
  /** For each new node that is on a path, the two points of the path that it is halfway between. Mostly they are the same. */
  readonly points = new Map<number, readonly [number, number]>()
  /** 1 for each vertex of a face in which a node was added. */
  readonly isNear: Uint8Array
  /** The segments in each face. One along an edge is in just one of its faces. */
  readonly segments = new Map<number, Segment[]>()
  /** The nodes inside each edge, from its lower vertex to its higher. */
  readonly #onEdges = new Map<number, number[]>()
  /** For each new node, the vertices that it lies between, and its weights on them. */
  readonly #places: Map<number, number>[] = []

  constructor(readonly mesh: Mesh) {
    this.isNear = new Uint8Array(mesh.vertexCount)
  }

  get count(): number {
    return this.mesh.vertexCount + this.#places.length
  }

  /** The node at these weights in a face, none of which is negative. It is new, unless it is a vertex. */
  add(face: number, weights: ArrayLike<number>): number {
    const place = new Map<number, number>()
    for (let k = 0; k < 3; k++) {
      const vertex = this.mesh.faces[3 * face + k]
      this.isNear[vertex] = 1
      if (weights[k] > 0) place.set(vertex, weights[k])
    }
    if (place.size === 1) return [...place.keys()][0]
    this.#places.push(place)
    return this.count - 1
  }

  /** A node's weight on a vertex. */
  weightOn(node: number, vertex: number): number {
    const { vertexCount } = this.mesh
    return node < vertexCount ? Number(node === vertex) : (this.#places[node - vertexCount].get(vertex) ?? 0)
  }

  /** A node's weights on a face's corners. They come to 1 if the face holds it. */
  weightsIn(node: number, face: number): number[] {
    return [0, 1, 2].map((k) => this.weightOn(node, this.mesh.faces[3 * face + k]))
  }

  /** The nodes inside the edge from one vertex to another, in order. */
  between(from: number, to: number): readonly number[] {
    const found = this.#onEdges.get(this.#edge(from, to)) ?? []
    return from < to ? found : found.toReversed()
  }

  /** Puts the nodes on edges in order. For each that is within rounding of the one before it, it gives the one that stays. */
  orderOnEdges(): Map<number, number> {
    const merged = new Map<number, number>()
    this.#places.forEach((place, i) => {
      const [a, b] = place.keys()
      if (place.size !== 2) return
      // Weights that add up to exactly 1 are exactly on the edge.
      const weight = 1 - (place.get(a) as number)
      place.set(a, 1 - weight).set(b, weight)
      append(this.#onEdges, this.#edge(a, b), this.mesh.vertexCount + i)
    })
    for (const [edge, nodes] of this.#onEdges) {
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
