// Diagnoses a sparse matrix that is not symmetric positive definite. The tests scale it to a unit diagonal, so units do not matter.
import { uniformStream } from '../../tensor/ops/random.js'
import { substitute, type Factor } from './cholesky.js'
import { mixed, type Factored, type System } from './factors.js'

/** Less asymmetry is taken for rounding, or for the step of a finite difference, and the symmetric part is used. */
const ASYMMETRY = 1e-4

/** One step of inverse iteration. It is never too small, and is right if that eigenvalue is far below the others. */
const smallestEigenvalue = (factor: Factor, diagonal: Float64Array): number => {
  const random = uniformStream('solve', 1)
  const right = diagonal.map((value) => Math.sqrt(value) * (random() - 0.25))
  const x = new Float64Array(right.length)
  substitute(factor, right, x)
  let [energy, weight] = [0, 0]
  for (let i = 0; i < x.length; i++) {
    energy += x[i] * right[i]
    weight += x[i] * diagonal[i] * x[i]
  }
  return energy / weight
}

/** What is wrong with the matrix, as the end of a sentence. */
export const faultOf = (system: System, { values, factor }: Factored): string | undefined => {
  const { rows, columns, layout } = system
  const diagonal = new Float64Array(factor.order.length)
  for (let i = 0; i < values.length; i++) {
    if (!Number.isFinite(values[i])) return `has ${values[i]} at (${rows[i]}, ${columns[i]})`
    if (rows[i] === columns[i]) diagonal[rows[i]] += values[i]
  }
  const empty = diagonal.findIndex((value) => value <= 0)
  if (empty >= 0) return `is not positive definite: it has ${diagonal[empty]} at (${empty}, ${empty})`

  const [skew, roots] = [mixed(system, values, 1, -1).values, diagonal.map(Math.sqrt)]
  for (let row = 0; row < roots.length; row++)
    for (let at = layout.starts[row]; at < layout.starts[row + 1]; at++) {
      const column = layout.columns[at]
      if (Math.abs(skew[at]) > ASYMMETRY * roots[row] * roots[column])
        return `is not symmetric: its entries at (${row}, ${column}) and (${column}, ${row}) differ by ${Math.abs(skew[at])}`
    }

  const epsilon = values instanceof Float32Array ? 2 ** -24 : Number.EPSILON
  const hasPivots = factor.pivots.every((pivot, k) => pivot > Number.EPSILON * diagonal[factor.order[k]] * 2)
  if (hasPivots && smallestEigenvalue(factor, diagonal) > epsilon) return undefined
  return 'is singular or not positive definite; a Laplacian needs a mass or a boundary condition added'
}
