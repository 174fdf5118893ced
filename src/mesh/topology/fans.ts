import { topological } from '../derived.js'
import { next, previous, type Mesh } from '../mesh.js'
import { surfaceOf } from './surface.js'

/** The surface's own vertices: each is one fan of corners. A pinched vertex of the user's has several. */
export interface Fans {
  /** The fan of each corner of the surface. */
  readonly fanOf: Int32Array
  /** One corner of each fan. */
  readonly firstCorners: readonly number[]
  readonly isOnBoundary: readonly boolean[]
}

export const fansOf: (mesh: Mesh) => Fans = topological((mesh) => {
  const { twins } = surfaceOf(mesh)
  const fanOf = new Int32Array(twins.length).fill(-1)
  const firstCorners: number[] = []
  const isOnBoundary: boolean[] = []
  for (let first = 0; first < twins.length; first++) {
    if (fanOf[first] >= 0) continue
    const fan = firstCorners.push(first) - 1
    let h = first
    for (; h >= 0 && fanOf[h] < 0; h = twins[previous(h)]) fanOf[h] = fan
    isOnBoundary.push(h < 0)
    if (h < 0) for (h = first; twins[h] >= 0;) fanOf[(h = next(twins[h]))] = fan
  }
  return { fanOf, firstCorners, isOnBoundary }
})
