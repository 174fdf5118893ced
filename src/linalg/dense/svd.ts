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

/** The result of {@link svd}: an m by n matrix written as u · diag(s) · vᵀ. In the shapes, k is the lesser of m and n. */
export interface Svd {
  /** The left singular vectors, as the orthonormal columns of a `[..., m, k]` tensor. */
  readonly u: Tensor
  /** The singular values in descending order, as `[..., k]`. */
  readonly s: Tensor
  /**
   * The right singular vectors, as the orthonormal columns of a `[..., n, k]` tensor. This is V, where JAX returns Vᵀ. To fix each
   * column's sign, its first entry whose magnitude is at least 0.9 of the column's largest is positive.
   */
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
 * Returns the thin (reduced) singular value decomposition of `a`, which is `[..., m, n]`.
 * @gradient Passes to `a`. Repeated singular values are treated as `eigh` treats repeated eigenvalues. A loss with a kink at a singular
 * value of zero, such as the nuclear norm, also gets a warning there. See [Repeated values](../../../docs/linalg.md#repeated-values).
 * @example const { u, s, v } = L.svd(T.tensor([[1, 2], [3, 4], [5, 6]]))
 */
export const svd = (a: Tensor): Svd => onCpu('svd', [checkMatrices('svd', a, 'matrix')], decompose)
