// Opens the cuts. The cut edges divide the triangles round a node into fans, and each fan gets a vertex of its own.
import { faceOf, next, previous } from '../../mesh/mesh.js'
import { adjacencyOf, forEachEdge } from '../../mesh/topology/adjacency.js'
import { isCollapsed } from '../../mesh/topology/collapse.js'
import { rowOf } from '../../mesh/vectors.js'
import type { Nodes } from './nodes.js'
import type { Split } from './split.js'

/** The split's triangles, and after them those of the faces that are no part of the surface. */
export interface Opened {
  /** The three vertices of each triangle. */
  readonly vertices: number[]
  /** The face of each triangle. Those of one face are together. */
  readonly sources: number[]
  /** For each vertex after the mesh's own, the node that it is a copy of. */
  readonly origins: number[]
}

/** For each corner of the triangles, one corner of its fan. All those at a node that is on no cut count as one fan. */
const fansOf = (nodes: Nodes, { corners, sources, cuts, degrees }: Split): Int32Array => {
  const [{ faces }, { twins, crowded }] = [nodes.mesh, adjacencyOf(nodes.mesh)]
  const anyCorner = new Int32Array(nodes.count)
  corners.forEach((node, h) => (anyCorner[node] = h))
  const parents = corners.map((node, h) => (degrees[node] > 0 ? h : anyCorner[node]))
  const root = (h: number): number => {
    while (parents[h] !== h) h = parents[h] = parents[parents[h]]
    return h
  }
  /** Where three or more faces have an edge, only twins are joined. So a side that lies along an edge is known by that pair. */
  const sheetOf = (side: number): number => {
    for (let k = 0; crowded.length > 0 && k < 3; k++) {
      const h = 3 * sources[faceOf(side)] + k
      const apex = faces[previous(h)]
      if (nodes.weightOn(corners[side], apex) + nodes.weightOn(corners[next(side)], apex) === 0)
        return Math.max(h, twins[h])
    }
    return -1
  }
  forEachEdge(corners, nodes.count, (first, links) => {
    if (cuts.has(corners[first], corners[next(first)])) return
    for (let h = first; h >= 0; h = links[h])
      for (let other = links[h]; other >= 0; other = links[other]) {
        if (sheetOf(h) !== sheetOf(other)) continue
        const isReversed = corners[h] !== corners[other]
        parents[root(h)] = root(isReversed ? next(other) : other)
        parents[root(next(h))] = root(isReversed ? other : next(other))
      }
  })
  return parents.map((_, h) => root(h))
}

/** The faces that are no part of the surface must stay so, or they would bridge the cuts. This adds their triangles. */
const addStandIns = (
  { mesh, isNear }: Nodes,
  { cuts }: Split,
  { vertices, sources, origins }: Opened,
): void => {
  const [{ faces, faceCount, vertexCount }, { standIns, backs }] = [mesh, adjacencyOf(mesh)]
  const firsts = new Int32Array(faceCount).fill(-1)
  for (let triangle = sources.length - 1; triangle >= 0; triangle--) firsts[sources[triangle]] = triangle
  const cornersOf = (face: number): number[] => rowOf(faces, face)
  const trianglesOf = (face: number): number[][] => {
    const found = []
    for (let at = firsts[face]; sources[at] === face; at++) found.push(rowOf(vertices, at))
    return found.length > 0 ? found : [cornersOf(face)]
  }
  const add = (face: number, triangle: number[]): void => {
    sources.push(face)
    vertices.push(...triangle)
  }

  const loose: Record<string, number> = {}
  for (const [face, host] of standIns) {
    if (isCollapsed(faces, face)) continue
    const [own, quad] = [cornersOf(face), backs.get(face)]
    if (!quad) {
      // A repeated face is split as the first copy is.
      const order = own.map((vertex) => cornersOf(host).indexOf(vertex))
      for (const triangle of trianglesOf(host))
        add(
          face,
          order.map((k) => triangle[k]),
        )
      continue
    }
    // The back of a quad has the other diagonal. It goes with its front while that is whole, and otherwise comes loose.
    const [[diagonal], fronts] = [quad, quad.map(faceOf)]
    const [before, after] = [fronts.flatMap(cornersOf), fronts.flatMap(trianglesOf).flat()]
    const isWhole = after.length === 6 && !cuts.has(faces[diagonal], faces[next(diagonal)])
    const copyOf = (vertex: number): number =>
      isWhole
        ? after[before.indexOf(vertex)]
        : (loose[`${vertex} ${diagonal}`] ??= vertexCount + origins.push(vertex) - 1)
    add(face, own.map(copyOf))
  }
  // A collapsed face may lie along an edge that is there no more, so it is shrunk to a point.
  for (let face = 0; face < faceCount; face++)
    if (isCollapsed(faces, face) && cornersOf(face).some((vertex) => isNear[vertex]))
      add(face, new Array<number>(3).fill(faces[3 * face]))
}

export const openCuts = (nodes: Nodes, split: Split): Opened => {
  const [{ vertexCount }, fans, origins] = [nodes.mesh, fansOf(nodes, split), [] as number[]]
  const [ofFan, isTaken] = [
    new Int32Array(fans.length).fill(-1),
    new Uint8Array(nodes.count).fill(1, vertexCount),
  ]
  const vertices = Array.from(split.corners, (node, h) => {
    // The first fan at an old vertex keeps its number.
    if (ofFan[fans[h]] < 0) ofFan[fans[h]] = isTaken[node] ? vertexCount + origins.push(node) - 1 : node
    isTaken[node] = 1
    return ofFan[fans[h]]
  })
  const opened = { vertices, sources: [...split.sources], origins }
  addStandIns(nodes, split, opened)
  return opened
}
