import { byCorner, haveSameRow, mapAttributes } from '../attributes/attribute.js'
import { createMesh } from '../create.js'
import { bounds } from '../measure.js'
import type { Mesh } from '../mesh.js'
import { firstAtSamePlace } from '../search/same-place.js'
import { collapsedCorners } from '../topology/collapse.js'
import { passOutside } from '../topology/orientation.js'
import { ownersOf, weldedInto } from '../topology/owners.js'
import { repair, type Repair } from './kinds.js'

/** Points the faces at each vertex's entry in `first`. No vertex is renumbered. */
const weldTo = (mesh: Mesh, first: Int32Array, earlier: readonly Repair[]): Mesh => {
  const joined = first.map((_, vertex) => vertex).filter((vertex) => first[vertex] !== vertex)
  const faces = mesh.faces.map((vertex) => first[vertex])
  const before = weldedInto.get(mesh.faces)
  if (joined.length > 0 || before)
    weldedInto.set(
      faces,
      first.map((_, vertex) => first[before?.[vertex] ?? vertex]),
    )
  const welded = createMesh(
    mesh.positions,
    faces,
    [...earlier, ...repair('welded-vertices', joined)],
    () =>
      mapAttributes(mesh.attributes, (own) =>
        own.by === 'vertex' && joined.some((vertex) => !haveSameRow(own, vertex, first[vertex]))
          ? byCorner(own, mesh.faces)
          : own,
      ),
    mesh.unit,
  )
  return passOutside(mesh, welded)
}

/** Welds each group of close vertices to its first. */
export const weld = (mesh: Mesh, fraction: number, earlier: readonly Repair[]): Mesh =>
  weldTo(mesh, firstAtSamePlace(mesh.positions, fraction * bounds(mesh).diagonal), earlier)

/** Welds the ends of each edge of no length, so that they stay one place in a mesh that has lost the edge. */
export const weldCollapsedEdges = (mesh: Mesh): Mesh =>
  collapsedCorners(mesh) === mesh.faces ? mesh : weldTo(mesh, ownersOf(mesh) as Int32Array, [])
