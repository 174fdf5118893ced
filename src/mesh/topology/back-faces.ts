// A quad that is written again for its back side may be split along its other diagonal. The four triangles are then a flat
// tetrahedron. The second two are left out of the surface, and their points are put on the first two.
import { crossOfSides, triangleArea } from '../measure.js'
import { faceOf, next, previous, type Mesh } from '../mesh.js'
import { collapsedCorners } from './collapse.js'

/** For each back face, the two half-edges of the diagonal of its quad's front. */
export type Backs = ReadonlyMap<number, readonly [diagonal: number, twin: number]>

/** The cosine of the largest fold in a quad. A tetrahedron that is thicker is a solid. */
const FLAT_QUAD = 0.85

const isFlatQuad = (positions: Float64Array, a: number, b: number, c: number, d: number): boolean => {
  const normals = new Float64Array(6)
  const scale = crossOfSides(positions, a, b, c, normals) * crossOfSides(positions, a, c, d, normals, 3)
  return normals[0] * normals[3] + normals[1] * normals[4] + normals[2] * normals[5] > FLAT_QUAD * scale
}

/** `crowded` are half-edges of the edges that have three or more faces. */
export const backsOf = (
  { positions, vertexCount }: Mesh,
  corners: Int32Array,
  twins: Int32Array,
  crowded: readonly number[],
): Backs => {
  // Each of a quad's corners is on a crowded edge, unless it has just three faces.
  const counts = new Int32Array(vertexCount)
  for (let h = 0; h < corners.length; h++) counts[corners[h]]++
  for (const h of crowded) counts[corners[h]] = counts[corners[next(h)]] = 3
  const [fronts, backs] = [new Map<string, number>(), new Map<number, [number, number]>()]
  const keyOf = (a: number, b: number, c: number, d: number): string =>
    `${Math.min(a, c)} ${Math.max(a, c)} ${Math.min(b, d)} ${Math.max(b, d)}`
  for (let h = 0; h < corners.length; h++) {
    if (counts[corners[h]] !== 3 || twins[h] < h) continue
    const [a, b, c, d] = [corners[h], corners[previous(h)], corners[next(h)], corners[previous(twins[h])]]
    if (counts[b] !== 3 || counts[c] !== 3 || counts[d] !== 3 || !isFlatQuad(positions, a, b, c, d)) continue
    const front = fronts.get(keyOf(b, c, d, a))
    if (front === undefined) fronts.set(keyOf(a, b, c, d), h)
    else if (![h, twins[h], front, twins[front]].some((own) => backs.has(faceOf(own))))
      for (const own of [h, twins[h]]) backs.set(faceOf(own), [front, twins[front]])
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
    const quad = [diagonal, previous(diagonal), next(diagonal), previous(twin)].map((h) => corners[h])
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
