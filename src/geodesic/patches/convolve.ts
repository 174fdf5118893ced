// Geodesic convolution. `patches.ts` aims the rays. `traced.ts` is the convolution written with `exp`, and `cpu/` is the
// same as one fused kernel, which is used where it can be.
import { primitive, stopGradient } from '../../autodiff/index.js'
import { describeValue } from '../../input/describe.js'
import { named } from '../../input/limits.js'
import { checkOptions } from '../../input/options.js'
import { bounds } from '../../mesh/measure.js'
import type { Mesh } from '../../mesh/mesh.js'
import * as T from '../../tensor/index.js'
import { showShape } from '../../tensor/shape.js'
import { asTensor, valuesOf } from '../../tensor/tensor.js'
import { SCHEME, type GradientScheme } from '../points/scheme.js'
import { canFuse, fused } from './cpu/fused.js'
import { LARGEST_RADIUS, type Patches } from './patches.js'
import { traced } from './traced.js'

/** The learnable parameters of {@link convolve}. */
export interface Filters {
  /** The filter weights, as `[angles, rings, inputs, outputs]`. */
  readonly weights: T.Tensor
  /**
   * The geodesic radius of each ring, as `[rings, groups]`. The input channels are split into `groups` equal groups, and each group has its
   * own radii.
   */
  readonly radii: T.Tensor
}

const checkRadii = primitive({
  name: 'convolve',
  forward: (radii: T.Tensor, diagonal: number): void => {
    const odd = valuesOf(radii).find((radius) => !(radius >= 0 && radius <= LARGEST_RADIUS * diagonal))
    if (odd === undefined) return
    throw new RangeError(
      `convolve: a radius is ${odd}, on a mesh that is ${diagonal.toPrecision(3)} across; the limit is ${LARGEST_RADIUS} times that, and none may be negative`,
    )
  },
})

/** Leaves the responses as they are, and tells a user who differentiates the mesh that it gets nothing from them. */
const constantInMesh = primitive({
  name: 'convolve',
  inline: true,
  twice: true,
  forward: (...[responses]: [T.Tensor, Mesh]) => responses,
  backward: (g) => [g],
})

/**
 * Geodesic convolution with angular max pooling: turns `[vertices, inputs]` features into `[vertices, outputs]` responses.
 *
 * Around each vertex, the features are interpolated where the rays of `patches` meet the rings of `filters.radii`. The filters are applied
 * in each of their `angles` rotations, and the largest response is kept. A ray stops at a boundary, and an unused vertex gets zeros. See
 * [Geodesic convolutions](../../../docs/convolutions.md).
 * @gradient Passes to `features`, `filters.weights` and `filters.radii`, through the winning rotation only. There is no second derivative.
 * The vertices of a deformed mesh get none, with a warning.
 * @throws If the shapes do not match, if `groups` does not divide `inputs`, or if a radius is negative or more than ten times the diagonal
 * of the mesh's bounding box.
 * @example
 * const filters = { weights: T.ones([8, 1, 3, 2]), radii: T.tensor([[0.2]]) }
 * G.convolve(G.patches(mesh), G.vertexPositions(mesh), filters)
 */
export const convolve = /* @__PURE__ */ named(
  'convolve',
  (
    patches: Patches,
    features: T.Tensor,
    filters: Filters,
    options: {
      /**
       * The scheme for the gradient in the radii. Only `'ep'` can use the fused CPU kernel, which is much faster.
       * @defaultValue `'ep'`
       */
      readonly gradient?: GradientScheme
    } = {},
  ): T.Tensor => {
    const { gradient = 'ep' } = checkOptions('convolve', options, { gradient: SCHEME })
    if (!patches?.starts)
      throw new TypeError(`convolve: expected the result of G.patches, got ${describeValue(patches)}`)
    const [{ mesh, angles, isUsed }, { weights, radii }] = [patches, filters]
    const shapes = [features, weights, radii].map((x) => asTensor('convolve', x).shape)
    const [[, inputs], [, , , outputs], [rings, groups]] = shapes
    const wanted = [
      [mesh.vertexCount, inputs],
      [angles, rings, inputs, outputs],
      [rings, groups],
    ]
    if (shapes.some((shape, i) => String(shape) !== String(wanted[i])) || inputs % groups !== 0)
      throw new RangeError(
        `convolve: expected features [${mesh.vertexCount}, inputs], weights [${angles}, rings, inputs, outputs] and radii [rings, groups], where the groups divide the inputs; got ${shapes.map(showShape).join(', ')}`,
      )
    checkRadii(stopGradient(radii), bounds(patches.starts.mesh).diagonal)
    const x = T.cast(features, weights.dtype)
    const responses =
      gradient === 'ep' && canFuse(x, radii, weights)
        ? fused(x, radii, weights, patches)
        : traced(x, radii, weights, patches, gradient)
    return constantInMesh(isUsed ? T.where(isUsed, responses, 0) : responses, mesh)
  },
)
