import { describeValue } from '../input/describe.js'
import { namingLimits } from '../input/limits.js'
import { warnOfExtra, warnOfUnknown, warnOnce } from '../input/options.js'
import * as T from '../tensor/index.js'
import { withShape } from '../tensor/ops/convert.js'
import { listener } from '../tensor/record.js'
import { sameShape, showShape } from '../tensor/shape.js'
import { alias, type Tensor } from '../tensor/tensor.js'
import { backward } from './backward.js'
import { areSame, flatten } from './flatten.js'
import {
  follows,
  isFollowed,
  isSuspended,
  openTapes,
  taping,
  type Derivatives,
  type Tape,
  type TapeOptions,
} from './tape.js'
import * as Tree from './tree.js'
import type { Gradient } from './tree.js'

/** A function's result, with the tape from its variables, one for each leaf of `x`, to its outputs, one for each leaf of `y`. */
export interface Taped<Y> {
  readonly y: Y
  readonly tape: Tape
  readonly leaves: readonly Tree.Leaf[]
  readonly variables: readonly Tensor[]
  readonly outputs: readonly Tensor[]
}

/**
 * Lists the leaves, and warns of tensors in a class instance or a Map, which would be copied into a gradient as if they were
 * derivatives.
 */
const checkedLeaves = (operation: string, tree: unknown): Tree.Leaf[] =>
  Tree.leavesOf(tree, (other) => {
    const { tensors, hidden } = flatten(other)
    if (tensors.length > 0 || hidden)
      warnOnce(
        `${operation}: tensors inside ${describeValue(other)} count as constants, as if behind stopGradient. Keep them in plain objects and arrays, or pass the object as a later argument`,
      )
  })

/** Points move with their mesh, unless that is an output too and so has a derivative of its own. */
const meshesApart = (leaf: Tree.Leaf, leaves: readonly Tree.Leaf[]): Tree.Leaf[] =>
  Tree.meshesUnder(leaf).filter((mesh) => !leaves.includes(mesh))

const outputsOf = (leaves: readonly Tree.Leaf[]): Tensor[] =>
  leaves.map((leaf) => {
    const isMoved = !T.isTensor(leaf) && meshesApart(leaf, leaves).length > 0
    return (isMoved && leaf[Tree.MANIFOLD].inSpace?.(leaf)) || Tree.coordinatesOf(leaf)
  })

/**
 * Warns if the result has Points on a mesh that is being differentiated and is not returned, since their cotangent cannot carry the
 * mesh's.
 */
export const checkResult = (operation: string, { y, tape }: Taped<unknown>): void => {
  const leaves = checkedLeaves(operation, y)
  if (
    leaves.some((leaf) =>
      meshesApart(leaf, leaves).some((mesh) => tape.followed.has(Tree.coordinatesOf(mesh))),
    )
  )
    warnOnce(
      `${operation}: Points in the result count as their positions, and no gradient passes through their moving mesh itself. Return the mesh with them, or G.positions of them`,
    )
}

export const taped = <X, Y>(operation: string, f: (x: X) => Y, x: X, options?: TapeOptions): Taped<Y> => {
  const leaves = checkedLeaves(operation, x)
  if (leaves.length === 0)
    throw new TypeError(
      `${operation}: expected a tensor, Points, or a nesting of them, got ${describeValue(x)}`,
    )
  // Fresh tensors keep a variable apart from other uses of the same value.
  const variables: Tensor[] = []
  Tree.mapLeaves(x, (leaf, path) => {
    const coordinates = Tree.coordinatesOf(leaf)
    if (coordinates.dtype !== 'i32') return variables.push(withShape(coordinates, coordinates.shape))
    throw new TypeError(
      `${operation}: the i32 tensor${path && ` at ${path}`} has no gradient; cast it, or pass it in a later argument`,
    )
  })
  const run = (): [Y, Tensor[]] => {
    const y = f(Tree.withCoordinates(x, variables))
    return [y, outputsOf(Tree.leavesOf(y))]
  }
  const [[y, outputs], tape] = taping(variables, run, options)
  return { y, tape, leaves, variables, outputs }
}

/** The part of a tensor that lies along a leaf's manifold. */
export const tangential = (leaf: Tree.Leaf, x: Tensor): Tensor =>
  (!T.isTensor(leaf) && leaf[Tree.MANIFOLD].tangential?.(leaf, x)) || x

