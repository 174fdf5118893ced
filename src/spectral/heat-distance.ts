import { primitive } from '../autodiff/index.js'
import { checkPoints, type Points } from '../geodesic/points/points.js'
import { named } from '../input/limits.js'
import * as T from '../tensor/index.js'
import { valuesOf, wrap } from '../tensor/tensor.js'
import { checkFront } from './capacity.js'
import { Front } from './front.js'
import { faithfulIntrinsicOf } from './intrinsic.js'
import { shareCollapsed } from './laplacian.js'
import { vertexNetwork } from './network.js'

/**
 * [vertices]: about the geodesic distance to the nearest of the points, and never less than the straight line. It is
 * infinite on a part of the mesh that has none of them, and at unused vertices. No gradient passes.
 * @example S.heatDistance(G.atVertices(mesh, [0]))
 */
export const heatDistance: (points: Points) => T.Tensor = primitive({
  name: 'heatDistance',
  forward: named('heatDistance', (points: Points): T.Tensor => {
    const [{ faceIndices, count, positions }, mesh] = [
      checkPoints('heatDistance', points),
      points.mesh.geometry(),
    ]
    if (count === 0) throw new RangeError('heatDistance: there are no points to measure from')
    checkFront('heatDistance', mesh)
    const network = vertexNetwork(mesh)
    const front = new Front(mesh, network).spread(valuesOf(faceIndices), valuesOf(points.weights))
    const distances = new Float64Array(mesh.vertexCount).fill(Infinity)
    faithfulIntrinsicOf(mesh).vertices.forEach(
      (vertex, fan) => (distances[vertex] = Math.min(distances[vertex], front.distances[fan])),
    )
    return T.to(T.cast(wrap(shareCollapsed(mesh, distances)), positions.dtype), positions.device)
  }),
})
