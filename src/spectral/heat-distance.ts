import { fieldFrom } from '../geodesic/fields/distance-field.js'
import { checkPoints, type Points } from '../geodesic/points/points.js'
import { named } from '../input/limits.js'
import type { Tensor } from '../tensor/tensor.js'

/**
 * [vertices]: the geodesic distance to the nearest of the points. It is `G.distanceField` with no options.
 * @example S.heatDistance(G.atVertices(mesh, [0]))
 */
export const heatDistance = /* @__PURE__ */ named('heatDistance', (points: Points): Tensor =>
  fieldFrom('heatDistance', checkPoints('heatDistance', points)),
)
