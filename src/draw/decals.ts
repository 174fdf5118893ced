// Merges a scene's decals into one layer, because each layer needs a depth buffer of the whole picture.
import { byCorner } from '../mesh/attributes/attribute.js'
import { attributeOf } from '../mesh/attributes/checks.js'
import { createMesh } from '../mesh/create.js'
import type { Mesh } from '../mesh/index.js'
import { chequered } from './paint.js'
import type { Projection } from './view/camera.js'
import { Raster } from './view/raster.js'
import type { Layer } from './view/surface.js'

/** In pixels: each decal is raised a share of this above the one before, which it then covers. */
const PILE = 0.5

export const decalLayer = (
  what: string,
  patches: readonly Mesh[],
  project: Projection,
  [width, height]: readonly number[],
): Layer => {
  const [positions, faces, uv, lifts]: number[][] = [[], [], [], []]
  for (const [i, patch] of patches.entries()) {
    for (const vertex of patch.faces) faces.push(lifts.length + vertex)
    for (const x of patch.positions) positions.push(x)
    for (const x of byCorner(attributeOf(what, patch, patch.attributes.uv, 2), patch.faces).values) uv.push(x)
    while (3 * lifts.length < positions.length) lifts.push((PILE * i) / patches.length)
  }
  const mesh = createMesh(Float64Array.from(positions), Int32Array.from(faces), [])
  const spots = project(positions).map((x, at) => (at % 3 === 2 ? x + lifts[(at - 2) / 3] : x))
  return {
    mesh,
    isSharp: true,
    paint: chequered(what, mesh, { by: 'corner', size: 2, values: uv }),
    raster: new Raster(width, height, spots, mesh.faces),
  }
}
