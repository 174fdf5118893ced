// The cut mesh as plain arrays. Faces and vertices keep their numbers, and new ones come after them.
import { LimitError } from '../../input/limits.js'
import { createMesh } from '../../mesh/create.js'
import { MOST_FACES } from '../../mesh/limits.js'
import { faceAreas } from '../../mesh/measure.js'
import { faceOf, next, type Mesh } from '../../mesh/mesh.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { collapsedCorners } from '../../mesh/topology/collapse.js'
import { orientationOf } from '../../mesh/topology/orientation.js'
import { ownersOf } from '../../mesh/topology/owners.js'
import type { Nodes } from './nodes.js'
import { openCuts, type Opened } from './open.js'
import { nodesOf, type Strands } from './segments.js'
import { bisect, isCut, splitFaces, type Split } from './split.js'
import { atPlaces } from './values.js'

interface Faces {
  /** The three vertices of each new face. */
  readonly faces: Int32Array
  /** The old face of each. */
  readonly sources: Int32Array
  /** Each new vertex as a point of the old mesh. */
  readonly places: { readonly faces: Int32Array; readonly weights: Float64Array }
}

export interface Layout extends Faces {
  /** For each path, the new faces along its left. */
  readonly left: Int32Array[]
  /** Pairs of a new vertex and a point of a path. A vertex has two, and moves as their mean does. */
  readonly followers: Int32Array
  readonly leaders: Int32Array
  /** 1 for each path that meets a path or a vertex, where its points do not say how the cut moves. */
  readonly isPinned: Uint8Array
}

/** Calls `visit` with each triangle's old face, its place in that face's list, and its new number. The first has the old number. */
const eachTriangle = (
  { faceCount }: Mesh,
  { triangles }: Opened,
  visit: (face: number, at: number, own: number) => void,
): void => {
  let added = faceCount
  for (const [face, { length }] of triangles)
    for (let at = 0; at < length; at += 3) visit(face, at, at === 0 ? face : added++)
}

/** A vertex is put in its largest face. One that is in no face has no place, and gets its owner's or the first corner's. */
const placesOf = (
  nodes: Nodes,
  { origins }: Opened,
  faces: Int32Array,
  sources: Int32Array,
): Faces['places'] => {
  const { mesh } = nodes
  const [{ standIns }, sizes, owners] = [adjacencyOf(mesh), faceAreas(mesh).slice(), ownersOf(mesh)]
  for (const face of standIns.keys()) sizes[face] = -1
  const homes = new Int32Array(mesh.vertexCount + origins.length).fill(-1)
  for (let h = 0; h < faces.length; h++)
    if (homes[faces[h]] < 0 || sizes[sources[faceOf(h)]] > sizes[homes[faces[h]]])
      homes[faces[h]] = sources[faceOf(h)]
  const weights = new Float64Array(3 * homes.length)
  const hosts = homes.map((home, vertex) => {
    const own = home < 0 ? (owners?.[vertex] ?? vertex) : vertex
    const [face, origin] = [homes[own], own < mesh.vertexCount ? own : origins[own - mesh.vertexCount]]
    if (origin >= mesh.vertexCount) weights.set(nodes.weightsIn(origin, face), 3 * vertex)
    else weights[3 * vertex + (face < 0 ? 0 : cornerAt(nodes, face, origin))] = 1
    return Math.max(face, 0)
  })
  return { faces: hosts, weights }
}

/** The corner of a face that has a vertex, or else that has its place. */
const cornerAt = ({ mesh, joined }: Nodes, face: number, vertex: number): number => {
  for (let k = 0; k < 3; k++) if (mesh.faces[3 * face + k] === vertex) return k
  return joined.indexOf(ownersOf(mesh)?.[vertex] ?? vertex, 3 * face) % 3
}

const facesOf = (nodes: Nodes, opened: Opened): Faces => {
  const [{ mesh }, { triangles }] = [nodes, opened]
  const count = [...triangles.values()].reduce((sum, { length }) => sum + length / 3 - 1, mesh.faceCount)
  if (count > MOST_FACES)
    throw new LimitError(`cut: ${count} faces would be more than the limit of ${MOST_FACES}`)
  const [faces, sources] = [new Int32Array(3 * count), new Int32Array(count).map((_, face) => face)]
  faces.set(mesh.faces)
  eachTriangle(mesh, opened, (face, at, own) => {
    faces.set((triangles.get(face) as number[]).slice(at, at + 3), 3 * own)
    sources[own] = face
  })
  return { faces, sources, places: placesOf(nodes, opened, faces, sources) }
}

