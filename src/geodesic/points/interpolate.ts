// Interpolation within faces, without the three copies of each row that a gather would make.
import { opaque } from '../../autodiff/opaque.js'
import { fusible } from '../../autodiff/primitive.js'
import { allocateUnset } from '../../tensor/backend.js'
import { commonDType, deviceOf } from '../../tensor/dispatch.js'
import { dual, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import { take } from '../../tensor/ops/indexing.js'
import { showShape, sizeOf } from '../../tensor/shape.js'
import { asTensor, valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { ofInterpolation } from '../deform/corners.js'
import { verticesAt } from './mesh-tensors.js'
import { checkPoints, type Points } from './points.js'

/** Takes [vertices, c] values, a tensor with a row for each point, and the points' [n, 3] vertices. */
type AtCorners = (values: Tensor, rows: Tensor, corners: Tensor) => Tensor

const LARGEST_SINGLE = 3.4028234e38

const isOnGpu = (...inputs: Tensor[]): boolean => deviceOf('interpolate', inputs).kind === 'gpu'

const blendOnCpu: AtCorners = opaque(
  'interpolate',
  (values, weights, corners) => {
    const [[count], [, width]] = [weights.shape, values.shape]
    const [table, shares, vertices] = [values, weights, corners].map(valuesOf)
    const result = allocateUnset(commonDType([values, weights]), count * width)
    for (let i = 0, at = 0; i < 3 * count; i += 3) {
      const a = vertices[i] * width,
        b = vertices[i + 1] * width,
        c = vertices[i + 2] * width
      const wa = shares[i],
        wb = shares[i + 1],
        wc = shares[i + 2]
      if (wa !== 0 && wb !== 0 && wc !== 0)
        for (let j = 0; j < width; j++)
          result[at++] = wa * table[a + j] + wb * table[b + j] + wc * table[c + j]
      else
        for (let j = 0; j < width; j++)
          result[at++] = (wa && wa * table[a + j]) + (wb && wb * table[b + j]) + (wc && wc * table[c + j])
    }
    return wrap(result, [count, width])
  },
  1,
)

/** [n, c]: the corners' values, times the [n, 3] weights. A corner of no weight does not count, even if it is infinite. */
const blend: AtCorners = fusible({
  name: 'interpolate',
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

const dotsOnCpu: AtCorners = opaque(
  'interpolate',
  (values, rows, corners) => {
    const [count, width] = rows.shape
    const [table, given, vertices] = [values, rows, corners].map(valuesOf)
    const result = allocateUnset(commonDType([values, rows]), 3 * count)
    for (let i = 0, at = 0; i < 3 * count; i += 3) {
      const a = vertices[i] * width,
        b = vertices[i + 1] * width,
        c = vertices[i + 2] * width
      let da = 0,
        db = 0,
        dc = 0
      for (let j = 0; j < width; j++, at++) {
        const atA = table[a + j],
          atB = table[b + j],
          atC = table[c + j]
        if (Math.abs(atA) + Math.abs(atB) + Math.abs(atC) === Infinity) continue
        da += given[at] * atA
        db += given[at] * atB
        dc += given[at] * atC
      }
      result[i] = da
      result[i + 1] = db
      result[i + 2] = dc
    }
    return wrap(result, [count, 3])
  },
  1,
)

/** [n, 3]: each of the [n, c] rows dotted with its corners' values. A column that is infinite at a corner has no slope. */
const dotsWithCorners: AtCorners = fusible({
  name: 'interpolate',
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

/**
 * Values at the vertices, [vertices, ...], read at the points, [n, ...]. Differentiable in both.
 * @example G.interpolate(points, T.ones([mesh.vertexCount, 2]))
 */
export const interpolate: Dual<Points, [vertexValues: Tensor], Tensor> = dual(2, (points, vertexValues) => {
  const { mesh, faceIndices, count } = checkPoints('interpolate', points)
  const { shape } = asTensor('interpolate', vertexValues)
  if (shape[0] !== mesh.vertexCount) {
    throw new RangeError(
      `interpolate: a mesh of ${mesh.vertexCount} vertices needs values of shape [${mesh.vertexCount}, ...], got ${showShape(shape)}`,
    )
  }
  const table = T.reshape(vertexValues, [mesh.vertexCount, sizeOf(shape.slice(1))])
  return T.reshape(blend(table, points.barycentric, verticesAt(mesh, faceIndices)), shape.with(0, count))
})