/** The gradient of each leaf, from the cotangents of the outputs. */
export const pulled = ({ tape, leaves, variables, outputs }: Taped<unknown>, seeds: Derivatives): Tensor[] =>
  backward(tape, outputs, seeds, variables).map((g, i) =>
    g ? tangential(leaves[i], g) : T.zerosLike(variables[i]),
  )

/** Checks and lists the tangents or cotangents that a user passed for the leaves of a tree. That of a deformed mesh may be left out. */
export const givenFor = (operation: 'vjp' | 'jvp', tree: unknown, given: unknown): Derivatives => {
  const found: (Tensor | undefined)[] = []
  const [kind, side] = operation === 'vjp' ? ['cotangent', 'output'] : ['tangent', 'input']
  const collect = (leaf: Tree.Leaf, path: string, own: unknown): number => {
    if (Tree.isMeshLeaf(leaf) && !T.isTensor(own)) return found.push(undefined)
    const [{ shape }, x] = [Tree.coordinatesOf(leaf), Tree.tensorAt(operation, own, path)]
    if (sameShape(shape, x.shape)) return found.push(x)
    throw new RangeError(
      `${operation}: a ${kind} of shape ${showShape(x.shape)} does not fit the ${side}${path && ` at ${path}`}, of ${showShape(shape)}`,
    )
  }
  Tree.mapLeaves(tree, collect, [given])
  return found
}

/**
 * Reverse-mode differentiation, as `jax.vjp`: returns `f(x)` and the pullback, which computes vector-Jacobian products.
 *
 * `x` and `f(x)` are trees. The pullback takes a cotangent that is nested as `f(x)` is, with a tensor for each leaf, and returns a
 * cotangent that is nested as `x` is. It may be called many times.
 * @gradient The value and the pullback's result can both be differentiated by an outer transform.
 * @throws If `x` has no leaf or has an `i32` tensor. The pullback throws if a cotangent is missing or has the wrong shape.
 * @example
 * const [y, pullback] = vjp(T.tanh, x)
 * pullback(T.onesLike(y))
 */
export function vjp<X, Y>(f: (x: X) => Y, x: X): [Y, (cotangent: Gradient<Y>) => Gradient<X>]
/**
 * The form of `vjp` for `pipe`: `vjp(f)(x)` is `vjp(f, x)`.
 * @gradient The value and the pullback's result can both be differentiated by an outer transform.
 */
export function vjp<X, Y>(f: (x: X) => Y): (x: X) => [Y, (cotangent: Gradient<Y>) => Gradient<X>]
export function vjp<X, Y>(f: (x: X) => Y, ...given: X[]): unknown {
  if (given.length === 0) return (x: X) => vjp(f, x)
  const recorded = taped('vjp', f, given[0])
  const pullback = (cotangent: unknown): unknown => {
    checkResult('vjp', recorded)
    return Tree.withLeaves(
      given[0],
      namingLimits('vjp', () => pulled(recorded, givenFor('vjp', recorded.y, cotangent))),
    )
  }
  return [recorded.y, pullback]
}

export const differentiate = <X, Y>(
  operation: string,
  f: (x: X) => Y,
  x: X,
  hasAux: boolean,
): [Y, Gradient<X>] => {
  const recorded = taped(operation, f, x)
  const { y } = recorded
  const loss: unknown = hasAux && Array.isArray(y) ? y[0] : y
  if (!T.isTensor(loss) || loss.size !== 1 || hasAux !== Array.isArray(y)) {
    const expected = hasAux ? '[a scalar tensor, anything]' : 'a scalar tensor'
    const hint = Array.isArray(loss) ? ' (for [loss, aux], use valueAndGrad with { aux: true })' : ''
    throw new TypeError(
      `${operation}: the function must return ${expected}, got ${describeValue(loss)}${hint}`,
    )
  }
  const gradients = namingLimits(operation, () => pulled(recorded, [T.onesLike(loss)]))
  return [y, Tree.withLeaves(x, gradients) as Gradient<X>]
}

/**
 * Returns a function that computes `[value, gradient]` for a scalar function `f`, as `jax.value_and_grad` does.
 *
 * The gradient is with respect to the first argument, as for {@link grad}. With `{ aux: true }`, which is JAX's `has_aux`, `f` returns
 * `[loss, aux]` and the result is `[[loss, aux], gradient]`.
 * @gradient The value and the gradient can both be differentiated by an outer transform.
 * @throws At the call, if the loss is not a tensor with one element, or if the first argument has no leaf or has an `i32` tensor.
 * @example const [loss, gradient] = valueAndGrad((x: T.Tensor) => T.sum(T.square(x)))(x)
 */
