// The vector-Jacobian product of every built-in primitive. `g` is the output's cotangent and `y` the
// output. A rule need not undo broadcasting: the backward pass does that.
import type { Binary } from '../tensor/dual.js'
import * as T from '../tensor/index.js'
import { sumByIndex, take } from '../tensor/ops/indexing.js'
import { sliceAxis } from '../tensor/ops/layout.js'
import { sparseTranspose } from '../tensor/ops/sparse.js'
import { dividedByLength } from '../tensor/ops/vector.js'
import type { Primitives } from '../tensor/record.js'
import { alias, type Tensor } from '../tensor/tensor.js'

interface Call<Params> {
  readonly inputs: readonly Tensor[]
  readonly output: Tensor
  readonly params: Params
  readonly needed: readonly boolean[]
}

type Rule<Params> = (g: Tensor, call: Call<Params>) => (Tensor | undefined)[]
type BinaryShare = (g: Tensor, a: Tensor, b: Tensor, y: Tensor) => Tensor

const unary =
  (share: (g: Tensor, x: Tensor, y: Tensor) => Tensor): Rule<unknown> =>
  (g, { inputs: [x], output }) => [share(g, x, output)]

const binary =
  (...shares: [BinaryShare, BinaryShare]): Rule<unknown> =>
  (g, { inputs: [a, b], output, needed }) =>
    shares.map((share, i) => (needed[i] ? share(g, a, b, output) : undefined))

/** The side that `wins` gets the gradient, and a tie splits it. */
const choice = (wins: Binary): Rule<unknown> => {
  const share: BinaryShare = (g, own, other) =>
    T.where(wins(own, other), g, T.where(T.equal(own, other), T.mul(g, 0.5), 0))
  return binary(share, (g, a, b, y) => share(g, b, a, y))
}

const arcsineSlope = (x: Tensor): Tensor => T.rsqrt(T.mul(T.sub(1, x), T.add(1, x)))
/** x / (x² + y²), with no square that could overflow. */
const overSquaredRadius = (x: Tensor, y: Tensor): Tensor => {
  const size = T.maximum(T.abs(alias(x)), T.abs(alias(y)))
  const [a, b] = [x, y].map((part) => dividedByLength(part, size))
  return dividedByLength(dividedByLength(a, T.add(T.square(a), T.square(b))), size)
}

export const rules: { readonly [Name in keyof Primitives]: Rule<Primitives[Name]> } = {
  add: (g) => [g, g],
  sub: binary(
    (g) => g,
    (g) => T.neg(g),
  ),
  mul: binary(
    (g, _, b) => T.mul(g, b),
    (g, a) => T.mul(g, a),
  ),
  div: binary(
    (g, _, b) => T.div(g, b),
    (g, _, b, y) => T.neg(T.mul(g, T.div(y, b))),
  ),
  // The two `where`s keep 0 · ∞ out of the slopes of x⁰ and 0ˣ.
  pow: binary(
    (g, a, b) => T.mul(g, T.mul(b, T.pow(a, T.where(T.logicalOr(a, b), T.sub(b, 1), 1)))),
    (g, a, _, y) => T.mul(g, T.mul(y, T.log(T.where(a, a, 1)))),
  ),
  mod: binary(
    (g) => g,
    (g, a, b, y) => T.mul(g, T.round(T.div(T.sub(y, a), b))),
  ),
  minimum: choice(T.less),
  maximum: choice(T.greater),
  atan2: binary(
    (g, a, b) => T.mul(g, overSquaredRadius(b, a)),
    (g, a, b) => T.mul(g, T.neg(overSquaredRadius(a, b))),
  ),
  where: (g, { inputs: [condition], needed }) => [
    undefined,
    needed[1] ? T.where(condition, g, 0) : undefined,
    needed[2] ? T.where(condition, 0, g) : undefined,
  ],

  neg: unary((g) => T.neg(g)),
  abs: unary((g, x) => T.mul(g, T.sign(x))),
  square: unary((g, x) => T.mul(T.mul(g, 2), x)),
  sqrt: unary((g, _, y) => T.div(g, T.mul(y, 2))),
  exp: unary((g, _, y) => T.mul(g, y)),
  expm1: unary((g, x) => T.mul(g, T.exp(x))),
  log: unary((g, x) => T.div(g, x)),
  log1p: unary((g, x) => T.div(g, T.add(x, 1))),
  sin: unary((g, x) => T.mul(g, T.cos(x))),
  cos: unary((g, x) => T.neg(T.mul(g, T.sin(x)))),
  tan: unary((g, _, y) => T.mul(g, T.add(1, T.square(y)))),
  asin: unary((g, x) => T.mul(g, arcsineSlope(x))),
  acos: unary((g, x) => T.neg(T.mul(g, arcsineSlope(x)))),
  tanh: unary((g, _, y) => T.mul(g, T.sub(1, T.square(y)))),
  sinh: unary((g, x) => T.mul(g, T.cosh(x))),
  cosh: unary((g, x) => T.mul(g, T.sinh(x))),
  relu: unary((g, _, y) => T.where(y, g, 0)),
  sigmoid: unary((g, _, y) => T.mul(g, T.mul(y, T.sub(1, y)))),
  softplus: unary((g, x) => T.mul(g, T.sigmoid(x))),

  convert: unary((g, x) => T.reshape(g, x.shape)),
  broadcastTo: (g) => [g],
  transpose: (g, { params: { axes } }) => [
    T.transpose(
      g,
      axes.map((_, axis) => axes.indexOf(axis)),
    ),
  ],
  slice: (g, { inputs: [x], params: { axis, start, step } }) => {
    const places = T.arange(start, start + step * g.shape[axis], step)
    return [sumByIndex(g, places, x.shape[axis], axis)]
  },
  concat: (g, { inputs, params: { axis }, needed }) => {
    let end = 0
    return inputs.map(({ shape }, i) => {
      end += shape[axis]
      return needed[i] ? sliceAxis(g, axis, end - shape[axis], shape[axis]) : undefined
    })
  },
  gather: (g, { inputs: [x], params: { indices, axis } }) => [sumByIndex(g, indices, x.shape[axis], axis)],
  segmentSum: (g, { params: { indices, axis } }) => [take(g, indices, axis)],

  sum: unary((g, x) => T.broadcastTo(g, x.shape)),
  extremum: (g, { inputs: [x], output, params: { axes } }) => {
    const isChosen = T.equal(x, output)
    return [T.mul(isChosen, T.div(g, T.sum(isChosen, { axis: axes, keepdims: true })))]
  },
  norm: unary((g, x, y) => T.mul(g, dividedByLength(x, y))),
  cross: binary(
    (g, _, b) => T.cross(b, g),
    (g, a) => T.cross(g, a),
  ),
  matmul: (g, call) => {
    const { transposeA, transposeB } = call.params
    return binary(
      (g, _, b) =>
        transposeA
          ? T.matmul(b, g, { transposeA: transposeB, transposeB: true })
          : T.matmul(g, b, { transposeB: !transposeB }),
      (g, a) =>
        transposeB
          ? T.matmul(g, a, { transposeA: true, transposeB: transposeA })
          : T.matmul(a, g, { transposeA: !transposeA }),
    )(g, call)
  },
  sparseMatmul: (g, { params: { matrix } }) => [T.sparseMatmul(sparseTranspose(matrix), g)],
  kernel: (_, { params: { name } }) => {
    throw new Error(
      `${name}: a kernel has no gradient of its own; make it the forward function of a primitive`,
    )
  },
}
