// Splits the faces that the paths meet into triangles between nodes, so that the paths run along their edges.
import { squaredDistance } from '../../mesh/measure.js'
import { next } from '../../mesh/mesh.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { isCollapsed } from '../../mesh/topology/collapse.js'
import { rowOf } from '../../mesh/vectors.js'
import { CutEdges } from './edges.js'
import { insertOnSide, insertPoint, insertSegment } from './insert.js'
import type { Nodes } from './nodes.js'
import { Triangulation } from './triangulation.js'

/** The triangles of each face that a path touches, or that has a vertex in common with one. */
export interface Split {
  /** The three nodes of each triangle. */
  readonly corners: Int32Array
  /** The face of each triangle. Those of one face are together. */
  readonly sources: readonly number[]
  /** The edges between nodes that the paths run along. */
  readonly cuts: CutEdges
  /** For each node, how many times a path arrives at it or leaves it. */
  readonly degrees: Int32Array
}

const splitFace = (nodes: Nodes, face: number, cuts: CutEdges): number[] => {
  const { positions, faces } = nodes.mesh
  const corners = rowOf(faces, face)
  const onSides = corners.map((corner, k) => nodes.between(corner, corners[next(k)]))
  const segments = nodes.segments.get(face) ?? []
  if (segments.length === 0 && onSides.every(({ length }) => length === 0)) return corners

  const plane = new Triangulation(
    corners.map((corner, k) => squaredDistance(positions, corner, corners[next(k)])),
  )
  const [nodeAt, vertexAt] = [[...corners], new Map(corners.map((node, k) => [node, k]))]
  const place = (node: number, add: (u: number, v: number) => number): number => {
    const vertex =
      vertexAt.get(node) ?? add(nodes.weightOn(node, corners[1]), nodes.weightOn(node, corners[2]))
    vertexAt.set(node, vertex)
    nodeAt[vertex] ??= node
    return vertex
  }
  onSides.forEach((side, k) => {
    const vertices = side.map((node) => place(node, (u, v) => plane.addVertex(u, v)))
    insertOnSide(plane, k, next(k), vertices)
  })
  let near = 0
  for (const [from, to] of segments)
    for (const node of [from, to]) near = place(node, (u, v) => insertPoint(plane, u, v, near))
  for (const [from, to, path] of segments)
    insertSegment(plane, vertexAt.get(from) as number, vertexAt.get(to) as number, path)

  // The vertices that have no node yet are crossings.
  const { u, v } = plane
  const nodeOf = (at: number): number => (nodeAt[at] ??= nodes.add(face, [1 - u[at] - v[at], u[at], v[at]]))
  plane.cuts.forEach((a, b, paths) => cuts.add(nodeOf(a), nodeOf(b), paths))
  const triangles: number[] = []
  plane.apexes.forEach((apexes, a) =>
    apexes.forEach((c, b) => a < b && a < c && triangles.push(nodeOf(a), nodeOf(b), nodeOf(c))),
  )
  return triangles
}

export const splitFaces = (nodes: Nodes): Split => {
  const { mesh, isNear } = nodes
  const [{ faces }, { standIns }] = [mesh, adjacencyOf(mesh)]
  const [corners, sources, cuts] = [[] as number[], [] as number[], new CutEdges(nodes.count)]
  for (let face = 0; face < mesh.faceCount; face++) {
    if (!(isNear[faces[3 * face]] | isNear[faces[3 * face + 1]] | isNear[faces[3 * face + 2]])) continue
    if (standIns.has(face) || isCollapsed(faces, face)) continue
    for (const node of splitFace(nodes, face, cuts)) if (corners.push(node) % 3 === 0) sources.push(face)
  }
  const degrees = new Int32Array(nodes.count)
  cuts.forEach((a, b, { length }) => {
    degrees[a] += length
    degrees[b] += length
  })
  return { corners: Int32Array.from(corners), sources, cuts, degrees }
}
