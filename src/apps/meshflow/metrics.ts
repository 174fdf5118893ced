import { primitive } from '../../autodiff/index.js'
import { atLeast, checkOptions, isSameMesh, onBehalfOf, POSITIVE } from '../../check/index.js'
import * as G from '../../geodesic/index.js'
import * as Mesh from '../../mesh/index.js'
import * as S from '../../spectral/index.js'
import * as T from '../../tensor/index.js'
import { chunksOf } from './model.js'

/** Tables of all pairs are built about this many entries at a time. */
const MOST_PAIRS = 2 ** 21
/** More would take months. */
const MOST_STEPS = 1e11
const chunksAgainst = (points: G.Points, others: number): G.Points[] =>
  chunksOf(points, Math.ceil(MOST_PAIRS / others))

const checkPair = (operation: string, a: G.Points, b: G.Points): void => {
  if (!(a?.count > 0 && b?.count > 0 && isSameMesh(a.mesh, b.mesh)))
    throw new TypeError(`${operation}: expected two sets of one or more Points on the same mesh`)
}

const kullbackLeibler = (
  generated: G.Points,
  test: G.Points,
  options: { readonly bandwidth?: number } = {},
): number => {
  checkPair('MeshFlow.kld', generated, test)
  const { bandwidth = 0.1 } = checkOptions('MeshFlow.kld', options, { bandwidth: POSITIVE })
  // Outside this range any two sets of points would look alike.
  const [least, most] = [Mesh.meanEdgeLength(test.mesh) / 10, Mesh.bounds(test.mesh).diagonal / 2]
  if (bandwidth < least || bandwidth > most)
    throw new RangeError(
      `MeshFlow.kld: a bandwidth of ${bandwidth} does not suit this mesh; give one from ${least.toPrecision(2)} to ${most.toPrecision(2)}`,
    )
  const [p, q] = [generated, test].map((points) =>
    onBehalfOf('MeshFlow.kld', () => G.smoothedDensity(points, bandwidth)),
  )
  return T.toNumber(T.sum(T.mul(p, T.log(T.div(p, T.add(q, 1e-10))))))
}

/**
 * Returns the Kullback–Leibler divergence KL(p ‖ q), where p and q are kernel density estimates of the generated and the test points.
 *
 * Both estimates are taken at the vertices, by `G.smoothedDensity`. See [Metrics](../../../docs/meshflow.md#metrics).
 * @gradient None, with a warning.
 * @throws If a set is empty, the sets are on different meshes, or the bandwidth is under a tenth of the mean edge length or over half of
 * the mesh's diagonal.
 * @example MeshFlow.kld(G.sample(mesh, 200, { seed: 1 }), G.sample(mesh, 200, { seed: 2 }), { bandwidth: 0.3 })
 */
export const kld: (
  generated: G.Points,
  test: G.Points,
  options?: {
    /**
     * The width of the Gaussian kernel, in the mesh's units.
     * @defaultValue `0.1`, which suits a mesh that is about two units across
     */
    readonly bandwidth?: number
  },
) => number = primitive({ name: 'MeshFlow.kld', inline: true, forward: kullbackLeibler })

const chamferDistance = (generated: G.Points, test: G.Points): number => {
  checkPair('MeshFlow.bcd', generated, test)
  const nearest = chunksAgainst(generated, test.count).map((chunk) => {
    const squares = S.biharmonicDistances(chunk, test, { squared: true })
    return [T.min(squares, 1), T.min(squares, 0)]
  })
  const both = [
    T.concat(nearest.map(([rows]) => rows)),
    T.min(T.stack(nearest.map(([, columns]) => columns)), 0),
  ]
  return both.reduce((sum, squares) => sum + T.toNumber(T.mean(T.sqrt(squares))), 0)
}

/**
 * Returns the biharmonic Chamfer distance: the mean biharmonic distance from a generated point to the nearest test point, plus the same
 * in the other direction.
 * @gradient None, with a warning.
 * @throws If a set is empty, or the sets are on different meshes.
 */
export const bcd: (generated: G.Points, test: G.Points) => number = primitive({
  name: 'MeshFlow.bcd',
  inline: true,
  forward: (generated: G.Points, test: G.Points) =>
    onBehalfOf('MeshFlow.bcd', () => chamferDistance(generated, test)),
})

/** Estimates the divergence by central differences one edge wide, which also see how the field changes from face to face. */
const divergence = (field: (points: G.Points) => T.Tensor, points: G.Points): T.Tensor => {
  const step = Mesh.meanEdgeLength(points.mesh) / 2
  const first = G.randomDirections(points, { seed: 1 })
  const slopes = [first, T.cross(G.normals(points), first)].map((axis) => {
    const traces = [step, -step].map((signed) => G.trace(points, T.mul(axis, signed)))
    const [ahead, behind] = traces.map(({ end, direction }) => T.dot(field(end), direction))
    return T.div(T.add(ahead, behind), T.maximum(T.add(traces[0].length, traces[1].length), 1e-6 * step))
  })
  return T.add(slopes[0], slopes[1])
}

const negativeLogLikelihood = (
  field: (points: G.Points, time: number) => T.Tensor,
  test: G.Points,
  options: { readonly steps?: number } = {},
): number => {
  checkPair('MeshFlow.nll', test, test)
  const { steps = 50 } = checkOptions('MeshFlow.nll', options, { steps: atLeast(1) })
  if (steps > MOST_STEPS)
    throw new RangeError(`MeshFlow.nll: ${steps} steps are more than the limit of ${MOST_STEPS}`)
  let total = 0
  for (let points of chunksOf(test, 4096)) {
    for (let step = steps; step > 0; step--) {
      const midway = (at: G.Points): T.Tensor => G.project(at, field(at, (step - 0.5) / steps))
      const half = G.trace(points, T.mul(field(points, step / steps), -0.5 / steps), { boundary: 'slide' })
      total += T.toNumber(T.sum(divergence(midway, half.end))) / steps
      points = G.exp(points, T.mul(G.transportBack(half, midway(half.end)), -1 / steps), {
        boundary: 'slide',
      })
    }
  }
  return Math.log(Mesh.area(test.mesh)) + total / test.count
}

/**
 * Returns the mean negative log likelihood of the test points, under the density of uniform samples that flow along `field` from time 0
 * to 1.
 *
 * `field` returns `[n, 3]` tangent vectors. The points are integrated backward by the midpoint method, and the divergence is summed
 * along the way. The result is unreliable for a MeshFlow model, whose few long steps are not a continuous flow; use `logDensity` for
 * that.
 * @gradient None, with a warning.
 * @throws If there are no test points.
 * @example MeshFlow.nll((p) => T.zeros([p.count, 3]), points, { steps: 2 }) // The logarithm of the mesh's area.
 */
export const nll: (
  field: (points: G.Points, time: number) => T.Tensor,
  test: G.Points,
  options?: {
    /**
     * The number of integration steps.
     * @defaultValue `50`
     */
    readonly steps?: number
  },
) => number = primitive({ name: 'MeshFlow.nll', inline: true, forward: negativeLogLikelihood })
