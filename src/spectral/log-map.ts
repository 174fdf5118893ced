import { primitive } from '../autodiff/index.js'
import { logsFrom } from '../geodesic/fields/logs.js'
import { checkPoints, type Points } from '../geodesic/points/points.js'
import { named } from '../input/limits.js'
import type { Tensor } from '../tensor/tensor.js'

/**
 * [vertices, 3]: for each vertex, about the direction in which the shortest path to it leaves the one `source` point,
 * times that path's length. Exp of it comes near the vertex only if the path bends at no saddle or boundary vertex.
 * It is zero at vertices that cannot be reached. No gradient passes.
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
