// Long hops fold and tear the surface, so no formula gives the density that they leave. It is counted instead.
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
 * [n]: the logarithm of the density, by area, of what `sample` draws. The first call counts `samples` (2²¹) evenly started
 * ones, and later calls are quick. No gradient passes.
 */
export const logDensity: (
  model: Model,
  points: G.Points,
  options?: { readonly samples?: number },
) => T.Tensor = primitive({ name: 'MeshFlow.logDensity', inline: true, forward: countedLogDensity })
