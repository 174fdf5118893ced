// Dense linear systems. The factors are an argument of the solving primitive, so that derivatives of every order reuse them.
import { primitive } from '../../autodiff/index.js'
import { describeValue } from '../../input/describe.js'
import { checkOptions, oneOf } from '../../input/options.js'
import { dualOnTensors, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import { broadcastShapes, sameShape, showShape, sizeOf } from '../../tensor/shape.js'
import type { Tensor } from '../../tensor/tensor.js'
import { Form } from './constants.js'
import { factoriseLU, substitute } from './elimination.js'
import {
  checkMatrices,
  columnsOf,
  diagonalOf,
  entriesWhere,
  onCpu,
  rowsOf,
  timesTranspose,
} from './matrices.js'

const LU = Form.Lower | Form.Upper

/** Calls `f` with a `b` of the same batch as `a`. Where one matrix serves several items of `b`, those become more columns. */
const withSameBatch = (operation: string, a: Tensor, b: Tensor, f: (b: Tensor) => Tensor): Tensor => {
  const [own, other] = [a.shape.slice(0, -2), b.shape.slice(0, -2)]
  if (sameShape(own, other)) return f(b)
  const batch = broadcastShapes(operation, [own, other])
  const [axes, rank] = [[...batch.keys()], batch.length]
  const shared = axes.filter((axis) => batch[axis] !== own[axis - rank + own.length])
  const order = [...axes.filter((axis) => !shared.includes(axis)), rank, ...shared, rank + 1]
  const moved = T.transpose(T.broadcastTo(b, [...batch, ...b.shape.slice(-2)]), order)
  const x = f(T.reshape(moved, [...own, rowsOf(b), sizeOf(moved.shape.slice(rank - shared.length + 1))]))
  return T.transpose(
    T.reshape(x, moved.shape.with(rank - shared.length, rowsOf(x))),
    order.map((_, axis) => order.indexOf(axis)),
  )
}

/** Checks a system, and has `f` solve it on the CPU for a `b` of columns with the batch of `a`. */
export const asSystem = (
  operation: string,
  matrix: Tensor,
  side: Tensor,
  f: (a: Tensor, b: Tensor) => Tensor,
): Tensor => {
  if (!T.isTensor(side))
    throw new TypeError(`${operation}: expected a tensor as the right-hand side, got ${describeValue(side)}`)
  const [isVector, n] = [side.shape.length === 1, rowsOf(matrix)]
  if ((isVector ? side.size : rowsOf(side)) !== n)
    throw new RangeError(
      `${operation}: for a matrix of shape ${showShape(matrix.shape)} the right-hand side must be [${n}] or [..., ${n}, k], got ${showShape(side.shape)}`,
    )
  return onCpu(operation, [matrix, side], (a, b) => {
    const x = withSameBatch(operation, a, isVector ? T.expandDims(b, 1) : b, (columns) => f(a, columns))
    return isVector ? T.squeeze(x, -1) : x
  })
}

/** Zeros in place of the entries that a solve of this form does not read. */
const partRead = (a: Tensor, form: number): Tensor => {
  if ((form & LU) === LU) return a
  const [strictly, loosely] = form & Form.Lower ? [T.greater, T.greaterEqual] : [T.less, T.lessEqual]
  return T.where(entriesWhere(form & Form.UnitDiagonal ? strictly : loosely, columnsOf(a)), a, 0)
}

type System = [a: Tensor, b: Tensor, factors: readonly Tensor[], form: number, operation: string]

const solveWith: (...system: System) => Tensor = primitive<System, Tensor>({
  name: 'solve',
  twice: true,
  independentOf: [2],
  forward: (_, b, factors, form, operation) => substitute(operation, factors, b, form),
  batch: ([, b, factors, form, operation]) =>
    withSameBatch(operation, factors[0], b, (columns) => substitute(operation, factors, columns, form)),
  backward: (g, { args: [a, , factors, form, operation], output: x, needed }) => {
    const ofB = solveWith(a, g, factors, form ^ Form.Transposed, operation)
    if (!needed[0]) return [0, ofB]
    return [
      partRead(form & Form.Transposed ? timesTranspose(x, T.neg(ofB)) : timesTranspose(T.neg(ofB), x), form),
      ofB,
    ]
  },
})

/** Solves with a triangle on the CPU. `form` has bits of `Form`, and `a` and `b` have one batch. */
export const solveWithTriangle = (operation: string, a: Tensor, b: Tensor, form: number): Tensor =>
  solveWith(a, b, [a], form, operation)

const factorsOf = primitive<[a: Tensor, operation: string], Tensor[]>({
  name: 'lu',
  independentOf: [0],
  forward: (a, operation) => factoriseLU(operation, a),
  batch: ([a, operation]) => factoriseLU(operation, a),
})

/** `solve` for a matrix that is a tensor. */
export const solveDense = (matrix: Tensor, side: Tensor): Tensor =>
  asSystem('solve', checkMatrices('solve', matrix, 'square matrix'), side, (a, b) =>
    solveWith(a, b, factorsOf(a, 'solve'), LU, 'solve'),
  )

/** The options of {@link solveTriangular}. */
export interface TriangularOptions {
  /**
   * Whether to read the lower triangle, which is the one that `cholesky` returns. Otherwise the upper triangle is read.
   * @defaultValue `true`
   */
  readonly lower?: boolean
  /**
   * Whether to solve aᵀ x = b instead. `lower` still names the triangle of `a` itself.
   * @defaultValue `false`
   */
  readonly transpose?: boolean
  /**
   * Whether to take the diagonal entries as ones, without reading them.
   * @defaultValue `false`
   */
  readonly unitDiagonal?: boolean
}

/**
 * Solves a x = b for a triangular matrix by substitution, and returns x. `b` is `[n]` or `[..., n, k]`, and x is `[..., n]` or
 * `[..., n, k]` to match.
 * @param a A `[..., n, n]` tensor. Only one triangle is read, which is the lower by default.
 * @gradient Passes to `b` and to the entries of `a` that are read. It is zero in the other entries.
 * @throws If a diagonal entry that is read is exactly zero.
 * @example L.solveTriangular(T.tensor([[2, 0], [1, 3]]), T.tensor([2, 7])) // [1, 2]
 */
export const solveTriangular: Dual<Tensor, [b: Tensor, options?: TriangularOptions], Tensor> = dualOnTensors(
  2,
  (matrix, side, options = {}) => {
    const [name, flag] = ['solveTriangular', oneOf(true, false)]
    const {
      lower = true,
      transpose,
      unitDiagonal,
    } = checkOptions(name, options, { lower: flag, transpose: flag, unitDiagonal: flag })
    const form =
      (lower ? Form.Lower : Form.Upper) |
      (transpose ? Form.Transposed : 0) |
      (unitDiagonal ? Form.UnitDiagonal : 0)
    return asSystem(name, checkMatrices(name, matrix, 'square matrix'), side, (a, b) =>
      solveWithTriangle(name, a, b, form),
    )
  },
)

const logdetWith = primitive<[a: Tensor, factors: readonly Tensor[]], Tensor>({
  name: 'logdet',
  twice: true,
  inline: true,
  independentOf: [1],
  forward: (_, [lu]) => T.sum(T.log(T.abs(diagonalOf(lu))), -1),
  backward: (g, { args: [a, factors] }) => {
    const scaled = T.where(entriesWhere(T.equal, columnsOf(a)), T.reshape(g, [...g.shape, 1, 1]), 0)
    return [solveWith(a, scaled, factors, LU | Form.Transposed, 'logdet')]
  },
})

/**
 * Returns the logarithm of the absolute value of the determinant. `matrix` is `[..., n, n]`, and the result is `[...]`. It is −∞ for a
 * matrix that is singular to working precision.
 * @gradient Passes to `matrix`. At a singular matrix, the backward pass throws.
 * @example L.logdet(T.tensor([[2, 1], [1, 3]])) // log 5
 */
export const logdet = (matrix: Tensor): Tensor =>
  onCpu('logdet', [checkMatrices('logdet', matrix, 'square matrix')], (a) =>
    logdetWith(a, factorsOf(a, 'logdet')),
  )
