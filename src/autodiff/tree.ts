// Trees (pytrees) for differentiation: leaves nested in plain objects and arrays. A leaf is a tensor, Points or a deformed mesh, and has
// one tensor as its gradient. `jit` and `vmap` need every tensor in a value, and use `flatten.ts` instead.
import { describeValue, refuseForeign } from '../input/describe.js'
import { IMMUTABLE, isList, isPlainObject } from '../input/realm.js'
import { Pattern } from '../tensor/ops/sparse.js'
import { isTensor, type Tensor } from '../tensor/tensor.js'

export const MANIFOLD = Symbol('manifold')

/** What trees must know of a kind of leaf that is more than a tensor. */
export interface Manifold {
  /** True for a mesh, which all the samples of a batch share. False for Points, which have one row per sample. */
  readonly isMesh: boolean
  /** All that a value is made of. The first part is its coordinates, which tapes follow. */
  parts(value: Composite): readonly [Tensor, ...unknown[]]
  fromParts(parts: readonly unknown[]): Composite
  /** Replaces `fromParts` when the coordinates become a new variable of a tape, for a value whose other parts depend on the old ones. */
  asVariable?(parts: readonly unknown[]): Composite
  /** The coordinates to use when the value is a function's result. They also depend on the vertices of the mesh that it lies on. */
  inSpace?(value: Composite): Tensor
  /** The part of a cotangent that lies along the manifold. */
  tangential?(value: Composite, cotangent: Tensor): Tensor
}

export interface Composite {
  readonly [MANIFOLD]: Manifold
}

export type Leaf = Tensor | Composite

/**
 * The type of the gradient of a tree `X`: the same nesting, with a tensor for each tensor, Points or deformed mesh. Other values, such
 * as numbers, stay as they are.
 */
export type Gradient<X> = X extends Leaf
  ? Tensor
  : X extends ((...args: never[]) => unknown) | ArrayBufferView
    ? X
    : X extends object
      ? { -readonly [Key in keyof X]: Gradient<X[Key]> }
      : X

export const isComposite = (value: unknown): value is Composite =>
  typeof value === 'object' && value !== null && MANIFOLD in value

export const isMeshLeaf = (value: unknown): boolean => isComposite(value) && value[MANIFOLD].isMesh

export const isBranch = (value: unknown): value is Record<string, unknown> =>
  Array.isArray(value) || (isPlainObject(value) && !(IMMUTABLE in value))

export const coordinatesOf = (leaf: Leaf): Tensor => (isTensor(leaf) ? leaf : leaf[MANIFOLD].parts(leaf)[0])

/** The deformed mesh that Points lie on, if they do. */
export const meshesUnder = (leaf: Leaf): Composite[] =>
  isTensor(leaf) ? [] : leaf[MANIFOLD].parts(leaf).filter(isComposite)

/** The leaves of a tree, depth first. `onOther` is told of each object that is neither a leaf nor a branch. */
export const leavesOf = (tree: unknown, onOther?: (value: unknown) => void, leaves: Leaf[] = []): Leaf[] => {
  if (typeof tree !== 'object') return leaves
  if (isTensor(tree) || isComposite(tree)) leaves.push(tree)
  else if (isBranch(tree)) for (const child of Object.values(tree)) leavesOf(child, onOther, leaves)
  else if (!(tree instanceof Pattern)) {
    refuseForeign(tree)
    onOther?.(tree)
  }
  return leaves
}

/** Rebuilds `tree` with `f` applied to each leaf and to the values at the same path in the `others`. */
export const mapLeaves = (
  tree: unknown,
  f: (leaf: Leaf, path: string, ...others: unknown[]) => unknown,
  others: readonly unknown[] = [],
  path = '',
): unknown => {
  if (typeof tree !== 'object') return tree
  if (isTensor(tree) || isComposite(tree)) return f(tree, path, ...others)
  if (!isBranch(tree)) return (refuseForeign(tree), tree)
  const visit = (key: string | number): unknown => {
    const beside = others.map((other) => (isBranch(other) ? other[key] : undefined))
    return mapLeaves(tree[key], f, beside, path ? `${path}.${key}` : `${key}`)
  }
  if (Array.isArray(tree)) return tree.map((_, i) => visit(i))
  const copy = { ...tree }
  for (const key of Object.keys(copy)) copy[key] = visit(key)
  return copy
}

