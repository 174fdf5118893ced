// First and second derivatives: against differences, against closed forms where the input is too ill-conditioned for those, and
// where values repeat. None of these may warn.
import fc from 'fast-check'
import { grad, jit, jvp, treeLeaves, vmap } from 'geotape/autodiff'
import * as L from 'geotape/linalg'
import * as T from 'geotape/tensor'
import { checkGradient } from 'geotape/testing'
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest'
import {
  anyOf,
  composed,
  EPSILON,
  expectNear,
  general,
  graded,
  largest,
  noise,
  orthonormal,
  seeds,
  symmetric,
  transposed,
  weighed,
  withEigenvalues,
} from './dense-matrices.js'

beforeEach(() => void vi.spyOn(console, 'warn'))
afterEach(() => expect(console.warn).not.toHaveBeenCalled())

const square = (batch, n, seed) => general(batch, n, n, graded(n, 5), seed)
/** Positive definite, but not symmetric. */
const positive = (batch, n, seed) => {
  const x = noise([...batch, n, n], seed)
  return T.add(withEigenvalues(batch, graded(n, 5), seed), T.sub(x, transposed(x)))
}
const shaped = (rows, columns) => (batch, n, seed) =>
  general(batch, n + rows, n + columns, graded(n, 5), seed)
const alone = (matrix) => (batch, n, seed) => [matrix(batch, n, seed)]
const withSide = (matrix) => (batch, n, seed) => {
  const a = matrix(batch, n, seed)
  return [a, noise([[], [2], [...batch]][seed % 3].concat(a.shape.at(-2), seed % 3 ? [2] : []), seed)]
}

/** Each is a function of a list of tensors and a seed, and what makes such a list. */
const OPERATIONS = {
  solve: [([a, b]) => L.solve(a, b), withSide(square)],
  solveTriangular: [
    ([a, b], seed) =>
      L.solveTriangular(a, b, { lower: seed % 2 > 0, transpose: seed % 4 > 1, unitDiagonal: seed % 8 > 3 }),
    withSide(positive),
  ],
  cholesky: [([a]) => L.cholesky(a), alone(positive)],
  'lstsq, tall': [([a, b]) => L.lstsq(a, b), withSide(shaped(2, 0))],
  'lstsq, wide': [([a, b]) => L.lstsq(a, b), withSide(shaped(0, 2))],
  logdet: [([a]) => L.logdet(a), alone(square)],
  eigh: [([a]) => L.eigh(a), alone(positive)],
  'eigh, values': [([a]) => L.eigh(a).values, alone(positive)],
  'svd, square': [([a]) => L.svd(a), alone(square)],
  'svd, tall': [([a]) => L.svd(a), alone(shaped(2, 0))],
  'svd, wide': [([a]) => L.svd(a), alone(shaped(0, 2))],
  'svd, values': [([a]) => L.svd(a).s, alone(shaped(1, 0))],
  matrixFunction: [
    ([a, time]) => L.matrixFunction(a, (x) => T.exp(T.neg(T.mul(x, time)))),
    (batch, n, seed) => [
      positive(batch, n, seed),
      T.exp(noise([[], [...batch, 1], [3, 1, 1]][seed % 3], seed)),
    ],
  ],
}

describe.each(Object.entries(OPERATIONS))('%s', (name, [operation, inputsOf]) => {
  const holds = (title, numRuns, property) =>
    test(title, () =>
      fc.assert(
        fc.property(anyOf([], [2]), anyOf(2, 3, 5, 9), seeds, (batch, n, seed) => {
          const f = (x) => operation(x, seed)
          property({
            f,
            loss: (x) => weighed(treeLeaves(f(x)).map(T.sin)),
            x: inputsOf(batch, n, seed),
            other: inputsOf(batch, n, seed + 24),
          })
        }),
        { numRuns },
      ),
    )

  holds('first and second derivatives match differences', 4, ({ f, loss, x }) => {
    for (const g of [f, grad(loss)]) checkGradient(g, x, { directions: 3 })
  })

  holds('jit, vmap and jvp agree with the plain gradient', 1, ({ loss, x, other }) => {
    const slope = grad(loss)
    for (const compiled of [jit(slope), grad(jit(loss))])
      for (const y of [x, other]) expectNear(compiled(y), slope(y), 1e-10)
    for (const place of x.keys()) {
      const [rows, ofRow] = [[x[place], other[place]], (row) => loss(x.with(place, row))]
      const wanted = T.stack(rows.map((row) => grad(ofRow)(row)))
      expectNear(vmap(grad(ofRow))(T.stack(rows)), wanted, 1e-10)
      expectNear(grad((y) => T.sum(vmap(ofRow)(y)))(T.stack(rows)), wanted, 1e-10)
    }
    const along = (y) =>
      slope(y)
        .map((g, i) => T.sum(T.mul(g, other[i])))
        .reduce((sum, part) => T.add(sum, part))
    const curvature = grad(along)(x)
    expectNear(jvp(loss, x, other)[1], along(x), 1e-10, largest(slope(x)))
    expectNear(jvp(slope, x, other)[1], curvature, 1e-9)
    expectNear(grad((y) => jvp(loss, y, other)[1])(x), curvature, 1e-9)
  })

  if (/cholesky|eigh|matrixFunction/.test(name))
    holds('the gradient is symmetric', 2, ({ loss, x }) => {
      const [g] = grad(loss)(x)
      expectNear(g, transposed(g), 0)
    })
})

const secondOf = (loss, a, direction) => jvp(grad(loss), a, direction)[1]

