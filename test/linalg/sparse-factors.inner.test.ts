import { grad, jit, vmap } from 'geotape/autodiff'
import * as L from 'geotape/linalg'
import * as T from 'geotape/tensor'
import { expect, test, vi } from 'vitest'
import { analyse, cholesky } from '../../src/linalg/sparse/cholesky.js'

vi.mock(import('../../src/linalg/sparse/cholesky.js'), { spy: true })

/** How many analyses and how many factorisations some code makes. */
const workOf = (body) => {
  vi.clearAllMocks()
  body()
  return [analyse, cholesky].map((f) => vi.mocked(f).mock.calls.length)
}

/** Each size is a pattern of its own, made from new arrays at every call. */
const solved = (size, scale) => {
  const rows = T.toArray(T.arange(size))
  const values = T.mul(T.ones([size]), scale)
  return T.sum(L.solve(T.sparse({ shape: [size, size], rows, columns: rows, values }), T.ones([size])))
}

test('a pattern is analysed once, and factored when its values change', () =>
  expect(workOf(() => [1, 1, 2, 3].forEach((scale) => solved(3, scale)))).toEqual([1, 3]))

test('a gradient uses the factors of its forward pass, however many came after', () => {
  const f = (x) => T.sum(T.stack([1, 2, 3].map((k) => solved(4, T.mul(x, k)))))
  expect(workOf(() => grad(f)(T.tensor(1)))).toEqual([1, 3])
  expect(workOf(() => grad(grad(f))(T.tensor(5)))).toEqual([0, 3])
  const compiled = jit(grad(f))
  compiled(T.tensor(7))
  expect(workOf(() => compiled(T.tensor(11)))).toEqual([0, 3])
  // A recording runs the first item alone as well.
  expect(workOf(() => grad((x) => T.sum(vmap((own) => solved(4, own))(x)))(T.tensor([2, 3, 4])))).toEqual([
    0, 3,
  ])
})

test('only a few patterns are remembered', () => {
  const sizes = Array.from({ length: 12 }, (_, i) => 10 + i)
  sizes.forEach((size) => solved(size, 1))
  expect([15, 10].map((size) => workOf(() => solved(size, 1)))).toEqual([
    [0, 0],
    [1, 1],
  ])
})