/** Replaces the tree's leaves with `leaves`, in order. */
export const withLeaves = (tree: unknown, leaves: readonly unknown[]): unknown => {
  let next = 0
  return mapLeaves(tree, () => leaves[next++])
}

/** Replaces each leaf's coordinates with another tensor of equal values. Points whose mesh is in the tree move to the rebuilt mesh. */
export const withCoordinates = <X>(tree: X, tensors: readonly Tensor[]): X => {
  const leaves = leavesOf(tree)
  const replaced = (leaf: Leaf, i: number): Leaf => {
    if (isTensor(leaf)) return tensors[i]
    const parts = leaf[MANIFOLD].parts(leaf).map((part) => {
      const at = isMeshLeaf(part) ? leaves.indexOf(part as Leaf) : -1
      return at >= 0 ? replaced(leaves[at], at) : part
    })
    const { fromParts, asVariable = fromParts } = leaf[MANIFOLD]
    return asVariable(parts.fill(tensors[i], 0, 1))
  }
  return withLeaves(tree, leaves.map(replaced)) as X
}

/** A copy of a tree's branches and typed arrays, which stays as it is when the caller fills an array again or changes an option. */
export const ownCopyOf = <X>(tree: X, ancestors: readonly unknown[] = []): X => {
  if (typeof tree !== 'object' || isTensor(tree)) return tree
  // A Buffer's own `slice` does not copy.
  if (ArrayBuffer.isView(tree)) return isList(tree) ? (Uint8Array.prototype.slice.call(tree) as X) : tree
  if (!isBranch(tree) || ancestors.includes(tree)) return tree
  const inner = [...ancestors, tree]
  if (Array.isArray(tree)) return tree.map((part) => ownCopyOf(part, inner)) as X
  const copy = Object.create(Object.getPrototypeOf(tree))
  for (const key of Reflect.ownKeys(tree)) {
    // A getter may read values, so it is not called.
    const property = Object.getOwnPropertyDescriptor(tree, key) as PropertyDescriptor
    if (property.get || !property.enumerable || key in copy) Object.defineProperty(copy, key, property)
    else copy[key] = ownCopyOf(property.value, inner)
  }
  return copy
}

export const tensorAt = (operation: string, value: unknown, path: string): Tensor => {
  if (isTensor(value)) return value
  throw new TypeError(`${operation}: expected a tensor${path && ` at ${path}`}, got ${describeValue(value)}`)
}

/**
 * Returns a tree with `f` applied to each tensor, as `jax.tree.map` does. `f` also receives the tensors at the same path in `others`.
 *
 * Meshes, numbers and other values stay as they are.
 * @gradient Passes through `f`.
 * @throws If `tree` holds Points, or if one of the `others` has no tensor where `tree` has one.
 * @example mapTree((w, g) => T.sub(w, T.mul(g, 0.1)), { w: x }, { w: T.onesLike(x) })
 */
export const mapTree = <X>(f: (...tensors: Tensor[]) => Tensor, tree: X, ...others: Gradient<X>[]): X =>
  mapLeaves(
    tree,
    (leaf, path, ...rest) =>
      isMeshLeaf(leaf) ? leaf : f(...[leaf, ...rest].map((x) => tensorAt('mapTree', x, path))),
    others,
  ) as X

/**
 * Returns a tensor for each leaf of a tree, depth first, as `jax.tree.leaves` does. Points are listed as their `[n, 3]` positions, and a
 * deformed mesh as its `[vertexCount, 3]` vertices.
 * @gradient Passes to the leaves. For Points on a deformed mesh none passes to its vertices this way, so use `G.positions` for that.
 * @example treeLeaves({ w: x, layers: [x, x], rate: 0.1 }).length // 3
 */
export const treeLeaves = (tree: unknown): Tensor[] => leavesOf(tree).map(coordinatesOf)
