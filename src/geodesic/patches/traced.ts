// The convolution with one Exp for each sample, which works on either device, in either dtype and with any scheme.
import { primitive, stopGradient } from '../../autodiff/index.js'
import { hasBoundary } from '../../mesh/topology/surface.js'
import { cached } from '../../tensor/cached.js'
import * as T from '../../tensor/index.js'
import { multiply } from '../../tensor/ops/matmul.js'
import { exp } from '../exp/exp.js'
import { trace } from '../exp/trace.js'
import { points as pointsIn } from '../points/from-coordinates.js'
import { blend } from '../points/interpolate.js'
import { verticesAt } from '../points/mesh-tensors.js'
import { gather, to } from '../points/operations.js'
import type { Points } from '../points/points.js'
import type { GradientScheme } from '../points/scheme.js'
import type { Patches } from './patches.js'

interface Samples {
  readonly starts: Points
  /** [rays, 1, 3]. */
  readonly directions: T.Tensor
  /** [samples, 1]: the group of channels that each reads. */
  readonly groups: T.Tensor
}

const knownSamples = cached<Patches, Map<string, Samples>>(() => new Map())

/** A sample for each ray, ring and group. They are kept where the features are, so that no step uploads them again. */
const samplesFor = (rays: Patches, [rings, groups]: T.Shape, { dtype, device }: T.Tensor): Samples => {
  const [known, key] = [knownSamples(rays), `${rings} ${groups} ${dtype}`]
  const kept = known.get(key)
  if (kept?.directions.device === device) return kept
  const { mesh, faces, barycentric, count } = rays.starts
  const numbers = T.arange(count * rings * groups)
  const starts = gather(
    pointsIn(mesh, faces, T.cast(barycentric, dtype)),
    T.cast(T.div(numbers, rings * groups), 'i32'),
  )
  const made = {
    starts: to(starts, device),
    directions: T.to(T.expandDims(T.cast(rays.directions, dtype), 1), device),
    groups: T.to(T.expandDims(T.mod(numbers, groups), 1), device),
  }
  known.set(key, made)
  return made
}

/** [samples, channels of a group]: each group of channels, read on rings out to its own radius. */
const samplesOf = (
  features: T.Tensor,
  distances: T.Tensor,
  rays: Patches,
  gradient: GradientScheme,
): T.Tensor => {
  const { starts, directions, groups } = samplesFor(rays, distances.shape, features)
  const [, count] = distances.shape
  let v = T.reshape(T.mul(directions, T.reshape(distances, [-1, 1])), [-1, 3])
  if (hasBoundary(rays.mesh)) {
    // EP would move an end that a boundary has stopped, so such a ray's length is held constant.
    const held = stopGradient(v)
    v = T.where(T.expandDims(T.less(trace(starts, held).length, T.mul(T.norm(held), 1 - 1e-5)), 1), held, v)
  }
  const ends = exp(starts, v, { gradient })
  const rows = T.add(T.mul(verticesAt(rays.mesh, ends.faceIndices), count), groups)
  return blend(T.reshape(features, [features.shape[0] * count, -1]), ends.barycentric, rows)
}

/** [angles × rings × inputs, angles × outputs]: the filters in each of their rotations. */
const rotations = (filters: T.Tensor): T.Tensor => {
  const [angles, , , outputs] = filters.shape
  const turned = T.gather(filters, T.mod(T.add(T.expandDims(T.arange(angles), 1), T.arange(angles)), angles))
  return T.reshape(T.transpose(turned, [0, 2, 3, 1, 4]), [-1, angles * outputs])
}

const responsesOf = (samples: T.Tensor, filters: T.Tensor, angles: number): T.Tensor =>
  T.reshape(T.matmul(samples, filters), [samples.shape[0], angles, -1])

/** Only the winning rotation gets a gradient, and both products of the rule skip the zeros of the others. */
const strongest = primitive<Parameters<typeof responsesOf>, T.Tensor, T.Tensor>({
  name: 'convolve',
  inline: true,
  forward: (...args) => T.max(responsesOf(...args), 1),
  forwardForGradient: (args) => {
    const responses = responsesOf(...args)
    return [T.max(responses, 1), T.argmax(responses, { axis: 1, keepdims: true })]
  },
  backward: (g, { args: [samples, filters, angles], residuals: winners, needed }) => {
    const isWinner = T.equal(winners, T.expandDims(T.arange(angles), 1))
    const won = T.reshape(T.where(isWinner, T.expandDims(g, 1), 0), [samples.shape[0], -1])
    return [
      needed[0] ? multiply(won, filters, { transposeB: true, keepsZeros: true }) : 0,
      needed[1] ? T.transpose(multiply(won, samples, { transposeA: true, keepsZeros: true })) : 0,
    ]
  },
})

/** [vertices, outputs]. */
export const traced = (
  features: T.Tensor,
  distances: T.Tensor,
  given: T.Tensor,
  rays: Patches,
  gradient: GradientScheme,
): T.Tensor => {
  const samples = T.reshape(samplesOf(features, distances, rays, gradient), [features.shape[0], -1])
  return strongest(samples, rotations(given), rays.angles)
}
