// Finds the face across each edge, in the user's indices, for any set of triangles, manifold or not.
import { topological } from '../derived.js'
import { crossOfSides } from '../measure.js'
import { faceOf, next, previous, type Mesh } from '../mesh.js'
import { backsOf, type Backs } from './back-faces.js'
import { collapsedCorners, isCollapsed } from './collapse.js'

export interface Adjacency {
  /** The half-edge across each half-edge, or -1. The two may run the same way. */
  readonly twins: Int32Array
  /** Repeated and collapsed faces have no twins. Each maps to the face that takes its points, if one does. */
  readonly standIns: ReadonlyMap<number, number>
  /** The faces with stand-ins that split a quad the other way, and so have other corners. */
  readonly backs: Backs
  /** One half-edge of each non-manifold edge, which has three or more faces. */
  readonly crowded: readonly number[]
}

/** Trying every pair of faces at an edge is too slow beyond this many. */
const MOST_COMPARED = 16
/** Winding outweighs a right angle, so that two solids that touch along an edge stay closed. */
const SAME_WINDING_BONUS = 1.1

/** At an edge with three or more faces, joins those that continue each other most nearly straight. */
const pairStraightest = (
  mesh: Mesh,
  corners: Int32Array,
  sides: readonly number[],
  twins: Int32Array,
): void => {
  const normals = sides.map((h) => {
    const normal = new Float64Array(3)
    const length = crossOfSides(
      mesh.positions,
      mesh.faces[h],
      mesh.faces[next(h)],
      mesh.faces[previous(h)],
      normal,
    )
    return normal.map((part) => part / length)
  })
  const pairs = sides.flatMap((h, i) =>
    sides.slice(i + 1, i + MOST_COMPARED).map((other, offset) => {
      const cosine = normals[i].reduce((sum, part, axis) => sum + part * normals[i + 1 + offset][axis], 0)
      const score = corners[h] === corners[other] ? -cosine : cosine + SAME_WINDING_BONUS
      return { h, other, score: Number.isNaN(score) ? -2 : score }
    }),
  )
  for (const { h, other } of pairs.sort((a, b) => b.score - a.score)) {
    if (twins[h] >= 0 || twins[other] >= 0) continue
    twins[h] = other
    twins[other] = h
  }
}

/** Calls `visit` for each edge with its first half-edge; `links` leads from that to the others, in order. */
export const forEachEdge = (
  corners: Int32Array,
  vertexCount: number,
  visit: (first: number, links: Int32Array) => void,
): void => {
  const links = new Int32Array(corners.length)
  const leaving = new Int32Array(vertexCount).fill(-1)
  for (let h = 0; h < corners.length; h++) {
    const from = corners[h],
      to = corners[next(h)]
    if (from === to) continue
    links[h] = leaving[Math.min(from, to)]
    leaving[Math.min(from, to)] = h
  }
  const arriving = new Int32Array(vertexCount).fill(-1)
  const neighbours: number[] = []
  for (let low = 0; low < vertexCount; low++) {
    let count = 0
    for (let h = leaving[low], following; h >= 0; h = following) {
      following = links[h]
      const high = corners[h] + corners[next(h)] - low
      if (arriving[high] < 0) neighbours[count++] = high
      links[h] = arriving[high]
      arriving[high] = h
    }
    for (let i = 0; i < count; i++) {
      visit(arriving[neighbours[i]], links)
      arriving[neighbours[i]] = -1
    }
  }
}

const joinFaces = (mesh: Mesh, corners: Int32Array, backs: Backs): Adjacency => {
  const twins = new Int32Array(corners.length).fill(-1)
  const standIns = new Map<number, number>()
  const crowded: number[] = []

  const sortOut = (first: number, links: Int32Array): void => {
    const byApex = new Map<number, number>()
    const collapsed: number[] = []
    for (let h = first; h >= 0; h = links[h]) {
      const original = byApex.get(corners[previous(h)])
      if (isCollapsed(corners, faceOf(h))) collapsed.push(faceOf(h))
      else if (original === undefined) byApex.set(corners[previous(h)], h)
      else standIns.set(faceOf(h), faceOf(original))
    }
    const sides = [...byApex.values()]
    if (sides.length === 0) return
    for (const face of collapsed) standIns.set(face, faceOf(sides[0]))
    if (sides.length > 2) crowded.push(sides[0])
    pairStraightest(mesh, corners, sides, twins)
  }

  forEachEdge(corners, mesh.vertexCount, (first, links) => {
    const second = links[first]
    if (second < 0) return
    const apex = corners[previous(first)],
      otherApex = corners[previous(second)]
    const from = corners[first],
      to = corners[next(first)]
    const isPlain =
      links[second] < 0 &&
      apex !== otherApex &&
      apex !== from &&
      apex !== to &&
      otherApex !== from &&
      otherApex !== to
    if (!isPlain) return sortOut(first, links)
    twins[first] = second
    twins[second] = first
  })

  let faceAtVertex: Int32Array | undefined
  for (let face = 0; face < mesh.faceCount; face++) {
    const vertex = corners[3 * face]
    if (vertex !== corners[3 * face + 1] || vertex !== corners[3 * face + 2]) continue
    if (!faceAtVertex) {
      faceAtVertex = new Int32Array(mesh.vertexCount).fill(-1)
      for (let h = 0; h < corners.length; h++) {
        if (!isCollapsed(corners, faceOf(h)) && !standIns.has(faceOf(h))) faceAtVertex[corners[h]] = faceOf(h)
      }
    }
    if (faceAtVertex[vertex] >= 0) standIns.set(face, faceAtVertex[vertex])
  }
  for (const [face, [diagonal]] of backs) standIns.set(face, faceOf(diagonal))
  return { twins, standIns, backs, crowded }
}

export const adjacencyOf: (mesh: Mesh) => Adjacency = topological((mesh) => {
  const corners = collapsedCorners(mesh)
  const whole = joinFaces(mesh, corners, new Map())
  const backs = backsOf(mesh, corners, whole)
  if (backs.size === 0) return whole
  // The back faces are shrunk to points, which have no edges to join.
  return joinFaces(
    mesh,
    corners.map((vertex, h) => (backs.has(faceOf(h)) ? corners[h - (h % 3)] : vertex)),
    backs,
  )
})
