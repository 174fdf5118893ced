// Each operation satisfies its defining equation to a few roundings, however ill-conditioned, large or small its input is.
import fc from 'fast-check'
import * as L from 'geotape/linalg'
import * as T from 'geotape/tensor'
import { expect, test } from 'vitest'
import {
  anyOf,
  batches,
  composed,
  EPSILON,
  expectNear,
  general,
  graded,
  largest,
  noise,
  seeds,
  symmetric,
  transposed,
  withEigenvalues,
} from './dense-matrices.js'

// These lie on both sides of the widths of tiles, strips and panels.
const sizes = anyOf(1, 2, 3, 4, 5, 7, 8, 9, 13, 16, 17, 26, 41)
const cases = fc
  .record({
    batch: batches,
    n: sizes,
    m: sizes,
    k: anyOf(1, 3, 4, 8, 11),
    dtype: anyOf('f32', 'f64'),
    hardness: anyOf(0, 0.5, 1),
    size: anyOf(-1, -0.2, 0, 0.2, 1),
    seed: seeds,
  })
  .map(({ hardness, size, ...rest }) => {
    const [condition, scale] =
      rest.dtype === 'f32' ? [1e4 ** hardness, 1e25 ** size] : [1e12 ** hardness, 1e250 ** size]
    const tolerance = 8 * (Math.max(rest.n, rest.m) + 4) * EPSILON[rest.dtype]
    return { ...rest, condition, scale, tolerance, scaled: (x) => T.cast(T.mul(x, scale), rest.dtype) }
  })
const holds = (title, property) => test(title, () => fc.assert(fc.property(cases, property), { numRuns: 30 }))

const doubles = (x) => T.cast(x, 'f64')
const expectSolved = (a, x, b, tolerance) => {
  expect(x.dtype).toBe(b.dtype)
  expectNear(T.matmul(doubles(a), x), b, tolerance, largest(a) * largest(x))
}
const expectOrthonormal = (q, tolerance) => {
  const product = T.matmul(q, q, { transposeA: true })
  expectNear(product, T.broadcastTo(T.eye(q.shape.at(-1)), product.shape), tolerance)
}
const expectSignsFixed = (q) => {
  for (const column of T.unstack(T.reshape(transposed(q), [-1, q.shape.at(-2)]))) {
    const least = 0.9 * largest(column)
    expect(T.toArray(column).find((x) => Math.abs(x) >= least)).toBeGreaterThan(0)
  }
}

holds('solve', ({ batch, n, k, condition, seed, scaled, tolerance }) => {
  // Reversing the rows takes the large entries off the diagonal.
  const a = scaled(T.flip(general(batch, n, n, graded(n, condition), seed), -2))
  const b = scaled(noise([...batch, n, k], seed))
  expectSolved(a, L.solve(a, b), b, tolerance)
})

holds('cholesky', ({ batch, n, condition, seed, scaled, tolerance }) => {
  const a = scaled(withEigenvalues(batch, graded(n, condition), seed))
  const l = L.cholesky(a)
  expectNear(T.matmul(doubles(l), l, { transposeB: true }), a, tolerance)
  expect(T.toArray(l).every((x, at) => (at % n > Math.floor(at / n) % n ? x === 0 : true))).toBe(true)
})

holds('solveTriangular, which reads only its triangle', ({ batch, n, k, dtype, seed, scaled, tolerance }) => {
  const [lower, transpose, unitDiagonal] = [1, 2, 4].map((bit) => (seed & bit) > 0)
  const isRead = (lower ? T.greater : T.less)(T.expandDims(T.arange(n), 1), T.arange(n))
  const [full, isDiagonal] = [noise([...batch, n, n], seed), T.eye(n)]
  const triangle = T.where(isDiagonal, unitDiagonal ? 1 : T.exp(full), T.where(isRead, full, 0))
  const inUnits = unitDiagonal ? (x) => T.cast(x, dtype) : scaled
  const [a, b] = [triangle, noise([...batch, n, k], seed + 1)].map(inUnits)
  const given = T.where(unitDiagonal ? isRead : T.logicalOr(isRead, isDiagonal), a, NaN)
  expectSolved(
    transpose ? transposed(a) : a,
    L.solveTriangular(given, b, { lower, transpose, unitDiagonal }),
    b,
    tolerance,
  )
})

holds('lstsq, with an error that grows as the condition number and not as its square', (given) => {
  const { batch, m, n, k, condition, seed, scaled, tolerance } = given
  const s = graded(Math.min(m, n), condition)
  const a = general(batch, m, n, s, seed)
  // This x is in the span of the rows, so it is the shortest.
  const x = T.matmul(general(batch, m, n, T.onesLike(s), seed), noise([...batch, m, k], seed), {
    transposeA: true,
  })
  expectNear(L.lstsq(scaled(a), scaled(T.matmul(a, x))), x, tolerance * condition)
  const b = noise([...batch, m, k], seed + 1)
  const found = L.lstsq(scaled(a), scaled(b))
  const slope = T.matmul(a, T.sub(T.matmul(a, found), b), { transposeA: true })
  expect(largest(slope)).toBeLessThan(tolerance * (largest(found) + largest(b)))
})

