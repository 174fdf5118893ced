// Interpolation within faces, without the three copies of each row that a gather would make.
import { primitive } from '../../autodiff/index.js'
import { LARGEST_SINGLE, named } from '../../input/limits.js'
import { isRows } from '../../input/numbers.js'
import type { Attribute } from '../../mesh/attributes/attribute.js'
import { attributeOf } from '../../mesh/attributes/checks.js'
import { overThreeRows } from '../../tensor/cpu/blend.js'
import type { Stored } from '../../tensor/cpu/blocks.js'
import { commonDType, deviceOf, resultOn } from '../../tensor/dispatch.js'
import { dual, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import { take } from '../../tensor/ops/indexing.js'
import type { Tensor } from '../../tensor/tensor.js'
import { ofInterpolation } from './face-gradients.js'
import { checkVertexValues, verticesAt } from './mesh-tensors.js'
import { checkPoints, type Points } from './points.js'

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

const ofAttribute = (points: Points, attribute: Attribute): Tensor => {
  const { mesh, faceIndices, count, weights } = points
  const { by, size, values } = attributeOf('interpolate: the attribute', mesh, attribute)
  // The array is the caller's, and recipes and gradients read the table later.
  const table = T.cast(T.tensor(values, [values.length / size, size]), weights.dtype)
  const rows = (): Tensor =>
    by === 'vertex'
      ? verticesAt(mesh, faceIndices)
      : take(T.reshape(T.arange(3 * mesh.faceCount), [-1, 3]), faceIndices)
  const found = by === 'face' ? take(table, faceIndices) : blend(table, points.barycentric, rows())
  return T.reshape(found, size === 1 ? [count] : [count, size])
}

/**
 * Values at the vertices, [vertices, ...], read at the points, [n, ...]. Differentiable in both. It also reads one of
 * `mesh.attributes`, each point on its own side of a seam.
 * @example G.interpolate(points, T.ones([mesh.vertexCount, 2]))
 */
export const interpolate: Dual<Points, [vertexValues: Tensor | Attribute], Tensor> = dual(
  2,
  named('interpolate', (points, vertexValues) => {
    const { mesh, faceIndices, count } = checkPoints('interpolate', points)
    if (isRows(vertexValues)) return ofAttribute(points, vertexValues)
    if (vertexValues === undefined)
      throw new TypeError(
        `interpolate: expected a tensor or an attribute, got undefined; the mesh's attributes are: ${Object.keys(mesh.attributes).join(', ') || 'none'}`,
      )
    const table = checkVertexValues('interpolate', mesh, vertexValues)
    const rows = blend(table, points.barycentric, verticesAt(mesh, faceIndices))
    return T.reshape(rows, vertexValues.shape.with(0, count))
  }),
)
