// Parameter trees: tensors and points on a mesh, nested in plain objects and arrays.
import { describeValue } from '../input/describe.js'
import { isPlainObject } from '../input/realm.js'
import { isTensor, type Tensor } from '../tensor/tensor.js'

export const chart = Symbol('chart')

/** A value on a curved space, such as `Points`. Tapes follow its coordinates in the space around it. */
export interface Curved {
  readonly [chart]: {
    readonly coordinates: Tensor
    /** All its tensors, the coordinates among them, each with a row an item; what they are on; and the way back from them. */
    readonly parts: readonly Tensor[]
    readonly space: object
    readonly joined: (parts: readonly Tensor[]) => Curved
    /** The coordinates as a function's result: they also follow the space itself, if that moves. */
    inSpace(): Tensor
    /** The same value, carried by another tensor with the same coordinates. */
    carriedBy(coordinates: Tensor): Curved
    /** The part of a cotangent that lies along the space. */
    tangential(cotangent: Tensor): Tensor
  }
}

export type Leaf = Tensor | Curved

/** `X` with a tensor in the place of each leaf: the type of its gradient. Other values stay as they are. */
export type Gradient<X> = X extends Leaf
  ? Tensor
  : X extends ((...args: never[]) => unknown) | ArrayBufferView
    ? X
    : X extends object
      ? { -readonly [Key in keyof X]: Gradient<X[Key]> }
      : X

export const isCurved = (value: unknown): value is Curved =>
  typeof value === 'object' && value !== null && chart in value

export const coordinatesOf = (leaf: Leaf): Tensor => (isTensor(leaf) ? leaf : leaf[chart].coordinates)

export const carriedBy = (leaf: Leaf, coordinates: Tensor): Leaf =>
  isTensor(leaf) ? coordinates : leaf[chart].carriedBy(coordinates)

export const isBranch = (value: unknown): value is Record<string, unknown> =>
  Array.isArray(value) || isPlainObject(value)

/** Rebuilds `tree` with `f` of each leaf and of what stands at the same place in the `others`. */
export const mapLeaves = (
  tree: unknown,
  f: (leaf: Leaf, path: string, ...others: unknown[]) => unknown,
  others: readonly unknown[] = [],
  path = '',
): unknown => {
  if (isTensor(tree) || isCurved(tree)) return f(tree, path, ...others)
  if (!isBranch(tree)) return tree
  const visit = (key: string | number): unknown =>
    mapLeaves(
      tree[key],
      f,
      others.map((other) => (isBranch(other) ? other[key] : undefined)),
      path ? `${path}.${key}` : `${key}`,
    )
  return Array.isArray(tree)
    ? tree.map((_, i) => visit(i))
    : Object.fromEntries(Object.keys(tree).map((key) => [key, visit(key)]))
}

export const leavesOf = (tree: unknown): Leaf[] => {
  const leaves: Leaf[] = []
  mapLeaves(tree, (leaf) => leaves.push(leaf))
  return leaves
}

/** Puts `leaves` in the places of the tree's own, in order. */
export const withLeaves = (tree: unknown, leaves: readonly unknown[]): unknown => {
  let next = 0
  return mapLeaves(tree, () => leaves[next++])
}

export const tensorAt = (operation: string, value: unknown, path: string): Tensor => {
  if (isTensor(value)) return value
  throw new TypeError(`${operation}: expected a tensor${path && ` at ${path}`}, got ${describeValue(value)}`)
}

/**
 * Applies `f` to each tensor of a tree, along with the tensors at the same place in the other trees.
 * @example mapTree((w, g) => T.sub(w, T.mul(g, 0.1)), { w: x }, { w: x })
 */
export const mapTree = <X>(f: (...tensors: Tensor[]) => Tensor, tree: X, ...others: Gradient<X>[]): X =>
  mapLeaves(
    tree,
    (leaf, path, ...rest) => f(...[leaf, ...rest].map((x) => tensorAt('mapTree', x, path))),
    others,
  ) as X

/** The tensors of a tree, depth first. */
export const treeLeaves = (tree: unknown): Tensor[] => leavesOf(tree).map(coordinatesOf)
