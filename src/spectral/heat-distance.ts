import { fieldFrom } from '../geodesic/fields/distance-field.js'
import { checkPoints, type Points } from '../geodesic/points/points.js'
import { named } from '../input/limits.js'
import type { Tensor } from '../tensor/tensor.js'

/**
 * Returns the geodesic distance from each vertex to the nearest of `points`, as `[vertices]`. It is infinite at vertices that cannot be
 * reached.
 *
 * Use it where you would use the heat method. Despite its name it solves no heat equation: it is `G.distanceField` with no options.
 * @gradient Passes to `points` and to the vertices of a deformed mesh. A second derivative throws.
 * @throws If there are no points.
 * @example S.heatDistance(G.atVertices(mesh, [0]))
 */
export const heatDistance = /* @__PURE__ */ named('heatDistance', (points: Points): Tensor =>
  fieldFrom('heatDistance', checkPoints('heatDistance', points)),
)
