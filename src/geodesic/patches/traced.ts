// The convolution with one Exp for each sample, which works on either device, in either dtype and with any scheme.
import { stopGradient } from '../../autodiff/grad.js'
import { fusible } from '../../autodiff/primitive.js'
import * as T from '../../tensor/index.js'
import { exp } from '../exp/exp.js'
import type { GradientScheme } from '../exp/options.js'
import { trace } from '../exp/trace.js'
import { points as pointsIn } from '../points/from-coordinates.js'
import { interpolate } from '../points/interpolate.js'
import { gather } from '../points/operations.js'
import type { Patches } from './patches.js'

/** [samples, channels]: each group of channels, read on rings out to its own radius. */
const samplesOf = (
  features: T.Tensor,
  distances: T.Tensor,
  { starts, directions }: Patches,
  gradient: GradientScheme,
): T.Tensor => {
  const [rings, groups] = distances.shape
  const rows = T.cast(T.div(T.arange(starts.count * rings), rings), 'i32')
  const points = gather(pointsIn(starts.mesh, starts.faces, T.cast(starts.barycentric, features.dtype)), rows)
  const channels = T.split(features, groups, 1)
  const parts = T.split(distances, groups, 1).map((lengths, group) => {
    const v = T.reshape(T.mul(T.expandDims(T.cast(directions, features.dtype), 1), lengths), [-1, 3])
    // EP would move an end that a boundary has stopped, so such a ray's length is held constant.
    const isStopped = T.less(trace(points, stopGradient(v)).length, T.mul(T.norm(stopGradient(v)), 1 - 1e-5))
    return interpolate(
      exp(points, T.where(T.expandDims(isStopped, 1), stopGradient(v), v), { gradient }),
      channels[group],
    )
  })
  return T.concat(parts, 1)
}

/** [angles × rings × inputs, angles × outputs]: the filters in each of their rotations. */
const rotations = (filters: T.Tensor): T.Tensor => {
  const [angles, , , outputs] = filters.shape
  const turned = T.gather(filters, T.mod(T.add(T.expandDims(T.arange(angles), 1), T.arange(angles)), angles))
  return T.reshape(T.transpose(turned, [0, 2, 3, 1, 4]), [-1, angles * outputs])
}

/** Only the winning rotation gets a gradient, and both products of the rule skip the zeros of the others. */
const strongest = fusible({
  name: 'convolve',
  forward: (_samples: T.Tensor, _filters: T.Tensor, { responses }: { responses: T.Tensor }) =>
    T.max(responses, 1),
  backward: (g, { args: [samples, filters, { responses }], needed }) => {
    const isWinner = T.equal(
      T.argmax(responses, { axis: 1, keepdims: true }),
      T.expandDims(T.arange(responses.shape[1]), 1),
    )
    const won = T.reshape(T.where(isWinner, T.expandDims(g, 1), 0), [samples.shape[0], -1])
    return [
      needed[0] ? T.matmul(won, filters, { transposeB: true }) : undefined,
      needed[1] ? T.transpose(T.matmul(won, samples, { transposeA: true })) : undefined,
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
  const filters = rotations(given)
  const responses = T.matmul(stopGradient(samples), stopGradient(filters))
  return strongest(samples, filters, {
    responses: T.reshape(responses, [features.shape[0], rays.angles, -1]),
  })
}
