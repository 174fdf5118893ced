// Centroidal Voronoi tessellation. The energy's gradient is each cell's mass times the way from its centroid
// to its seed, so with the masses as the curvature, gradient descent at rate one is Lloyd's method.
// `seeds.ts` places the seeds.
import { primitive, valueAndGrad } from '../../autodiff/index.js'
import { checkDensity, checkOptions, checkPoints, COUNT, onBehalfOf, oneOf } from '../../check/index.js'
import * as G from '../../geodesic/index.js'
import type { Mesh } from '../../mesh/index.js'
import * as T from '../../tensor/index.js'
import { gradientDescent, lbfgs, type Evaluation, type LbfgsOptions, type Minimized } from '../lbfgs/index.js'
import { rescued } from './seeds.js'

export interface CvtIterate {
  readonly energy: number
  /** Evaluations of the energy so far, those of line searches included. */
  readonly evaluations: number
}

/** How a tessellation is optimised. */
export interface CvtOptions {
  /** `'lbfgs'` by default. */
  readonly method?: 'lbfgs' | 'lloyd'
  /** 50 by default. */
  readonly iterations?: number
  /** A value of zero or more for each vertex. Cells are smaller where it is high. */
  readonly density?: T.Tensor | ArrayLike<number>
  /** Called at the start and after each iteration. Returning `false` stops the run. */
  readonly onProgress?: (
    progress: CvtIterate & { readonly iteration: number; readonly seeds: G.Points },
  ) => unknown
}

/** Where a tessellation ended, and how it got there. */
export interface Cvt {
  readonly seeds: G.Points
  /** The start, and then each iteration. */
  readonly history: readonly CvtIterate[]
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
 * Moves the seeds until each is the centroid of its cell. No gradient passes.
 * @example cvt(G.sample(mesh, 10, { seed: 1 }), { iterations: 5 }).seeds
 */
export const cvt: (start: G.Points, options?: CvtOptions) => Cvt = primitive({
  name: 'cvt',
  inline: true,
  forward: tessellated,
})
