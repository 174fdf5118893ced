import { mapTree, treeLeaves } from '../autodiff/tree.js'
import { named } from '../input/limits.js'
import * as T from '../tensor/index.js'

/** A function that clips a tree of tensors. Call it as `f(tree, limit)`, or as `pipe(tree, f(limit))`. */
export interface Clip {
  /** Returns the clipped tree, which has the same structure. */
  <X>(tree: X, limit: number): X
  /** Returns a function that clips a tree, for use in `pipe`. */
  (limit: number): <X>(tree: X) => X
}

const clipping = (operation: string, clip: <X>(tree: X, limit: number) => X): Clip =>
  ((...args: unknown[]) => {
    const limit = args[args.length - 1] as number
    if (!(limit > 0)) throw new RangeError(`${operation}: the limit must be a positive number, got ${limit}`)
    const clipped = named(operation, (tree: unknown) => clip(tree, limit))
    return args.length > 1 ? clipped(args[0]) : clipped
  }) as Clip

/**
 * Returns the Euclidean norm of all the values in a tree of tensors, taken as one vector, as a scalar tensor.
 * @gradient Passes to every tensor of the tree. It is zero where the norm is zero.
 * @example T.toNumber(NN.globalNorm({ a: T.tensor([3]), b: T.tensor([4]) })) // 5
 */
export const globalNorm = /* @__PURE__ */ named('globalNorm', (tree: unknown): T.Tensor =>
  T.norm(T.stack([0, ...treeLeaves(tree).map((x) => T.norm(T.reshape(x, [-1])))])),
)

/**
 * Gradient clipping by global norm: if the tree's {@link globalNorm} exceeds `limit`, scales all its tensors by one factor so that the
 * norm equals `limit`.
 * @gradient Passes to every tensor of the tree, through the factor too.
 * @throws If `limit` is not positive, or the tree holds Points. The gradient of Points is a tensor, and can be clipped.
 * @example NN.clipByNorm({ w: x }, 1).w
 */
export const clipByNorm: Clip = clipping('clipByNorm', (tree, limit) => {
  const factor = T.div(1, T.maximum(T.div(globalNorm(tree), limit), 1))
  return mapTree((x) => T.mul(x, T.cast(factor, x.dtype)), tree)
})

/**
 * Gradient clipping by value: clamps every element of a tree of tensors to the range from `-limit` to `limit`.
 * @gradient Passes to the elements that are within the range, its ends included, and is zero for the others.
 * @throws If `limit` is not positive, or the tree holds Points.
 * @example NN.clipByValue({ w: x }, 0.5).w
 */
export const clipByValue: Clip = clipping('clipByValue', (tree, limit) =>
  mapTree((x) => T.clamp(x, -limit, limit), tree),
)