test('on ill-conditioned and scaled matrices, derivatives keep the digits that the condition number allows', () =>
  fc.assert(
    fc.property(
      anyOf(2, 3, 6, 12),
      anyOf(['f32', 1e2], ['f64', 1e4], ['f64', 1e9]),
      anyOf(1e-6, 1, 1e6),
      seeds,
      (n, [dtype, condition], scale, seed) => {
        const [values, q] = [T.mul(graded(n, condition), scale), orthonormal([], n, n, seed)]
        const [a, inverse] = [symmetric(composed(q, values)), composed(q, T.reciprocal(values))]
        const [e, w] = [1, 2].map((i) => symmetric(noise([n, n], seed + i)))
        const product = (...factors) => factors.reduce((x, y) => T.matmul(x, y))
        const eye = T.cast(T.eye(n), dtype)
        const expectDerivatives = (loss, first, second) => {
          const tolerance = 100 * n * condition * EPSILON[dtype]
          expectNear(grad(loss)(T.cast(a, dtype)), first, tolerance)
          expectNear(secondOf(loss, T.cast(a, dtype), e), second, tolerance)
        }
        const logdets = [
          L.logdet,
          (x) => T.sum(T.log(T.square(T.sum(T.mul(L.cholesky(x), eye), 1)))),
          (x) => T.sum(T.log(L.eigh(x).values)),
          (x) => T.sum(T.log(L.svd(x).s)),
          (x) => T.sum(T.mul(L.matrixFunction(x, T.log), eye)),
        ]
        for (const loss of logdets) expectDerivatives(loss, inverse, T.neg(product(inverse, e, inverse)))
        const inverses = [
          (x) => L.solve(x, eye),
          (x) => L.lstsq(x, eye),
          (x) => L.solveTriangular(L.cholesky(x), L.solveTriangular(L.cholesky(x), eye), { transpose: true }),
          (x) => L.matrixFunction(x, T.reciprocal),
        ]
        const [first, second] = [
          T.neg(product(inverse, w, inverse)),
          T.mul(symmetric(product(inverse, e, inverse, w, inverse)), 2),
        ]
        for (const f of inverses) expectDerivatives((x) => T.sum(T.mul(f(x), w)), first, second)
      },
    ),
    { numRuns: 6 },
  ))

const gaps = anyOf(0, 1e-16, 1e-15, 1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2)
const clustered = (gap, base = 1) => T.tensor([base, base + gap, base + 3 * gap, 2, 3, 3 + gap])

/** exp by its series and by squaring, which needs no eigenvalues. */
const exponential = (a) => {
  const [eye, small] = [T.eye(a.shape[0]), T.div(symmetric(a), 16)]
  const series = [12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1].reduce(
    (sum, k) => T.add(eye, T.div(T.matmul(small, sum), k)),
    eye,
  )
  return [1, 2, 3, 4].reduce((x) => T.matmul(x, x), series)
}

test('matrixFunction has its first and second derivatives at repeated and nearly repeated values', () =>
  fc.assert(
    fc.property(gaps, anyOf(0, 1, -2), anyOf(1e-6, 1, 1e6), seeds, (gap, base, scale, seed) => {
      const x = [T.mul(withEigenvalues([], clustered(gap, base), seed), scale), T.tensor(0.7 / scale)]
      const direction = [T.mul(noise([6, 6], seed), scale), T.tensor(1 / scale)]
      // The second function cancels within itself near zero, and is even.
      const pairs = [
        [T.exp, exponential],
        [
          (y) => T.sub(T.cosh(y), 1),
          (y) => T.sub(T.div(T.add(exponential(y), exponential(T.neg(y))), 2), T.eye(6)),
        ],
      ]
      for (const [f, reference] of pairs) {
        const losses = [
          ([a, time]) => weighed(L.matrixFunction(a, (y) => f(T.mul(y, time)))),
          ([a, time]) => weighed(reference(T.mul(a, time))),
        ]
        const [firsts, seconds] = [
          losses.map((loss) => grad(loss)(x)),
          losses.map((loss) => secondOf(loss, x, direction)),
        ]
        for (const i of [0, 1]) {
          expectNear(firsts[0][i], firsts[1][i], 1e-10)
          expectNear(seconds[0][i], seconds[1][i], 1e-6)
        }
      }
    }),
    { numRuns: 10 },
  ))

test('symmetric functions of repeated values, and losses on their whole subspace, have their gradient', () =>
  fc.assert(
    fc.property(
      gaps,
      anyOf('f32', 'f64'),
      anyOf([6, 6], [8, 6], [6, 8]),
      seeds,
      (gap, dtype, [m, n], seed) => {
        const projector = (q) =>
          T.matmul(T.slice(q, 0, [null, 3]), T.slice(q, 0, [null, 3]), { transposeB: true })
        const ofEigh = (a) => {
          const { values, vectors } = L.eigh(a)
          return T.add(T.sum(T.sin(values)), weighed(projector(vectors)))
        }
        const ofSvd = (a) => {
          const { u, s, v } = L.svd(a)
          return T.add(
            T.sum(T.sin(s)),
            weighed([projector(u), projector(v), T.matmul(u, v, { transposeB: true })]),
          )
        }
        for (const [loss, a] of [
          [ofEigh, withEigenvalues([], clustered(gap), seed)],
          [ofSvd, general([], m, n, clustered(gap), seed)],
        ]) {
          const step = T.mul(noise(a.shape, seed), 1e-5)
          const change = T.div(T.sub(loss(T.add(a, step)), loss(T.sub(a, step))), 2)
          expectNear(
            T.sum(T.mul(grad(loss)(T.cast(a, dtype)), step)),
            change,
            dtype === 'f32' ? 1e-2 : 1e-6,
            1e-4,
          )
        }
      },
    ),
    { numRuns: 30 },
  ))
