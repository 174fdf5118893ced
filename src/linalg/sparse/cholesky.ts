// Sparse Cholesky factorisation in the form L D Lᵀ, and solves with it.
import { LimitError } from '../../input/limits.js'
import { allocateUnset, type Values } from '../../tensor/backend.js'
import {
  filledWith,
  heap,
  read,
  resetScratch,
  resident,
  scratch,
  stage,
  stageWords,
  write,
} from '../../tensor/wasm/memory.js'
import { exportsOf } from '../../tensor/wasm/program.js'
import { WIDTH } from './blocks.js'
import { nestedDissection } from './nested-dissection.js'
import { program } from './program.generated.js'
import type { Structure, Symmetric } from './symmetric.js'

/** All that follows from a matrix's structure alone. */
export interface Analysis {
  /** The matrix's row for each of the factor's, and the factor's for each of the matrix's. */
  readonly order: Int32Array
  readonly places: Int32Array
  /** Where each column of L starts among its entries, which are those below its unit diagonal. */
  readonly starts: Int32Array
  /** Where each column's list ends in `rows`. A column whose rows are the last of the one before shares them. */
  readonly ends: Int32Array
  readonly rows: Int32Array
  readonly entries: number
}

export interface Factor extends Analysis {
  readonly values: Float64Array
  readonly pivots: Float64Array
}

/** At up to twelve bytes an entry, the factor must leave room for other work in WebAssembly's 4 GiB. */
export const MOST_ENTRIES = 150_000_000

/** The part of a job that every kernel reads. It starts an operation. */
const stageStructure = ({ starts, columns }: Structure, order: Int32Array, places: Int32Array): number[] => {
  resetScratch()
  const lists = Array.from({ length: 5 }, () => filledWith(-1, order.length))
  return [...[starts, columns, order, places].map(stage), ...lists]
}

export const analyse = (structure: Structure, order = nestedDissection(structure)): Analysis => {
  const size = order.length
  const [places, starts, ends] = [size, size + 1, size].map((length) => new Int32Array(length))
  // How long the lists are is known only once they are made. This is enough for most meshes.
  for (let room = 4 * size + 2 * structure.columns.length; ; room *= 2) {
    const job = stageStructure(structure, order, places)
    const lists = [scratch(4 * room), stage(starts), stage(ends)]
    const factor = stageWords([0, 0, ...lists, size])
    const entries = exportsOf(program).findRows(stageWords(job), factor, room, MOST_ENTRIES)
    if (entries < 0) continue
    if (entries > MOST_ENTRIES)
      throw new LimitError(
        `the sparse factor has more entries than the limit of ${MOST_ENTRIES / 1e6} million`,
      )
    read(job[3], places)
    read(lists[1], starts)
    read(lists[2], ends)
    const rows = new Int32Array(ends[size - 1] ?? 0)
    read(lists[0], rows)
    return { order, places, starts, ends, rows, entries }
  }
}

/** A job and the room for its factor, whose entries have `bytes` each. It starts an operation. */
export const stageJob = (
  matrix: Symmetric,
  { order, places, starts, ends, rows, entries }: Analysis,
  bytes: number,
): Record<'job' | 'factor' | 'values' | 'pivots' | 'dense', number> => {
  const lists = stageStructure(matrix, order, places)
  const [values, pivots] = [scratch(bytes * entries), scratch(8 * order.length)]
  const dense = filledWith(0, 4 * order.length)
  const job = stageWords([...lists, stage(matrix.diagonal), stage(matrix.values), dense])
  const factor = stageWords([values, pivots, ...[rows, starts, ends].map(stage), order.length])
  return { job, factor, values, pivots, dense }
}

/** For a positive definite matrix. A pivot is never less than the rounding of its diagonal entry. */
export const cholesky = (matrix: Symmetric, analysis = analyse(matrix)): Factor => {
  const staged = stageJob(matrix, analysis, 8)
  const [values, pivots] = [analysis.entries, analysis.order.length].map(
    (length) => allocateUnset('f64', length) as Float64Array,
  )
  exportsOf(program).factorise(staged.job, staged.factor)
  read(staged.values, values)
  read(staged.pivots, pivots)
  return { ...analysis, values, pivots }
}

/** The address of the factor's description in Wasm memory. It starts an operation. */
export const stageFactor = (factor: Factor): number => {
  const arrays = [factor.values, factor.pivots, factor.rows, factor.starts, factor.ends]
  let bytes = 0
  const offsets = arrays.map(({ byteLength }) => (bytes += byteLength) - byteLength)
  const address = resident(factor, bytes, (start) =>
    arrays.forEach((array, i) => write(start + offsets[i], array)),
  )
  return stageWords([...offsets.map((offset) => address + offset), factor.order.length])
}

/** More columns than this are solved sooner as a block of eight. */
const MOST_IN_PAIRS = 4

/** Solves for each column of a row-major right-hand side. */
export const substitute = (factor: Factor, right: Values, solution: Values): void => {
  const { order } = factor
  const [size, width] = [order.length, (right.length / order.length) | 0]
  const staged = stageFactor(factor)
  const block = scratch(8 * (width > MOST_IN_PAIRS ? WIDTH : 2) * size) >>> 3
  const [{ f64 }, { solveBlock, solvePair }] = [heap(), exportsOf(program)]
  for (let first = 0, lanes; first < width; first += lanes) {
    lanes = width - first > MOST_IN_PAIRS ? WIDTH : 2
    const count = Math.min(lanes, width - first)
    if (count < lanes) f64.fill(0, block, block + lanes * size)
    for (let k = 0; k < size; k++)
      for (let to = block + lanes * k, from = order[k] * width + first, end = to + count; to < end;)
        f64[to++] = right[from++]
    ;(lanes > 2 ? solveBlock : solvePair)(staged, 8 * block)
    for (let k = 0; k < size; k++)
      for (let from = block + lanes * k, to = order[k] * width + first, end = from + count; from < end;)
        solution[to++] = f64[from++]
  }
}
