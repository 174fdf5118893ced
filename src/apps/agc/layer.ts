// The adaptive geodesic convolution.
import { stopGradient } from '../../autodiff/index.js'
import {
  atLeast,
  checkMemory,
  checkOptions,
  checkTensor,
  describeValue,
  onBehalfOf,
  oneOf,
  POSITIVE,
  SCHEME,
  warnOfUnknown,
} from '../../check/index.js'
import * as G from '../../geodesic/index.js'
import type { Mesh } from '../../mesh/index.js'
import * as NN from '../../nn/index.js'
import * as T from '../../tensor/index.js'

/** The rays of a mesh's patches. */
export type Rays = G.Patches

/** `G.patches`: the rays from each vertex of a mesh. Make them once, and keep them. */
export const rays = (mesh: Mesh, options: G.PatchOptions = {}): Rays => {
  const { angles, turn, reach } = warnOfUnknown('AGC.rays', options, ['angles', 'turn', 'reach'])
  return onBehalfOf('AGC.rays', () => G.patches(mesh, { angles, turn, reach }))
}

/** A convolution's parameters. */
export interface Layer {
  /** [angles, rings, inputs, outputs]. */
  readonly filters: T.Tensor
  /** For the vertex's own features. */
  readonly centre: NN.Dense
  /** [groups]: the logarithm of the outer ring's radius, for each equal share of the input channels. */
  readonly logRadii: T.Tensor
}

export interface LayerOptions {
  readonly seed: number
  /** Where all radii start. */
  readonly radius: number
  /** 1 by default. */
  readonly groups?: number
  /** 2 by default. */
  readonly rings?: number
  /** 8 by default. */
  readonly angles?: number
  /** `'f32'` by default. */
  readonly dtype?: 'f32' | 'f64'
}

/** Random filters between so many channels. */
export const initLayer = (inputs: number, outputs: number, options: LayerOptions): Layer => {
  const rules = {
    seed: undefined,
    radius: POSITIVE,
    groups: atLeast(1),
    rings: atLeast(1),
    angles: atLeast(1),
    dtype: oneOf('f32', 'f64'),
  }
  const {
    seed,
    radius,
    groups = 1,
    rings = 2,
    angles = 8,
    dtype = 'f32',
  } = checkOptions('AGC.initLayer', options, rules)
  if (inputs % groups !== 0 || !radius)
    throw new RangeError(
      `AGC.initLayer: expected a radius, and groups that divide the ${inputs} inputs; got ${radius} and ${groups}`,
    )
  const [first, second] = T.splitSeed(seed, 2)
  checkMemory('AGC.initLayer', (angles * rings + 1) * inputs * outputs, 'weights', dtype === 'f64' ? 8 : 4)
  return onBehalfOf('AGC.initLayer', () => {
    const { weight, bias } = NN.initDense(inputs, outputs, { seed: first, dtype })
    return {
      filters: T.randomNormal([angles, rings, inputs, outputs], {
        seed: second,
        std: Math.sqrt(0.5 / (angles * rings * inputs)),
        dtype,
      }),
      centre: { weight: T.mul(weight, Math.SQRT1_2), bias },
      logRadii: T.full([groups], Math.log(radius), { dtype }),
    }
  })
}

export interface ConvolveOptions {
  /** How the radii get their gradient. `'ep'` by default, which is exact for a change of length. */
  readonly gradient?: G.GradientScheme
  /** With `false` the radii are constants, which makes the layer a GCNN's. */
  readonly learnRadii?: boolean
}

/** From [vertices, inputs] to [vertices, outputs]. */
export const convolve = (
  layer: Layer,
  rays: Rays,
  features: T.Tensor,
  options: ConvolveOptions = {},
): T.Tensor => {
  const { gradient = 'ep', learnRadii = true } = checkOptions('AGC.convolve', options, {
    gradient: SCHEME,
    learnRadii: oneOf(true, false),
  })
  const [angles, rings, inputs] = layer.filters.shape
  const { vertexCount } = rays.mesh
  if (
    angles !== rays.angles ||
    String(checkTensor('AGC.convolve', features).shape) !== String([vertexCount, inputs])
  )
    throw new RangeError(
      `AGC.convolve: the layer needs ${angles} angles and features of shape [${vertexCount}, ${inputs}], got ${rays.angles} and ${describeValue(features)}`,
    )
  return onBehalfOf('AGC.convolve', () => {
    const x = T.cast(features, layer.filters.dtype)
    const distances = T.mul(
      T.reshape(T.linspace(1 / rings, 1, rings, { dtype: layer.logRadii.dtype }), [rings, 1]),
      T.exp(learnRadii ? layer.logRadii : stopGradient(layer.logRadii)),
    )
    const responses = G.convolve(rays, x, { weights: layer.filters, radii: distances }, { gradient })
    return T.add(responses, NN.dense(layer.centre, x))
  })
}
