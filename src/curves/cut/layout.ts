// The cut mesh as plain arrays. Faces and vertices keep their numbers, and new ones come after them.
import { LimitError } from '../../input/limits.js'
import { MOST_FACES } from '../../mesh/limits.js'
import { faceAreas } from '../../mesh/measure.js'
import { faceOf, next, type Mesh } from '../../mesh/mesh.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { orientationOf } from '../../mesh/topology/orientation.js'
import { ownersOf } from '../../mesh/topology/owners.js'
import type { Nodes } from './nodes.js'
import { openCuts, type Opened } from './open.js'
import { nodesOf, type Strands } from './segments.js'
import { splitFaces, type Split } from './split.js'

export interface Layout {
  /** The three vertices of each new face. */
  readonly faces: Int32Array
  /** The old face of each. */
  readonly sources: Int32Array
  /** Each vertex as a point of the old mesh. */
  readonly places: { readonly faces: Int32Array; readonly weights: Float64Array }
  /** For each path, the new faces along its left. */
  readonly left: Int32Array[]
  /** Pairs of a new vertex and a point of a path. A vertex has two, and moves as their mean does. */
  readonly followers: Int32Array
  readonly leaders: Int32Array
  /** For each path, the vertices that it meets, and -1 if it meets a path. Its points do not say how the cut moves there. */
  readonly pins: number[][]
}

const facesOf = (
  mesh: Mesh,
  { corners, cuts }: Split,
  opened: Opened,
  pathCount: number,
): Pick<Layout, 'faces' | 'sources' | 'left'> => {
  // A face's first triangle keeps its number.
  let count = mesh.faceCount
  const numbers = opened.sources.map((face, i) => (face === opened.sources[i - 1] ? count++ : face))
  if (count > MOST_FACES)
    throw new LimitError(`cut: ${count} faces would be more than the limit of ${MOST_FACES}`)
  const [faces, sources] = [new Int32Array(3 * count), new Int32Array(count).map((_, face) => face)]
  faces.set(mesh.faces)
  opened.vertices.forEach((vertex, h) => (faces[3 * numbers[faceOf(h)] + (h % 3)] = vertex))
  numbers.forEach((face, i) => (sources[face] = opened.sources[i]))

  const [{ flipped }, left] = [
    orientationOf(mesh),
    Array.from({ length: pathCount }, () => new Set<number>()),
  ]
  corners.forEach((node, h) => {
    const [face, other] = [numbers[faceOf(h)], corners[next(h)]]
    const paths = flipped[sources[face]] ? cuts.along(other, node) : cuts.along(node, other)
    paths?.forEach((path) => left[path].add(face))
  })
  return { faces, sources, left: left.map((own) => Int32Array.from(own)) }
}

/** A vertex is put in its largest face. One that is in no face has no place, and gets its owner's or the first corner's. */
const placesOf = (
  nodes: Nodes,
  origins: number[],
  faces: Int32Array,
  sources: Int32Array,
): Layout['places'] => {
  const { mesh } = nodes
  const [sizes, owners] = [faceAreas(mesh).slice(), ownersOf(mesh)]
  for (const face of adjacencyOf(mesh).standIns.keys()) sizes[face] = -1
  const homes = new Int32Array(mesh.vertexCount + origins.length).fill(-1)
  faces.forEach((vertex, h) => {
    const face = sources[faceOf(h)]
    if (homes[vertex] < 0 || sizes[face] > sizes[homes[vertex]]) homes[vertex] = face
  })
  const weights = new Float64Array(3 * homes.length)
  const hosts = homes.map((home, vertex) => {
    const own = home < 0 ? (owners?.[vertex] ?? vertex) : vertex
    const [face, node] = [homes[own], own < mesh.vertexCount ? own : origins[own - mesh.vertexCount]]
    if (node >= mesh.vertexCount) weights.set(nodes.weightsIn(node, face), 3 * vertex)
    else weights[3 * vertex + (face < 0 ? 0 : mesh.faces.indexOf(node, 3 * face) % 3)] = 1
    return Math.max(face, 0)
  })
  return { faces: hosts, weights }
}

/** How the new vertices move with the paths' points. */
const motionOf = (
  { mesh, points }: Nodes,
  { cuts, degrees }: Split,
  origins: number[],
  pathCount: number,
): Pick<Layout, 'followers' | 'leaders' | 'pins'> => {
  const isFree = (node: number): boolean =>
    points[node - mesh.vertexCount] !== undefined && degrees[node] <= 2
  const [followers, leaders]: number[][] = [[], []]
  const pins = Array.from({ length: pathCount }, (): number[] => [])
  cuts.forEach((a, b, paths) => {
    for (const node of [a, b])
      if (!isFree(node)) for (const path of paths) pins[path].push(node < mesh.vertexCount ? node : -1)
  })
  origins.forEach((node, i) =>
    points[node - mesh.vertexCount]?.forEach((point) => {
      followers.push(mesh.vertexCount + i)
      leaders.push(point)
    }),
  )
  return { followers: Int32Array.from(followers), leaders: Int32Array.from(leaders), pins }
}

/** The mesh's edges of no length must have been welded. */
export const layoutOf = (mesh: Mesh, strands: Strands): Layout => {
  const [nodes, pathCount] = [nodesOf(mesh, strands), strands.spans.length]
  const split = splitFaces(nodes)
  const opened = openCuts(nodes, split)
  const { faces, sources, left } = facesOf(mesh, split, opened, pathCount)
  const places = placesOf(nodes, opened.origins, faces, sources)
  return { faces, sources, left, places, ...motionOf(nodes, split, opened.origins, pathCount) }
}
