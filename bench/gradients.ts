import { vjp } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as T from 'geotape/tensor'
import { race, times } from './measure.js'
import { standardMeshes, standardWorkload, type Workload } from './workload.js'

const SCHEMES: readonly G.GradientScheme[] = ['ep', 'polyhedral', 'gfd', 'jacobi']

export const COST_HEADER = ['mesh', ...SCHEMES]

/** Forward plus backward, in the points and the vectors, as a multiple of the forward pass. On one thread. */
export const gradientCosts = (): string[][] =>
  standardMeshes().map(([name, mesh]) => {
    T.setThreads(1)
    const workload = standardWorkload(mesh)
    const cotangent = T.randomNormal(workload.v.shape, { seed: 5 })
    const bothWays = SCHEMES.map(
      (gradient) => () =>
        vjp(({ points, v }: Workload) => G.positions(G.exp(points, v, { gradient })), workload)[1](cotangent),
    )
    const [forward, ...totals] = race(
      [() => G.positions(G.exp(workload.points, workload.v)), ...bothWays],
      15,
    )
    return [name, ...totals.map((total) => times(total / forward))]
  })
