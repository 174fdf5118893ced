// Long Exp steps fold and tear the surface, so the change-of-variables formula does not apply. A histogram estimates the density instead.
import { primitive } from '../../autodiff/index.js'
import { atLeast, checkOptions, checkPoints, isSameMesh, onBehalfOf } from '../../check/index.js'
import * as G from '../../geodesic/index.js'
import * as T from '../../tensor/index.js'
import { seedAt } from '../training/loop.js'
import { curveOver, evenPoints } from './curve.js'
import { histogramOf } from './histogram.js'
import { endsOf, type Model } from './model.js'
import { hasParts } from './parts.js'

const SAMPLES = 2 ** 21

/** Where the model takes so many evenly spread starts, a chunk at a time. */
export function* evenSamples(model: Model, count: number, seed: number): Generator<G.Points> {
  const curve = curveOver(model.mesh, hasParts(model.mesh) ? T.toArray(model.startDensity) : undefined)
  let chunk = 0
  for (const starts of evenPoints(curve, count, seed)) yield endsOf(model, starts, seedAt(seed, chunk++))
}

const latest = new WeakMap<Model, { readonly samples: number; readonly at: ReturnType<typeof histogramOf> }>()

const countedLogDensity = (
  model: Model,
  points: G.Points,
  options: { readonly samples?: number } = {},
): T.Tensor => {
  const { samples = SAMPLES } = checkOptions('MeshFlow.logDensity', options, { samples: atLeast(1) })
  if (!isSameMesh(checkPoints('MeshFlow.logDensity', points).mesh, model?.mesh))
    throw new TypeError('MeshFlow.logDensity: expected a model, and Points on its mesh')
  const known = latest.get(model)
  // Another seed than the training's, whose own samples the hops were fitted to.
  const at =
    known?.samples === samples
      ? known.at
      : onBehalfOf('MeshFlow.logDensity', () =>
          histogramOf(model.mesh, evenSamples(model, samples, model.seed + 1), samples),
        )
  latest.set(model, { samples, at })
  // The caller may have written over `points.faces`, so a copy of the points reads its own.
  return T.tensor(at(G.concat([points])))
}

/**
 * Returns the logarithm of the model's probability density per unit area at `points`, of shape `[n]`.
 *
 * The density is estimated by an adaptive histogram of the model's samples. The first call builds that histogram, which is slow, and
 * later calls with the same model and `samples` reuse it. The result is −∞ on a connected component that had no targets. See
 * [Density](../../../docs/meshflow.md#density).
 * @gradient None, with a warning.
 * @throws If the points are not on the model's mesh.
 * @example
 * const recipe = { modes: 0, hidden: [16], couplingSize: 64, settle: 0 }
 * const model = await MeshFlow.train(G.sample(mesh, 100, { seed: 1 }), { steps: 2, recipe })
 * MeshFlow.logDensity(model, points, { samples: 4096 })
 */
export const logDensity: (
  model: Model,
  points: G.Points,
  options?: {
    /**
     * The number of samples in the histogram. More samples take longer, and resolve finer detail.
     * @defaultValue `2 ** 21`
     */
    readonly samples?: number
  },
) => T.Tensor = primitive({ name: 'MeshFlow.logDensity', inline: true, forward: countedLogDensity })
