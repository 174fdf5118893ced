// Geodesic Voronoi cells. `cells.ts` integrates over them, and this file puts their energy on the tape.
import { primitive } from '../../autodiff/index.js'
import { warnOfNoGradient } from '../../autodiff/tape.js'
import { named } from '../../input/limits.js'
import { checkOptions } from '../../input/options.js'
import { renumbered } from '../../mesh/search/renumber.js'
import * as T from '../../tensor/index.js'
import { wrap, type Tensor } from '../../tensor/tensor.js'
import { arrivalsOf, nearestOf } from '../fields/nearest.js'
import { checkPoints, type Points } from '../points/points.js'
import { checkedDensity, type SampleOptions } from '../points/sample.js'
import { integrate } from './cells.js'

/** The cells of some seeds, and their energy. */
export interface Voronoi {
  /** Half the integral of the density times the squared distance to the nearest seed. Differentiable in the seeds. */
  readonly energy: Tensor
  /** [n]: the integral of the density over each cell. */
  readonly masses: Tensor
  /** [vertices], i32: the nearest seed, or -1 on a part of the mesh that has none. Such parts add no energy. */
  readonly cells: Tensor
  /** [vertices]: the distance to that seed, or infinity. */
  readonly distances: Tensor
}

const measured = (seeds: Points, given: SampleOptions['density']): [Voronoi, gradient: Tensor] => {
  const { mesh, weights, count } = seeds
  const density = given && checkedDensity('voronoi', mesh, given)
  const [{ mesh: sorted, vertices }, arrivals] = [renumbered(mesh), arrivalsOf(seeds)]
  const sortedDensity = density && new Float64Array(vertices.length).map((_, i) => density[vertices[i]])
  const { energy, masses, gradient } = integrate(sorted, arrivals, count, sortedDensity)
  const [cells, distances] = nearestOf(mesh, arrivals)
  const placed = (x: Tensor): Tensor => T.to(T.cast(x, weights.dtype), weights.device)
  const found = {
    energy: placed(T.tensor(energy)),
    masses: placed(wrap(masses)),
    cells: T.to(wrap(cells), weights.device),
    distances: placed(wrap(distances)),
  }
  return [found, placed(wrap(gradient, [count, 3]))]
}

const cellsOf = primitive<Parameters<typeof measured>, Voronoi, Tensor>({
  name: 'voronoi',
  forward: (...args) => measured(...args)[0],
  forwardForGradient: (args) => measured(...args),
  backward: (g, { residuals: gradient, needed, reached }) => {
    if (needed[0] && (reached.masses || reached.distances))
      warnOfNoGradient('voronoi', 'the seeds from masses or distances')
    return [needed[0] && reached.energy ? T.mulOrZero(gradient, g.energy) : 0]
  },
})

/**
 * The geodesic Voronoi cells of the seeds. It runs on the CPU, in a time that hardly depends on their number.
 * @example G.voronoi(points).energy
 */
export const voronoi = /* @__PURE__ */ named(
  'voronoi',
  (seeds: Points, options: Pick<SampleOptions, 'density'> = {}): Voronoi =>
    cellsOf(checkPoints('voronoi', seeds), checkOptions('voronoi', options, { density: undefined }).density),
)
