import { primitive } from '../../autodiff/index.js'
import * as T from '../../tensor/index.js'
import type { Tensor } from '../../tensor/tensor.js'
import {
  asRow,
  checkMatrices,
  columnLengths,
  diagonalMatrix,
  onCpu,
  symmetricPart,
  times,
  timesTranspose,
  transposeTimes,
} from './matrices.js'
import { factoriseEigh } from './orthogonal.js'
import { checkRepeats, overGaps } from './repeated-values.js'

/** The result of {@link eigh}: a symmetric matrix written as vectors · diag(values) · vectorsᵀ. */
export interface Eigh {
  /** The eigenvalues in ascending order, as `[..., n]`. */
  readonly values: Tensor
  /**
   * The orthonormal eigenvectors, as the columns of a `[..., n, n]` tensor. To fix each column's sign, its first entry whose magnitude is
   * at least 0.9 of the column's largest is positive.
   */
  readonly vectors: Tensor
}

const forward = (a: Tensor, operation: string): Eigh => {
  const [values, vectors] = factoriseEigh(operation, a)
  return { values, vectors }
}

/** `eigh` on the CPU. Errors and warnings name the operation. */
export const decompose: (a: Tensor, operation: string) => Eigh = primitive<[Tensor, string], Eigh>({
  name: 'eigh',
  twice: true,
  forward,
  batch: (args) => forward(...args),
  backward: (g, { args: [a, operation], output: { values, vectors }, reached }) => {
    if (a.size === 0) return [0]
    const [given, slopes] = [[g.values, g.vectors], g.values]
    const fromBasis = (x: Tensor): Tensor[] => [symmetricPart(timesTranspose(x, vectors))]
    if (!reached.vectors) {
      checkRepeats(operation, a, given, { values, slopes }, true)
      return fromBasis(T.mulOrZero(vectors, asRow(slopes)))
    }
    const [turns, lengths] = [transposeTimes(vectors, g.vectors), columnLengths(g.vectors)]
    checkRepeats(operation, a, given, { values, slopes, turns, lengths }, reached.values)
    return fromBasis(times(vectors, T.add(diagonalMatrix(slopes), overGaps(a, values, turns, lengths))))
  },
})

/**
 * Returns the eigenvalues and eigenvectors of a symmetric matrix. `matrix` is `[..., n, n]`, and its symmetric part is what is decomposed.
 * @gradient Passes to `matrix`, and is symmetric. Where eigenvalues repeat, it is right for a symmetric function of them and for a loss on
 * their whole eigenspace. Other losses, `jvp` and second derivatives get a warning there. To compute V f(Λ) Vᵀ, use `matrixFunction`. See
 * [Repeated values](../../../docs/linalg.md#repeated-values).
 * @example L.eigh(T.tensor([[2, 1], [1, 2]])).values // [1, 3]
 */
export const eigh = (matrix: Tensor): Eigh =>
  onCpu('eigh', [checkMatrices('eigh', matrix, 'square matrix')], (a) => decompose(a, 'eigh'))
