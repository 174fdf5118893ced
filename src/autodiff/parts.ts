// Any value as the tensors in it, and the way to put it together again with others.
import { isTensor, type Tensor } from '../tensor/tensor.js'
import { chart, isBranch, isCurved } from './tree.js'

export interface Parts<X> {
  readonly tensors: Tensor[]
  /** For each tensor, whether it is a part of Points. */
  readonly areCurved: boolean[]
  /** All else that tells two values apart: their nesting, and whatever is neither a tensor nor Points. */
  readonly others: unknown[]
  /** It holds on to none of the tensors. */
  readonly build: (tensors: readonly Tensor[]) => X
}

const [TENSOR, BRANCH] = [Symbol('tensor'), Symbol('branch')]

type Build = (tensors: readonly Tensor[]) => unknown

const fixed =
  (value: unknown): Build =>
  () =>
    value
const tensorAt =
  (at: number): Build =>
  (tensors) =>
    tensors[at]
const joinedFrom =
  (at: number, count: number, join: Build): Build =>
  (tensors) =>
    join(tensors.slice(at, at + count))
const listOf =
  (builds: readonly Build[]): Build =>
  (tensors) =>
    builds.map((build) => build(tensors))
const objectOf =
  (keys: readonly string[], builds: readonly Build[]): Build =>
  (tensors) =>
    Object.fromEntries(keys.map((key, i) => [key, builds[i](tensors)]))

export const partsOf = <X>(whole: X): Parts<X> => {
  const [tensors, areCurved, others] = [[] as Tensor[], [] as boolean[], [] as unknown[]]
  const visit = (value: unknown): Build => {
    const at = tensors.length
    if (isTensor(value)) {
      others.push(TENSOR)
      areCurved.push(false)
      return tensorAt(tensors.push(value) - 1)
    }
    if (isCurved(value)) {
      const { parts, space, joined } = value[chart]
      others.push(chart, space)
      for (const part of parts) areCurved.push(tensors.push(part) > 0)
      return joinedFrom(at, parts.length, joined)
    }
    if (!isBranch(value)) return (others.push(value), fixed(value))
    const keys = Object.keys(value)
    others.push(BRANCH, Array.isArray(value) ? keys.length : keys.join())
    // A getter may read values, so it is not called.
    const builds = keys.map((key) => visit(Object.getOwnPropertyDescriptor(value, key)?.get ?? value[key]))
    if (tensors.length === at) return fixed(value)
    return Array.isArray(value) ? listOf(builds) : objectOf(keys, builds)
  }
  return { build: visit(whole) as Parts<X>['build'], tensors, areCurved, others }
}
