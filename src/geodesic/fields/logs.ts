// The log map at every vertex. The gradient of a distance in its source is minus the direction in which the path leaves the source.
import * as T from '../../tensor/index.js'
import { wrap, type Tensor } from '../../tensor/tensor.js'
import type { Points } from '../points/points.js'
import { spreadWithSlopes } from './cpu/run.js'
import { requestOf } from './field.js'

/** [vertices, 3], from one source. No tape sees it. */
export const logsFrom = (source: Points): Tensor => {
  const {
    mesh,
    weights: { dtype, device },
  } = source
  const plan = { operation: 'logMap', each: false, dtype: 'f64', device } as const
  const [distances, logs] = spreadWithSlopes(requestOf([source, undefined, mesh, undefined, mesh, plan]))
  distances.forEach((distance, vertex) => {
    const at = 3 * vertex
    const size = Math.sqrt(logs[at] ** 2 + logs[at + 1] ** 2 + logs[at + 2] ** 2)
    for (let axis = 0; axis < 3; axis++)
      logs[at + axis] = size > 0 ? 0 - (logs[at + axis] * distance) / size : 0
  })
  return T.to(T.cast(wrap(logs, [mesh.vertexCount, 3]), dtype), device)
}
