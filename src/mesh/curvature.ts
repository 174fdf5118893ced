import { derived } from './derived.js'
import { squaredDistance, triangleArea } from './measure.js'
import { next, previous, type Mesh } from './mesh.js'
import { fansOf } from './topology/fans.js'
import { angleAt, surfaceOf } from './topology/surface.js'

/** An area counts as at least this fraction of its longest edge squared, which tames needles. */
export const LEAST_AREA = 1e-3
/** How many edges deep the boundary borrows curvature from inside. */
const BORROWING_ROUNDS = 3

/**
 * Gaussian curvature at each corner of the surface: its vertex's angle defect over a third of the area around
 * it. On the boundary the defect measures turning instead, so there it is the mean of the inner neighbours'.
 */
export const cornerCurvatures: (mesh: Mesh) => Float32Array = derived((mesh) => {
  const surface = surfaceOf(mesh)
  const { corners } = surface
  const { fanOf, isOnBoundary } = fansOf(mesh)
  const perFan = (): Float64Array => new Float64Array(isOnBoundary.length)
  const [angles, areas, longest] = [perFan(), perFan(), perFan()]
  for (let h = 0; h < corners.length; h++) {
    angles[fanOf[h]] += angleAt(mesh, surface, h)
    areas[fanOf[h]] += triangleArea(mesh.positions, corners[h], corners[next(h)], corners[previous(h)]) / 3
    longest[fanOf[h]] = Math.max(
      longest[fanOf[h]],
      squaredDistance(mesh.positions, corners[h], corners[next(h)]),
    )
  }
  const curvatures = angles.map((angle, fan) =>
    isOnBoundary[fan] ? NaN : (2 * Math.PI - angle) / Math.max(areas[fan], LEAST_AREA * longest[fan]),
  )

  for (let round = 0; round < BORROWING_ROUNDS && curvatures.includes(NaN); round++) {
    const [sums, counts] = [perFan(), perFan()]
    const borrow = (fan: number, lender: number): void => {
      if (!Number.isNaN(curvatures[fan]) || Number.isNaN(curvatures[lender])) return
      sums[fan] += curvatures[lender]
      counts[fan]++
    }
    for (let h = 0; h < corners.length; h++) {
      borrow(fanOf[h], fanOf[next(h)])
      borrow(fanOf[h], fanOf[previous(h)])
    }
    counts.forEach((count, fan) => count > 0 && (curvatures[fan] = sums[fan] / count))
  }
  return new Float32Array(corners.length).map((_, h) => curvatures[fanOf[h]] || 0)
})
