import fc from 'fast-check'
import { grad, jit, jvp, vjp, vmap } from 'geotape/autodiff'
import * as L from 'geotape/linalg'
import * as T from 'geotape/tensor'
import { checkGradient } from 'geotape/testing'
import { expect, test } from 'vitest'
import { expectClose, list } from '../../test/support/helpers.js'

const holds = (numRuns, ...parts) => fc.assert(fc.property(...parts), { numRuns })
const noise = (shape, seed) => T.randomNormal(shape, { seed })
const denseOf = (matrix) => T.sparseMatmul(matrix, T.eye(matrix.shape[1]))
const expectNear = (found, wanted, tolerance) =>
  expect(T.toNumber(T.max(T.abs(T.sub(found, wanted))))).toBeLessThanOrEqual(
    tolerance * T.toNumber(T.max(T.abs(wanted))),
  )

/**
 * The Laplacian of a random graph, with repeated links, plus a `ground` on the diagonal. Its condition number is about one
 * over that. Rows and columns are then scaled over `decades`.
 */
const systems = (grounds, decades = [0]) =>
  fc
    .record({
      size: fc.integer({ min: 2, max: 30 }),
      count: fc.nat(90),
      seed: fc.nat(),
      ground: fc.constantFrom(...grounds),
      spread: fc.constantFrom(...decades),
    })
    .map(({ size, count, seed, ground, spread }) => {
      const [from, steps] = [0, 1].map((i) =>
        list(T.randomUniform([count], { seed: seed + i, max: size - i, dtype: 'i32' })),
      )
      const to = from.map((row, i) => (row + 1 + steps[i]) % size)
      const all = list(T.arange(size))
      const [rows, columns] = [
        [...from, ...to, ...from, ...to, ...all],
        [...from, ...to, ...to, ...from, ...all],
      ]
      const scales = T.pow(10, T.randomUniform([size], { seed, max: spread + 1e-9 }))
      const valuesOf = (x) => {
        const weights = T.exp(x)
        const values = T.concat([weights, weights, T.neg(weights), T.neg(weights), T.full([size], ground)])
        return T.mul(values, T.mul(T.gather(scales, rows), T.gather(scales, columns)))
      }
      const withValues = (values) => T.sparse({ shape: [size, size], rows, columns, values })
      return {
        size,
        seed,
        ground,
        scales,
        x: noise([count], seed),
        valuesOf,
        withValues,
        matrixOf: (x) => withValues(valuesOf(x)),
      }
    })

test('the residual is rounding, however ill conditioned or badly scaled the matrix is', () =>
  holds(
    40,
    systems([1, 1e-6, 1e-11], [0, 12]),
    fc.constantFrom([], [1], [3], [11], [2, 3, 2]),
    (system, more) => {
      const matrix = system.matrixOf(system.x)
      const b = noise(more.toSpliced(-1, 0, system.size), system.seed)
      const [a, x] = [denseOf(matrix), L.solve(matrix, b)]
      expect(x.shape).toEqual(b.shape)
      const relative = T.div(T.abs(T.sub(T.matmul(a, x), b)), T.matmul(T.abs(a), T.abs(x)))
      expect(T.toNumber(T.max(relative))).toBeLessThan(1e-12)
    },
  ))

test('in f32 it is the solution for the rounded numbers', () =>
  holds(15, systems([1, 1e-3]), ({ size, seed, x, valuesOf, withValues }) => {
    const [values, b] = [valuesOf(x), noise([size], seed)].map(T.cast('f32'))
    const found = L.solve(withValues(values), b)
    expect(found.dtype).toBe('f32')
    expectNear(found, L.solve(denseOf(withValues(T.cast(values, 'f64'))), T.cast(b, 'f64')), 1e-5)
  }))

test('first and second derivatives match differences', () =>
  holds(8, systems([1]), ({ size, seed, x, matrixOf }) => {
    const f = ([own, b]) => L.solve(matrixOf(own), b)
    const inputs = [x, noise([2, size, 2], seed)]
    checkGradient(f, inputs, { directions: 2, step: 1e-4 })
    checkGradient(
      grad((given) => T.sum(T.square(f(given)))),
      inputs,
      { directions: 2, step: 1e-4, tolerance: 1e-4 },
    )
  }))

test('where differences would fail, they are those of the dense solve, and symmetric', () =>
  holds(12, systems([1e-4, 1e-8], [0, 3]), ({ size, seed, ground, scales, x, valuesOf, withValues }) => {
    const [values, b] = [valuesOf(x), T.mul(noise([size], seed), scales)]
    const symmetric = (own) => T.mul(T.add(denseOf(own), T.transpose(denseOf(own))), 0.5)
    const [sparse, dense] = [(own) => own, symmetric].map((form) =>
      grad((own) => T.sum(T.square(T.mul(L.solve(form(withValues(own)), b), scales)))),
    )
    const tangent = T.mul(values, noise(values.shape, seed))
    const [found, wanted] = [sparse, dense].map((f) => jvp(f, values, tangent))
    for (const order of [0, 1]) expectNear(found[order], wanted[order], 1e-12 / ground)
    const gradient = denseOf(withValues(found[0]))
    expectNear(gradient, T.transpose(gradient), 1e-14)
  }))

test('jit, vmap and jvp agree with the plain function, with matrices as arguments and results', () =>
  holds(4, systems([1]), ({ size, seed, x, matrixOf }) => {
    const [xs, bs] = [T.stack([x, T.neg(x), T.sin(x)]), noise([3, size, 2], seed)]
    const f = (own, b) => T.add(L.solve(matrixOf(own), b), T.sparseMatmul(matrixOf(own), b))
    const looped =
      (g, { inAxes }) =>
      (...args) =>
        T.stack(
          [0, 1, 2].map((i) => g(...args.map((arg, k) => (inAxes[k] === null ? arg : T.unstack(arg)[i])))),
        )
    for (const inAxes of [
      [0, 0],
      [0, null],
      [null, 0],
    ]) {
      const args = [inAxes[0] === null ? x : xs, inAxes[1] === null ? T.unstack(bs)[0] : bs]
      const slopes = (map) => grad((given) => T.sum(T.sin(map(f, { inAxes })(...given))))(args).map(list)
      expectClose(slopes(vmap), slopes(looped))
    }
    const wanted = looped(f, { inAxes: [0, 0] })(xs, bs)
    const both = (matrix, b) => T.add(L.solve(matrix, b), T.sparseMatmul(matrix, b))
    const matrices = vmap(matrixOf)(xs)
    for (const form of [both, jit(both), vmap(both)]) expectClose(form(matrices, bs), wanted)

    const loss = (matrix) => T.sum(T.sin(both(matrix, T.unstack(bs)[0])))
    const [compiled, make] = [jit(grad(loss)), jit(matrixOf)]
    for (const own of T.unstack(xs)) expectClose(compiled(make(own)).values, grad(loss)(matrixOf(own)).values)
    const ofX = (own) => f(own, T.unstack(bs)[0])
    const [y, change] = jvp(ofX, x, T.cos(x))
    expectClose(T.sum(T.mul(change, y)), T.sum(T.mul(vjp(ofX, x)[1](y), T.cos(x))))
  }))
