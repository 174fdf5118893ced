// Opens the cuts. The triangles round a node fall into fans, which cut edges part, and each fan gets a vertex of its own.
import { faceOf, next, previous } from '../../mesh/mesh.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { isCollapsed } from '../../mesh/topology/collapse.js'
import type { Nodes } from './nodes.js'
import type { Split } from './split.js'

export interface Opened {
  /** For each face that may have changed, the three new vertex numbers of each of its triangles. */
  readonly triangles: Map<number, number[]>
  /** For each vertex after the mesh's own, the vertex or the new node that it is a copy of. */
  readonly origins: number[]
}

/** The fan of a corner whose node is on no cut. */
const WHOLE = -1

/** For each corner of each face's triangles, a number that the others of its fan share. */
const fansOf = (nodes: Nodes, split: Split, onCuts: ReadonlySet<number>): Map<number, number[]> => {
  const [{ mesh }, { twins, crowded }] = [nodes, adjacencyOf(nodes.mesh)]
  const parents: number[] = []
  const root = (own: number): number => {
    while (parents[own] !== own) own = parents[own] = parents[parents[own]]
    return own
  }
  /** Where three or more faces have an edge, only twins are joined. So an edge is known by its pair of twins too. */
  const sheetOf = (face: number, a: number, b: number): number => {
    for (let h = 3 * face; crowded.length > 0 && h < 3 * face + 3; h++)
      if (nodes.weightOn(a, mesh.faces[previous(h)]) + nodes.weightOn(b, mesh.faces[previous(h)]) === 0)
        return Math.max(h, twins[h])
    return 0
  }
  // By node, and then by an edge from it: the first corner that had that edge.
  const spokes = new Map([...onCuts].map((node) => [node, new Map<number, number>()]))
  const corners = [...split.triangles].map(([face, triangles]): [number, number[]] => [
    face,
    triangles.map((node, h) => {
      const seen = spokes.get(node)
      if (!seen) return WHOLE
      const own = parents.push(parents.length) - 1
      for (const other of [triangles[next(h)], triangles[previous(h)]]) {
        if (split.cuts.has(node, other)) continue
        const edge = other * mesh.faces.length + sheetOf(face, node, other)
        parents[root(own)] = root(seen.get(edge) ?? own)
        seen.set(edge, own)
      }
      return own
    }),
  ])
  return new Map(corners.map(([face, own]) => [face, own.map((id) => (id === WHOLE ? id : root(id)))]))
}

export const openCuts = (nodes: Nodes, split: Split): Opened => {
  const [{ faces, vertexCount }, { standIns, backs }] = [nodes.mesh, adjacencyOf(nodes.mesh)]
  const onCuts = new Set<number>()
  split.cuts.forEach((a, b) => onCuts.add(a).add(b))
  const [triangles, origins] = [new Map<number, number[]>(), [] as number[]]
  const [copies, isTaken] = [new Map<number | string, number>(), new Uint8Array(vertexCount)]
  /** The vertex of a node that has this key. The first at an old vertex keeps its number. */
  const copyOf = (node: number, key: number | string): number => {
    if (!copies.has(key))
      copies.set(key, node < vertexCount && !isTaken[node] ? node : vertexCount + origins.push(node) - 1)
    if (node < vertexCount) isTaken[node] = 1
    return copies.get(key) as number
  }
  for (const [face, fans] of fansOf(nodes, split, onCuts)) {
    const corners = split.triangles.get(face) as number[]
    triangles.set(face, corners.map((node, h) => copyOf(node, fans[h] === WHOLE ? `${node}` : fans[h])))
  }

  // The faces that are no part of the surface must stay so, or they would bridge the cuts.
  const cornersOf = (face: number): number[] => [0, 1, 2].map((k) => faces[3 * face + k])
  /** A repeated face is split as the first copy is. */
  const repeated = (face: number, host: number): number[] => {
    const order = cornersOf(face).map((vertex) => cornersOf(host).indexOf(vertex))
    return (triangles.get(host) as number[]).map((_, h, all) => all[h - (h % 3) + order[h % 3]])
  }
  /** The back of a quad has the other diagonal. It goes with its front while that is whole, and otherwise comes loose. */
  const back = (face: number, [diagonal, twin]: readonly number[]): number[] => {
    const fronts = [faceOf(diagonal), faceOf(twin)]
    const vertices = fronts.flatMap((front) => triangles.get(front) ?? cornersOf(front))
    const isWhole = vertices.length === 6 && !split.cuts.has(faces[diagonal], faces[next(diagonal)])
    return cornersOf(face).map((vertex) => {
      isTaken[vertex] = 1
      return isWhole
        ? vertices[fronts.flatMap(cornersOf).indexOf(vertex)]
        : copyOf(vertex, `${vertex} behind ${diagonal}`)
    })
  }
  for (const [face, host] of standIns) {
    const quad = backs.get(face)
    if (quad) triangles.set(face, back(face, quad))
    else if (triangles.has(host) && !isCollapsed(faces, face)) triangles.set(face, repeated(face, host))
  }
  // A collapsed face may lie along an edge that is there no more, so it is shrunk to a point.
  for (let h = 0; h < faces.length; h += 3)
    if (isCollapsed(faces, faceOf(h)) && cornersOf(faceOf(h)).some((vertex) => nodes.isNear[vertex]))
      triangles.set(faceOf(h), [faces[h], faces[h], faces[h]])
  return { triangles, origins }
}
