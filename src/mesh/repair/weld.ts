import { byCorner, haveSameRow, mapAttributes } from '../attributes/attribute.js'
import { createMesh } from '../create.js'
import { bounds } from '../measure.js'
import type { Mesh } from '../mesh.js'
import { firstAtSamePlace } from '../search/same-place.js'
import { weldedInto } from '../topology/owners.js'
import { repair, type Repair } from './kinds.js'

/** Points the faces at the first of each group of close vertices. No vertex is renumbered. */
export const weld = (mesh: Mesh, fraction: number, earlier: readonly Repair[]): Mesh => {
  const first = firstAtSamePlace(mesh.positions, fraction * bounds(mesh).diagonal)
  const joined = first.map((_, vertex) => vertex).filter((vertex) => first[vertex] !== vertex)
  const faces = mesh.faces.map((vertex) => first[vertex])
  const before = weldedInto.get(mesh.faces)
  if (joined.length > 0 || before)
    weldedInto.set(
      faces,
      first.map((_, vertex) => first[before?.[vertex] ?? vertex]),
    )
  return createMesh(mesh.positions, faces, [...earlier, ...repair('welded-vertices', joined)], () =>
    mapAttributes(mesh.attributes, (own) =>
      own.by === 'vertex' && joined.some((vertex) => !haveSameRow(own, vertex, first[vertex]))
        ? byCorner(own, mesh.faces)
        : own,
    ),
  )
}