holds('logdet', ({ batch, n, condition, scale, seed, scaled, tolerance }) => {
  const s = graded(n, condition)
  const wanted = T.broadcastTo(T.add(T.sum(T.log(s)), n * Math.log(scale)), batch)
  expectNear(L.logdet(scaled(general(batch, n, n, s, seed))), wanted, tolerance, condition + largest(wanted))
})

/** A third of the spectra have repeats and zeros, and a third have clusters. */
const spectrumOf = (n, condition, seed) => {
  const steps = T.floor(T.mul(graded(n, 9), 3))
  return [graded(n, condition), steps, T.add(steps, T.div(graded(n, 2), condition))][seed % 3]
}

holds('eigh', ({ batch, n, condition, seed, scaled, tolerance }) => {
  const wanted = T.sort(T.mul(spectrumOf(n, condition, seed), T.sign(noise([n], seed))))
  const a = scaled(withEigenvalues(batch, wanted, seed))
  const { values, vectors } = L.eigh(a)
  expectNear(values, T.broadcastTo(scaled(wanted), [...batch, n]), tolerance)
  expectNear(composed(doubles(vectors), values), a, tolerance)
  expectOrthonormal(vectors, tolerance)
  expectSignsFixed(vectors)
})

holds('svd', ({ batch, m, n, condition, seed, scaled, tolerance }) => {
  const wanted = spectrumOf(Math.min(m, n), condition, seed)
  const a = scaled(general(batch, m, n, wanted, seed))
  const { u, s, v } = L.svd(a)
  expectNear(s, T.broadcastTo(scaled(wanted), [...batch, wanted.size]), tolerance)
  expectNear(composed(doubles(u), s, v), a, tolerance)
  for (const q of [u, v]) expectOrthonormal(q, tolerance)
  expectSignsFixed(v)
})

test('eigh and svd of sparse matrices whose entries differ hugely in size', () =>
  fc.assert(
    fc.property(sizes, sizes, anyOf(0, 3, 30), anyOf(0, 1, 2), seeds, (m, n, spread, sparseness, seed) => {
      const random = (shape) =>
        T.where(
          T.greater(noise(shape, seed), sparseness - 0.5),
          T.mul(T.sign(noise(shape, seed + 1)), T.exp(T.mul(noise(shape, seed + 2), 3 * spread))),
          0,
        )
      const [a, b] = [random([m, n]), symmetric(random([n, n]))]
      const [{ u, s, v }, { values, vectors }] = [L.svd(a), L.eigh(b)]
      expectNear(composed(u, s, v), a, 1e-13)
      expectNear(composed(vectors, values), b, 1e-13)
      for (const q of [u, v, vectors]) expectOrthonormal(q, 1e-13)
    }),
    { numRuns: 80 },
  ))

holds('matrixFunction', ({ batch, n, condition, seed, scaled, tolerance }) => {
  const a = scaled(withEigenvalues(batch, graded(n, condition), seed))
  const root = L.matrixFunction(a, T.sqrt)
  expect(root.dtype).toBe(a.dtype)
  expectNear(T.matmul(doubles(root), root), a, tolerance)
})

test('the solves broadcast as matmul does', () =>
  fc.assert(
    fc.property(
      anyOf([], [1], [3], [2, 1], [2, 3]),
      anyOf([5], [5, 2], [3, 5, 1], [2, 1, 5, 2], [4, 1, 1, 5, 3]),
      seeds,
      (batch, shape, seed) => {
        const [a, b] = [T.add(noise([...batch, 5, 5], seed), T.mul(T.eye(5), 6)), noise(shape, seed)]
        for (const [f, matrix] of [
          [L.solve, a],
          [L.solveTriangular, a],
          [L.lstsq, T.slice(a, 0, [...batch.map(() => null), 5, 3])],
        ])
          expectNear(f(matrix, b), T.matmul(f(matrix, T.eye(5)), b), 1e-13)
      },
    ),
  ))

test('no result depends on the number of threads, or on the rest of the batch', () => {
  const all = (x) => {
    const square = T.matmul(x, x, { transposeB: true })
    return [
      L.solve(square, x),
      L.cholesky(square),
      L.lstsq(x, square),
      ...Object.values(L.eigh(square)),
      ...Object.values(L.svd(x)),
    ]
  }
  const bytesOf = (results) => Buffer.concat(results.map((y) => new Uint8Array(T.toArray(y).buffer)))
  for (const x of [noise([1, 301, 310], 1), T.cast(noise([1500, 3, 9], 2), 'f32')]) {
    const [first, ...others] = [1, 2, 3].map((threads) => (T.setThreads(threads), all(x)))
    T.setThreads(1)
    for (const other of others) expect(bytesOf(other).equals(bytesOf(first))).toBe(true)
    expect(bytesOf(all(T.slice(x, -1))).equals(bytesOf(first.map((y) => T.slice(y, -1))))).toBe(true)
  }
})
