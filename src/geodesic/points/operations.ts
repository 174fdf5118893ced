// Differentiable operations on points.
import { dual, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import { checkedIndices, take } from '../../tensor/ops/indexing.js'
import { sameShape, showShape } from '../../tensor/shape.js'
import { asTensor, type Tensor } from '../../tensor/tensor.js'
import { checkPoints, followedNormals, followedPositions, Points } from './points.js'
import { alongPlane } from './tangent.js'

/** [count, 3]. One point's vector may also be [3], as `vmap` gives it. */
export const checkedVectors = (operation: string, vectors: Tensor, count: number): Tensor => {
  if (sameShape(asTensor(operation, vectors).shape, [count, 3])) return vectors
  if (count === 1 && sameShape(vectors.shape, [3])) return T.expandDims(vectors, 0)
  throw new RangeError(
    `${operation}: ${count} points need vectors of shape [${count}, 3], got ${showShape(asTensor(operation, vectors).shape)}`,
  )
}

/** The [n, 3] positions in space. */
export const positions = (points: Points): Tensor => followedPositions(checkPoints('positions', points))

/** The [n, 3] unit normals of the points' faces. Their gradient is the smooth surface's in a loss that traces by `gfd` or `jacobi`, and else none. */
export const normals = (points: Points): Tensor => followedNormals(checkPoints('normals', points))

/** One point, repeated for each of many vectors; or the points as they are, if there is a vector for each. */
export const pairedWith = (operation: string, points: Points, vectors: Tensor): [Points, Tensor] => {
  const { count } = checkPoints(operation, points)
  const { shape } = asTensor(operation, vectors)
  const rows = count === 1 && shape.length === 2 ? shape[0] : count
  const checked = checkedVectors(operation, vectors, rows)
  return [rows === count ? points : gather(points, new Int32Array(rows)), checked]
}

/** The part of each of [n, 3] vectors that lies in its point's face. */
export const project: Dual<Points, [vectors: Tensor], Tensor> = dual(2, (points, vectors) => {
  const [paired, rows] = pairedWith('project', points, vectors)
  return alongPlane(rows, normals(paired))
})

const mapParts = ({ mesh, faceIndices, weights, positions }: Points, f: (part: Tensor) => Tensor): Points =>
  new Points(mesh, f(faceIndices), f(weights), f(positions))

/** Moves points to a device. */
export const to: Dual<Points, [device: T.Device], Points> = dual(2, (points, device) =>
  mapParts(checkPoints('to', points), T.to(device)),
)

/** The points at the given indices. */
export const gather: Dual<Points, [indices: T.Indices], Points> = dual(2, (points, indices) => {
  const chosen = T.reshape(checkedIndices('gather', indices, checkPoints('gather', points).count), [-1])
  return mapParts(points, (part) => take(part, chosen))
})

/** Joins points that lie on the same mesh. */
export const concat = (parts: readonly Points[]): Points => {
  if (parts.length === 0 || parts.some((part) => checkPoints('concat', part).mesh !== parts[0].mesh)) {
    throw new TypeError(
      'concat: expected one or more Points on the same mesh; for different meshes, use G.batch',
    )
  }
  const joined = (key: 'faceIndices' | 'weights' | 'positions'): Tensor =>
    T.concat(parts.map((part) => part[key]))
  return new Points(parts[0].mesh, joined('faceIndices'), joined('weights'), joined('positions'))
}
