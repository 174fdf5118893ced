import { pipe } from 'fp-ts/lib/function.js'
import { grad, jit, treeLeaves, vjp, vmap } from 'geotape/autodiff'
import * as L from 'geotape/linalg'
import * as T from 'geotape/tensor'
import { expect, test } from 'vitest'
import { describeGpus } from '../support/devices.js'
import { expectClose, list } from '../support/helpers.js'

const matrix = (n, ...entries) => T.tensor(entries, [entries.length / n, n])
const [good, b] = [matrix(3, 4, 1, 0, 1, 3, 1, 0, 1, 2), T.tensor([1, 2, 3])]
const sideOf = (a) => T.cast(T.ones([a.shape.at(-2)]), a.dtype)

const OPERATIONS = {
  solve: (a) => L.solve(a, sideOf(a)),
  solveTriangular: (a) => L.solveTriangular(a, sideOf(a)),
  lstsq: (a) => L.lstsq(a, sideOf(a)),
  cholesky: L.cholesky,
  logdet: L.logdet,
  eigh: L.eigh,
  svd: L.svd,
  matrixFunction: L.matrixFunction(T.exp),
}
const total = (f) => (a) =>
  treeLeaves(f(a))
    .map((y) => T.sum(y))
    .reduce((sum, part) => T.add(sum, part))
/** A batch of [2, 3] with another matrix at [1, 0]. */
const among = (bad) => T.reshape(T.stack([good, good, good, bad, good, bad]), [2, 3, 3, 3])

test.each(['f32', 'f64'])(
  'a singular matrix in %s is an error that names the operation and the item',
  (dtype) => {
    // Elimination leaves rounding in place of this one's last pivot, and not zero.
    const rounded = T.div(matrix(3, 1, 2, 3, 4, 5, 6, 7, 8, 9), 7)
    const cases = { solve: rounded, lstsq: rounded, solveTriangular: matrix(3, 1, 0, 0, 2, 0, 0, 3, 4, 5) }
    for (const [name, bad] of Object.entries(cases)) {
      expect(() => OPERATIONS[name](T.cast(among(bad), dtype))).toThrow(
        `${name}: the matrix at [1, 0] of the batch is singular`,
      )
      expect(() => OPERATIONS[name](T.zeros([2, 2], { dtype }))).toThrow(`${name}: the matrix is singular`)
    }
    expect(list(L.logdet(T.cast(rounded, dtype)))).toEqual([-Infinity])
    expect(() => grad(L.logdet)(T.cast(rounded, dtype))).toThrow('logdet: the matrix is singular')
    for (const bad of [T.neg(good), matrix(3, 1, 2, 0, 2, 1, 0, 0, 0, 1), T.div(T.ones([3, 3]), 7)])
      expect(() => L.cholesky(T.cast(among(bad), dtype))).toThrow(
        'cholesky: the matrix at [1, 0] of the batch is not positive definite',
      )
  },
)

test.each(['f32', 'f64'])(
  'exactly singular matrices in %s are errors where rounding has gathered',
  (dtype) => {
    for (let seed = 0; seed < 20; seed++) {
      // Small whole numbers keep the product exact.
      const [x, y] = [0, 99].map((shift) =>
        T.cast(T.round(T.mul(T.randomNormal([30, 29], { seed: seed + shift }), 3)), dtype),
      )
      expect(() => OPERATIONS.solve(T.matmul(x, y, { transposeB: true }))).toThrow('singular')
      expect(() => L.cholesky(T.matmul(x, x, { transposeB: true }))).toThrow('not positive definite')
    }
  },
)

test('a fault among thousands of tiny matrices is found', () => {
  const many = T.broadcastTo(good, [2000, 3, 3])
  const faults = { 'is not positive': T.div(T.ones([3, 3]), 7), 'has an entry': T.div(good, 0) }
  for (const [words, bad] of Object.entries(faults))
    expect(() => L.cholesky(T.concat([many, T.stack([bad]), many]))).toThrow(`[2000] of the batch ${words}`)
})

test('the error comes through jit and vmap, and the next call works', () => {
  const [compiled, bad] = [jit(L.solve), T.zeros([3, 3])]
  compiled(good, b)
  expect(() => compiled(bad, b)).toThrow('solve: the matrix is singular')
  expect(() => vmap(OPERATIONS.solve)(T.stack([good, good, bad]))).toThrow('the matrix at [2] of the batch')
  expectClose(T.matmul(good, compiled(good, b)), b)
})

test('rows and columns in very different units do not make a matrix singular', () => {
  const units = T.tensor([1e-40, 1, 1e40])
  const a = T.mul(T.mul(good, units), T.expandDims(units, 1))
  expectClose(T.mul(L.solve(a, T.mul(b, units)), units), L.solve(good, b))
  expectClose(T.div(L.cholesky(a), T.expandDims(units, 1)), L.cholesky(good))
  expectClose(T.mul(L.lstsq(T.mul(good, units), b), units), L.solve(good, b))
})

test.each(Object.entries(OPERATIONS))('%s refuses what is not a finite matrix', (name, f) => {
  for (const entry of [NaN, Infinity, -Infinity])
    expect(() => f(among(matrix(3, 4, 1, 0, entry, 3, 1, 0, 1, 2)))).toThrow(
      `${name}: the matrix at [1, 0] of the batch has an entry that is NaN or infinite`,
    )
  const withAny = name.includes('solve') || name === 'lstsq' ? (a) => L[name](a, b) : f
  expect(() => withAny(b)).toThrow(new RegExp(`^${name}: expected a .*matrix.*, got shape \\[3\\]`))
  if (!/lstsq|svd/.test(name)) expect(() => f(T.ones([2, 3]))).toThrow(`${name}: expected a square matrix`)
})

