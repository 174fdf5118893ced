import { stopGradient } from '../autodiff/index.js'
import * as G from '../geodesic/index.js'
import { checkPoints } from '../geodesic/points/points.js'
import { checkOptions } from '../input/options.js'
import { meanEdgeLength } from '../mesh/measure.js'
import * as T from '../tensor/index.js'
import { valuesOf } from '../tensor/tensor.js'
import { logsFrom } from './log-map.js'

export interface KarcherOptions {
  /** One for each point, none negative. Equal by default. */
  readonly weights?: T.Tensor | ArrayLike<number>
  /** Where the search starts. By default, at the given point that is nearest to the mean in space. */
  readonly start?: G.Points
}

const MOST_STEPS = 100
/** In mean edges. */
const SETTLED = 1e-6

const sharesOf = (count: number, given: KarcherOptions['weights'] = T.ones([count])): T.Tensor => {
  const weights = Float64Array.from(T.isTensor(given) ? valuesOf(given) : given)
  const total = weights.reduce((sum, weight) => sum + weight, 0)
  if (weights.length === count && total > 0 && total < Infinity && weights.every((weight) => weight >= 0))
    return T.div(T.tensor(weights), total)
  throw new RangeError(
    `karcherMean: expected one or more points and a weight for each, none negative and not all zero; got ${count} points and ${weights.length} weights that sum to ${total}`,
  )
}

/**
 * The one point whose squared geodesic distances to the given ones have the least weighted sum. Points that
 * are spread widely can have several local means, and this is the one found from the start. No gradient passes.
 * @example S.karcherMean(G.atVertices(mesh, [0, 1, 2]))
 */
export const karcherMean = (given: G.Points, options: KarcherOptions = {}): G.Points => {
  const points = G.to(stopGradient(checkPoints('karcherMean', given)), T.cpu)
  const { mesh, positions } = points
  const shares = sharesOf(
    points.count,
    checkOptions('karcherMean', options, { weights: undefined, start: undefined }).weights,
  )
  const gaps = T.norm(T.sub(positions, T.matmul(shares, positions)))
  let mean = options.start ?? G.gather(points, T.argmin(T.where(shares, gaps, Infinity)))
  if (checkPoints('karcherMean', mean).mesh !== mesh || mean.count !== 1)
    throw new RangeError('karcherMean: start must be one point on the same mesh')
  mean = G.to(stopGradient(mean), T.cpu)

  for (let step = 0, rate = 1, last = T.zeros([1, 3]); step < MOST_STEPS; step++) {
    const { logs, isReached } = logsFrom('karcherMean', mesh, mean.faces[0], valuesOf(mean.weights))
    if (T.toNumber(T.any(T.logicalAnd(shares, T.less(G.interpolate(points, isReached), 0.5)))))
      throw new RangeError('karcherMean: the points lie on parts of the mesh that are not connected')
    // On a curved mesh, the logs interpolated at their own source are not quite zero.
    const pull = T.sub(T.matmul(shares, G.interpolate(points, logs)), G.interpolate(mean, logs))
    // Round a saddle or across an edge, full steps can swing to and fro.
    if (T.toNumber(T.dot(pull, last)) < 0) rate /= 2
    const trace = G.trace(mean, T.mul(pull, rate), { boundary: 'slide' })
    ;[mean, last] = [trace.end, trace.direction]
    if (T.toNumber(trace.length) < SETTLED * meanEdgeLength(mesh)) break
  }
  return G.to(mean, given.positions.device)
}
