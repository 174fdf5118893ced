// Random matrices with chosen singular values, and measures of error for them.
import fc from 'fast-check'
import { treeLeaves } from 'geotape/autodiff'
import * as T from 'geotape/tensor'
import { expect } from 'vitest'

export const EPSILON = { f32: 2 ** -23, f64: 2 ** -52 }

export const noise = (shape, seed) => T.randomNormal(shape, { seed })
export const seeds = fc.noBias(fc.nat(99_999))
export const anyOf = (...values) => fc.noBias(fc.constantFrom(...values))
export const batches = anyOf([], [], [3], [2, 1, 2])

export const transposed = (a) => {
  const axes = [...a.shape.keys()]
  return T.transpose(a, [...axes.slice(0, -2), ...axes.slice(-2).reverse()])
}
export const symmetric = (a) => T.mul(T.add(a, transposed(a)), 0.5)
export const composed = (u, s, v = u) => T.matmul(T.mul(u, T.expandDims(s, -2)), v, { transposeB: true })

/** [...batch, n, k] with orthonormal columns. It is a product of reflections, so it owes nothing to the code under test. */
export const orthonormal = (batch, n, k, seed) =>
  [0, 1, 2].reduce(
    (q, i) => {
      const v = T.expandDims(T.normalize(noise([...batch, n], 3 * seed + i)), -1)
      return T.sub(q, T.mul(T.matmul(v, T.matmul(v, q, { transposeA: true })), 2))
    },
    T.slice(T.eye(n), 0, [null, k]),
  )

/** From 1 down to 1 / condition, in equal ratios. */
export const graded = (n, condition) => T.pow(condition, T.div(T.neg(T.arange(n)), Math.max(n - 1, 1)))

export const general = (batch, m, n, s, seed) =>
  composed(orthonormal(batch, m, s.size, seed), s, orthonormal(batch, n, s.size, seed + 1))
export const withEigenvalues = (batch, values, seed) =>
  symmetric(composed(orthonormal(batch, values.size, values.size, seed), values))

export const largest = (tree) => Math.max(...treeLeaves(tree).map((x) => T.toNumber(T.max(T.abs(x)))))

/** Two trees differ by at most `tolerance` times a size, which is by default the second's largest value. */
export const expectNear = (found, wanted, tolerance, size = largest(wanted)) => {
  const [a, b] = [found, wanted].map(treeLeaves)
  expect(a.map((x) => x.shape)).toEqual(b.map((x) => x.shape))
  expect(largest(a.map((x, i) => T.sub(x, b[i])))).toBeLessThanOrEqual(tolerance * size)
}

/** A loss to which every element of some results counts, by a weight of its own. */
export const weighed = (results) =>
  treeLeaves(results)
    .map((y, i) => T.sum(T.mul(y, noise(y.shape, 50 + i))))
    .reduce((sum, part) => T.add(sum, part))
