// Where a field turns round a vertex. The indices follow from the faces' directions alone, so any field has them.
import { faceOf, type Mesh } from '../../mesh/mesh.js'
import { fansOf } from '../../mesh/topology/fans.js'
import { surfaceOf } from '../../mesh/topology/surface.js'
import { carried, framesOf, TURN, wedgeAt, wrapped } from './frames.js'

/**
 * By fan: the whole turns of the field on a loop round it, which is a multiple of 1 / symmetry. At each edge the field goes on with
 * its nearest branch. It is zero on the boundary, and beside a face whose angle is NaN.
 */
export const indicesOfFans = (mesh: Mesh, angles: Float64Array, symmetry: number): Float64Array => {
  const [{ twins }, { fanOf, isOnBoundary }, frames] = [surfaceOf(mesh), fansOf(mesh), framesOf(mesh)]
  const turning = new Float64Array(isOnBoundary.length).fill(TURN)
  for (let h = 0; h < twins.length; h++) {
    const twin = twins[h]
    turning[fanOf[h]] -= wedgeAt(frames, h)
    if (twin < h) continue
    const jump = wrapped(angles[faceOf(twin)] - carried(frames, angles[faceOf(h)], h, twin), TURN / symmetry)
    turning[fanOf[twin]] += jump
    turning[fanOf[h]] -= jump
  }
  return turning.map((angle, fan) =>
    isOnBoundary[fan] ? 0 : Math.round((symmetry * angle) / TURN) / symmetry || 0,
  )
}
