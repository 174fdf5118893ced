// Opens the cuts. The triangles round a node fall into fans, which cut edges part, and each fan gets a vertex of its own.
import { faceOf, next, previous } from '../../mesh/mesh.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { isCollapsed } from '../../mesh/topology/collapse.js'
import type { Nodes } from './nodes.js'
import { isCut, type Split } from './split.js'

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
  const [{ mesh, joined }, { twins, crowded }] = [nodes, adjacencyOf(nodes.mesh)]
  const parents: number[] = []
  const root = (own: number): number => {
    while (parents[own] !== own) own = parents[own] = parents[parents[own]]
    return own
  }
  /** Where three or more faces have an edge, only twins are joined. So an edge is known by its pair of twins too. */
  const sheetOf = (face: number, a: number, b: number): number => {
    for (let h = 3 * face; crowded.length > 0 && h < 3 * face + 3; h++)
      if (nodes.weightOn(a, joined[previous(h)]) + nodes.weightOn(b, joined[previous(h)]) === 0)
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
        if (isCut(split, node, other)) continue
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
  const [{ mesh, joined }, { standIns, backs }] = [nodes, adjacencyOf(nodes.mesh)]
  const onCuts = new Set([...split.cuts].flatMap(([from, ends]) => [from, ...ends.keys()]))
  const [fans, triangles, origins] = [
    fansOf(nodes, split, onCuts),
    new Map<number, number[]>(),
    [] as number[],
  ]
  const copies = new Map<number, Map<number | string, number>>()
  /** The first fan at a vertex keeps its number. A fan that is named, and not numbered, is loose from the surface and never does. */
  const vertexFor = (origin: number, fan: number | string): number => {
    const isOld = origin < mesh.vertexCount
    if (isOld && fan === WHOLE) return origin
    const own = copies.get(origin) ?? new Map<number | string, number>()
    if (!own.has(fan)) {
      const isFirst = isOld && own.size === 0 && typeof fan === 'number'
      copies.set(origin, own.set(fan, isFirst ? origin : mesh.vertexCount + origins.push(origin) - 1))
    }
    return own.get(fan) as number
  }
  const originIn = (face: number, node: number): number =>
    node < mesh.vertexCount ? mesh.faces[joined.indexOf(node, 3 * face)] : node

  for (const [face, own] of split.triangles) {
    const ofCorners = fans.get(face) as number[]
    triangles.set(
      face,
      own.map((node, h) => vertexFor(originIn(face, node), ofCorners[h])),
    )
  }

  // The faces that are no part of the surface must stay so, or they would bridge the cuts.
  const cornersOf = (face: number): number[] => [3 * face, 3 * face + 1, 3 * face + 2]
  /** A repeated face is split as the first copy is. */
  const repeated = (face: number, host: number): number[] => {
    const order = cornersOf(face).map((h) => joined.indexOf(joined[h], 3 * host) % 3)
    return (triangles.get(host) as number[]).map((_, h, all) => all[h - (h % 3) + order[h % 3]])
  }
  /** A collapsed face lies along a side of its host, and goes with the triangle at the end where it has two corners. */
  const collapsed = (face: number, host: number): number[] => {
    const [a, b, c] = cornersOf(face).map((h) => joined[h])
    const [end, own, ofCorners] = [a === b ? a : c, split.triangles.get(host) ?? [], fans.get(host) ?? []]
    const far = [a, b, c].find((node) => node !== end)
    const isAlong = (h: number): boolean =>
      far === undefined || nodes.weightOn(own[h], end) + nodes.weightOn(own[h], far) === 1
    const here = own.findIndex((node, h) => node === end && (isAlong(next(h)) || isAlong(previous(h))))
    const there = isAlong(next(here)) ? next(here) : previous(here)
    return cornersOf(face).map((h) => {
      const at = joined[h] === end ? here : there
      return vertexFor(own[at] === joined[h] ? mesh.faces[h] : own[at], ofCorners[at])
    })
  }
  /** The back of a quad has the other diagonal. It goes with its front while that is whole, and otherwise comes loose. */
  const back = (face: number, [diagonal, twin]: readonly number[]): number[] => {
    const fronts = [faceOf(diagonal), faceOf(twin)]
    const [own, vertices] = [split.triangles, triangles].map((lists) =>
      fronts.flatMap((front) => lists.get(front) ?? []),
    )
    const isWhole =
      fronts.every((front) => (triangles.get(front)?.length ?? 3) === 3) &&
      !isCut(split, joined[diagonal], joined[next(diagonal)])
    return cornersOf(face).map((h) =>
      isWhole
        ? (vertices[own.indexOf(joined[h])] ?? mesh.faces[h])
        : vertexFor(joined[h], `back ${diagonal}`),
    )
  }
  for (const [face, host] of standIns) {
    const quad = backs.get(face)
    if (quad) triangles.set(face, back(face, quad))
    else if (split.triangles.has(host))
      triangles.set(face, (isCollapsed(joined, face) ? collapsed : repeated)(face, host))
  }
  for (let face = 0; face < mesh.faceCount; face++) {
    if (!isCollapsed(joined, face) || triangles.has(face)) continue
    const loose = (h: number): number => vertexFor(mesh.faces[h], onCuts.has(joined[h]) ? `${face}` : WHOLE)
    triangles.set(face, cornersOf(face).map(loose))
  }
  return { triangles, origins }
}
