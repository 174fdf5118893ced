// Shapes that are large and odd enough to cross the kernels' vectors, blocks and chunks.
import fc from 'fast-check'
import * as T from 'geotape/tensor'
import { test } from 'vitest'
import { expectClose, list } from '../../test/support/helpers.js'

const length = fc.noBias(fc.oneof(fc.integer({ min: 1, max: 20 }), fc.integer({ min: 1, max: 300 })))
const table = (rows, columns, at) =>
  Array.from({ length: rows * columns }, (_, i) => at(Math.floor(i / columns), i % columns))
const total = (count, at) => Array.from({ length: count }, (_, i) => at(i)).reduce((a, b) => a + b, 0)

test('broadcasts, slices, transposes, sums and gathers equal plain loops', () => {
  fc.assert(
    fc.property(length, length, fc.constantFrom('f32', 'f64', 'i32'), (m, n, dtype) => {
      const [x, row, column] = [[m, n], [n], [m, 1]].map((shape, seed) =>
        T.cast(T.randomUniform(shape, { seed, min: -9, max: 9, dtype: 'i32' }), dtype),
      )
      const [xs, rs, cs] = [x, row, column].map(list)
      expectClose(
        T.where(column, row, 7),
        table(m, n, (i, j) => (cs[i] ? rs[j] : 7)),
      )
      expectClose(
        T.notEqual(x, row),
        table(m, n, (i, j) => Number(xs[i * n + j] !== rs[j])),
      )
      expectClose(
        T.clamp(x, column, 9),
        table(m, n, (i, j) => Math.max(xs[i * n + j], cs[i])),
      )
      expectClose(
        T.slice(x, [0, 1]),
        table(m, n - 1, (i, j) => xs[i * n + j + 1]),
      )
      expectClose(
        T.transpose(T.flip(x, 0)),
        table(n, m, (j, i) => xs[(m - 1 - i) * n + j]),
      )
      expectClose(
        T.sum(x, 0),
        table(1, n, (_, j) => total(m, (i) => xs[i * n + j])),
      )
      expectClose(
        T.matmul(x, row),
        table(m, 1, (i) => total(n, (j) => xs[i * n + j] * rs[j])),
      )
      expectClose(
        T.segmentSum(
          x,
          cs.map((c) => c & 1),
          2,
        ),
        table(2, n, (k, j) => total(m, (i) => ((cs[i] & 1) === k ? xs[i * n + j] : 0))),
      )
    }),
    { numRuns: 100 },
  )
})
