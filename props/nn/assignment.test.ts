import fc from 'fast-check'
import { assign } from 'geotape/nn'
import * as T from 'geotape/tensor'
import { expect, test } from 'vitest'
import { expectClose, list } from '../../test/support/helpers.js'

const range = (count) => Array.from({ length: count }, (_, i) => i)
const cheapest = (rows, free) =>
  rows.length === 0
    ? 0
    : Math.min(
        ...free.map(
          (column) =>
            rows[0][column] +
            cheapest(
              rows.slice(1),
              free.filter((other) => other !== column),
            ),
        ),
      )

test('the assignment equals brute force, also with ties and with costs of very different sizes', () => {
  const costs = fc.constantFrom(
    fc.nat(2),
    fc.double({ min: -1, max: 1, noNaN: true }),
    fc.integer({ min: -9, max: 3 }).map((power) => 10 ** power),
  )
  const matrices = fc
    .tuple(fc.integer({ min: 1, max: 7 }), costs)
    .chain(([n, cost]) =>
      fc.array(fc.array(cost, { minLength: n, maxLength: n }), { minLength: n, maxLength: n }),
    )
  fc.assert(
    fc.property(matrices, (rows) => {
      const columns = list(assign(T.tensor(rows)))
      expect(columns.toSorted()).toEqual(range(rows.length))
      expectClose(
        columns.reduce((sum, column, row) => sum + rows[row][column], 0),
        cheapest(rows, range(rows.length)),
        1e-11,
      )
    }),
    { numRuns: 300 },
  )
})

test('points on a line are paired in order', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 300 }), fc.nat(), (count, seed) => {
      const [a, b] = [1, 0.1].map((std, i) => T.randomNormal([count], { seed: seed + i, std }))
      expectClose(
        T.gather(T.gather(b, assign(T.square(T.sub(T.expandDims(a, 1), b)))), T.argsort(a)),
        T.sort(b),
      )
    }),
  )
})
