import { primitive } from '../../autodiff/index.js'
import { named } from '../../input/limits.js'
import { bounds } from '../../mesh/measure.js'
import * as T from '../../tensor/index.js'
import { coordinatesOf } from './deformed-mesh.js'
import { checkPoints, type Points } from './points.js'

/** Tables of all pairs are built about this many entries at a time. */
const MOST_PAIRS = 2 ** 21

/**
 * Returns a Gaussian kernel density estimate of the points at the mesh's vertices, as a `[vertices]` tensor that sums to one.
 *
 * Each point adds exp(−(d / bandwidth)²) to each vertex, where d is their Euclidean distance, not their geodesic distance.
 * @gradient None: it warns if a gradient is asked for.
 * @throws If there are no points, or if `bandwidth` is not positive.
 * @example G.smoothedDensity(points, 0.3)
 */
export const smoothedDensity: (points: Points, bandwidth: number) => T.Tensor = primitive({
  name: 'smoothedDensity',
  forward: named('smoothedDensity', (points: Points, bandwidth: number): T.Tensor => {
    const { mesh, count, positions } = checkPoints('smoothedDensity', points)
    if (!(bandwidth > 0 && count > 0))
      throw new RangeError(
        `smoothedDensity: expected some points and a positive bandwidth, got ${count} and ${bandwidth}`,
      )
    const [vertices, places] = [coordinatesOf(mesh), positions].map((x) =>
      T.cast(T.div(T.sub(T.to(x, T.cpu), T.tensor(bounds(mesh).centre)), bandwidth), 'f32'),
    )
    const chunk = Math.ceil(MOST_PAIRS / mesh.vertexCount)
    let sums = T.zeros([mesh.vertexCount])
    for (let first = 0; first < count; first += chunk) {
      const squares = T.squaredDistances(vertices, T.slice(places, first, first + chunk))
      sums = T.add(sums, T.sum(T.exp(T.maximum(T.neg(squares), -80)), 1))
    }
    return T.div(sums, T.sum(sums))
  }),
})
