// The cache of sparse factorisations. Entries are looked up by their contents, so the cache affects speed and never results.
import type { Values } from '../../tensor/backend.js'
import { cached } from '../../tensor/cached.js'
import type { Pattern } from '../../tensor/ops/sparse.js'
import { valuesOf, type Tensor } from '../../tensor/tensor.js'
import { analyse, cholesky, type Analysis, type Factor } from './cholesky.js'
import { filled, layoutOf, slotCount, type Layout, type Symmetric } from './symmetric.js'

export interface Factored {
  readonly values: Values
  readonly factor: Factor
  /** Set once the matrix is known to be symmetric and positive definite. */
  isChecked?: boolean
}

/** A pattern that has been analysed, with its latest factor. */
export interface System {
  readonly rows: Values
  readonly columns: Values
  readonly layout: Layout
  readonly analysis: Analysis
  last?: Factored
}

/** Beside the latest, this many systems outlive their patterns, as long as their factors have this many entries in all. */
const MOST_RECENT = 7
const RECENT_ENTRIES = 2 ** 23
/** A batch of matrices keeps factors of this many entries for its gradient, and makes the others again. */
const BATCH_ENTRIES = 2 ** 25

/** The latest comes first. */
const recent: System[] = []
const systems = new WeakMap<Values, System>()

const areEqual = (a: Values, b: Values): boolean => {
  if (a === b) return true
  if (a.length !== b.length || a.BYTES_PER_ELEMENT !== b.BYTES_PER_ELEMENT) return false
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false
  return true
}

const analysed = (size: number, rows: Values, columns: Values): System => {
  const ends = new Int32Array(2 * rows.length)
  for (let i = 0; i < rows.length; i++) {
    ends[2 * i] = rows[i]
    ends[2 * i + 1] = columns[i]
  }
  const layout = layoutOf(size, ends)
  return { rows, columns, layout, analysis: analyse(layout) }
}

/** Equal patterns share an analysis. Each has its own latest factor, so two matrices that take turns are each factored once. */
export const systemOf = (size: number, pattern: Pattern): System => {
  const [rows, columns] = [pattern.rows, pattern.columns].map(valuesOf)
  const isEqual = (other?: System): boolean =>
    other?.analysis.order.length === size && areEqual(other.rows, rows) && areEqual(other.columns, columns)
  const [own, at] = [systems.get(rows), recent.findIndex(isEqual)]
  const [twin] = at < 0 ? [] : recent.splice(at, 1)
  const system = own && isEqual(own) ? own : { ...(twin ?? analysed(size, rows, columns)), rows, columns }
  systems.set(rows, system)
  let entries = 0
  const isBeyond = (other: System, i: number): boolean =>
    i >= MOST_RECENT || (entries += other.analysis.entries + other.rows.length) > RECENT_ENTRIES
  recent.splice(0, Infinity, system, ...recent.filter((other, i) => !isBeyond(other, i)))
  return system
}

/** A mix of the matrix, by `own`, and of its transpose, by `mirrored`. */
export const mixed = ({ layout }: System, values: Values, own: number, mirrored: number): Symmetric => {
  const [{ slots }, bySlot] = [layout, new Float64Array(slotCount(layout))]
  for (let i = 0; i < values.length; i++) {
    bySlot[slots[2 * i]] += own * values[i]
    bySlot[slots[2 * i + 1]] += mirrored * values[i]
  }
  return filled(layout, bySlot)
}

/** The factors of a tensor of values live as long as that tensor object, which only a tape or a compiled function holds. */
const keptWith = cached<Tensor, { rows?: Values; columns?: Values; items: Factored[] }>(() => ({ items: [] }))

/** The factor of the symmetric part of one item of a batch of matrices. */
export const factoredOf = (system: System, batch: Tensor, item: number): Factored => {
  const [{ rows, columns, analysis, last }, kept] = [system, keptWith(batch)]
  if (kept.rows !== rows || kept.columns !== columns) Object.assign(kept, { rows, columns, items: [] })
  if (kept.items[item]) return kept.items[item]
  const all = valuesOf(batch)
  const values = all.length === rows.length ? all : all.slice(item * rows.length, (item + 1) * rows.length)
  system.last =
    last && areEqual(last.values, values)
      ? last
      : { values, factor: cholesky(mixed(system, values, 0.5, 0.5), analysis) }
  if (item * (analysis.entries + rows.length) <= BATCH_ENTRIES) kept.items[item] = system.last
  return system.last
}