test('other wrong arguments are named', () => {
  expect(() => L.solve([[1]], b)).toThrow('solve: expected a square matrix or a batch of them, got')
  expect(() => L.solve(good, T.ones([2, 3]))).toThrow(
    'the right-hand side must be [3] or [..., 3, k], got [2, 3]',
  )
  expect(() => L.solve(good, 1)).toThrow('solve: expected a tensor as the right-hand side')
  expect(() => L.lstsq(among(good), T.ones([4, 3, 1]))).toThrow(
    'lstsq: shapes [2, 3] and [4] do not broadcast',
  )
  expect(() => L.solveTriangular(good, b, { upper: true })).toThrow("solveTriangular: unknown option 'upper'")
  expect(() => L.solveTriangular(good, b, { lower: 0 })).toThrow('lower must be true or false')
  expect(() => L.matrixFunction(good, 2)).toThrow('matrixFunction: expected a function')
  expect(() => L.matrixFunction(good, T.sum)).toThrow('matrixFunction: the function must act on each element')
})

test('NaN on the right-hand side stays in its column', () =>
  expect(list(L.solve(T.eye(2), matrix(2, 1, NaN, 2, 3))).filter((_, at) => at % 2 === 0)).toEqual([1, 2]))

test('matrixFunction refuses a gradient through a function that mixes the eigenvalues', () => {
  for (const f of [T.softmax, (x) => T.div(x, T.max(x))])
    expect(() => grad((a) => T.sum(L.matrixFunction(a, f)))(good)).toThrow(
      /^matrixFunction: .*each element by itself/,
    )
})

test('only solve takes a sparse matrix', () => {
  const sparse = T.sparse({ shape: [1, 1], rows: [0], columns: [0], values: [2] })
  expect(() => L.logdet(sparse)).toThrow(/^logdet: .*only solve takes a sparse matrix/)
})

test.each(Object.entries(OPERATIONS))('%s is mapped over an empty batch', (_, f) => {
  const shapesOf = (g) => treeLeaves(g(T.zeros([0, 3, 3]))).map(({ shape }) => shape)
  expect(shapesOf(vmap(f))).toEqual(treeLeaves(f(good)).map(({ shape }) => [0, ...shape]))
})

test.each(Object.entries(OPERATIONS))('%s takes empty matrices and batches, and whole numbers', (_, f) => {
  for (const shape of [
    [0, 0],
    [0, 3, 3],
    [2, 0, 0],
  ]) {
    expect(list(total(f)(T.zeros(shape)))).toEqual([0])
    expect(grad(total(f))(T.zeros(shape)).shape).toEqual(shape)
  }
  expect(treeLeaves(f(T.cast(good, 'i32'))).map(list)).toEqual(treeLeaves(f(good)).map(list))
})

test('a matrix with no rows or no columns', () => {
  expect(list(L.lstsq(T.zeros([0, 2]), T.zeros([0])))).toEqual([0, 0])
  expect(L.lstsq(T.zeros([3, 0]), b).shape).toEqual([0])
  expect(L.solve(good, T.zeros([3, 0])).shape).toEqual([3, 0])
  expect(treeLeaves(L.svd(T.zeros([3, 0]))).map((x) => x.shape)).toEqual([[3, 0], [0], [0, 0]])
})

test('simple matrices have exact results, with the stated signs', () => {
  const { values, vectors } = L.eigh(matrix(3, 3, 0, 0, 0, -1, 0, 0, 0, 1e-200))
  expect([values, vectors].map(list)).toEqual([
    [-1, 1e-200, 3],
    [0, 0, 1, 1, 0, 0, 0, 1, 0],
  ])
  expect(treeLeaves(L.svd(matrix(1, -2))).map(list)).toEqual([[-1], [2], [1]])
  expect(treeLeaves(L.svd(T.zeros([2, 2]))).map(list)).toEqual([
    [1, 0, 0, 1],
    [0, 0],
    [1, 0, 0, 1],
  ])
  // Entries of equal size do not leave the sign to rounding.
  for (const nudge of [-1e-9, 0, 1e-9])
    expectClose(T.mul(L.eigh(matrix(2, 2 + nudge, 1, 1, 2)).vectors, Math.SQRT2), [1, 1, -1, 1], 1e-8)
})

test('the operations work in a pipe', () => {
  expect(list(pipe(good, L.solve(b)))).toEqual(list(L.solve(good, b)))
  expect(list(pipe(good, L.lstsq(b)))).toEqual(list(L.lstsq(good, b)))
  expectClose(pipe(good, L.solveTriangular(b, { lower: false })), [5 / 24, 1 / 6, 1.5])
})

test('a pullback keeps its own factors, whatever is solved in between', () => {
  const [, pullback] = vjp((side) => L.solve(good, side), b)
  L.solve(T.neg(good), b)
  expectClose(pullback(b), L.solve(good, b))
})

describeGpus('the round trip', (gpu) =>
  test.each(Object.entries(OPERATIONS))('%s returns its results and its gradient to the device', (_, f) => {
    const a = T.to(good, gpu)
    const [found, wanted] = [a, good].map((x) => treeLeaves([f(x), grad(total(f))(x)]))
    expect(found.every((y) => y.device === gpu)).toBe(true)
    expectClose(found.flatMap(list), wanted.flatMap(list), 1e-4)
  }),
)
