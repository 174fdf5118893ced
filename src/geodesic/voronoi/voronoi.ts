// Geodesic Voronoi cells. The solver in `fields/` integrates over them, and this file makes their energy differentiable.
import { primitive } from '../../autodiff/index.js'
import { warnOfNoGradient } from '../../autodiff/tape.js'
import { named } from '../../input/limits.js'
import { checkOptions } from '../../input/options.js'
import * as T from '../../tensor/index.js'
import { wrap, type Tensor } from '../../tensor/tensor.js'
import { integrateCells } from '../fields/cpu/cells.js'
import { requestOf } from '../fields/field.js'
import { gather } from '../points/operations.js'
import { checkPoints, type Points } from '../points/points.js'
import { checkedDensity, type SampleOptions } from '../points/sample.js'
import { sideOf } from '../shortest/pairs.js'

/** The result of {@link voronoi}: the geodesic Voronoi cells of n seeds, and their energy. */
export interface Voronoi {
  /**
   * The scalar energy of a centroidal Voronoi tessellation: half the integral of the density times the squared distance to the nearest
   * seed. It is differentiable in the seeds.
   */
  readonly energy: Tensor
  /** The `[n]` integrals of the density over the cells. Without a density they are the cells' areas. */
  readonly masses: Tensor
  /**
   * The index of the nearest seed to each vertex, as an `i32` tensor of shape `[vertices]`. It is -1 on a connected component that has no
   * seed, and such a component adds no energy.
   */
  readonly cells: Tensor
  /** The `[vertices]` distances to the nearest seed. They are infinite on a connected component that has no seed. */
  readonly distances: Tensor
}

/** The step in barycentric coordinates to which seeds are told apart. */
const APART = 1e-5

/** Of several seeds in one place, only the first. */
const distinct = (seeds: Points): number[] => {
  const [{ faces, weights }, taken] = [sideOf(seeds), new Set<string>()]
  const placeOf = (seed: number): string =>
    `${faces[seed]} ${Math.round(weights[3 * seed + 1] / APART)} ${Math.round(weights[3 * seed + 2] / APART)}`
  return Array.from(faces, (_, seed) => seed).filter((seed) => taken.size < taken.add(placeOf(seed)).size)
}

const measured = (seeds: Points, given: SampleOptions['density']): [Voronoi, gradient: Tensor] => {
  const {
    mesh,
    count,
    weights: { dtype, device },
  } = seeds
  const density = given && checkedDensity('voronoi', mesh, given)
  const kept = distinct(seeds)
  const twice = gather(
    seeds,
    kept.flatMap((seed) => [seed, seed]),
  )
  const plan = { operation: 'voronoi', each: false, keepsFans: true, dtype: 'f64', device } as const
  const own = integrateCells(requestOf([twice, undefined, mesh, undefined, mesh, plan]), density)
  const [masses, gradient] = [new Float64Array(count), new Float64Array(3 * count)]
  kept.forEach((seed, i) => {
    masses[seed] = own.masses[i]
    for (let axis = 0; axis < 3; axis++) gradient[3 * seed + axis] = own.gradient[3 * i + axis]
  })
  const placed = (x: Tensor): Tensor => T.to(T.cast(x, dtype), device)
  const found = {
    energy: placed(wrap(own.energy, [])),
    masses: placed(wrap(masses)),
    cells: T.to(wrap(own.owners.map((owner) => (owner < 0 ? -1 : kept[owner]))), device),
    distances: placed(wrap(own.distances)),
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
 * Computes the geodesic Voronoi cells of the seeds, with their masses and their centroidal Voronoi tessellation (CVT) energy.
 *
 * `options.density` weights the surface, and is uniform by default. Of several seeds at one point, the first gets the cell. The function
 * runs on the CPU, in a time that hardly depends on the number of seeds unless they are tightly clustered. See
 * [Voronoi tessellation](../../../docs/voronoi.md#the-energy).
 * @gradient Passes from `energy` to `seeds`, with no second derivative. `masses` and `distances` pass none, and the density and the
 * vertices of a deformed mesh get none; each of these cases warns.
 * @throws If the density does not have one value per vertex, has a negative or non-finite value, or is zero everywhere.
 * @example grad((seeds: G.Points) => G.voronoi(seeds).energy)(points)
 */
export const voronoi = /* @__PURE__ */ named(
  'voronoi',
  (seeds: Points, options: Pick<SampleOptions, 'density'> = {}): Voronoi =>
    cellsOf(checkPoints('voronoi', seeds), checkOptions('voronoi', options, { density: undefined }).density),
)
