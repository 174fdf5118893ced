// Splits any value into its tensors and its static structure, so that `jit` and `vmap` can rebuild it with other tensors.
import { describeValue, refuseForeign } from '../input/describe.js'
import { bytesOf, IMMUTABLE, isPlainObject, kindOf } from '../input/realm.js'
import { Pattern } from '../tensor/ops/sparse.js'
import { isTensor, type Tensor } from '../tensor/tensor.js'
import { isBranch, isComposite, MANIFOLD } from './tree.js'

/** What a tensor is a part of. A mesh is a `'support'` if it is there only because Points lie on it, and so is a sparse matrix's pattern. */
export type Role = 'tensor' | 'points' | 'mesh' | 'support'

export interface Flat<X> {
  readonly tensors: Tensor[]
  readonly roles: Role[]
  /** If the value is a list of arguments, the index of the argument that each tensor is in. */
  readonly places: number[]
  /** The nesting, and every value that is not a tensor. Compare them with `areSame`. */
  readonly statics: unknown[]
  /** The objects in it that hold no tensor, which `rebuild` gives back as the very same objects. */
  readonly constants: unknown[]
  /** Names a part whose state cannot be seen, if there is one. */
  readonly hidden: string | undefined
  /** Rebuilds the value with other tensors. It keeps no reference to the original tensors. */
  readonly rebuild: (tensors: readonly Tensor[]) => X
}

export const isOfMesh = (role: Role): boolean => role === 'mesh' || role === 'support'

const TENSOR = Symbol('tensor')

// These functions stand apart from `flatten`, so that what they return holds on to none of its tensors.
type Build = (tensors: readonly Tensor[]) => unknown
type Join = (parts: unknown[]) => unknown
type Contents = [labels: unknown[], parts: unknown[], join: Join]

const tensorAt =
  (at: number): Build =>
  (tensors) =>
    tensors[at]
const joinedFrom =
  (join: Join, builds: readonly (Build | undefined)[], parts: readonly unknown[]): Build =>
  (tensors) =>
    join(builds.map((build, i) => (build ? build(tensors) : parts[i])))

const JOINS: Record<string, Join> = {
  Array: (parts) => parts,
  Set: (parts) => new Set(parts),
  Map: (entries) => new Map(entries as [unknown, unknown][]),
}

const patternJoin: Join = ([rows, columns]) => new Pattern(rows as Tensor, columns as Tensor)

const objectJoin =
  (prototype: object | null, keys: readonly PropertyKey[], getters: readonly unknown[]): Join =>
  (parts) => {
    const made = Object.fromEntries(keys.map((key, i) => [key, parts[i]]))
    getters.forEach((get, i) => get && Object.defineProperty(made, keys[i], { get } as PropertyDescriptor))
    return Object.setPrototypeOf(made, prototype)
  }

/** Private fields, getters and built-in classes can all keep state that an object's own properties do not show. */
const hidesState = (prototype: object): boolean =>
  Object.getPrototypeOf(prototype) !== null &&
  (/\.#|\[native code]/.test(String(prototype.constructor)) ||
    Object.values(Object.getOwnPropertyDescriptors(prototype)).some(({ get }) => get) ||
    hidesState(Object.getPrototypeOf(prototype)))

/** What an object holds, unless some of that is hidden. */
const contentsOf = (value: object): Contents | undefined => {
  if (Array.isArray(value)) return [[], value, JOINS.Array]
  const [prototype, keys] = [Object.getPrototypeOf(value), Reflect.ownKeys(value)]
  if (!isPlainObject(value)) {
    const kind = kindOf(value)
    if (kind in JOINS && isPlainObject(prototype)) return [[kind], [...(value as Set<unknown>)], JOINS[kind]]
    if (keys.length === 0 || hidesState(prototype)) return undefined
  }
  const getters = keys.map((key) => Object.getOwnPropertyDescriptor(value, key)?.get)
  if (getters.some((get) => get && !(IMMUTABLE in get))) return undefined
  const parts = keys.map((key, i) => getters[i] ?? Reflect.get(value, key))
  return [[prototype, ...keys], parts, objectJoin(prototype, keys, getters)]
}

/**
 * `known` tensors come first, and a mesh that is made of them adds none of its own. Unless it `isDeep`, class instances, Maps and
 * Sets are constants.
 */
export const flatten = <X>(whole: X, known: readonly Tensor[] = [], isDeep = true): Flat<X> => {
  const [tensors, roles, places] = [[...known], known.map((): Role => 'tensor'), [] as number[]]
  const [statics, constants, ancestors]: unknown[][] = [[], [], []]
  let hidden: string | undefined

  /** How to build a part again. One that holds no tensor needs no building. */
  const visit = (value: unknown, role: Role): Build | undefined => {
    if (isTensor(value)) {
      const isShared = (x: Tensor, at: number): boolean =>
        x === value && (at < known.length || isOfMesh(roles[at]))
      const found = isOfMesh(role) ? tensors.findIndex(isShared) : -1
      const at = found < 0 ? tensors.push(value) - 1 : found
      if (roles[at] !== 'mesh') roles[at] = role
      return (statics.push(TENSOR, at), tensorAt(at))
    }
    if (isComposite(value)) {
      const manifold = value[MANIFOLD]
      const inner = !manifold.isMesh ? 'points' : role === 'points' ? 'support' : 'mesh'
      return visitParts([[manifold], [...manifold.parts(value)], manifold.fromParts], inner, value)
    }
    if (value instanceof Pattern)
      return visitParts([['Pattern'], [value.rows, value.columns], patternJoin], 'support', value)
    refuseForeign(value)
    if (typeof value !== 'object' || !value || IMMUTABLE in value || !(isDeep || isBranch(value)))
      return void statics.push(value)
    const bytes = isBranch(value) ? undefined : bytesOf(value)
    const contents = bytes || ancestors.includes(value) ? undefined : contentsOf(value)
    if (contents) return visitParts(contents, role, value)
    if (!bytes) hidden ??= describeValue(value)
    return void statics.push(kindOf(value), bytes ?? value)
  }
  const visitParts = ([labels, parts, join]: Contents, role: Role, value: unknown): Build | undefined => {
    statics.push(parts.length, ...labels)
    ancestors.push(value)
    const builds = parts.map((part, place) => {
      const build = visit(part, role)
      while (value === whole && places.length < tensors.length) places.push(place)
      return build
    })
    ancestors.pop()
    if (value !== whole && !builds.some(Boolean)) return undefined
    const kept = parts.map((part, i) => (builds[i] ? undefined : part))
    for (const part of kept)
      if (typeof part === 'object' && part && !(IMMUTABLE in part)) constants.push(part)
    return joinedFrom(join, builds, kept)
  }
  const rebuild = visit(whole, 'tensor') ?? joinedFrom(([part]) => part, [undefined], [whole])
  return { tensors, roles, places, statics, constants, hidden, rebuild: rebuild as Flat<X>['rebuild'] }
}

const isBytes = (value: unknown): value is Uint8Array => value instanceof Uint8Array

/** Copies the bytes among the statics, so that they stay the same if the caller refills a typed array. */
export const snapshot = (statics: readonly unknown[]): unknown[] =>
  statics.map((value) => (isBytes(value) ? value.slice() : value))

export const areSame = (a: ArrayLike<unknown>, b: ArrayLike<unknown>): boolean => {
  for (let i = 0; i < a.length; i++) {
    const x = a[i],
      y = b[i]
    if (!Object.is(x, y) && !(isBytes(x) && isBytes(y) && areSame(x, y))) return false
  }
  return a.length === b.length
}
