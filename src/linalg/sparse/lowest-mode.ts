// The lowest eigenvector of a Hermitian matrix. It may gather in one place and fall by many powers of ten away from there, where its
// phase still matters. So Lanczos finds it as a whole, and a Chebyshev iteration then makes each entry right for its own size.
import { bandEigen } from './band-eigen.js'
import { factorised, type Hermitian, type HermitianFactor } from './hermitian.js'

/** The residuals at which the two stages stop: of the whole vector, and of each entry. On scans they leave errors of about a thousandth in phase at most. */
const [RESIDUAL, ENTRY_RESIDUAL] = [1e-7, 1e-3]
const MOST_STEPS = 60
const MOST_RESTARTS = 20
const MOST_POLISHING = 300

/** Multiplies each complex number of `x` by its own real one, and by `scale`. */
const multiply = (product: Float64Array, reals: Float64Array, x: Float64Array, scale = 1): void => {
  for (let k = 0; k < reals.length; k++) {
    const factor = scale * reals[k]
    product[2 * k] = factor * x[2 * k]
    product[2 * k + 1] = factor * x[2 * k + 1]
  }
}

/** Adds a multiple of `x` to `sum`, and gives the dot product of the result with `other`. One pass does both, as memory is slow. */
const addMultiple = (sum: Float64Array, factor: number, x: Float64Array, other = sum): number => {
  let even = 0,
    odd = 0
  for (let i = 0; i < x.length; i += 2) {
    sum[i] += factor * x[i]
    sum[i + 1] += factor * x[i + 1]
    even += sum[i] * other[i]
    odd += sum[i + 1] * other[i + 1]
  }
  return even + odd
}

interface Estimate {
  readonly vector: Float64Array
  /** The eigenvalues of the inverse, largest first. */
  readonly values: Float64Array
  readonly hasConverged: boolean
}

/** Lanczos on R A⁻¹ R, for the diagonal `roots`. Its basis stays orthogonal enough until the first vector has converged. */
const lanczos = ({ work, solve }: HermitianFactor, roots: Float64Array, start: Float64Array): Estimate => {
  // The basis is not normalised. Its vectors' lengths are the entries beside the diagonal.
  const [basis, diagonal, beside] = [[start], [] as number[], [Math.sqrt(addMultiple(start, 0, start))]]
  for (let step = 0; ; step++) {
    const [current, following] = [basis[step], new Float64Array(work.length)]
    multiply(work, roots, current, 1 / beside[step])
    solve()
    multiply(following, roots, work)
    const coupling = step && beside[step] / beside[step - 1]
    diagonal.push(addMultiple(following, -coupling, basis[step - 1] ?? current, current) / beside[step])
    beside.push(Math.sqrt(addMultiple(following, -diagonal[step] / beside[step], current)))
    const { values, leading } = bandEigen(step + 1, 1, (row, column) =>
      row === column ? diagonal[row] : beside[Math.max(row, column)],
    )
    const shares = leading(1)
    const hasConverged = !(Math.abs(shares[step]) * beside[step + 1] > RESIDUAL * values[0])
    if (hasConverged || basis.length === MOST_STEPS) {
      following.fill(0)
      basis.forEach((vector, k) =>
        addMultiple(following, (shares[0] < 0 ? -shares[k] : shares[k]) / beside[k], vector),
      )
      return { vector: following, values, hasConverged }
    }
    basis.push(following)
  }
}

/** Whether each entry of `work` is `value` times that of `x`. One that happens to be zero is judged by its neighbours' size. */
const isSettled = (
  { starts, columns }: Hermitian,
  { order, places, work }: HermitianFactor,
  x: Float64Array,
  value: number,
): boolean => {
  for (let k = 0; k < order.length; k++) {
    const change = Math.abs(work[2 * k] / value - x[2 * k]) + Math.abs(work[2 * k + 1] / value - x[2 * k + 1])
    let size = Math.abs(x[2 * k]) + Math.abs(x[2 * k + 1])
    if (change <= ENTRY_RESIDUAL * size) continue
    for (let at = starts[order[k]]; at < starts[order[k] + 1]; at++)
      size += Math.abs(x[2 * places[columns[at]]]) + Math.abs(x[2 * places[columns[at]] + 1])
    if (change > ENTRY_RESIDUAL * size) return false
  }
  return true
}

/**
 * The eigenvector of A x = λ M x with the least λ, at any scale, for a positive definite A and a diagonal M. Its phase is that of
 * `start`'s part along it. If λ is repeated, it is `start`'s part in the whole eigenspace.
 */
export const lowestMode = (matrix: Hermitian, mass: Float64Array, start: Float64Array): Float64Array => {
  const factor = factorised(matrix)
  const { order, work, solve } = factor
  const [masses, roots, first] = [mass.slice(), mass.slice(), start.slice()]
  for (let k = 0; k < order.length; k++) {
    roots[k] = Math.sqrt((masses[k] = mass[order[k]]))
    first[2 * k] = roots[k] * start[2 * order[k]]
    first[2 * k + 1] = roots[k] * start[2 * order[k] + 1]
  }
  let estimate = lanczos(factor, roots, first)
  for (let round = 0; !estimate.hasConverged && round < MOST_RESTARTS; round++)
    estimate = lanczos(factor, roots, estimate.vector)

  // A solve takes the place of a division by the masses, some of which may be tiny.
  multiply(work, roots, estimate.vector)
  solve()
  // These weights leave the eigenvector as it is, and shrink all whose values are below `second` by `growth` a step.
  const [value, second] = [estimate.values[0], Math.max(estimate.values[1] ?? 0, estimate.values[0] / 100)]
  const reach = (2 * value) / second - 1
  const growth = reach + Math.sqrt(reach ** 2 - 1)
  const [ofImage, ofLast, ofBefore] = [4 / (second * growth), -2 / growth, -1 / growth ** 2]
  let [x, before] = [work.slice(), work.slice()]
  for (let step = 0; step < MOST_POLISHING; step++) {
    multiply(work, masses, x)
    solve()
    if (isSettled(matrix, factor, x, value)) break
    for (let i = 0; i < x.length; i++) before[i] = ofImage * work[i] + ofLast * x[i] + ofBefore * before[i]
    ;[x, before] = [before, x]
  }
  for (let i = 0; i < x.length; i++) first[2 * order[i >> 1] + (i & 1)] = work[i]
  return first
}
