import { primitive } from '../autodiff/index.js'
import { logsFrom } from '../geodesic/fields/logs.js'
import { checkPoints, type Points } from '../geodesic/points/points.js'
import { named } from '../input/limits.js'
import type { Tensor } from '../tensor/tensor.js'

/**
 * The logarithmic map from one point to every vertex: returns a `[vertices, 3]` tensor of tangent vectors at `source`.
 *
 * Each vector approximates the direction in which the shortest path to that vertex leaves `source`, times the path's length. It is zero
 * for a vertex that cannot be reached. `G.exp` of the vector ends near the vertex only if the path bends at no saddle vertex or boundary
 * vertex. See [The log map](../../docs/spectral.md#the-log-map).
 * @gradient None: it warns if `source` or its mesh is being differentiated. Use `G.log` in a loss.
 * @throws If `source` is not exactly one point.
 * @example G.interpolate(points, S.logMap(G.sample(mesh, 1, { seed: 1 })))
 */
export const logMap: (source: Points) => Tensor = primitive({
  name: 'logMap',
  forward: named('logMap', (source: Points): Tensor => {
    const { count } = checkPoints('logMap', source)
    if (count !== 1)
      throw new RangeError(`logMap: expected one source point, got ${count}; choose one with G.gather`)
    return logsFrom(source)
  }),
})
