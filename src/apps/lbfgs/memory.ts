// The inverse Hessian of L-BFGS, as the steps and changes of gradient that define it.
import { jit } from '../../autodiff/index.js'
import * as T from '../../tensor/index.js'

export interface Pair {
  readonly step: T.Tensor
  readonly change: T.Tensor
  /** Their inner product, which transport keeps. */
  readonly product: number
}

/** A pair at nearly a right angle, or beyond, would make the inverse Hessian huge or indefinite. */
const LEAST_COSINE = 1e-8

export const inner = (a: T.Tensor, b: T.Tensor): number => T.toNumber(T.sum(T.mul(a, b)))

/** A list of the pair, or an empty one if its curvature is bad. */
export const pairOf = (step: T.Tensor, change: T.Tensor): Pair[] => {
  const product = inner(step, change)
  return product > LEAST_COSINE * Math.sqrt(inner(step, step) * inner(change, change))
    ? [{ step, change, product }]
    : []
}

// The two halves of the recursion. Their inner products stay on the device.
const withoutPair = jit((step: T.Tensor, change: T.Tensor, product: T.Tensor, v: T.Tensor) => {
  const share = T.div(T.sum(T.mul(step, v)), product)
  return [share, T.sub(v, T.mul(change, share))]
})
const withPair = jit((step: T.Tensor, change: T.Tensor, product: T.Tensor, share: T.Tensor, rest: T.Tensor) =>
  T.add(rest, T.mul(step, T.sub(share, T.div(T.sum(T.mul(change, rest)), product)))),
)

/** The two-loop recursion. Pairs are oldest first, and `first` is the inverse Hessian that they correct. */
export const inverseHessianTimes = (
  pairs: readonly Pair[],
  first: (v: T.Tensor) => T.Tensor,
  v: T.Tensor,
): T.Tensor => {
  if (pairs.length === 0) return first(v)
  const { step, change, product } = pairs[pairs.length - 1]
  const divisor = T.full([], product, { dtype: v.dtype })
  const [share, less] = withoutPair(step, change, divisor, v)
  return withPair(step, change, divisor, share, inverseHessianTimes(pairs.slice(0, -1), first, less))
}
