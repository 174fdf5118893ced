// Cholesky for a large batch of tiny matrices, whose rows are too short for SIMD. A fused kernel is vectorised along the batch instead,
// and does the same arithmetic as the general stages.
import type { DType } from '../../tensor/backend.js'
import * as T from '../../tensor/index.js'
import * as F from '../../tensor/kernel/formula.js'
import { rowKernel } from '../../tensor/kernel/rows.js'
import type { Tensor } from '../../tensor/tensor.js'
import { epsilonOf } from '../divided-differences.js'
import { columnsOf } from './matrices.js'

const MOST_ROWS = 4
/** Fewer matrices do not repay compiling the formula. */
const LEAST_ITEMS = 1000

/** The kernel returns the factor's entries, and 1 if every pivot is too large to be rounding. */
const kernelFor = (n: number, dtype: DType): ((a: Tensor) => Tensor[]) =>
  rowKernel('cholesky', [n * n], (a) => {
    const l = new Array<F.Term>(n * n).fill(0)
    let isSafe: F.Term = 1
    for (let i = 0; i < n; i++)
      for (let j = 0; j <= i; j++) {
        let rest = F.add(F.mul(0.5, a[i * n + j]), F.mul(0.5, a[j * n + i]))
        for (let k = 0; k < j; k++) rest = F.sub(rest, F.mul(l[i * n + k], l[j * n + k]))
        l[i * n + j] = j < i ? F.div(rest, l[j * n + j]) : F.sqrt(rest)
        const least = F.mul(2 * Math.sqrt(epsilonOf(dtype)), F.abs(a[i * n + i]))
        if (j === i) isSafe = F.select(F.less(least, rest), isSafe, 0)
      }
    return [l, [isSafe]]
  })

const kernels = new Map<string, (a: Tensor) => Tensor[]>()

/** The factors, or nothing if the batch is not of that kind, or has a pivot that the stages must judge. */
export const factoriseTiny = (a: Tensor): Tensor | undefined => {
  const n = columnsOf(a)
  if (n > MOST_ROWS || !(a.size / (n * n) >= LEAST_ITEMS)) return undefined
  const key = `${n} ${a.dtype}`
  const kernel = kernels.get(key) ?? kernelFor(n, a.dtype)
  kernels.set(key, kernel)
  const [l, isSafe] = kernel(T.reshape(a, [-1, n * n]))
  return T.toNumber(T.min(isSafe)) === 1 ? T.reshape(l, a.shape) : undefined
}
