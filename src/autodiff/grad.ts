import { describeValue } from '../input/describe.js'
import { warnOfUnknown } from '../input/options.js'
import * as T from '../tensor/index.js'
import { withShape } from '../tensor/ops/convert.js'
import { filledLike } from '../tensor/ops/layout.js'
import { sameShape, showShape } from '../tensor/shape.js'
import { alias, type Tensor } from '../tensor/tensor.js'
import { backward } from './backward.js'
import { recording, type Tape } from './tape.js'
import {
  carriedBy,
  chart,
  coordinatesOf,
  isCurved,
  leavesOf,
  mapLeaves,
  tensorAt,
  withLeaves,
  type Gradient,
  type Leaf,
} from './tree.js'

/** A function's result, with the tape from its variables, one for each leaf of `x`. */
export interface Taped<Y> {
  readonly y: Y
  readonly tape: Tape
  readonly leaves: readonly Leaf[]
  readonly variables: readonly Tensor[]
  /** What the tape knows a leaf of the result by. */
  readonly outputOf: (coordinates: Tensor) => Tensor
}

export const taped = <X, Y>(operation: string, f: (x: X) => Y, x: X): Taped<Y> => {
  const leaves = leavesOf(x)
  if (leaves.length === 0) {
    throw new TypeError(
      `${operation}: expected a tensor, Points, or a nesting of them, got ${describeValue(x)}`,
    )
  }
  // Fresh tensors keep a variable apart from other uses of the same value.
  const variables: Tensor[] = []
  const argument = mapLeaves(x, (leaf, path) => {
    const coordinates = coordinatesOf(leaf)
    if (coordinates.dtype === 'i32') {
      throw new TypeError(
        `${operation}: the i32 tensor${path && ` at ${path}`} has no gradient; cast it, or pass it in a later argument`,
      )
    }
    variables.push(withShape(coordinates, coordinates.shape))
    return carriedBy(leaf, variables[variables.length - 1])
  })
  const inSpace = new Map<Tensor, Tensor>()
  const [y, tape] = recording(variables, () => {
    const result = f(argument as X)
    for (const leaf of leavesOf(result))
      if (isCurved(leaf)) inSpace.set(leaf[chart].coordinates, leaf[chart].inSpace())
    return result
  })
  return { y, tape, leaves, variables, outputOf: (coordinates) => inSpace.get(coordinates) ?? coordinates }
}

/** The part of a tensor that lies along a leaf's space. */
export const along = (leaf: Leaf, x: Tensor): Tensor => (isCurved(leaf) ? leaf[chart].tangential(x) : x)

type Seeds = readonly (readonly [Tensor, Tensor])[]

/** The gradient of each leaf. */
export const pulled = ({ tape, leaves, variables, outputOf }: Taped<unknown>, seeds: Seeds): Tensor[] =>
  backward(
    tape,
    seeds.map(([value, seed]) => [outputOf(value), seed]),
    variables,
  ).map((cotangent, i) => along(leaves[i], cotangent))

const pullbackOf = <X, Y>(operation: string, f: (x: X) => Y, x: X): [Y, (seeds: Seeds) => Gradient<X>] => {
  const recorded = taped(operation, f, x)
  return [recorded.y, (seeds) => withLeaves(x, pulled(recorded, seeds)) as Gradient<X>]
}

/**
 * `f(x)`, and the function that takes a cotangent shaped like it to one shaped like `x`.
 * @example const [y, pullback] = vjp(T.tanh, x)
 */
export function vjp<X, Y>(f: (x: X) => Y, x: X): [Y, (cotangent: Gradient<Y>) => Gradient<X>]
export function vjp<X, Y>(f: (x: X) => Y): (x: X) => [Y, (cotangent: Gradient<Y>) => Gradient<X>]
export function vjp<X, Y>(f: (x: X) => Y, ...given: X[]): unknown {
  if (given.length === 0) return (x: X) => vjp(f, x)
  const [y, pull] = pullbackOf('vjp', f, given[0])
  const pullback = (cotangent: Gradient<Y>): Gradient<X> => {
    const seeds: [Tensor, Tensor][] = []
    const addSeed = (value: Tensor, seed: Tensor): void => {
      if (sameShape(value.shape, seed.shape)) seeds.push([value, seed])
      else
        throw new RangeError(
          `vjp: a cotangent of shape ${showShape(seed.shape)} does not fit an output of ${showShape(value.shape)}`,
        )
    }
    mapLeaves(y, (leaf, path, seed) => addSeed(coordinatesOf(leaf), tensorAt('vjp', seed, path)), [cotangent])
    return pull(seeds)
  }
  return [y, pullback]
}

const differentiate = <X, Y>(operation: string, f: (x: X) => Y, x: X, hasAux: boolean): [Y, Gradient<X>] => {
  const [y, pull] = pullbackOf(operation, f, x)
  const loss: unknown = hasAux && Array.isArray(y) ? y[0] : y
  if (!T.isTensor(loss) || loss.size !== 1 || hasAux !== Array.isArray(y)) {
    const expected = hasAux ? '[a scalar tensor, anything]' : 'a scalar tensor'
    const hint = Array.isArray(loss) ? ' (for [loss, aux], use valueAndGrad with { aux: true })' : ''
    throw new TypeError(
      `${operation}: the function must return ${expected}, got ${describeValue(loss)}${hint}`,
    )
  }
  return [y, pull([[loss, filledLike(loss, 1)]])]
}

/**
 * The value of a scalar function and its gradient in the first argument. With `{ aux: true }` the function
 * returns `[loss, anything]`, and that pair is the value.
 * @example const [loss, gradient] = valueAndGrad((x: T.Tensor) => T.sum(T.square(x)))(x)
 */
export function valueAndGrad<X, Rest extends unknown[]>(
  f: (x: X, ...rest: Rest) => Tensor,
): (x: X, ...rest: Rest) => [Tensor, Gradient<X>]
export function valueAndGrad<X, Rest extends unknown[], Aux>(
  f: (x: X, ...rest: Rest) => readonly [Tensor, Aux],
  options: { readonly aux: true },
): (x: X, ...rest: Rest) => [[Tensor, Aux], Gradient<X>]
export function valueAndGrad(
  f: (...args: unknown[]) => unknown,
  options?: { readonly aux: boolean },
): unknown {
  warnOfUnknown('valueAndGrad', options, ['aux'])
  return (x: unknown, ...rest: unknown[]) =>
    differentiate('valueAndGrad', (variable) => f(variable, ...rest), x, options?.aux === true)
}

/**
 * The gradient of a scalar function in its first argument: a tensor, Points, or any nesting of them.
 * @example grad((x: T.Tensor) => T.sum(T.square(x)))(x)
 */
export const grad =
  <X, Rest extends unknown[]>(f: (x: X, ...rest: Rest) => Tensor) =>
  (x: X, ...rest: Rest): Gradient<X> =>
    differentiate('grad', (variable: X) => f(variable, ...rest), x, false)[1]

/** The same values, through which no gradient passes. */
export const stopGradient = <X>(x: X): X =>
  mapLeaves(x, (leaf) => carriedBy(leaf, alias(coordinatesOf(leaf)))) as X
