// Losses as values that compose: weighted sums of named terms, each of which is also reported alone.
import { valueAndGrad } from '../autodiff/grad.js'
import type { Gradient } from '../autodiff/tree.js'
import { describeValue } from '../input/describe.js'
import * as T from '../tensor/index.js'

/** The value of a {@link Loss}: its total, and each of its terms. */
export interface Value<Name extends string> {
  /** The weighted sum of the terms, as a scalar. */
  readonly total: T.Tensor
  /** Each term by name, as a scalar, before its weight is applied. */
  readonly terms: Readonly<Record<Name, T.Tensor>>
}

/** A loss made of named terms: a function that returns their weighted sum together with the terms themselves. */
export type Loss<X, Name extends string = string> = (x: X) => Value<Name>

/**
 * Returns a loss that has one term, `f`, with the given name and a weight of 1.
 * @throws When the loss is evaluated, if `f` does not return a tensor of one element.
 * @example NN.Loss.term('size', (w: T.Tensor) => T.sum(T.square(w)))(x).terms.size
 */
export const term =
  <X, Name extends string>(name: Name, f: (x: X) => T.Tensor): Loss<X, Name> =>
  (x) => {
    const value = f(x)
    if (!T.isTensor(value) || value.size !== 1)
      throw new TypeError(`Loss.term: '${name}' must be a scalar tensor, got ${describeValue(value)}`)
    const total = T.reshape(value, [])
    return { total, terms: { [name]: total } as Record<Name, T.Tensor> }
  }

/**
 * Returns a function that multiplies a loss's total by `factor`, for use in `pipe`. The reported terms stay unweighted.
 * @gradient Passes through the loss, and to `factor` if it is a tensor.
 * @example pipe(NN.Loss.term('mean', (w: T.Tensor) => T.mean(w)), NN.Loss.weight(0.5))(x).total
 */
export const weight =
  (factor: T.Operand) =>
  <X, Name extends string>(loss: Loss<X, Name>): Loss<X, Name> =>
  (x) => {
    const { total, terms } = loss(x)
    return { total: T.mul(total, factor), terms }
  }

/**
 * Returns a function that adds `other`, multiplied by `factor` (1 by default), to a loss, for use in `pipe`. The sum has the terms of
 * both.
 * @gradient Passes through both losses, and to `factor` if it is a tensor.
 * @throws When the sum is evaluated, if two of its terms have the same name.
 * @example
 * const mean = NN.Loss.term('mean', (w: T.Tensor) => T.mean(w))
 * const top = NN.Loss.term('top', (w: T.Tensor) => T.max(w))
 * pipe(mean, NN.Loss.add(top, 0.1))(x).total
 */
export const add =
  <Y, Other extends string>(other: Loss<Y, Other>, factor: T.Operand = 1) =>
  <X, Name extends string>(loss: Loss<X, Name>): Loss<X & Y, Name | Other> =>
  (x) => {
    const [first, second] = [loss(x), weight(factor)(other)(x)]
    const repeated = Object.keys(second.terms).find((name) => Object.hasOwn(first.terms, name))
    if (repeated !== undefined) throw new TypeError(`Loss.add: two terms are named '${repeated}'`)
    return { total: T.add(first.total, second.total), terms: { ...first.terms, ...second.terms } }
  }

/**
 * Returns a function that turns a loss of `x` into a loss of `w`, where `x` is `f(w)`, for use in `pipe`.
 *
 * `f` runs once per evaluation, however many terms use its result.
 * @example
 * const height = NN.Loss.term('height', (positions: T.Tensor) => T.sum(positions))
 * pipe(height, NN.Loss.contramap((p: G.Points) => G.positions(p)))(points).total
 */
export const contramap =
  <W, X>(f: (w: W) => X) =>
  <Name extends string>(loss: Loss<X, Name>): Loss<W, Name> =>
  (w) =>
    loss(f(w))

/** Returns a function that computes only the loss's total, as a scalar tensor. Use it with `grad`, `lbfgs` or `checkGradient`. */
export const total =
  <X>(loss: Loss<X>) =>
  (x: X): T.Tensor =>
    loss(x).total

/**
 * Returns a function that computes `{ total, terms, gradient }` in one evaluation of the loss. `gradient` is the gradient of the total,
 * and is a tree with the structure of the argument.
 * @example NN.Loss.withGradient(NN.Loss.term('size', (w: T.Tensor) => T.sum(T.square(w))))(x).gradient
 */
export const withGradient =
  <X, Name extends string>(loss: Loss<X, Name>) =>
  (
    x: X,
  ): Value<Name> & {
    /** The gradient of the total. */
    readonly gradient: Gradient<X>
  } => {
    const paired = (variable: X): [T.Tensor, Value<Name>] => {
      const value = loss(variable)
      return [value.total, value]
    }
    const [[, value], gradient] = valueAndGrad(paired, { aux: true })(x)
    return { ...value, gradient }
  }
