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

/** The geodesic rays from every vertex of a mesh, along which a layer samples its patches. It is the same type as `G.Patches`. */
export type Rays = G.Patches

/**
 * Returns evenly spaced geodesic rays from every vertex of a mesh, as `G.patches` does. Create them once per mesh and reuse them,
 * because they cache their traces.
 *
 * `options.angles`, the number of rays per vertex, defaults to 8 and must equal the layer's.
 * @gradient None passes to the vertices of a deformed mesh. {@link convolve} warns if one is needed.
 * @example AGC.rays(mesh, { angles: 8 })
 */
export const rays = (mesh: Mesh, options: G.PatchOptions = {}): Rays => {
  const { angles, turn, reach } = warnOfUnknown('AGC.rays', options, ['angles', 'turn', 'reach'])
  return onBehalfOf('AGC.rays', () => G.patches(mesh, { angles, turn, reach }))
}

/** The parameters of an adaptive geodesic convolution. It is a tree of tensors, so `grad` and the optimizers accept it. */
export interface Layer {
  /** The convolution's weights, of shape `[angles, rings, inputs, outputs]`. */
  readonly filters: T.Tensor
  /** The dense layer that is applied to each vertex's own features. */
  readonly centre: NN.Dense
  /**
   * The logarithm of the patch radius for each group of input channels, of shape `[groups]`. The rings are evenly spaced, and the
   * outermost lies at that radius.
   */
  readonly logRadii: T.Tensor
}

/** The options of `AGC.initLayer`. */
export interface LayerOptions {
  /** The seed of the random weights, a whole number. */
  readonly seed: number
  /** The initial patch radius of every group, in the mesh's units. */
  readonly radius: number
  /**
   * The number of equal groups into which the input channels are split. Each group learns its own radius.
   * @defaultValue `1`
   */
  readonly groups?: number
  /**
   * The number of samples along each ray.
   * @defaultValue `2`
   */
  readonly rings?: number
  /**
   * The number of rays per vertex. It must equal that of the rays with which the layer is used.
   * @defaultValue `8`
   */
  readonly angles?: number
  /**
   * The dtype of the parameters.
   * @defaultValue `'f32'`
   */
  readonly dtype?: 'f32' | 'f64'
}

/**
 * Returns random parameters for a layer from `inputs` to `outputs` channels.
 *
 * `options.seed` and `options.radius`, the initial patch radius in the mesh's units, are required. The other options default to
 * `{ groups: 1, rings: 2, angles: 8, dtype: 'f32' }`. Each of the `groups` of input channels learns its own radius.
 * @throws If `radius` is missing, or `groups` does not divide `inputs`.
 * @example AGC.initLayer(8, 4, { seed: 1, radius: 0.2, groups: 2 }).filters.shape // [8, 2, 8, 4]
 */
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

/** The options of `AGC.convolve`. */
export interface ConvolveOptions {
  /**
   * The gradient scheme for the radii. `'ep'` is exact for a change in a ray's length, and is the only scheme with a fast path.
   * @defaultValue `'ep'`
   */
  readonly gradient?: G.GradientScheme
  /**
   * With `false`, the radii get a zero gradient, which makes the layer a GCNN layer.
   * @defaultValue `true`
   */
  readonly learnRadii?: boolean
}

/**
 * Applies an adaptive geodesic convolution to `[vertices, inputs]` features, and returns `[vertices, outputs]` in the layer's dtype.
 *
 * Each output is the largest response of a filter over its rotations, plus a dense layer of the vertex's own features. No activation is
 * applied. See [Adaptive geodesic convolutions](../../../docs/convolutions.md) for the conditions of its fast path.
 * @gradient Passes to `features` and to all of the layer's parameters, through the rotation with the largest response. The radii get
 * theirs by the scheme `options.gradient` (`'ep'` by default), or none with `learnRadii: false`. None passes to the mesh's vertices,
 * with a warning.
 * @throws If `features` has another shape, the layer and the rays differ in `angles`, or a radius exceeds ten times the diagonal of the
 * mesh's bounding box.
 * @example AGC.convolve(AGC.initLayer(4, 2, { seed: 1, radius: 0.3 }), AGC.rays(mesh), T.ones([mesh.vertexCount, 4])).shape // [162, 2]
 */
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
