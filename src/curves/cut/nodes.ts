// The paths as segments between nodes. A node is a place that all the faces round it agree on: a vertex of the mesh, under its own
// number, or a new place on an edge or in a face, under a number after those.
import { cornersNear, moveInto, NEGLIGIBLE, type Coordinates } from '../../geodesic/points/places/faces.js'
import { faceOf, type Mesh } from '../../mesh/mesh.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { collapsedCorners, isCollapsed } from '../../mesh/topology/collapse.js'

/** How many of the given points each path has, and whether it is closed. */
export type Spans = readonly (readonly [count: number, closed: boolean])[]

export type Segment = readonly [from: number, to: number, path: number]

/** Points that share no face are still joined if one is this near a face of the other, as a weight. */
const MEETING = 1e-4

export const append = <Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void => {
  const list = lists.get(key)
  if (list) list.push(value)
  else lists.set(key, [value])
}

export class Nodes {
  /** The mesh's corners, with one number for the vertices that are one place. */
  readonly joined: Int32Array
  /** For each node that is a point of a path, the first such point. */
  readonly points = new Map<number, number>()
  /** The segments in each face. One along an edge is in just one of its faces. */
  readonly segments = new Map<number, Segment[]>()
  /** The nodes inside each edge, from its lower vertex to its higher. */
  readonly #onEdges = new Map<number, number[]>()
  /** For each new node, the vertices that it lies between, and its weights on them. */
  readonly #places: Map<number, number>[] = []

  constructor(readonly mesh: Mesh) {
    this.joined = collapsedCorners(mesh)
  }

  get count(): number {
    return this.mesh.vertexCount + this.#places.length
  }

  /** The node at these weights in a face, none of which is negative. It is new, unless it is a vertex. */
  add(face: number, weights: ArrayLike<number>): number {
    const place = new Map<number, number>()
    for (let k = 0; k < 3; k++) if (weights[k] > 0) place.set(this.joined[3 * face + k], weights[k])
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
    return [0, 1, 2].map((k) => this.weightOn(node, this.joined[3 * face + k]))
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

const withoutRounding = (weights: ArrayLike<number>): number[] => {
  const kept = [0, 1, 2].map((k) => (weights[k] > NEGLIGIBLE ? weights[k] : 0))
  return kept.map((weight) => weight / (kept[0] + kept[1] + kept[2]))
}

/** The paths' points, moved out of faces that others stand in for, and onto the edges and vertices that they are at but for rounding. */
const settled = (mesh: Mesh, given: Coordinates): Coordinates => {
  const [{ standIns }, row] = [adjacencyOf(mesh), new Float64Array(4)]
  const weights = new Float64Array(given.weights.length)
  const faces = Int32Array.from(given.faces, (face, point) => {
    moveInto(mesh, given, point, standIns.get(face) ?? face, row, 0)
    weights.set(withoutRounding(row), 3 * point)
    return row[3]
  })
  return { faces, weights }
}

/** The face that comes nearest to holding two points, and the weight that they have on other vertices. */
const hostOf = (mesh: Mesh, points: Coordinates, from: number, to: number): [face: number, lost: number] => {
  const [{ standIns }, row] = [adjacencyOf(mesh), new Float64Array(4)]
  let best: [number, number] = [-1, Infinity]
  const fits = (face: number): boolean => {
    const lost = moveInto(mesh, points, from, face, row, 0) + moveInto(mesh, points, to, face, row, 0)
    if (lost < best[1] && !standIns.has(face)) best = [face, lost]
    return best[1] === 0
  }
  if (!fits(points.faces[from]) && !fits(points.faces[to]))
    cornersNear(mesh, points, from).some((corner) => fits(faceOf(corner)))
  return best
}

export const nodesOf = (mesh: Mesh, given: Coordinates, spans: Spans): Nodes => {
  const [nodes, points, row] = [new Nodes(mesh), settled(mesh, given), new Float64Array(4)]
  const found: [face: number, ...Segment][] = []
  const nodeIn = (face: number, point: number): number => {
    moveInto(mesh, points, point, face, row, 0)
    const node = nodes.add(face, withoutRounding(row))
    if (!nodes.points.has(node)) nodes.points.set(node, point)
    return node
  }
  const own: number[] = []
  const nodeOf = (point: number): number => (own[point] ??= nodeIn(points.faces[point], point))
  /** Joins two points. One that is just outside their face is led into it first. */
  const join = (from: number, to: number, path: number, reach: number): boolean => {
    const [face, lost] = hostOf(mesh, points, from, to)
    if (lost > reach) return false
    if (isCollapsed(nodes.joined, face)) return true
    const [start, end] = [from, to].map((point) =>
      moveInto(mesh, points, point, face, row, 0) > 0 ? nodeIn(face, point) : nodeOf(point),
    )
    found.push([points.faces[from], nodeOf(from), start, path], [face, start, end, path])
    found.push([points.faces[to], end, nodeOf(to), path])
    return true
  }
  let first = 0
  spans.forEach(([count, closed], path) => {
    const last = first + count - 1
    for (let point = first; point < last; point++) {
      // A loop's ends may be apart by more than rounding, so its last point is left out if it can be.
      const isClosing = closed && point + 1 === last
      if (isClosing && join(point, first, path, 0)) break
      if (!join(point, point + 1, path, MEETING))
        throw new RangeError(
          `cut: points ${point - first} and ${point + 1 - first} of path ${path} share no face; join them with C.join`,
        )
      if (isClosing && !join(last, first, path, 0.5))
        throw new RangeError(`cut: path ${path} is closed, but its ends share no face`)
    }
    first += count
  })
  const merged = nodes.orderOnEdges()
  for (const [face, from, to, path] of found) {
    const [start, end] = [merged.get(from) ?? from, merged.get(to) ?? to]
    if (start !== end) append(nodes.segments, face, [start, end, path])
  }
  return nodes
}
