// The singularity indices of a field. They follow from the faces' directions alone, so they can be computed for any field.
import { faceOf, next, type Mesh } from '../../mesh/mesh.js'
import { collapsedCorners } from '../../mesh/topology/collapse.js'
import { fansOf } from '../../mesh/topology/fans.js'
import { surfaceOf, userCornerAt } from '../../mesh/topology/surface.js'
import { carried, framesOf, TURN, wedgeAt, wrapped } from './frames.js'

/**
 * By fan: the whole turns of the field on a loop round it, which is a multiple of 1 / symmetry. At each edge the field goes on with
 * its nearest branch. It is zero beside a face whose angle is NaN, and on a boundary along which the field is not `held`.
 */
export const indicesOfFans = (
  mesh: Mesh,
  angles: Float64Array,
  symmetry: number,
  held?: Int8Array,
): Float64Array => {
  const [{ twins }, { fanOf, isOnBoundary }, frames] = [surfaceOf(mesh), fansOf(mesh), framesOf(mesh)]
  const turning = Float64Array.from(isOnBoundary, (is) => (is ? Math.PI : TURN))
  for (let h = 0; h < twins.length; h++) {
    const twin = twins[h]
    turning[fanOf[h]] -= wedgeAt(frames, h)
    if (twin > h) continue
    // Beyond a held edge the field runs along it, so a corner of the boundary has an index too.
    const beyond =
      twin >= 0
        ? carried(frames, angles[faceOf(twin)], twin, h)
        : held?.[h]
          ? frames.bearings[h] + Math.acos(held[h])
          : NaN
    const jump = wrapped(beyond - angles[faceOf(h)], TURN / symmetry)
    turning[fanOf[next(h)]] += jump
    turning[fanOf[h]] -= jump
  }
  return turning.map((angle) => Math.round((symmetry * angle) / TURN) / symmetry || 0)
}

/** A non-manifold vertex gets the sum of its fans' indices. A non-orientable component has each fan twice, so only one side counts. */
export const indicesOfVertices = (mesh: Mesh, ofFans: Float64Array): Float64Array => {
  const [surface, { firstCorners }, joined] = [surfaceOf(mesh), fansOf(mesh), collapsedCorners(mesh)]
  const indices = new Float64Array(mesh.vertexCount)
  ofFans.forEach((index, fan) => {
    const corner = userCornerAt(surface, firstCorners[fan])
    if (surface.entries[faceOf(corner)] >> 6 === faceOf(firstCorners[fan])) indices[joined[corner]] += index
  })
  return indices
}
