import { mapTree, treeLeaves } from '../autodiff/tree.js'
import { named } from '../input/limits.js'
import * as T from '../tensor/index.js'

/** `f(tree, limit)`, or `pipe(tree, f(limit))`. */
export interface Clip {
  <X>(tree: X, limit: number): X
  (limit: number): <X>(tree: X) => X
}

const clipping = (operation: string, clip: <X>(tree: X, limit: number) => X): Clip =>
  ((...args: unknown[]) => {
    const limit = args[args.length - 1] as number
    if (!(limit > 0)) throw new RangeError(`${operation}: the limit must be a positive number, got ${limit}`)
    const clipped = named(operation, (tree: unknown) => clip(tree, limit))
    return args.length > 1 ? clipped(args[0]) : clipped
  }) as Clip

/** The length of all of a tree's values, taken as one vector. */
export const globalNorm = /* @__PURE__ */ named('globalNorm', (tree: unknown): T.Tensor =>
  T.norm(T.stack([0, ...treeLeaves(tree).map((x) => T.norm(T.reshape(x, [-1])))])),
)

/** Scales a tree down, if need be, so that its `globalNorm` is within the limit. */
export const clipByNorm: Clip = clipping('clipByNorm', (tree, limit) => {
  const factor = T.div(1, T.maximum(T.div(globalNorm(tree), limit), 1))
  return mapTree((x) => T.mul(x, T.cast(factor, x.dtype)), tree)
})

/** Clamps every value of a tree to ±limit. */
export const clipByValue: Clip = clipping('clipByValue', (tree, limit) =>
  mapTree((x) => T.clamp(x, -limit, limit), tree),
)
