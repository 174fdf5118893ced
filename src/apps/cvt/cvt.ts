// Centroidal Voronoi tessellation. The energy's gradient is each cell's mass times the vector from its centroid
// to its seed, so with the masses as the curvature, gradient descent at rate one is Lloyd's method.
// `seeds.ts` places the seeds.
import { primitive, valueAndGrad } from '../../autodiff/index.js'
import { checkDensity, checkOptions, checkPoints, COUNT, onBehalfOf, oneOf } from '../../check/index.js'
import * as G from '../../geodesic/index.js'
import type { Mesh } from '../../mesh/index.js'
import * as T from '../../tensor/index.js'
import { gradientDescent, lbfgs, type Evaluation, type LbfgsOptions, type Minimized } from '../lbfgs/index.js'
import { rescued } from './seeds.js'

/** The state of a tessellation after one iteration. */
export interface CvtIterate {
  /** The Voronoi energy: half the integral of the density times the squared distance to the nearest seed. */
  readonly energy: number
  /** The number of evaluations of the energy so far, including those of line searches. */
  readonly evaluations: number
}

/** The options of {@link cvt}. */
export interface CvtOptions {
  /**
   * The optimizer: Mesh-LBFGS, or Lloyd's algorithm.
   * @defaultValue `'lbfgs'`
   */
  readonly method?: 'lbfgs' | 'lloyd'
  /**
   * The largest number of iterations to run.
   * @defaultValue `50`
   */
  readonly iterations?: number
  /**
   * One value per vertex, zero or more. Cells are smaller where the density is high.
   * @defaultValue A uniform density of 1.
   */
  readonly density?: T.Tensor | ArrayLike<number>
  /**
   * Called at the start and after each iteration, with `{ iteration, seeds, energy, evaluations }`. Returning `false` stops the run.
   * @defaultValue No callback.
   */
  readonly onProgress?: (
    progress: CvtIterate & {
      /** The number of iterations so far, which is 0 at the start. */
      readonly iteration: number
      /** The current seeds. */
      readonly seeds: G.Points
    },
  ) => unknown
}

/** The result of {@link cvt}. */
export interface Cvt {
  /** The final seeds, on the mesh of the initial ones. `G.voronoi(seeds)` returns their cells. */
  readonly seeds: G.Points
  /** One `{ energy, evaluations }` for the start, and one for each iteration. */
  readonly history: readonly CvtIterate[]
  /** Why the run stopped, as in {@link Minimized}. */
  readonly reason: Minimized['reason']
}

/** Distances are known only at vertices, so a cell needs about this many faces. */
export const FACES_PER_SEED = 16

/** The density at a subdivision's vertices. The first ones are the mesh's own, and may be unused. */
const densityOn = (fine: Mesh, mesh: Mesh, density: T.Tensor): T.Tensor => {
  const added = G.atVertices(fine, T.arange(mesh.vertexCount, fine.vertexCount))
  return T.concat([density, G.interpolate(G.coarsen(added, mesh), density)])
}

const METHODS = {
  lbfgs,
  lloyd: (...[objective, seeds, options]: Parameters<typeof lbfgs>): Minimized =>
    gradientDescent(objective, seeds, { ...options, learningRate: 1 }),
}

const tessellated = (start: G.Points, options: CvtOptions = {}): Cvt => {
  const rules = {
    method: oneOf('lbfgs', 'lloyd'),
    iterations: COUNT,
    density: undefined,
    onProgress: undefined,
  }
  const { method = 'lbfgs', iterations = 50, onProgress } = checkOptions('cvt', options, rules)
  const { mesh, count } = checkPoints('cvt', start)
  if (count === 0) throw new RangeError('cvt: there are no seeds')
  const given = options.density
    ? T.tensor(Float64Array.from(checkDensity('cvt', mesh, options.density)))
    : onBehalfOf('cvt', () => T.ones([mesh.vertexCount]))
  const points = onBehalfOf('cvt', () => G.refine(start, FACES_PER_SEED * count))
  const density = points.mesh === mesh ? given : onBehalfOf('cvt', () => densityOn(points.mesh, mesh, given))

  const history: CvtIterate[] = []
  let [evaluations, isCancelled] = [0, false]
  let latest: G.Voronoi
  const measured = valueAndGrad((seeds: G.Points) => (latest = G.voronoi(seeds, { density })).energy)
  const objective = (seeds: G.Points): Evaluation => {
    evaluations++
    const [value, gradient] = onBehalfOf('cvt', () => measured(seeds))
    return { value, gradient, curvature: latest.masses }
  }

  // An empty cell has no gradient. Moving its seed takes an iteration, after which the method starts afresh.
  for (let seeds = points; ;) {
    let moved: G.Points | undefined
    const report: LbfgsOptions['onProgress'] = ({ value: energy, points }) => {
      const iteration = history.push({ energy, evaluations }) - 1
      isCancelled = onProgress?.({ energy, evaluations, iteration, seeds: G.coarsen(points, mesh) }) === false
      if (isCancelled || iteration >= iterations) return !isCancelled
      moved = rescued(points, latest, density)
      return !moved
    }
    const result = METHODS[method](objective, seeds, {
      iterations: iterations - history.length,
      onProgress: report,
    })
    if (!moved) return { seeds: G.coarsen(result.points, mesh), history, reason: result.reason }
    seeds = moved
  }
}

/**
 * Computes a geodesic centroidal Voronoi tessellation: moves the seeds, from `start`, until each is near the centroid of its Voronoi
 * cell.
 *
 * A mesh with fewer than 16 faces per seed is subdivided internally, and the energies are then those of the subdivision. The seed of an
 * empty cell is moved to a new random position. See [Voronoi tessellation](../../../docs/voronoi.md).
 * @gradient None, with a warning. The energy of `G.voronoi` is differentiable in the seeds.
 * @throws If there are no seeds, or the density does not have one non-negative value per vertex.
 * @example cvt(G.sample(mesh, 10, { seed: 1 }), { iterations: 5 }).seeds
 */
export const cvt: (start: G.Points, options?: CvtOptions) => Cvt = primitive({
  name: 'cvt',
  inline: true,
  forward: tessellated,
})
