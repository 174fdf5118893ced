// Complex Hermitian systems. A complex array has each real part followed by its imaginary part.
// Written as a real system of twice the size, the factor would be over twice as large.
import { heap } from '../../tensor/wasm/memory.js'
import { exportsOf } from '../../tensor/wasm/program.js'
import { analyse, stageJob } from './cholesky.js'
import { minimumDegree } from './minimum-degree.js'
import { program } from './program.generated.js'
import type { Structure } from './symmetric.js'

export interface Hermitian extends Structure {
  /** Real. */
  readonly diagonal: Float64Array
  /** Complex. */
  readonly values: Float64Array
}

/** A factor in scratch space, which lasts until the next operation starts. */
export interface HermitianFactor {
  /** The matrix's row for each of the factor's, and the factor's for each of the matrix's. */
  readonly order: Int32Array
  readonly places: Int32Array
  /** A complex vector in the factor's order, which `solve` replaces by the inverse times it. */
  readonly work: Float64Array
  readonly solve: () => void
}

/** For a positive definite matrix. */
export const factorised = (matrix: Hermitian): HermitianFactor => {
  const analysis = analyse(matrix, minimumDegree(matrix))
  const [{ order, places }, { job, factor, dense: work }] = [analysis, stageJob(matrix, analysis, 16)]
  const { factoriseHermitian, solveHermitian } = exportsOf(program)
  factoriseHermitian(job, factor)
  return {
    order,
    places,
    work: heap().f64.subarray(work / 8, work / 8 + 2 * order.length),
    solve: () => void solveHermitian(factor, work),
  }
}

/** Solves for a complex right-hand side. */
export const solved = ({ order, work, solve }: HermitianFactor, right: Float64Array): Float64Array => {
  const solution = new Float64Array(right.length)
  for (let i = 0; i < work.length; i++) work[i] = right[2 * order[i >> 1] + (i & 1)]
  solve()
  for (let i = 0; i < work.length; i++) solution[2 * order[i >> 1] + (i & 1)] = work[i]
  return solution
}
