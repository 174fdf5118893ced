// How the cut mesh's vertices move with the paths' points.
import { cornersAtVertices } from '../../geodesic/points/places/faces.js'
import { bounds } from '../../mesh/measure.js'
import { faceOf, next, previous, type Mesh } from '../../mesh/mesh.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { orientationOf } from '../../mesh/topology/orientation.js'
import { cross, dot, minus, norm, plus, rowOf, scaled, unit } from '../../mesh/vectors.js'
import type { Nodes } from './nodes.js'
import { ALIGNED } from './segments.js'
import type { Split } from './split.js'

export interface Motion {
  /** Pairs of a vertex and a point of a path. A vertex has two, and moves as their mean does. */
  readonly followers: Int32Array
  readonly leaders: Int32Array
  /** For each path, the old vertices at which its points do not say how the cut moves, and -1 for any other such place. */
  readonly pins: number[][]
}

/** An edge that is shorter than this share of the mesh's size may be welded. */
const WELDED = 1e-11

/**
 * Whether an old vertex can slide with a path and leave the surface as it is. It cannot at a crease or beside a face of no area. On
 * a boundary, that must be straight and the path must end there.
 */
const canSlide = (mesh: Mesh, positions: Float64Array, vertex: number, isEnd: boolean): boolean => {
  const [{ starts, columns }, { twins, standIns }] = [cornersAtVertices(mesh), adjacencyOf(mesh)]
  const toward = (h: number): number[] =>
    unit(minus(rowOf(positions, mesh.faces[h]), rowOf(positions, vertex)))
  const [normals, rim]: number[][][] = [[], []]
  for (const h of columns.subarray(starts[vertex], starts[vertex + 1])) {
    if (standIns.has(faceOf(h))) continue
    const [ahead, behind] = [toward(next(h)), toward(previous(h))]
    normals.push(scaled(unit(cross(ahead, behind)), orientationOf(mesh).flipped[faceOf(h)] ? -1 : 1))
    if (twins[h] < 0) rim.push(ahead)
    if (twins[previous(h)] < 0) rim.push(behind)
  }
  const mean = unit(normals.reduce((sum, normal) => plus(sum, normal), [0, 0, 0]))
  if (!normals.every((normal) => dot(normal, mean) > ALIGNED)) return false
  return rim.length === 0 || (isEnd && rim.length === 2 && dot(rim[0], rim[1]) < -ALIGNED)
}

/** `origins` has the node of each new vertex, and `positions` the old vertices in the shape that the paths were made on. */
export const motionOf = (
  nodes: Nodes,
  { cuts, degrees }: Split,
  origins: readonly number[],
  positions: Float64Array,
  pathCount: number,
): Motion => {
  const { mesh, points, unsure } = nodes
  const isSure = (node: number): boolean => points.has(node) && !unsure.has(node) && degrees[node] <= 2
  const sliding = new Set(
    [...points.keys()].filter(
      (node) =>
        node < mesh.vertexCount &&
        degrees[node] > 0 &&
        degrees[node] <= 2 &&
        canSlide(mesh, positions, node, degrees[node] === 1),
    ),
  )
  const [pins, least] = [
    Array.from({ length: pathCount }, (): number[] => []),
    WELDED * bounds(mesh).diagonal,
  ]
  cuts.forEach((a, b, paths) => {
    // The two points at which a path crosses a face of no area may move apart, but the ends of an edge of no length are one vertex.
    const isWelded =
      points.get(a)?.[0] !== points.get(b)?.[0] &&
      norm(minus(nodes.positionOf(a), nodes.positionOf(b))) < least
    for (const node of [a, b])
      if (isWelded || !isSure(node) || (node < mesh.vertexCount && !sliding.has(node)))
        for (const path of paths) pins[path].push(node < mesh.vertexCount ? node : -1)
  })

  const [followers, leaders]: number[][] = [[], []]
  const follow = (vertex: number, node: number): void =>
    points.get(node)?.forEach((point) => {
      followers.push(vertex)
      leaders.push(point)
    })
  for (const vertex of sliding) follow(vertex, vertex)
  origins.forEach((node, i) => {
    if (node >= mesh.vertexCount || sliding.has(node)) follow(mesh.vertexCount + i, node)
  })
  return { followers: Int32Array.from(followers), leaders: Int32Array.from(leaders), pins }
}
