// Tangent planes, and frames in them.
import { differentiableKernel } from '../../autodiff/kernel.js'
import * as T from '../../tensor/index.js'
import * as F from '../../tensor/kernel/formula.js'
import { rowKernel } from '../../tensor/kernel/rows.js'
import type { Tensor } from '../../tensor/tensor.js'

/** The part of a vector that lies in the plane with the given unit normal. */
export const inPlane = (w: F.Vector, normal: F.Vector): F.Term[] =>
  F.minus(w, F.scaled(normal, F.dot(w, normal)))

const projections = differentiableKernel('project', [3, 3], (w, normal) => [inPlane(w, normal)], rowKernel)

/** `inPlane` for each row. */
export const alongPlane = (w: Tensor, normals: Tensor): Tensor => projections(w, normals)[0]

/** The three rows of a matrix, or its columns. */
export const linesOf = (matrix: F.Vector, areColumns: boolean): F.Vector[] =>
  [0, 1, 2].map((i) => [0, 1, 2].map((k) => matrix[areColumns ? 3 * k + i : 3 * i + k]))

/** The torques on a matrix's rows and on its columns, from its cotangent. For a transport, they act at the start and at the end. */
export const torquesOf = (matrix: F.Vector, g: F.Vector): F.Vector[] =>
  [false, true].map((areColumns) => {
    const [own, ofOwn] = [linesOf(matrix, areColumns), linesOf(g, areColumns)]
    return own.map((line, i) => F.cross(line, ofOwn[i])).reduce(F.plus)
  })

export const asRows = (matrices: Tensor): Tensor => T.reshape(matrices, [matrices.size / 9, 9])

/** A matrix of nine terms, or its transpose, times a vector. */
export const product = (matrix: F.Vector, w: F.Vector, isTransposed = false): F.Term[] =>
  linesOf(matrix, isTransposed).map((line) => F.dot(line, w))

const products = [false, true].map((isTransposed) =>
  differentiableKernel('transport', [9, 3], (matrix, w) => [product(matrix, w, isTransposed)]),
)

/** Each of [n, 3, 3] matrices, or its transpose, times its own of [n, 3] vectors. */
export const transformed = (matrices: Tensor, w: Tensor, isTransposed: boolean): Tensor =>
  products[Number(isTransposed)](asRows(matrices), w)[0]

/** The unit vectors along a ray, to its left, and out of the surface. */
export const axesOf = (along: F.Vector, out: F.Vector): F.Vector[] => [along, F.cross(out, along), out]

/** A face lower than this fraction of its sides has no slope to speak of. */
const FLAT = 1e-12

/** The gradients of a face's three barycentric coordinates, from its nine corner coordinates. */
export const weightSlopes = (corners: F.Vector, normal: F.Vector): F.Term[][] => {
  const [first, second] = [3, 6].map((at) => F.minus(corners.slice(at, at + 3), corners.slice(0, 3)))
  const doubleArea = F.dot(normal, F.cross(first, second))
  const isSound = F.less(F.mul(FLAT, F.add(F.dot(first, first), F.dot(second, second))), F.abs(doubleArea))
  const scale = F.select(isSound, F.div(1, doubleArea), 0)
  const [ofSecond, ofThird] = [F.cross(second, normal), F.cross(normal, first)].map((side) =>
    F.scaled(side, scale),
  )
  return [F.plus(ofSecond, ofThird).map((part) => F.neg(part)), ofSecond, ofThird]
}

/** The vector with the given coordinates on the first so many axes. */
export const combined = (axes: readonly F.Vector[], coordinates: F.Vector): F.Term[] =>
  coordinates.map((coordinate, i) => F.scaled(axes[i], coordinate)).reduce(F.plus)
