// Sparse Cholesky factorisation in the form L D Lᵀ, and solves with it.
import { LimitError } from '../../input/limits.js'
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
import { nestedDissection } from './nested-dissection.js'
import { program } from './program.generated.js'
import type { Symmetric } from './symmetric.js'

export interface Factor {
  /** The matrix's row for each of the factor's. */
  readonly order: Int32Array
  /** The columns of L, below its unit diagonal. */
  readonly starts: Int32Array
  readonly rows: Int32Array
  readonly values: Float64Array
  readonly pivots: Float64Array
}

/** At twelve bytes an entry, the factor must leave room for other work in WebAssembly's 4 GiB. */
export const MOST_ENTRIES = 150_000_000

/** For a positive definite matrix. */
export const cholesky = (matrix: Symmetric, order = nestedDissection(matrix)): Factor => {
  const size = order.length
  const { findEntries, factorise } = exportsOf(program)
  resetScratch()
  const given = [matrix.diagonal, matrix.starts, matrix.columns, matrix.values, order].map(stage)
  const unset = new Int32Array(size).fill(-1)
  const job = stageWords([
    ...given,
    ...Array.from({ length: 7 }, () => stage(unset)),
    stage(new Float64Array(2 * size)),
  ])

  const starts = new Int32Array(size + 1)
  const cursors = stage(starts)
  findEntries(job, size, cursors + 4, 0)
  read(cursors, starts)
  for (let k = 0; k < size; k++) {
    if ((starts[k + 1] += starts[k]) > MOST_ENTRIES)
      throw new LimitError(
        `the mesh's sparse factor has more entries than the limit of ${MOST_ENTRIES / 1e6} million`,
      )
  }

  const [values, pivots, rows] = [
    new Float64Array(starts[size]),
    new Float64Array(size),
    new Int32Array(starts[size]),
  ]
  const addresses = [values, pivots, rows].map(({ byteLength }) => scratch(byteLength))
  write(cursors, starts)
  findEntries(job, size, cursors, addresses[2])
  factorise(job, stageWords([...addresses, stage(starts), size]))
  ;[values, pivots, rows].forEach((array, i) => read(addresses[i], array))
  return { order, starts, rows, values, pivots }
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

/** Solves for each column of a row-major right-hand side. */
export const solve = (factor: Factor, right: ArrayLike<number>): Float64Array => {
  const { order } = factor
  const width = right.length / order.length
  const solution = new Float64Array(right.length)
  const staged = stageFactor(factor)
  const pair = scratch(16 * order.length) / 8
  const { f64 } = heap()
  for (let first = 0; first < width; first += 2) {
    const second = Math.min(first + 1, width - 1)
    for (let k = 0; k < order.length; k++) {
      f64[pair + 2 * k] = right[order[k] * width + first]
      f64[pair + 2 * k + 1] = right[order[k] * width + second]
    }
    exportsOf(program).solvePair(staged, 8 * pair)
    for (let k = 0; k < order.length; k++) {
      solution[order[k] * width + first] = f64[pair + 2 * k]
      solution[order[k] * width + second] = f64[pair + 2 * k + 1]
    }
  }
  return solution
}
