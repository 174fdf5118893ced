// Interpolation within faces, without the three copies of each row that a gather would make.
import { orderIn } from '../../autodiff/grad.js'
import { primitive, stopGradient } from '../../autodiff/index.js'
import { LARGEST_SINGLE, named } from '../../input/limits.js'
import { isRows } from '../../input/numbers.js'
import type { Attribute } from '../../mesh/attributes/attribute.js'
import { attributeOf } from '../../mesh/attributes/checks.js'
import { overThreeRows } from '../../tensor/cpu/blend.js'
import type { Stored } from '../../tensor/cpu/blocks.js'
import { commonDType, deviceOf, resultOn } from '../../tensor/dispatch.js'
import { dualWhen, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import { take } from '../../tensor/ops/indexing.js'
import type { Tensor } from '../../tensor/tensor.js'
import { ofInterpolation } from './face-gradients.js'
import { checkVertexValues, verticesAt } from './mesh-tensors.js'
import { startsWithPoints } from './operations.js'
import { checkPoints, type Points } from './points.js'
import { isTilting, schemeIn, type GradientScheme, type TangentOptions } from './scheme.js'
import { hessianStencils } from './smooth/quadratic-fit.js'

/** Takes [vertices, c] values, a tensor with a row for each point, and the points' [n, 3] vertices. */
type AtCorners = (values: Tensor, rows: Tensor, corners: Tensor) => Tensor

const isOnGpu = (...inputs: Tensor[]): boolean => deviceOf('interpolate', inputs).kind === 'gpu'

const onCpu = (kernel: 'blendRows' | 'dotRows'): AtCorners =>
  primitive({
    name: 'interpolate',
    rowwise: [false, true, true],
    forward: (...inputs: Tensor[]) => {
      const [[, width], [count]] = inputs.map(({ shape }) => shape)
      const storages = inputs.map(({ storage }) => storage as Stored)
      const run = (dtype: T.DType): Stored => overThreeRows(kernel, storages, width, dtype)
      const shape = [count, kernel === 'blendRows' ? width : 3]
      return resultOn('interpolate', T.cpu, shape, commonDType(inputs), run)
    },
  })

const [blendOnCpu, dotsOnCpu] = [onCpu('blendRows'), onCpu('dotRows')]

/** [n, c]: the corners' values, times the [n, 3] weights. A corner of no weight does not count, even if it is infinite. */
export const blend: AtCorners = primitive({
  name: 'interpolate',
  inline: true,
  forward: (values: Tensor, weights: Tensor, corners: Tensor) => {
    if (isOnGpu(values, weights, corners)) {
      const shares = T.expandDims(weights, 2)
      return T.sum(T.mul(T.where(shares, take(values, corners), 0), shares), 1)
    }
    return blendOnCpu(values, weights, corners)
  },
  backward: (g, { args: [values, weights, corners], needed }) => [
    needed[0] ? ofInterpolation(g, weights, corners, values.shape[0]) : undefined,
    needed[1] ? dotsWithCorners(values, g, corners) : undefined,
  ],
  twice: true,
})

/** [n, 3]: each of the [n, c] rows dotted with its corners' values. A column that is infinite at a corner has no slope. */
export const dotsWithCorners: AtCorners = primitive({
  name: 'interpolate',
  inline: true,
  forward: (values: Tensor, rows: Tensor, corners: Tensor) => {
    if (isOnGpu(values, rows, corners)) {
      const found = take(values, corners)
      const isInfinite = T.greater(T.max(T.abs(found), { axis: 1, keepdims: true }), LARGEST_SINGLE)
      return T.sum(T.where(isInfinite, 0, T.mul(found, T.expandDims(rows, 1))), -1)
    }
    return dotsOnCpu(values, rows, corners)
  },
  backward: (g, { args: [values, rows, corners] }) => [
    ofInterpolation(rows, g, corners, values.shape[0]),
    blend(values, g, corners),
  ],
  twice: true,
})

/** The same weights, with a gradient that refuses under this name to be differentiated. */
const onceOnly = (name: string, weights: Tensor): Tensor =>
  primitive({ name, inline: true, forward: (x: Tensor) => x, backward: (g) => [g] })(weights)

/** How many derivatives of the smooth surface's are being taken in the points. */
const smoothOrder = ({ mesh, positions }: Points, scheme?: GradientScheme): number =>
  isTilting(mesh, scheme) ? orderIn(positions) : 0

/**
 * [n, c] from [vertices, c] values. Within a face they are linear, which would pass for a Hessian of zero. So on the smooth surface
 * they get the second term of their Taylor series, which is zero and has no slope.
 */
const ofVertices = (points: Points, table: Tensor, scheme?: GradientScheme): Tensor => {
  const [{ mesh, faceIndices, positions, count }, order] = [points, smoothOrder(points, scheme)]
  const own =
    order > 2 ? onceOnly("interpolate's gradient in the points", points.barycentric) : points.barycentric
  const linear = blend(table, own, verticesAt(mesh, faceIndices))
  if (order !== 2) return linear
  const [vertices, weights] = hessianStencils(mesh, faceIndices)
  const move = T.sub(positions, stopGradient(positions))
  const squares = T.reshape(T.mul(T.expandDims(move, 1), T.expandDims(move, 2)), [count, 1, 9])
  const shares = T.sum(T.mul(T.cast(weights, linear.dtype), squares), { axis: 2, keepdims: true })
  const near = take(table, vertices)
  // As with the slope, a column that is infinite nearby has no Hessian.
  const counted = T.where(T.min(T.isFinite(near), { axis: 1, keepdims: true }), near, 0)
  return T.add(linear, T.mul(T.sum(T.mul(shares, counted), 1), 0.5))
}

const ofAttribute = (points: Points, attribute: Attribute, scheme?: GradientScheme): Tensor => {
  const { mesh, faceIndices, count, weights } = points
  const { by, size, values } = attributeOf('interpolate: the attribute', mesh, attribute)
  // The array is the caller's, and recipes and gradients read the table later.
  const table = T.cast(T.tensor(values, [values.length / size, size]), weights.dtype)
  const ofCorners = (): Tensor => {
    const own =
      smoothOrder(points, scheme) > 1
        ? onceOnly('interpolate by corner', points.barycentric)
        : points.barycentric
    return blend(table, own, take(T.reshape(T.arange(3 * mesh.faceCount), [-1, 3]), faceIndices))
  }
  const found =
    by === 'face'
      ? take(table, faceIndices)
      : by === 'vertex'
        ? ofVertices(points, table, scheme)
        : ofCorners()
  return T.reshape(found, size === 1 ? [count] : [count, size])
}

/**
 * Interpolates per-vertex values at the points, linearly within each face. Values of shape `[vertices, ...]` yield `[n, ...]`.
 *
 * `vertexValues` may also be one of `mesh.attributes`, stored per vertex, per face or per corner. The result is then `[n, size]`, or `[n]`
 * if the size is 1, and each point reads its own side of a seam.
 * @gradient Passes to `points` and `vertexValues`. The first derivative is exact. `options.gradient` chooses the
 * [second derivative](../../../docs/second-derivatives.md#which-surface) in `points`: that of a local quadratic fit on the smooth surface,
 * or zero on the polyhedron. A per-corner attribute has only the latter.
 * @throws If the values do not have one row per vertex, or if the attribute does not fit the mesh.
 * @example G.interpolate(points, G.vertexNormals(mesh))
 */
export const interpolate: Dual<Points, [vertexValues: Tensor | Attribute, options?: TangentOptions], Tensor> =
  dualWhen(
    (args) => args.length > 1 && ((startsWithPoints(args) && !isRows(args[0])) || isRows(args[1])),
    named('interpolate', (points, vertexValues, options) => {
      const [{ mesh, count }, scheme] = [checkPoints('interpolate', points), schemeIn('interpolate', options)]
      if (isRows(vertexValues)) return ofAttribute(points, vertexValues, scheme)
      if (vertexValues === undefined)
        throw new TypeError(
          `interpolate: expected a tensor or an attribute, got undefined; the mesh's attributes are: ${Object.keys(mesh.attributes).join(', ') || 'none'}`,
        )
      const table = checkVertexValues('interpolate', mesh, vertexValues)
      return T.reshape(ofVertices(points, table, scheme), vertexValues.shape.with(0, count))
    }),
  )
