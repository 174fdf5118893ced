// Any value as the tensors in it, and all else that tells it from another value. `jit` and `vmap` put other tensors in their places.
import { describeValue } from '../input/describe.js'
import { bytesOf, IMMUTABLE, isPlainObject, kindOf } from '../input/realm.js'
import { isTensor, type Tensor } from '../tensor/tensor.js'
import { isBranch, isComposite, MANIFOLD } from './tree.js'

/** What a tensor is a part of. A mesh is a `'support'` if it is there only because Points lie on it. */
export type Role = 'tensor' | 'points' | 'mesh' | 'support'

export interface Flat<X> {
  readonly tensors: Tensor[]
  readonly roles: Role[]
  /** If the value is a list of arguments, the one that each tensor is in. */
  readonly places: number[]
  /** The nesting, and every value that is not a tensor. Compare them with `areSame`. */
  readonly statics: unknown[]
  /** The parts that hold no tensor, which `rebuild` gives back as the very same objects. */
  readonly constants: unknown[]
  /** Names a part whose state cannot be seen, if there is one. */
  readonly hidden: string | undefined
  /** It holds on to none of the tensors. */
  readonly rebuild: (tensors: readonly Tensor[]) => X
}

export const isOfMesh = (role: Role): boolean => role === 'mesh' || role === 'support'

const TENSOR = Symbol('tensor')

/** A tensor's number, a constant, or how to put some parts together. */
type Skeleton = number | { readonly constant: unknown } | { readonly join: Join; readonly parts: Skeleton[] }
type Join = (parts: unknown[]) => unknown

const filler =
  (skeleton: Skeleton) =>
  (tensors: readonly Tensor[]): unknown => {
    if (typeof skeleton === 'number') return tensors[skeleton]
    if ('constant' in skeleton) return skeleton.constant
    return skeleton.join(skeleton.parts.map((part) => filler(part)(tensors)))
  }

const JOINS: Record<string, Join> = {
  Array: (parts) => parts,
  Set: (parts) => new Set(parts),
  Map: (entries) => new Map(entries as [unknown, unknown][]),
}

const objectJoin =
  (prototype: object | null, keys: readonly PropertyKey[], areGetters: readonly boolean[]): Join =>
  (parts) => {
    const made: object = Object.create(prototype)
    keys.forEach((key, i) => {
      const held = areGetters[i] ? { get: parts[i] as () => unknown } : { value: parts[i], writable: true }
      Object.defineProperty(made, key, { ...held, enumerable: true, configurable: true })
    })
    return made
  }

/** Private fields, getters and built-in classes can all keep state that an object's own properties do not show. */
const hidesState = (prototype: object): boolean =>
  Object.getPrototypeOf(prototype) !== null &&
  (/\.#|\[native code]/.test(String(prototype.constructor)) ||
    Object.values(Object.getOwnPropertyDescriptors(prototype)).some(({ get }) => get) ||
    hidesState(Object.getPrototypeOf(prototype)))

/** What an object holds, unless some of that is hidden. */
const contentsOf = (value: object): [labels: unknown[], parts: unknown[], join: Join] | undefined => {
  const [kind, prototype] = [kindOf(value), Object.getPrototypeOf(value)]
  if (Array.isArray(value) || (kind in JOINS && isPlainObject(prototype)))
    return [[kind], [...(value as Iterable<unknown>)], JOINS[kind]]
  const keys = Reflect.ownKeys(value)
  const properties = keys.map((key) => Object.getOwnPropertyDescriptor(value, key) as PropertyDescriptor)
  if (!isPlainObject(value) && (keys.length === 0 || hidesState(prototype))) return undefined
  if (properties.some(({ get }) => get && !(IMMUTABLE in get))) return undefined
  const areGetters = properties.map(({ get }) => get !== undefined)
  return [
    [prototype, ...keys],
    properties.map((own) => own.get ?? own.value),
    objectJoin(prototype, keys, areGetters),
  ]
}

/**
 * `known` tensors come first, and a mesh that is made of them adds none of its own. Unless it `isDeep`, class instances, Maps and
 * Sets are constants.
 */
export const flatten = <X>(whole: X, known: readonly Tensor[] = [], isDeep = true): Flat<X> => {
  const [tensors, roles, places] = [[...known], known.map((): Role => 'tensor'), [] as number[]]
  const [statics, constants, ancestors] = [[] as unknown[], [] as unknown[], new Set<unknown>()]
  const ofMeshes = new Map(known.map((x, at) => [x, at]))
  let hidden: string | undefined

  const placeOf = (x: Tensor, role: Role): number => {
    const at = (isOfMesh(role) ? ofMeshes.get(x) : undefined) ?? tensors.push(x) - 1
    if (roles[at] !== 'mesh') roles[at] = role
    if (isOfMesh(role)) ofMeshes.set(x, at)
    statics.push(TENSOR, at)
    return at
  }
  const visit = (value: unknown, role: Role): Skeleton => {
    if (isTensor(value)) return placeOf(value, role)
    if (isComposite(value)) {
      const manifold = value[MANIFOLD]
      const inner = !manifold.isMesh ? 'points' : role === 'points' ? 'support' : 'mesh'
      statics.push(manifold)
      return { join: manifold.fromParts, parts: manifold.parts(value).map((part) => visit(part, inner)) }
    }
    const isOpen = typeof value === 'object' && value && !(IMMUTABLE in value) && (isDeep || isBranch(value))
    const bytes = isOpen && bytesOf(value)
    const contents = isOpen && !bytes && !ancestors.has(value) ? contentsOf(value) : undefined
    if (!contents) {
      if (isOpen && !bytes) hidden ??= describeValue(value)
      statics.push(...(bytes ? [kindOf(value), bytes] : [value]))
      return { constant: value }
    }
    const [labels, children, join] = contents
    statics.push(children.length, ...labels)
    ancestors.add(value)
    const parts = children.map((child, place) => {
      const part = visit(child, role)
      while (value === whole && places.length < tensors.length) places.push(place)
      return part
    })
    ancestors.delete(value)
    const held = parts.flatMap((part) =>
      typeof part === 'object' && 'constant' in part ? [part.constant] : [],
    )
    if (held.length === parts.length && value !== whole) return { constant: value }
    for (const constant of held) constants.push(constant)
    return { join, parts }
  }
  const rebuild = filler(visit(whole, 'tensor')) as Flat<X>['rebuild']
  return { tensors, roles, places, statics, constants, hidden, rebuild }
}

const isBytes = (value: unknown): value is Uint8Array => value instanceof Uint8Array

/** Statics that stay as they are if the arrays behind them are filled again. */
export const snapshot = (statics: readonly unknown[]): unknown[] =>
  statics.map((value) => (isBytes(value) ? value.slice() : value))

export const areSame = (a: ArrayLike<unknown>, b: ArrayLike<unknown>): boolean => {
  for (let i = 0; i < a.length; i++)
    if (
      !Object.is(a[i], b[i]) &&
      !(isBytes(a[i]) && isBytes(b[i]) && areSame(a[i] as Uint8Array, b[i] as Uint8Array))
    )
      return false
  return a.length === b.length
}
