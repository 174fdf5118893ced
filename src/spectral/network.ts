// The nodes over which a front spreads: fans, of which those at one vertex may count as one.
import { derived } from '../mesh/derived.js'
import { faceOf, next, previous, type Mesh } from '../mesh/mesh.js'
import { groupedBy } from '../tensor/ops/sparse.js'
import { signpostsOf } from './signposts.js'

export interface Network {
  /** The node at the start of each Delaunay half-edge. */
  readonly nodes: Int32Array
  /** Where each node's sides start. Each corner at it has two: the half-edge that leaves, then the one that comes. */
  readonly starts: Int32Array
  readonly sides: Int32Array
  /** By side: the node at its other end. */
  readonly ends: Int32Array
  /** By side: whether the opposite corner is obtuse. */
  readonly isUnderObtuse: Uint8Array
  /** By node: whether a way can bend there, round a boundary or into another fan. */
  readonly isPivot: Uint8Array
}

const networkOf = (mesh: Mesh, nodes: Int32Array): Network => {
  const { delaunay, angles, shares, isOnBoundary } = signpostsOf(mesh)
  const count = isOnBoundary.length
  // Lone collapsed faces go to a spare node, which no front reaches.
  const { starts, columns } = groupedBy(
    nodes.map((node, h) => (shares[faceOf(h)] > 0 ? node : count)),
    count + 1,
  )
  const sides = new Int32Array(2 * columns.length).map((_, at) =>
    at & 1 ? previous(columns[at >> 1]) : columns[at >> 1],
  )
  const ends = sides.map((h, at) => nodes[at & 1 ? h : next(h)])
  const [isUnderObtuse, isPivot] = [new Uint8Array(sides.length), new Uint8Array(count)]
  sides.forEach((h, at) => {
    isUnderObtuse[at] = Number(angles[previous(h)] > Math.PI / 2 + 1e-9)
    if (isOnBoundary[nodes[h]] || nodes[h] !== delaunay.fans[h]) isPivot[nodes[h]] = 1
  })
  return { nodes, starts: starts.map((start) => 2 * start), sides, ends, isUnderObtuse, isPivot }
}

/** Parts that touch at a vertex stay apart. */
export const fanNetwork: (mesh: Mesh) => Network = derived((mesh) =>
  networkOf(mesh, signpostsOf(mesh).delaunay.fans),
)

/** The first fan of each vertex stands for all of them. */
export const vertexNetwork: (mesh: Mesh) => Network = derived((mesh) => {
  const { delaunay, vertices } = signpostsOf(mesh)
  const firsts = new Int32Array(mesh.vertexCount)
  for (let fan = vertices.length - 1; fan >= 0; fan--) firsts[vertices[fan]] = fan
  return networkOf(
    mesh,
    delaunay.fans.map((fan) => firsts[vertices[fan]]),
  )
})
