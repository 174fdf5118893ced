// This folder estimates the smooth surface that a mesh approximates. Read this file, then `creases.ts`, and then `curvature.ts` or
// `bending.ts`.
//
// A facet is a maximal set of coplanar faces, and its sides are its boundary edges. A rule that is stated in terms of facets gives the
// same answer however the facets are triangulated.
import { dotOfSides, squaredDistance, triangleArea } from '../measure.js'
import { faceOf, next, type Mesh } from '../mesh.js'
import { normalsOf } from '../normals.js'
import { fansOf } from '../topology/fans.js'
import { orientationOf } from '../topology/orientation.js'
import { sideOf, surfaceOf } from '../topology/surface.js'

/** The cosine of the angle within which two faces are in one plane. It allows for coordinates in float32. */
const COPLANAR = Math.cos(1e-4)

/** Faces, half-edges and fans are those of the surface. */
export interface Facets {
  /** By face: its unit normal, its area and its facet. */
  readonly normals: Float64Array
  readonly faceAreas: Float64Array
  readonly facetOf: Int32Array
  /** By half-edge: its length, and 1 if it is on a side of its facet. */
  readonly lengths: Float64Array
  readonly isSide: Uint8Array
  /** By fan: 1 where three facets meet, and where the boundary turns or meets a fold. The surface is flat at the others, or folded along a line. */
  readonly isCorner: Uint8Array
  /** By facet. */
  readonly areas: Float64Array
  readonly perimeters: Float64Array
  readonly cornerCounts: Int32Array
}

/** The cosine of the angle between the normals of two faces. */
export const cosineBetween = (normals: Float64Array, a: number, b: number): number =>
  normals[3 * a] * normals[3 * b] +
  normals[3 * a + 1] * normals[3 * b + 1] +
  normals[3 * a + 2] * normals[3 * b + 2]

/** Each face is compared with its facet's first, so that many slight folds cannot add up to a curved facet. */
const flooded = (twins: Int32Array, normals: Float64Array): [facetOf: Int32Array, count: number] => {
  const [facetOf, stack] = [new Int32Array(twins.length / 3).fill(-1), new Int32Array(twins.length / 3)]
  let count = 0
  for (let seed = 0; seed < facetOf.length; seed++) {
    if (facetOf[seed] >= 0) continue
    facetOf[(stack[0] = seed)] = count++
    for (let top = 1; top > 0;)
      for (let h = 3 * stack[--top], last = h + 3; h < last; h++) {
        const other = faceOf(twins[h])
        if (twins[h] >= 0 && facetOf[other] < 0 && cosineBetween(normals, seed, other) > COPLANAR)
          facetOf[(stack[top++] = other)] = facetOf[seed]
      }
  }
  return [facetOf, count]
}

export const facetsOf = (mesh: Mesh): Facets => {
  const [{ faceCount, corners, twins, sources }, { fanOf, isOnBoundary }] = [surfaceOf(mesh), fansOf(mesh)]
  const [{ positions }, given, { flipped }] = [mesh, normalsOf(mesh).normals, orientationOf(mesh)]
  const [normals, lengths] = [new Float64Array(corners.length), new Float64Array(corners.length)]
  for (let h = 0; h < corners.length; h++) {
    const source = sources[faceOf(h)]
    normals[h] = sideOf(source, flipped) * given[3 * (source >> 1) + (h % 3)]
    lengths[h] = Math.sqrt(squaredDistance(positions, corners[h], corners[next(h)]))
  }
  const [facetOf, count] = flooded(twins, normals)
  const [faceAreas, areas, perimeters] = [faceCount, count, count].map((length) => new Float64Array(length))
  for (let face = 0; face < faceCount; face++)
    areas[facetOf[face]] += faceAreas[face] = triangleArea(
      positions,
      corners[3 * face],
      corners[3 * face + 1],
      corners[3 * face + 2],
    )

  const [isSide, sideCounts] = [new Uint8Array(corners.length), new Int32Array(isOnBoundary.length)]
  for (let h = 0; h < corners.length; h++) {
    if (twins[h] >= 0 && facetOf[faceOf(twins[h])] === facetOf[faceOf(h)]) continue
    isSide[h] = 1
    sideCounts[fanOf[h]]++
    perimeters[facetOf[faceOf(h)]] += lengths[h]
  }
  const isCorner = new Uint8Array(sideCounts.length).map((_, fan) =>
    Number(sideCounts[fan] > (isOnBoundary[fan] ? 1 : 2)),
  )
  for (let h = 0; h < corners.length; h++) {
    if (twins[h] >= 0) continue
    let onward = next(h)
    while (twins[onward] >= 0) onward = next(twins[onward])
    const dot = dotOfSides(positions, corners[onward], corners[h], corners[next(onward)])
    if (dot >= -COPLANAR * lengths[h] * lengths[onward]) isCorner[fanOf[onward]] = 1
  }
  const cornerCounts = new Int32Array(count)
  for (let h = 0; h < corners.length; h++) cornerCounts[facetOf[faceOf(h)]] += isSide[h] & isCorner[fanOf[h]]
  return { normals, faceAreas, facetOf, lengths, isSide, isCorner, areas, perimeters, cornerCounts }
}
