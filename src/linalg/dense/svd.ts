import { primitive } from '../../autodiff/index.js'
import * as T from '../../tensor/index.js'
import type { Tensor } from '../../tensor/tensor.js'
import {
  asColumn,
  asRow,
  checkMatrices,
  columnLengths,
  columnsOf,
  diagonalMatrix,
  onCpu,
  rowsOf,
  skewPart,
  times,
  timesTranspose,
  transposeTimes,
} from './matrices.js'
import { factoriseSvd } from './orthogonal.js'
import { checkRepeats, overGaps, overUnlessZero } from './repeated-values.js'

/** An m by n matrix as u diag(s) vᵀ, where k is the lesser of m and n. */
export interface Svd {
  /** [..., m, k], with orthonormal columns. */
  readonly u: Tensor
  /** [..., k], descending. */
  readonly s: Tensor
  /** [..., n, k], with orthonormal columns. In each, the first entry that is within a tenth of the largest in size is positive. */
  readonly v: Tensor
}

const forward = (a: Tensor): Svd => {
  const [u, s, v] = factoriseSvd('svd', a)
  return { u, s, v }
}

const decompose = primitive<[Tensor], Svd>({
  name: 'svd',
  twice: true,
  forward,
  batch: ([a]) => forward(a),
  backward: (g, { args: [a], output: { u, s, v }, reached }) => {
    if (a.size === 0) return [0]
    const [given, excess] = [[g.u, g.s, g.v], rowsOf(a) - columnsOf(a)]
    if (!reached.u && !reached.v) {
      checkRepeats('svd', a, given, { values: s, slopes: g.s }, true)
      return [timesTranspose(T.mulOrZero(u, asRow(g.s)), v)]
    }
    const [left, right] = [transposeTimes(u, g.u), transposeTimes(v, g.v)]
    const [ofU, ofV] = [g.u, g.v].map(columnLengths)
    const [turns, lengths] = [T.add(left, right), T.add(ofU, ofV)]
    // In a square matrix, a value of zero leaves only the sign between its two vectors open.
    const free = excess > 0 ? ofU : excess < 0 ? ofV : T.minimum(ofU, ofV)
    checkRepeats('svd', a, given, { values: s, slopes: g.s, turns, lengths, free }, reached.s)

    // The two bases turn together against the gaps between the values, and against each other against their sums.
    const opposed = overUnlessZero(skewPart(T.sub(left, right)), T.add(asRow(s), asColumn(s)), a, s)
    const within = times(u, T.add(diagonalMatrix(g.s), T.add(overGaps(a, s, turns, lengths), opposed)))
    // The longer vectors can also leave their span.
    const leaving = (basis: Tensor, cotangent: Tensor, inside: Tensor): Tensor =>
      overUnlessZero(T.sub(cotangent, times(basis, inside)), asRow(s), a, s)
    if (excess < 0) return [T.add(timesTranspose(within, v), timesTranspose(u, leaving(v, g.v, right)))]
    return [timesTranspose(excess > 0 ? T.add(within, leaving(u, g.u, left)) : within, v)]
  },
})

/**
 * The thin singular value decomposition of each matrix of a batch. Repeated values are treated as `eigh` treats them, and a loss that
 * has a kink where a value is zero gets a warning too.
 * @example const { u, s, v } = L.svd(T.tensor([[1, 2], [3, 4], [5, 6]]))
 */
export const svd = (a: Tensor): Svd => onCpu('svd', [checkMatrices('svd', a, 'matrix')], decompose)
