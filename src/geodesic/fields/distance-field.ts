import { primitive } from '../../autodiff/index.js'
import { named } from '../../input/limits.js'
import { checkOptions } from '../../input/options.js'
import { collapsedCorners } from '../../mesh/topology/collapse.js'
import { fansOf } from '../../mesh/topology/fans.js'
import { surfaceOf } from '../../mesh/topology/surface.js'
import * as T from '../../tensor/index.js'
import { wrap, type Tensor } from '../../tensor/tensor.js'
import { checkPoints, type Points } from '../points/points.js'
import { distancesToFans } from '../shortest/cpu/search.js'
import { FLAG, type DistanceOptions } from '../shortest/options.js'
import { sideOf } from '../shortest/pairs.js'
import { arrivalsOf, nearestOf } from './nearest.js'

const byWindows = (sources: Points): Float64Array => {
  const mesh = sources.mesh.geometry()
  const [{ corners }, { firstCorners }, joined] = [surfaceOf(mesh), fansOf(mesh), collapsedCorners(mesh)]
  const distances = new Float64Array(mesh.vertexCount).fill(Infinity)
  distancesToFans(mesh, sideOf(sources)).forEach((distance, fan) => {
    const vertex = corners[firstCorners[fan]]
    distances[vertex] = Math.min(distances[vertex], distance)
  })
  mesh.faces.forEach((vertex, h) => (distances[vertex] = Math.min(distances[vertex], distances[joined[h]])))
  return distances
}

/**
 * [vertices]: the distance to the nearest of the sources, by the fronts of `voronoi`, or exactly. It is infinite on a part
 * of the mesh that has none of them, and at unused vertices. No gradient passes.
 * @example G.distanceField(points, { exact: true })
 */
export const distanceField: (sources: Points, options?: Pick<DistanceOptions, 'exact'>) => Tensor = primitive(
  {
    name: 'distanceField',
    forward: named(
      'distanceField',
      (sources: Points, options: Pick<DistanceOptions, 'exact'> = {}): Tensor => {
        const { mesh, count, weights } = checkPoints('distanceField', sources)
        const { exact } = checkOptions('distanceField', options, { exact: FLAG })
        if (count === 0) throw new RangeError('distanceField: there are no points to measure from')
        const distances = exact ? byWindows(sources) : nearestOf(mesh, arrivalsOf(sources))[1]
        return T.to(T.cast(wrap(distances), weights.dtype), weights.device)
      },
    ),
  },
)
