// Formulas for one triangle. It lies in a plane of its own, with its corners at (0, 0), (base, 0) and (x, y), and those three
// numbers are its shape. Pairs of terms are complex numbers.
import { differentiableKernel } from '../../autodiff/kernel.js'
import * as T from '../../tensor/index.js'
import * as K from '../../tensor/kernel/formula.js'
import type { Term, Vector } from '../../tensor/kernel/formula.js'
import { sumByIndex, take } from '../../tensor/ops/indexing.js'
import { valuesOf, type Tensor } from '../../tensor/tensor.js'

/** The faces of a patch as [faces, 3] tensors. */
export interface Triangles {
  readonly corners: Tensor
  readonly shapes: Tensor
  readonly angles: Tensor
  readonly weights: Tensor
  /** For each face, whether it has a plane. */
  readonly hasPlane: ArrayLike<number>
  /** How many times a solve is made, each on what the last one missed. */
  readonly passes: number
}

/** A face lower than this fraction of its longest side has no plane. */
export const FLAT = { f64: 1e-12, f32: 1e-6, i32: 0 }
/** Such a face is given this height, as a fraction of its base. */
const LIFT = 1e-9
/** A solve loses about as many digits as the largest weight has. Beyond this, it is repeated. */
const STIFF = 1e5

/** [faces, 3 c]: the rows of a [vertices, c] table at [faces, 3] corners. */
export const atCorners = (table: Tensor, corners: Tensor): Tensor =>
  T.reshape(take(table, corners), [corners.shape[0], 3 * table.shape[1]])

/** The transpose of `atCorners`. */
export const onVertices = (rows: Tensor, corners: Tensor, count: number): Tensor =>
  sumByIndex(T.reshape(rows, [...corners.shape, -1]), corners, count)

/** The two sides that leave the first corner, from a row of `atCorners`. */
export const sidesOf = (row: Vector): Term[][] => {
  const width = row.length / 3
  return [1, 2].map((k) => K.minus(row.slice(k * width, (k + 1) * width), row.slice(0, width)))
}

/** A vector's length. It is zero, with a zero gradient, if its square is no more than `least`. */
export const lengthOf = (v: Vector, least: Term = 0): Term => {
  const square = K.dot(v, v)
  const isShort = K.lessEqual(square, least)
  return K.select(isShort, 0, K.sqrt(K.select(isShort, 1, square)))
}

export const shapeOf = ([first, second]: Vector[]): Term[] => {
  const base = lengthOf(first)
  return [base, K.div(K.dot(first, second), base), K.div(lengthOf(K.cross(first, second)), base)]
}

/** The derivatives along x and along y of the linear function that changes by these vectors along the two sides. */
export const slopesOf = ([base, x, y]: Vector, [first, second]: Vector[]): Term[][] => {
  const alongX = K.scaled(first, K.div(1, base))
  return [alongX, K.scaled(K.minus(second, K.scaled(alongX, x)), K.div(1, y))]
}

export const timesI = ([re, im]: Vector): Term[] => [K.neg(im), re]

/**
 * A linear map of the plane is z ↦ a z + b z̄, where a turns and scales, and b shears. Its principal stretches are |a| ± |b|, and
 * it flips the triangle if the second is negative.
 */
export const partsOf = ([alongX, alongY]: Vector[]): [a: Term[], b: Term[]] => [
  K.scaled(K.minus(alongX, timesI(alongY)), 0.5),
  K.scaled(K.plus(alongX, timesI(alongY)), 0.5),
]

/** Half the cotangent of the angle opposite each side. */
const weightsOf = ([base, x, y]: Vector): Term[] => {
  const [second, third] = [x, K.sub(base, x)].map((run) => K.div(run, K.mul(2, y)))
  return [K.sub(K.div(y, K.mul(2, base)), K.div(K.mul(x, third), base)), second, third]
}

/**
 * The pull on each corner of a triangle whose slopes fall short by these: the area times their product with the gradient of the
 * corner's hat function. No cotangent is in it, so a sliver's rounding is not magnified.
 */
const pullsOf = ([base, x, y]: Vector, [alongX, alongY]: Vector[]): Term[] => {
  const second = K.scaled(K.minus(K.scaled(alongX, y), K.scaled(alongY, x)), 0.5)
  const third = K.scaled(alongY, K.mul(base, 0.5))
  return [...K.scaled(K.plus(second, third), -1), ...second, ...third]
}

/** A face's weights and pulls in a least-squares fit of its Jacobian to the map z ↦ `target` z, in which it counts `stiffness` times. */
export const fitOf = (shape: Vector, slopes: Vector[], target: Vector, stiffness: Term): Term[][] => {
  const misses = [target, timesI(target)].map((wanted, axis) => K.minus(wanted, slopes[axis]))
  return [weightsOf(shape), pullsOf(shape, misses)].map((terms) => K.scaled(terms, stiffness))
}

const measured = /* @__PURE__ */ differentiableKernel('flatten', [9], (corners) => {
  const [base, x, height] = shapeOf(sidesOf(corners))
  const hasPlane = K.less(K.mul(base, FLAT.f64), height)
  const y = K.select(hasPlane, height, K.mul(base, LIFT))
  const [first, second] = [K.atan2(y, x), K.atan2(y, K.sub(base, x))]
  const angles = [first, second, K.sub(Math.PI, K.add(first, second))]
  return [[base, x, y], angles, weightsOf([base, x, y]), [hasPlane]]
})

export const trianglesOf = (vertices: Tensor, corners: Tensor): Triangles => {
  const [shapes, angles, weights, hasPlane] = measured(atCorners(vertices, corners))
  const passes = T.toNumber(T.max(weights)) > STIFF ? 4 : 1
  return { corners, shapes, angles, weights, hasPlane: valuesOf(hasPlane), passes }
}