export function valueAndGrad<X, Rest extends unknown[]>(
  f: (x: X, ...rest: Rest) => Tensor,
): (x: X, ...rest: Rest) => [Tensor, Gradient<X>]
/**
 * Returns a function that computes `[[loss, aux], gradient]` for a function `f` that returns `[loss, aux]`, as JAX's `has_aux` does.
 *
 * `aux` may be any value, and has no effect on the gradient.
 * @gradient The value and the gradient can both be differentiated by an outer transform.
 * @throws At the call, if `f` does not return an array that starts with a tensor of one element.
 * @example
 * const withNorms = (x: T.Tensor) => [T.sum(T.square(x)), T.norm(x)] as const
 * const [[loss, norms], gradient] = valueAndGrad(withNorms, { aux: true })(x)
 */
export function valueAndGrad<X, Rest extends unknown[], Aux>(
  f: (x: X, ...rest: Rest) => readonly [Tensor, Aux],
  options: {
    /** Says that `f` returns `[loss, aux]`. */
    readonly aux: true
  },
): (x: X, ...rest: Rest) => [[Tensor, Aux], Gradient<X>]
export function valueAndGrad(
  f: (...args: unknown[]) => unknown,
  options?: { readonly aux: boolean },
): unknown {
  warnOfUnknown('valueAndGrad', options, ['aux'])
  return (x: unknown, ...rest: unknown[]) =>
    differentiate('valueAndGrad', (variable) => f(variable, ...rest), x, options?.aux === true)
}

/** Makes a transform warn of a second argument, which in JAX would be `argnums`. */
export const warnOfArgnums = <F extends (f: never) => unknown>(operation: string, transform: F): F =>
  warnOfExtra(
    operation,
    1,
    'There are no options, and only the first argument of the function is differentiated: put several inputs in one object or array',
    transform,
  )

/**
 * Returns a function that computes the gradient of a scalar function `f` with respect to its first argument, as `jax.grad` does.
 *
 * That argument is a tree of tensors, Points and deformed meshes. The gradient has the same nesting, with `[n, 3]` tangent vectors for
 * Points and `[vertexCount, 3]` for a mesh. Later arguments are constants. There is no `argnums`: put several inputs in one object or
 * array. For `has_aux`, use {@link valueAndGrad}. See [Gradients](../../docs/tensors.md#gradients).
 * @gradient The result can be differentiated again, if the operations in `f` have second derivatives.
 * @throws At the call, if `f` does not return a tensor with one element, or if the first argument has no leaf or has an `i32` tensor.
 * @example
 * grad((x: T.Tensor) => T.sum(T.square(x)))(x)
 * grad((p: G.Points) => T.sum(G.positions(p)))(points) // [4, 3] tangent vectors
 */
export const grad = /* @__PURE__ */ warnOfArgnums(
  'grad',
  <X, Rest extends unknown[]>(f: (x: X, ...rest: Rest) => Tensor) =>
    (x: X, ...rest: Rest): Gradient<X> =>
      differentiate('grad', (variable: X) => f(variable, ...rest), x, false)[1],
)

/**
 * Returns the same values as constants, as `jax.lax.stop_gradient` does. `x` may be a tensor, Points, a mesh or a tree of them.
 *
 * Use it on the arguments of an operation that has no gradient, to say that you mean a constant and to silence the warning.
 * @gradient None, with no warning. Points on a deformed mesh still move with its vertices and pass a gradient to them, unless `x` holds
 * that mesh too.
 * @example grad((x: T.Tensor) => T.mul(x, stopGradient(x)))(T.tensor(3)) // 3
 */
export const stopGradient = <X>(x: X): X => {
  if (!listener) return x
  const { tensors, roles, rebuild } = flatten(x)
  const stopped = tensors.map((own, i) =>
    roles[i] !== 'support' && (isFollowed(own) || isSuspended(own)) ? alias(own) : own,
  )
  return areSame(stopped, tensors) ? x : rebuild(stopped)
}

/** The order to which a tensor is being differentiated, which is the number of open tapes that follow it. */
export const orderIn = (x: Tensor): number => openTapes().filter((tape) => follows(tape, x)).length
