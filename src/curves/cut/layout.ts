// The cut mesh as plain arrays. Faces and vertices keep their numbers, and new ones come after them.
import { LimitError } from '../../input/limits.js'
import { MOST_FACES } from '../../mesh/limits.js'
import { faceAreas } from '../../mesh/measure.js'
import { faceOf, next, type Mesh } from '../../mesh/mesh.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { orientationOf } from '../../mesh/topology/orientation.js'
import { ownersOf } from '../../mesh/topology/owners.js'
import { motionOf, type Motion } from './motion.js'
import type { Nodes } from './nodes.js'
import { openCuts, type Opened } from './open.js'
import { nodesOf, type Strands } from './segments.js'
import { splitFaces, type Split } from './split.js'

export interface Layout extends Motion {
  /** The three vertices of each new face. */
  readonly faces: Int32Array
  /** The old face of each. */
  readonly sources: Int32Array
  /** Each vertex as a point of the old mesh. */
  readonly places: { readonly faces: Int32Array; readonly weights: Float64Array }
  /** For each path, the new faces along its left. */
  readonly left: Int32Array[]
}

const facesOf = (
  { mesh, grazed }: Nodes,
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
    const [from, to] = flipped[sources[face]] ? [other, node] : [node, other]
    const paths = cuts.along(from, to)
    if (!paths) return
    // Snapping may squeeze out what was between a path and one that runs against it, which may be itself. A face that is then on its
    // left is really beyond the other.
    const hasGrazed = (path: number): boolean => grazed[path].has(sources[face])
    for (const path of paths)
      if (
        !cuts.along(to, from)?.some((against) => against === path || (hasGrazed(against) && !hasGrazed(path)))
      )
        left[path].add(face)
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

/** The mesh's edges of no length must have been welded. */
export const layoutOf = (mesh: Mesh, strands: Strands): Layout => {
  const [nodes, pathCount] = [nodesOf(mesh, strands), strands.spans.length]
  const split = splitFaces(nodes)
  const opened = openCuts(nodes, split)
  const { faces, sources, left } = facesOf(nodes, split, opened, pathCount)
  const places = placesOf(nodes, opened.origins, faces, sources)
  return {
    faces,
    sources,
    left,
    places,
    ...motionOf(nodes, split, opened.origins, strands.vertices, pathCount),
  }
}
