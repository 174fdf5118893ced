// A quad that is written again for its back side may be split along its other diagonal. The four triangles are then a flat
// tetrahedron. The second two are left out of the surface, and their points are put on the first two.
import { crossOfSides, triangleArea } from '../measure.js'
import { faceOf, next, previous, type Mesh } from '../mesh.js'
import { collapsedCorners, isCollapsed } from './collapse.js'

/** For each back face, the two half-edges of the diagonal of its quad's front. */
export type Backs = ReadonlyMap<number, readonly [diagonal: number, twin: number]>

/** The cosines of the largest fold in a quad that is flat, and in one that is bent. */
const [FLAT, BENT] = [Math.cos(1e-3), 0.5]

/** The faces' joins before any back face is known, as `adjacency.ts` describes them. */
interface Joins {
  readonly twins: Int32Array
  readonly standIns: ReadonlyMap<number, number>
  readonly crowded: readonly number[]
}

/** The four corners round an edge, from its start. */
const quadAt = (corners: Int32Array, h: number, twin: number): number[] =>
  [h, previous(h), next(h), previous(twin)].map((own) => corners[own])

/** The cosine of the fold along the diagonal from the first corner to the third. */
const foldOf = (positions: Float64Array, [a, b, c, d]: readonly number[]): number => {
  const normals = new Float64Array(6)
  const scale = crossOfSides(positions, a, b, c, normals) * crossOfSides(positions, a, c, d, normals, 3)
  return (normals[0] * normals[3] + normals[1] * normals[4] + normals[2] * normals[5]) / scale
}

const keyOf = (a: number, b: number, c: number, d: number): string =>
  `${Math.min(a, c)} ${Math.max(a, c)} ${Math.min(b, d)} ${Math.max(b, d)}`

/** The quads that are there with both diagonals, each as a half-edge of the first and of the second. */
const doubledQuads = (
  mesh: Mesh,
  corners: Int32Array,
  { twins, crowded }: Joins,
): [front: number, back: number][] => {
  // Each corner of such a quad is on a crowded edge, unless it has just three faces.
  const counts = new Int32Array(mesh.vertexCount)
  for (let h = 0; h < corners.length; h++) counts[corners[h]]++
  for (const h of crowded) counts[corners[h]] = counts[corners[next(h)]] = 3
  const [fronts, found] = [new Map<string, number>(), [] as [number, number][]]
  for (let h = 0; h < corners.length; h++) {
    if (counts[corners[h]] !== 3 || twins[h] < h) continue
    const quad = quadAt(corners, h, twins[h])
    if (quad.some((vertex) => counts[vertex] !== 3) || !(foldOf(mesh.positions, quad) > BENT)) continue
    const [a, b, c, d] = quad
    const front = fronts.get(keyOf(b, c, d, a))
    if (front === undefined) fronts.set(keyOf(a, b, c, d), h)
    else found.push([front, h])
  }
  return found
}

/** A bent quad's four triangles may be meant as a thin solid, so it counts only if it touches another two-sided face. */
export const backsOf = (mesh: Mesh, corners: Int32Array, joins: Joins): Backs => {
  const [{ twins, standIns }, found, backs] = [
    joins,
    doubledQuads(mesh, corners, joins),
    new Map<number, readonly [number, number]>(),
  ]
  if (found.length === 0) return backs
  const doubled = new Int32Array(mesh.vertexCount)
  for (const [front] of found) for (const vertex of quadAt(corners, front, twins[front])) doubled[vertex]++
  for (const face of standIns.keys()) for (let k = 0; k < 3; k++) doubled[corners[3 * face + k]]++
  for (const [front, back] of found) {
    const quad = quadAt(corners, front, twins[front])
    if (foldOf(mesh.positions, quad) < FLAT && quad.every((vertex) => doubled[vertex] === 1)) continue
    if ([back, twins[back], front, twins[front]].some((h) => backs.has(faceOf(h)))) continue
    for (const h of [back, twins[back]]) backs.set(faceOf(h), [front, twins[front]])
  }
  // A face that repeats a back face is one too.
  for (const [face, standIn] of standIns) {
    const front = backs.get(standIn)
    if (front && !isCollapsed(corners, face)) backs.set(face, front)
  }
  return backs
}

/** The same places, with none on a back face. The arrays are copied if any changes. */
export const onFronts = (
  mesh: Mesh,
  backs: Backs,
  faces: Int32Array,
  weights: ArrayLike<number>,
): [faces: Int32Array, weights: ArrayLike<number>] => {
  if (backs.size === 0 || !faces.some((face) => backs.has(face))) return [faces, weights]
  const [{ positions }, corners, moved] = [mesh, collapsedCorners(mesh), Float64Array.from(weights)]
  const fronts = faces.map((face, point) => {
    const [diagonal, twin] = backs.get(face) ?? []
    if (diagonal === undefined || twin === undefined) return face
    const quad = quadAt(corners, diagonal, twin)
    const shares = [0, 0, 0, 0]
    for (let k = 0; k < 3; k++) shares[quad.indexOf(corners[3 * face + k])] = weights[3 * point + k]
    // The diagonals cross at a point whose weight on each corner goes with the area of the other three.
    const areas = quad.map((_, k) =>
      triangleArea(positions, quad[(k + 1) % 4], quad[(k + 2) % 4], quad[(k + 3) % 4]),
    )
    const crossing = areas.map((area, k) => area / (area + areas[(k + 2) % 4]) || 0)
    const [byFirst, bySecond] = [1, 3].map((k) => shares[k] / crossing[k] || 0)
    const front = faceOf(byFirst >= bySecond ? diagonal : twin)
    for (let k = 0; k < 3; k++) {
      const own = quad.indexOf(corners[3 * front + k])
      moved[3 * point + k] = shares[own] + (own % 2 ? -1 : 1) * Math.min(byFirst, bySecond) * crossing[own]
    }
    return front
  })
  return [fronts, moved]
}
