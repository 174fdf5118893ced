import { expect, test } from 'vitest'
import { analyse } from '../../src/linalg/sparse/cholesky.js'
import { factorised, solved } from '../../src/linalg/sparse/hermitian.js'
import { lowestMode } from '../../src/linalg/sparse/lowest-mode.js'
import { minimumDegree } from '../../src/linalg/sparse/minimum-degree.js'
import { layoutOf } from '../../src/linalg/sparse/symmetric.js'
import { expectClose } from '../support/helpers.js'

const range = (length) => Array.from({ length }, (_, i) => i)

/** The entry from row i to column j is -exp(i turn(i, j)), so `turn` must be antisymmetric. */
const matrixOf = (links, diagonal, turn) => {
  const { starts, columns } = layoutOf(diagonal.length, Int32Array.from(links.flat()))
  const values = diagonal.flatMap((_, row) =>
    [...columns.subarray(starts[row], starts[row + 1])].flatMap((column) => [
      -Math.cos(turn(row, column)),
      -Math.sin(turn(row, column)),
    ]),
  )
  return { starts, columns, diagonal: Float64Array.from(diagonal), values: Float64Array.from(values) }
}

const times = ({ starts, columns, diagonal, values }, x) => {
  const product = x.map((value, i) => diagonal[i >> 1] * value)
  for (let row = 0; row < diagonal.length; row++)
    for (let at = starts[row]; at < starts[row + 1]; at++) {
      const [a, b, c, d] = [values[2 * at], values[2 * at + 1], x[2 * columns[at]], x[2 * columns[at] + 1]]
      product[2 * row] += a * c - b * d
      product[2 * row + 1] += a * d + b * c
    }
  return product
}

const SIDE = 30
const grid = range(SIDE * SIDE).flatMap((i) =>
  [i % SIDE ? i - 1 : -1, i - SIDE].filter((other) => other >= 0).map((other) => [i, other]),
)
const tangle = range(1200)
  .map((i) => [i % 400, (i * i + 7 * (i >> 3)) % 400])
  .filter(([a, b]) => a !== b)

test.each([
  ['a grid', grid, SIDE * SIDE],
  ['a tangle with lone rows', tangle, 403],
  ['one row', [], 1],
])('a complex system on %s is solved', (_, links, size) => {
  const matrix = matrixOf(links, Array(size).fill(40), (i, j) => i * i * j - j * j * i)
  const right = Float64Array.from(range(2 * size), Math.sin)
  expectClose(times(matrix, solved(factorised(matrix), right)), right, 1e-12)
})

test.each([
  ['a grid', grid, SIDE * SIDE],
  ['a tangle', tangle, 403],
])('the factor of %s has the rows that elimination fills in, in any order', (_, links, size) => {
  const layout = layoutOf(size, Int32Array.from(links.flat()))
  // The first order fills in so much that the lists outgrow their first room.
  for (const order of [Int32Array.from(range(size)), minimumDegree(layout)]) {
    const { places, starts, ends, rows } = analyse(layout, order)
    const below = range(size).map(() => new Set())
    for (const [a, b] of links) below[Math.min(places[a], places[b])].add(Math.max(places[a], places[b]))
    const expected = below.map((own) => {
      const sorted = [...own].sort((a, b) => a - b)
      for (const row of sorted.slice(1)) below[sorted[0]].add(row)
      return sorted.join()
    })
    expect(
      range(size).map((k) => rows.subarray(ends[k] - (starts[k + 1] - starts[k]), ends[k]).join()),
    ).toEqual(expected)
  }
})

test('a factor with too many entries is refused', () => {
  const star = layoutOf(20_000, Int32Array.from(range(20_000).flatMap((i) => [0, i])))
  expect(() => analyse(star, Int32Array.from(range(20_000)))).toThrow('more entries than the limit')
})

test("minimum degree gives a tree no fill, and a grid under half of a band's", () => {
  const fill = (links, size) => {
    const layout = layoutOf(size, Int32Array.from(links.flat()))
    const order = minimumDegree(layout)
    expect([...order.slice().sort()]).toEqual(range(size))
    return analyse(layout, order).entries
  }
  expect(
    fill(
      range(199).map((i) => [i + 1, Math.floor(i / 3)]),
      200,
    ),
  ).toBe(199)
  expect(fill(grid, SIDE * SIDE)).toBeLessThan(SIDE ** 3 / 2)
})

test('the lowest mode has the right phase even where it has fallen by thirty powers of ten', () => {
  // A chain with a well at one end. Its mode is positive but for a turn of 0.3 at each link.
  const size = 200
  const matrix = matrixOf(
    range(size - 1).map((i) => [i, i + 1]),
    range(size).map((i) => (i < 10 ? 2 : 2.2)),
    (i, j) => 0.3 * (i - j),
  )
  const mode = lowestMode(
    matrix,
    new Float64Array(size).fill(1),
    Float64Array.from(range(2 * size), Math.cos),
  )
  const phases = range(size).map((i) => Math.atan2(mode[2 * i + 1], mode[2 * i]) - 0.3 * i)
  expectClose(
    phases.map((phase) => Math.sin((phase - phases[0]) / 2)),
    Array(size).fill(0),
    1e-4,
  )
  expect(Math.hypot(...mode.slice(-2)) / Math.hypot(...mode.slice(0, 2))).toBeLessThan(1e-30)
})