type Slit = readonly [a: number, b: number, faces: number[]]

/** The cut edges whose two sides still have the same ends, and so would be joined again. */
const closedSlits = (mesh: Mesh, split: Split, opened: Opened, { faces, places }: Faces): Slit[] => {
  const joined = collapsedCorners(createMesh(atPlaces(mesh, mesh.positions, 3, places), faces))
  const edgeOf = (a: number, b: number): string => `${Math.min(a, b)} ${Math.max(a, b)}`
  const [slits, seen, closed] = [new Map<string, Slit>(), new Set<string>(), new Set<Slit>()]
  eachTriangle(mesh, opened, (face, at, own) => {
    const nodes = split.triangles.get(face)
    for (let k = 0; nodes && k < 3; k++) {
      const [a, b, from, to] = [
        nodes[at + k],
        nodes[at + next(k)],
        joined[3 * own + k],
        joined[3 * own + next(k)],
      ]
      if (from === to || !isCut(split, a, b)) continue
      const slit = slits.get(edgeOf(a, b)) ?? [a, b, []]
      slits.set(edgeOf(a, b), slit)
      slit[2].push(face)
      if (seen.has(edgeOf(from, to))) closed.add(slit)
      seen.add(edgeOf(from, to))
    }
  })
  return [...closed]
}

const leftOf = (mesh: Mesh, split: Split, opened: Opened, pathCount: number): Int32Array[] => {
  const [{ flipped }, left] = [orientationOf(mesh), Array.from({ length: pathCount }, (): number[] => [])]
  eachTriangle(mesh, opened, (face, at, own) => {
    const nodes = split.triangles.get(face)
    for (let k = 0; nodes && k < 3; k++) {
      const [a, b] = [nodes[at + k], nodes[at + next(k)]]
      const paths = flipped[face] ? split.cuts.get(b)?.get(a) : split.cuts.get(a)?.get(b)
      for (const path of paths ?? []) left[path].push(own)
    }
  })
  return left.map((faces) => Int32Array.from(new Set(faces)))
}

/** How the new vertices move with the paths' points. `middles` has the two ends of each node that was put in a slit. */
const motionOf = (
  { mesh, points }: Nodes,
  split: Split,
  { triangles }: Opened,
  middles: ReadonlyMap<number, readonly number[]>,
  pathCount: number,
): Pick<Layout, 'followers' | 'leaders' | 'isPinned'> => {
  const leadersOf = (node: number): number[] =>
    (middles.get(node) ?? [node, node]).flatMap((own) => points.get(own) ?? [])
  const [nodeOf, degrees, isPinned] = [
    new Map<number, number>(),
    new Map<number, number>(),
    new Uint8Array(pathCount),
  ]
  const ends = [...split.cuts].flatMap(([from, cuts]) =>
    [...cuts].flatMap(([to, paths]) => [from, to].map((node) => ({ node, paths }))),
  )
  for (const { node, paths } of ends) degrees.set(node, (degrees.get(node) ?? 0) + paths.length)
  for (const { node, paths } of ends)
    if (node < mesh.vertexCount || (degrees.get(node) as number) > 2 || leadersOf(node).length < 2)
      for (const path of paths) isPinned[path] = 1
  for (const [face, nodes] of split.triangles) {
    const vertices = triangles.get(face) as number[]
    nodes.forEach((node, h) => degrees.has(node) && nodeOf.set(vertices[h], node))
  }
  return {
    followers: Int32Array.from([...nodeOf].flatMap(([vertex, node]) => leadersOf(node).map(() => vertex))),
    leaders: Int32Array.from([...nodeOf.values()].flatMap(leadersOf)),
    isPinned,
  }
}

export const layoutOf = (mesh: Mesh, strands: Strands): Layout => {
  const [nodes, { spans }] = [nodesOf(mesh, strands), strands]
  const split = splitFaces(nodes)
  let opened = openCuts(nodes, split)
  let faces = facesOf(nodes, opened)
  // Faces are joined by their vertices' numbers, so a slit of one edge opens only when it has a vertex in its middle.
  const middles = new Map(
    closedSlits(mesh, split, opened, faces).map(([a, b, own]) => [bisect(nodes, split, own, a, b), [a, b]]),
  )
  if (middles.size > 0) faces = facesOf(nodes, (opened = openCuts(nodes, split)))
  return {
    ...faces,
    left: leftOf(mesh, split, opened, spans.length),
    ...motionOf(nodes, split, opened, middles, spans.length),
  }
}
