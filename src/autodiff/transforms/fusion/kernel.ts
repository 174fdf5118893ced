// Builds one fused kernel. It stores several values, and computes inline whatever they depend on that is not already stored.
import type { Device, Outcome, Shape } from '../../../tensor/backend.js'
import { substituted, type Term } from '../../../tensor/kernel/formula.js'
import type { Fold } from '../../../tensor/kernel/opcodes.js'
import { SHORT_AXIS, sizeOf, stridesOf } from '../../../tensor/shape.js'
import { COMBINE } from '../../../tensor/ops/reduce.js'
import type { Walk } from '../../../tensor/work.js'
import type { Value } from '../recording.js'
import { mappedOf, walksBehind } from './mapped.js'

/** What a kernel loops over. Values can share one if theirs are the same. */
export interface Frame {
  readonly device: Device
  readonly isSingle: boolean
  readonly space: Shape
}

/** A value that a kernel stores: all of `source`, so many columns an index, or a fold of that. */
export interface Root {
  readonly value: Value
  readonly source: Value
  readonly columns: number
  readonly outcome: Outcome
  /** Whether the columns are folded too. */
  readonly foldsColumns?: boolean
}

const MOST_COLUMNS = 16

const shortAxisOf = (lengths: Shape, device: Device, columns = 1): number => {
  const last = lengths.at(-1) ?? 1
  return device.kind === 'cpu' && last <= SHORT_AXIS && last * columns <= MOST_COLUMNS ? last : 1
}

/** It is missing for a value that has a kernel of its own. */
export const rootOf = (value: Value): [Root, Frame] | undefined => {
  const [mapped, { device, dtype, node }] = [mappedOf(value), value]
  if (mapped) {
    const lengths = mapped.shape.filter((length) => length > 1)
    const short = shortAxisOf(lengths, device, mapped.terms.length)
    const root = { value, source: value, columns: short * mapped.terms.length, outcome: { dtype } }
    return [root, { device, isSingle: mapped.isSingle, space: short > 1 ? lengths.slice(0, -1) : lengths }]
  }
  if (node?.work.kind !== 'fold' || !COMBINE[node.work.fold] || device.kind !== 'cpu') return undefined
  const [{ fold, axes }, { shape, value: source }] = [node.work, node.inputs[0]]
  const all = shape.flatMap((length, axis) => (length > 1 ? [{ length, isFolded: axes.includes(axis) }] : []))
  const columns = shortAxisOf(
    all.map(({ length }) => length),
    device,
  )
  const foldsColumns = columns > 1 && all.pop()?.isFolded
  const strides = stridesOf(all.map(({ length, isFolded }) => (isFolded ? 1 : length))).map((stride, axis) =>
    all[axis].isFolded ? 0 : stride,
  )
  const isSingle =
    source.dtype === 'f32' || (mappedOf(source)?.isTruth === true && mappedOf(source)?.isSingle === true)
  return [
    { value, source, columns, foldsColumns, outcome: { dtype, fold, strides } },
    { device, isSingle, space: all.map(({ length }) => length) },
  ]
}

export const isSameFrame = (a: Frame, b: Frame): boolean =>
  a.device === b.device && a.isSingle === b.isSingle && String(a.space) === String(b.space)

/** Whether a walk reads one column of each of the value's rows, with a row for each index of the space. */
export const isWhole = ({ size }: Value, { offset, strides }: Walk, space: Shape): boolean => {
  const columns = size / sizeOf(space)
  return offset < columns && stridesOf(space).every((stride, axis) => strides[axis] === stride * columns)
}

export interface Load extends Walk {
  readonly value: Value
}

/** The terms of some roots. `isLoaded` is asked about each value that could be computed in passing. */
export const expand = (
  { device, isSingle, space }: Frame,
  roots: readonly Root[],
  isLoaded: (value: Value, walk: Walk) => boolean,
): { outputs: Term[][]; loads: Load[] } => {
  const loads = [] as Load[]
  const known = new Map<string, Term>()
  const copies = new Map<string, (term: Term) => Term>()
  const computed = (value: Value, walk: Walk, isRoot: boolean): Term | undefined => {
    const mapped = mappedOf(value)
    if (!mapped || !(isRoot || (mapped.isFusible && mapped.isSingle === isSingle && value.device === device)))
      return undefined
    // A small value that is broadcast would be computed many times over.
    if (value.size < sizeOf(space) && mapped.cost > 0) return undefined
    const behind = walksBehind(mapped, walk, space)
    if (!behind || (!isRoot && isLoaded(value, walk))) return undefined
    const key = `${mapped.node.outputs[0].id} ${behind.row} ${walk.strides.map((stride) => stride / mapped.terms.length)}`
    if (!copies.has(key))
      copies.set(
        key,
        substituted((input) => termAt(mapped.node.inputs[input].value, behind.walks[input])),
      )
    return copies.get(key)?.(mapped.terms[behind.column])
  }
  const termAt = (value: Value, given: Walk): Term => {
    const walk = value.uniform ? { offset: 0, strides: space.map(() => 0) } : given
    const key = `${value.id} ${walk.offset} ${walk.strides}`
    if (!known.has(key))
      known.set(key, computed(value, walk, false) ?? { input: loads.push({ value, ...walk }) - 1 })
    return known.get(key) as Term
  }
  const outputs = roots.map(({ value, source, columns, foldsColumns, outcome }) => {
    const strides = stridesOf(space).map((stride) => stride * columns)
    const terms = Array.from({ length: columns }, (_, offset) =>
      value === source
        ? (computed(value, { offset, strides }, true) as Term)
        : termAt(source, { offset, strides }),
    )
    return foldsColumns
      ? [terms.reduce((a, b) => (COMBINE[outcome.fold as Fold] as (...args: Term[]) => Term)(a, b))]
      : terms
  })
  return { outputs, loads }
}
