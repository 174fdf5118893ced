import { grad, jit, mapTree, treeLeaves, vjp, vmap } from 'geotape/autodiff'
import * as L from 'geotape/linalg'
import * as Mesh from 'geotape/mesh'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { expect, test, vi } from 'vitest'
import { describeGpus } from '../support/devices.js'
import { expectClose, list } from '../support/helpers.js'
import { can } from '../support/solids.js'

const twoByTwo = (values) => T.sparse({ shape: [2, 2], rows: [0, 0, 1, 1], columns: [0, 1, 0, 1], values })
const b = T.tensor([3, 5])

test.each([
  [() => L.solve(twoByTwo([1, 2, 2, 1]), b), /^solve: the matrix is singular or not positive definite/],
  [() => L.solve(twoByTwo([1, 1, 1, 1]), b), /^solve: the matrix is singular/],
  [() => L.solve(twoByTwo([1, 0, 0, -1]), b), /^solve: .*not positive definite: it has -1 at \(1, 1\)/],
  [() => L.solve(twoByTwo([2, 1, 0, 2]), b), /^solve: .*not symmetric.*\(0, 1\)/],
  [
    () => L.solve(T.sparse({ shape: [2, 2], rows: [0, 1, 1], columns: [0, 0, 1], values: [2, 1, 2] }), b),
    /not symmetric/,
  ],
  [() => L.solve(twoByTwo([2, NaN, 0, 2]), b), /^solve: the matrix has NaN at \(0, 1\)/],
  [() => L.solve(twoByTwo([2, 1, 1, 2]), T.ones([3])), /^solve: .*\[2, 2\] and \[3\]/],
  [
    () => L.solve(T.sparse({ shape: [2, 3], rows: [], columns: [], values: [] }), b),
    /^solve: expected a square/,
  ],
  [
    () =>
      vmap((x) => L.solve(twoByTwo(x), b))(
        T.tensor([
          [2, 1, 1, 2],
          [2, 1, 1, 3],
          [1, 2, 2, 1],
        ]),
      ),
    /^solve: the matrix at \[2\] of the batch is singular/,
  ],
  [() => twoByTwo(T.ones([2, 2])), /^sparse: the values must be a list or a tensor of one axis/],
  [() => twoByTwo(T.ones([3])), /^sparse: got 4 rows, 4 columns and 3 values/],
  [
    () => T.sparse({ shape: [2, 2], rows: T.tensor([2]), columns: [0], values: [1] }),
    /^sparse: entry 0 at \(2, 0\)/,
  ],
  [() => T.sparseMatmul(T.eye(2), b), /^sparseMatmul: expected a matrix from T.sparse/],
])('bad input %# names its cause, every time', (call, message) => {
  expect(call).toThrow(message)
  expect(call).toThrow(message)
})

test.each([
  ['sphere', Mesh.sphere({ subdivisions: 4 })],
  ['plane', Mesh.plane({ segments: 30 })],
  ['can', can(200)],
])('the bare Laplacian of a %s is singular, and a little mass mends it', (_, mesh) => {
  const { matrix, mass } = S.laplacian(mesh)
  for (const values of [matrix.values, T.cast(matrix.values, 'f32')])
    expect(() => L.solve(T.sparse({ shape: matrix.shape, ...matrix.pattern, values }), mass)).toThrow(
      /singular/,
    )
  const [rows, columns] = Object.values(matrix.pattern).map((own) => T.concat([own, T.arange(mass.size)]))
  const values = T.concat([matrix.values, T.mul(mass, 1e-7)])
  expectClose(
    T.mul(L.solve(T.sparse({ shape: matrix.shape, rows, columns, values }), mass), 1e-7),
    T.onesLike(mass),
    1e-3,
  )
})

test('a matrix that diffuse has factored is still checked', () => {
  const mesh = Mesh.sphere({ subdivisions: 1 })
  const { matrix, mass } = S.laplacian(mesh)
  expect(list(S.diffuse(mesh, mass, 1e30)).every(Number.isFinite)).toBe(true)
  const values = T.mul(matrix.values, 1e30)
  expect(() => L.solve(T.sparse({ shape: matrix.shape, ...matrix.pattern, values }), mass)).toThrow(
    /singular/,
  )
})

test('arrays that are filled again give the new matrix, and leave the old one and its gradient alone', () => {
  const entries = {
    shape: [2, 2],
    rows: Int32Array.of(0, 1),
    columns: Int32Array.of(0, 1),
    values: Float64Array.of(1, 2),
  }
  const first = T.sparse(entries)
  const [x, pull] = vjp(L.solve.bind(null, first), b)
  entries.values.set([4, 8])
  expectClose(L.solve(T.sparse(entries), b), [3 / 4, 5 / 8])
  for (const own of [entries.rows, entries.columns]) own.reverse()
  expectClose(L.solve(T.sparse(entries), b), [3 / 8, 5 / 4])
  for (const found of [x, pull(b), L.solve(first, b)]) expectClose(found, [3, 5 / 2])
})

test('a matrix from arrays is a constant that takes the dtype of the tensor, and one from a tensor is a tree', () => {
  const [fixed, free] = [twoByTwo([2, 1, 1, 3]), twoByTwo(T.tensor([2, 1, 1, 3]))]
  expect(treeLeaves({ fixed, free })).toEqual([free.values])
  expectClose(L.solve(mapTree(T.mul(2), free), b), [0.4, 0.7])
  for (const f of [L.solve, T.sparseMatmul])
    expect([fixed, free].map((matrix) => f(matrix, T.cast(b, 'f32')).dtype)).toEqual(['f32', 'f64'])
})

test('jit records once for all patterns of one size, and vmap takes a pattern for each item', () => {
  const f = vi.fn((matrix) => T.sparseMatmul(matrix, b))
  const [compiled, at] = [
    jit(f),
    (columns) => T.sparse({ shape: [1, 2], rows: [0], columns, values: T.tensor([2]) }),
  ]
  expect([[0], [1]].flatMap((columns) => list(compiled(at(columns))))).toEqual([6, 10])
  expect(f).toHaveBeenCalledOnce()
  expectClose(vmap((columns) => f(at(columns)))(T.tensor([[1], [0]])), [10, 6])
})

test('a zero stays zero in both gradients of a product', () => {
  const [, pull] = vjp(
    ([values, x]) => T.sparseMatmul(twoByTwo(values), x),
    [T.tensor([0, 1, Infinity, 1]), T.tensor([0, 2])],
  )
  expectClose(pull(T.tensor([Infinity, 0])).map(list), [0, Infinity, 0, 0, 0, Infinity])
})

describeGpus('sparse matrices', (gpu) =>
  test('give the results and the gradients of the CPU', () => {
    const f = ([values, x]) =>
      vmap((own) => T.mul(L.solve(twoByTwo(own), x), T.sparseMatmul(twoByTwo(own), x)))(values)
    const inputs = [
      T.tensor([
        [2, 1, 1, 3],
        [4, 0, 0, 1],
      ]),
      T.randomNormal([2, 70], { seed: 1 }),
    ]
    const results = (given) => [f(given), ...grad((own) => T.sum(f(own)))(given)]
    for (const moved of [inputs.map(T.to(gpu)), [T.to(inputs[0], gpu), inputs[1]]]) {
      expect(f(moved).device).toBe(gpu)
      expectClose(results(moved).map(list), results(inputs).map(list), 1e-4)
    }
  }),
)
