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

/** A symmetric matrix as V diag(values) Vᵀ. */
export interface Eigh {
  /** [..., n], ascending. */
  readonly values: Tensor
  /** [..., n, n], with a unit vector in each column. Its first entry that is within a tenth of its largest in size is positive. */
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
 * The eigenvalues and eigenvectors of (a + aᵀ) / 2, for each matrix of a batch. Where values repeat, symmetric functions of them and
 * losses on their whole eigenspace have a gradient, and other losses get a warning.
 * @example const { values, vectors } = L.eigh(T.tensor([[2, 1], [1, 2]]))
 */
export const eigh = (matrix: Tensor): Eigh =>
  onCpu('eigh', [checkMatrices('eigh', matrix, 'square matrix')], (a) => decompose(a, 'eigh'))
