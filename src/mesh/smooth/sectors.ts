// The sectors of `creases.ts`, in the user's numbering. Faces that share one are neighbours with no crease between them.
import { derived } from '../derived.js'
import { surfaceOf, userCornerAt } from '../topology/surface.js'
import { creasesOf } from './creases.js'

/** The sector of each of the user's corners. Those of faces that are not on the surface have a spare one, which comes last. */
export const cornerSectors = derived((mesh): Int32Array => {
  const [surface, { sectorOf, sectorCount }] = [surfaceOf(mesh), creasesOf(mesh)]
  // A one-sided part has two sectors at each corner, and the lesser stands for both.
  const sectors = new Int32Array(mesh.faces.length).fill(sectorCount)
  sectorOf.forEach((sector, h) => {
    const corner = userCornerAt(surface, h)
    sectors[corner] = Math.min(sectors[corner], sector)
  })
  return sectors
})
