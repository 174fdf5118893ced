// The vector-Jacobian product (VJP, or rule) of every built-in operation. `g` is the output's cotangent and `y` the output. A rule need
// not undo broadcasting: the backward pass does that. Rules multiply with `times` and divide with `over`, so that a zero cotangent or
// derivative gives zero even where the other factor is infinite.
import type { Binary } from '../tensor/dual.js'
import * as T from '../tensor/index.js'
import { divOrZero as over, mulOrZero as times } from '../tensor/ops/elementwise.js'
import { sumByIndex, take } from '../tensor/ops/indexing.js'
import { sliceAxis } from '../tensor/ops/layout.js'
import { multiply } from '../tensor/ops/matmul.js'
import { contracted } from '../tensor/ops/sparse-matmul.js'
import { crossOrZero, dividedByLength } from '../tensor/ops/vector.js'
import type { Primitives } from '../tensor/record.js'
import { alias, type Tensor } from '../tensor/tensor.js'

type Call<Params> = { inputs: readonly Tensor[]; output: Tensor; params: Params; needed: readonly boolean[] }
type Rule<Params> = (g: Tensor, call: Call<Params>) => (Tensor | false)[]
type BinaryShare = (g: Tensor, a: Tensor, b: Tensor, y: Tensor) => Tensor

const unary =
  (share: (g: Tensor, x: Tensor, y: Tensor) => Tensor): Rule<unknown> =>
  (g, { inputs: [x], output }) => [share(g, x, output)]

const binary =
  (...shares: [BinaryShare, BinaryShare]): Rule<unknown> =>
  (g, { inputs: [a, b], output, needed }) =>
    shares.map((share, i) => needed[i] && share(g, a, b, output))

/** The side that `wins` gets the gradient, and a tie splits it. */
const choice = (wins: Binary): Rule<unknown> => {
  const share: BinaryShare = (g, own, other) =>
    T.where(wins(own, other), g, T.where(T.equal(own, other), T.mul(g, 0.5), 0))
  return binary(share, (g, a, b, y) => share(g, b, a, y))
}

const cosineOfArcsine = (x: Tensor): Tensor => T.sqrt(T.mul(T.sub(1, x), T.add(1, x)))
/** x / (x² + y²), with no square that could overflow. It is zero where either is infinite. */
const overSquaredRadius = (x: Tensor, y: Tensor): Tensor => {
  const size = T.maximum(T.abs(alias(x)), T.abs(alias(y)))
  const [a, b] = [x, y].map((part) => over(part, T.where(size, size, 1)))
  return dividedByLength(dividedByLength(a, T.add(T.square(a), T.square(b))), size)
}

const inverseOf = (axes: readonly number[]): number[] => axes.map((_, axis) => axes.indexOf(axis))

const product = binary(
  (g, _, b) => times(g, b),
  (g, a) => times(g, a),
)
const quotient = binary(
  (g, _, b) => over(g, b),
  (g, _, b, y) => T.neg(times(g, over(y, b))),
)
const matmul = (a: Tensor, b: Tensor, transposeA: boolean, transposeB: boolean): Tensor =>
  multiply(a, b, { transposeA, transposeB, keepsZeros: true })

