import { primitive } from '../autodiff/index.js'
import * as G from '../geodesic/index.js'
import { isSameMesh } from '../geodesic/points/operations.js'
import { checkPoints } from '../geodesic/points/points.js'
import { refuseForeign } from '../input/describe.js'
import { named } from '../input/limits.js'
import { checkOptions } from '../input/options.js'
import { meanEdgeLength } from '../mesh/measure.js'
import * as T from '../tensor/index.js'
import { valuesOf } from '../tensor/tensor.js'

/** The options of {@link karcherMean}. */
export interface KarcherOptions {
  /**
   * One weight per point. None may be negative, and they need not sum to 1.
   * @defaultValue Equal weights.
   */
  readonly weights?: T.Tensor | ArrayLike<number>
  /**
   * The one point at which the search starts.
   * @defaultValue The given point that is nearest to the points' weighted Euclidean mean.
   */
  readonly start?: G.Points
}

const MOST_STEPS = 200
/** In mean edges. */
const SETTLED = 1e-7
/** On a larger mesh, an exact search at every step would take minutes. */
const EXACT_UP_TO_FACES = 200_000

const sharesOf = (count: number, given: KarcherOptions['weights'] = T.ones([count])): T.Tensor => {
  refuseForeign(given, 'karcherMean')
  const weights = Float64Array.from(T.isTensor(given) ? valuesOf(given) : given)
  const total = weights.reduce((sum, weight) => sum + weight, 0)
  if (weights.length === count && total > 0 && total < Infinity && weights.every((weight) => weight >= 0))
    return T.div(T.tensor(weights), total)
  throw new RangeError(
    `karcherMean: expected one or more points and a weight for each, none negative and not all zero; got ${count} points and ${weights.length} weights that sum to ${total}`,
  )
}

/** The point that is nearest to the mean in space. Ties go by position, so that the points' order does not matter. */
const mostCentral = (points: G.Points, shares: T.Tensor): G.Points => {
  const { positions } = points
  const offsets = T.norm(T.sub(positions, T.matmul(shares, positions)))
  const [gaps, places] = [offsets, positions].map(valuesOf)
  const tie = T.toNumber(T.min(offsets)) + SETTLED * meanEdgeLength(points.mesh)
  const tied = Array.from(gaps.keys()).filter((i) => gaps[i] <= tie)
  const before = (i: number, j: number): number =>
    places[3 * i] - places[3 * j] ||
    places[3 * i + 1] - places[3 * j + 1] ||
    places[3 * i + 2] - places[3 * j + 2]
  return G.gather(points, [tied.sort(before)[0]])
}

/** Gradient descent whose steps are halved until they gain, since the sum has kinks at saddles and boundaries. */
const descend = (start: G.Points, points: G.Points, shares: T.Tensor): G.Points => {
  const settled = SETTLED * meanEdgeLength(points.mesh)
  const measured = (mean: G.Points): { mean: G.Points; energy: number; pull: T.Tensor } => {
    const { length, startDirection } = G.shortest(mean, points, {
      exact: points.mesh.faceCount <= EXACT_UP_TO_FACES,
    })
    const moments = T.mul(shares, length)
    return {
      mean,
      energy: T.toNumber(T.dot(moments, length)),
      pull: T.matmul(T.expandDims(moments, 0), startDirection),
    }
  }
  let best = measured(start)
  if (best.energy === Infinity)
    throw new RangeError('karcherMean: the points lie on parts of the mesh that are not connected')
  for (let step = 0, rate = 1; step < MOST_STEPS; step++) {
    const trace = G.trace(best.mean, T.mul(best.pull, rate), { boundary: 'slide' })
    if (T.toNumber(trace.length) < settled) break
    const next = measured(trace.end)
    const promise = rate * T.toNumber(T.dot(best.pull, best.pull))
    rate = best.energy - next.energy > promise / 2 ? Math.min(1.5 * rate, 1) : rate / 2
    if (next.energy < best.energy) best = next
  }
  return best.mean
}

const inDoubles = (points: G.Points): G.Points =>
  G.points(points.mesh, T.to(points.faceIndices, T.cpu), T.cast(T.to(points.barycentric, T.cpu), 'f64'))

/**
 * Returns the Karcher mean (Fréchet mean, or Riemannian centre of mass) of `points`: one point that locally minimises the weighted sum of
 * squared geodesic distances to them.
 *
 * It takes up to 200 steps of gradient descent. Widely spread points can have several local minima, and `options.start` decides which is
 * found.
 * @gradient None: it warns if its arguments are being differentiated. Write a loss with `G.distance` instead.
 * @throws If there are no points, the weights are not one per point or are negative or all zero, `start` is not one point on the same
 * mesh, or the points are on different connected components.
 * @example S.karcherMean(points, { weights: [1, 1, 2, 4] })
 */
export const karcherMean: (points: G.Points, options?: KarcherOptions) => G.Points = primitive({
  name: 'karcherMean',
  forward: named('karcherMean', (given: G.Points, options: KarcherOptions = {}): G.Points => {
    const { mesh, count, positions } = checkPoints('karcherMean', given)
    const { weights, start } = checkOptions('karcherMean', options, { weights: undefined, start: undefined })
    if (start && (!isSameMesh(checkPoints('karcherMean', start).mesh, mesh) || start.count !== 1))
      throw new RangeError('karcherMean: start must be one point on the same mesh')
    const all = valuesOf(sharesOf(count, weights))
    const weighty = Int32Array.from(all.keys()).filter((i) => all[i] > 0)
    const [points, shares] = [G.gather(inDoubles(given), weighty), T.tensor(all.filter((share) => share > 0))]
    const mean = descend(start ? inDoubles(start) : mostCentral(points, shares), points, shares)
    return G.to(G.points(mesh, mean.faces, T.cast(mean.barycentric, positions.dtype)), positions.device)
  }),
})
