// Splits the faces that the paths meet into triangles between nodes, so that the paths run along their edges.
import { squaredDistance } from '../../mesh/measure.js'
import { next } from '../../mesh/mesh.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { isCollapsed } from '../../mesh/topology/collapse.js'
import { insertOnSide, insertPoint, insertSegment } from './insert.js'
import type { Nodes } from './nodes.js'
import { Triangulation } from './triangulation.js'

export interface Split {
  /** For each face that a path touches, or that has a vertex in common with one: the three nodes of each of its triangles. */
  readonly triangles: Map<number, number[]>
  /** `cuts.get(a).get(b)` has the paths that run along the edge from node a to node b. */
  readonly cuts: Map<number, Map<number, number[]>>
}

export const isCut = ({ cuts }: Split, a: number, b: number): boolean =>
  Boolean(cuts.get(a)?.has(b) || cuts.get(b)?.has(a))

const markCut = ({ cuts }: Split, a: number, b: number, paths: readonly number[]): void => {
  const leaving = cuts.get(a) ?? new Map<number, number[]>()
  cuts.set(a, leaving.set(b, [...(leaving.get(b) ?? []), ...paths]))
}

const splitFace = (nodes: Nodes, face: number, split: Split): number[] => {
  const [{ positions, faces }, corners] = [nodes.mesh, [0, 1, 2].map((k) => nodes.joined[3 * face + k])]
  const onSides = corners.map((corner, k) => nodes.between(corner, corners[next(k)]))
  const segments = nodes.segments.get(face) ?? []
  if (segments.length === 0 && onSides.every(({ length }) => length === 0)) return corners

  const plane = new Triangulation(
    corners.map((_, k) => squaredDistance(positions, faces[3 * face + k], faces[3 * face + next(k)])),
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
  plane.cuts.forEach((cuts, a) => cuts?.forEach((paths, b) => markCut(split, nodeOf(a), nodeOf(b), paths)))
  const triangles: number[] = []
  plane.apexes.forEach((apexes, a) =>
    apexes.forEach((c, b) => a < b && a < c && triangles.push(nodeOf(a), nodeOf(b), nodeOf(c))),
  )
  return triangles
}

export const splitFaces = (nodes: Nodes): Split => {
  const [{ mesh, joined, segments }, { standIns }] = [nodes, adjacencyOf(nodes.mesh)]
  const [split, isNear]: [Split, Uint8Array] = [
    { triangles: new Map(), cuts: new Map() },
    new Uint8Array(mesh.vertexCount),
  ]
  for (const face of segments.keys()) for (let k = 0; k < 3; k++) isNear[joined[3 * face + k]] = 1
  for (let face = 0; face < mesh.faceCount; face++) {
    if (!(isNear[joined[3 * face]] | isNear[joined[3 * face + 1]] | isNear[joined[3 * face + 2]])) continue
    if (!standIns.has(face) && !isCollapsed(joined, face))
      split.triangles.set(face, splitFace(nodes, face, split))
  }
  return split
}

/** Puts a node in the middle of a cut edge, in all the faces that have it, and gives that node. */
export const bisect = (
  nodes: Nodes,
  split: Split,
  faces: readonly number[],
  a: number,
  b: number,
): number => {
  const [from, to] = [a, b].map((node) => nodes.weightsIn(node, faces[0]))
  const middle = nodes.add(
    faces[0],
    from.map((weight, k) => (weight + to[k]) / 2),
  )
  for (const start of [a, b]) {
    const end = a + b - start
    const paths = split.cuts.get(start)?.get(end)
    if (!paths) continue
    split.cuts.get(start)?.delete(end)
    markCut(split, start, middle, paths)
    markCut(split, middle, end, paths)
  }
  for (const face of new Set(faces)) {
    const triangles = split.triangles.get(face) as number[]
    triangles.forEach((node, h) => {
      const end = triangles[next(h)]
      if (node + end !== a + b || (node !== a && node !== b)) return
      triangles.push(middle, end, triangles[next(next(h))])
      triangles[next(h)] = middle
    })
  }
  return middle
}