export const rules: { readonly [Name in keyof Primitives<Tensor>]: Rule<Primitives<Tensor>[Name]> } = {
  add: (g) => [g, g],
  sub: (g, { needed }) => [g, needed[1] && T.neg(g)],
  mul: product,
  mulOrZero: product,
  div: quotient,
  divOrZero: quotient,
  pow: binary(
    (g, a, b) => times(g, times(b, T.pow(a, T.sub(b, 1)))),
    (g, a, _, y) => times(g, times(y, T.log(T.where(a, a, 1)))),
  ),
  mod: binary(
    (g) => g,
    (g, a, b, y) => times(g, T.round(T.sub(T.div(y, b), T.div(a, b)))),
  ),
  minimum: choice(T.less),
  maximum: choice(T.greater),
  atan2: binary(
    (g, a, b) => times(g, overSquaredRadius(b, a)),
    (g, a, b) => times(g, T.neg(overSquaredRadius(a, b))),
  ),
  where: (g, { params: { condition }, needed }) => [
    needed[0] && T.where(condition, g, 0),
    needed[1] && T.where(condition, 0, g),
  ],

  neg: unary((g) => T.neg(g)),
  abs: unary((g, x) => times(g, T.sign(x))),
  square: unary((g, x) => times(T.mul(g, 2), x)),
  sqrt: unary((g, _, y) => over(g, T.mul(y, 2))),
  exp: unary((g, _, y) => times(g, y)),
  expm1: unary((g, x) => times(g, T.exp(x))),
  log: unary((g, x) => over(g, x)),
  log1p: unary((g, x) => over(g, T.add(x, 1))),
  sin: unary((g, x) => times(g, T.cos(x))),
  cos: unary((g, x) => T.neg(times(g, T.sin(x)))),
  tan: unary((g, _, y) => times(g, T.add(1, T.square(y)))),
  asin: unary((g, x) => over(g, cosineOfArcsine(x))),
  acos: unary((g, x) => T.neg(over(g, cosineOfArcsine(x)))),
  tanh: unary((g, _, y) => times(g, T.sub(1, T.square(y)))),
  sinh: unary((g, x) => times(g, T.cosh(x))),
  cosh: unary((g, x) => times(g, T.sinh(x))),
  relu: unary((g, _, y) => T.where(y, g, 0)),
  sigmoid: unary((g, _, y) => times(g, T.mul(y, T.sub(1, y)))),
  softplus: unary((g, x) => times(g, T.sigmoid(x))),

  convert: unary((g, x) => T.reshape(g, x.shape)),
  broadcastTo: (g) => [g],
  transpose: (g, { params: { axes } }) => [T.transpose(g, inverseOf(axes))],
  slice: (g, { inputs: [x], params: { axis, start, step } }) => [
    sumByIndex(g, T.arange(start, start + step * g.shape[axis], step), x.shape[axis], axis),
  ],
  concat: (g, { inputs, params: { axis }, needed }) => {
    let end = 0
    const starts = inputs.map(({ shape }) => (end += shape[axis]) - shape[axis])
    return inputs.map(({ shape }, i) => needed[i] && sliceAxis(g, axis, starts[i], shape[axis]))
  },
  gather: (g, { inputs: [x], params: { indices, axis } }) => [sumByIndex(g, indices, x.shape[axis], axis)],
  segmentSum: (g, { params: { indices, axis } }) => [take(g, indices, axis)],

  sum: unary((g, x) => T.broadcastTo(g, x.shape)),
  extremum: (g, { inputs: [x], output, params: { axes } }) => {
    const isChosen = T.equal(x, output)
    return [times(isChosen, over(g, T.sum(isChosen, { axis: axes, keepdims: true })))]
  },
  norm: unary((g, x, y) => times(g, dividedByLength(x, y))),
  cross: binary(
    (g, _, b) => crossOrZero(b, g),
    (g, a) => crossOrZero(g, a),
  ),
  matmul: (g, { inputs: [a, b], params: { transposeA, transposeB }, needed }) => [
    needed[0] && (transposeA ? matmul(b, g, transposeB, true) : matmul(g, b, false, !transposeB)),
    needed[1] && (transposeB ? matmul(g, a, true, transposeA) : matmul(a, g, !transposeA, false)),
  ],
  sparseMatmul: (g, { inputs, params: { pattern, free }, needed }) =>
    needed.map((is, i) => is && contracted(pattern, inputs.toSpliced(free, 0, g), i < free ? i : i + 1)),
  kernel: (_, { params: { name } }) => {
    throw new Error(`${name}: a kernel has no gradient of its own; make it a primitive's forward function`)
  },
}
