// Sparse Cholesky factorisation in the form L D Lᵀ, and solves with it.
import { LimitError } from '../../input/limits.js'
import { allocateUnset, type Values } from '../../tensor/backend.js'
import {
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
  /** The elimination tree. */
  readonly parents: Int32Array
  /** The columns of L, below its unit diagonal. */
  readonly starts: Int32Array
  readonly rows: Int32Array
}

export interface Factor extends Analysis {
  readonly values: Float64Array
  readonly pivots: Float64Array
}

/** At twelve bytes an entry, the factor must leave room for other work in WebAssembly's 4 GiB. */
export const MOST_ENTRIES = 150_000_000

/** The part of a job that both of its kernels read. It starts an operation. */
export const stageStructure = ({ starts, columns }: Structure, lists: readonly Int32Array[]): number[] => {
  resetScratch()
  return [starts, columns, ...lists].map(stage)
}

export const analyse = (structure: Structure, order = nestedDissection(structure)): Analysis => {
  const size = order.length
  const [places, parents, starts] = [size, size, size + 1].map((length) => new Int32Array(length))
  const staged = stageStructure(structure, [order, places, parents.fill(-1), parents])
  const [job, cursors] = [stageWords(staged), stage(starts)]
  exportsOf(program).findEntries(job, size, cursors + 4, 0)
  read(cursors, starts)
  for (let k = 0; k < size; k++) {
    if ((starts[k + 1] += starts[k]) > MOST_ENTRIES)
      throw new LimitError(
        `the sparse factor has more entries than the limit of ${MOST_ENTRIES / 1e6} million`,
      )
  }

  const rows = new Int32Array(starts[size])
  const address = scratch(rows.byteLength)
  write(cursors, starts)
  exportsOf(program).findEntries(job, size, cursors, address)
  read(address, rows)
  read(staged[3], places)
  read(staged[4], parents)
  return { order, places, parents, starts, rows }
}

/** For a positive definite matrix. A pivot is never less than the rounding of its diagonal entry. */
export const cholesky = (matrix: Symmetric, analysis = analyse(matrix)): Factor => {
  const { order, places, parents, starts, rows } = analysis
  const [size, unset] = [order.length, new Int32Array(order.length).fill(-1)]
  const job = stageWords([
    ...stageStructure(matrix, [order, places, parents, ...new Array<Int32Array>(5).fill(unset)]),
    ...[matrix.diagonal, matrix.values, new Float64Array(2 * size)].map(stage),
  ])
  const [values, pivots] = [rows.length, size].map((length) => allocateUnset('f64', length) as Float64Array)
  const addresses = [values, pivots].map(({ byteLength }) => scratch(byteLength))
  exportsOf(program).factorise(job, stageWords([...addresses, stage(rows), stage(starts), size]))
  read(addresses[0], values)
  read(addresses[1], pivots)
  return { ...analysis, values, pivots }
}

/** The address of the factor's description in Wasm memory. It starts an operation. */
export const stageFactor = (factor: Factor): number => {
  const arrays = [factor.values, factor.pivots, factor.rows, factor.starts]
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
