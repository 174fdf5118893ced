// Estimates how the smooth surface's normal turns, as the derivative of normals that are interpolated between creases.
import { derived } from '../derived.js'
import { faceOf, next, previous, type Mesh } from '../mesh.js'
import { angleAt, surfaceOf } from '../topology/surface.js'
import { creasesOf, MUCH, type Creases } from './creases.js'
import { LEAST_AREA } from './curvature.js'

/**
 * By half-edge: 1 if its face counts toward the normal of its sector. Where a developable facet meets much smaller ones, as a wall
 * meets a fillet, those do all the turning.
 */
export const countedCorners = ({ facets, isCurved, sectorOf, sectorCount }: Creases): Uint8Array => {
  const [{ facetOf, areas }, largest] = [facets, new Float64Array(sectorCount)]
  sectorOf.forEach((sector, h) => {
    const facet = facetOf[faceOf(h)]
    if (!isCurved[facet]) largest[sector] = Math.max(largest[sector], areas[facet])
  })
  return new Uint8Array(sectorOf.length).map((_, h) =>
    Number(MUCH * areas[facetOf[faceOf(h)]] >= largest[sectorOf[h]]),
  )
}

/** The unit normal of each sector: the mean of its faces', by their angles. */
const sectorNormals = (mesh: Mesh, creases: Creases): Float64Array => {
  const [surface, { sectorOf, sectorCount }, { normals }] = [surfaceOf(mesh), creases, creases.facets]
  const [isCounted, sums] = [countedCorners(creases), new Float64Array(3 * sectorCount)]
  sectorOf.forEach((sector, h) => {
    if (!isCounted[h]) return
    const weight = angleAt(mesh, surface, h)
    for (let axis = 0; axis < 3; axis++) sums[3 * sector + axis] += weight * normals[3 * faceOf(h) + axis]
  })
  for (let at = 0; at < sums.length; at += 3) {
    const length = Math.sqrt(sums[at] ** 2 + sums[at + 1] ** 2 + sums[at + 2] ** 2) || 1
    for (let axis = 0; axis < 3; axis++) sums[at + axis] /= length
  }
  return sums
}

/**
 * For each of the user's faces, row i of a 3 × 3 matrix is the rotation vector of the tangent plane for a unit move along axis i.
 * It is the mean over the face's facet, and the same from either side.
 */
export const bendingOf: (mesh: Mesh) => Float64Array = derived((mesh) => {
  const [{ positions }, { corners, entries, faceCount }, creases] = [mesh, surfaceOf(mesh), creasesOf(mesh)]
  const [
    {
      facets: { normals, facetOf, areas, perimeters },
      sectorOf,
    },
    atSectors,
  ] = [creases, sectorNormals(mesh, creases)]
  const sums = new Float64Array(9 * areas.length)
  const [edge, change] = [new Float64Array(3), new Float64Array(3)]
  for (let face = 0; face < faceCount; face++) {
    const first = 3 * face
    const crossed = (w: Float64Array, axis: number): number =>
      normals[first + ((axis + 1) % 3)] * w[(axis + 2) % 3] -
      normals[first + ((axis + 2) % 3)] * w[(axis + 1) % 3]
    for (let h = first + 1; h < first + 3; h++) {
      for (let axis = 0; axis < 3; axis++) {
        edge[axis] = positions[3 * corners[previous(h)] + axis] - positions[3 * corners[next(h)] + axis]
        change[axis] = atSectors[3 * sectorOf[h] + axis] - atSectors[3 * sectorOf[first] + axis]
      }
      for (let i = 0; i < 3; i++)
        for (let j = 0; j < 3; j++)
          sums[9 * facetOf[face] + 3 * i + j] += crossed(edge, i) * crossed(change, j)
    }
  }
  const matrices = new Float64Array(9 * mesh.faceCount)
  entries.forEach((entry, face) => {
    const facet = facetOf[entry >> 6]
    const doubleArea = 2 * Math.max(areas[facet], LEAST_AREA * (perimeters[facet] / 2) ** 2)
    for (let k = 0; k < 9 && doubleArea > 0; k++) matrices[9 * face + k] = sums[9 * facet + k] / doubleArea
  })
  return matrices
})
