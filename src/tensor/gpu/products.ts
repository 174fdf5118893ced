import type { Around, Entries, Product, ProductSizes, SparseRows } from '../backend.js'
import { cached } from '../cached.js'
import { ADD, COPY } from '../kernel/formula.js'
import { scalarKernel, type Kernel } from './kernel.js'
import { map } from './map.js'
import type { Pool, Table } from './pool/pool.js'
import { inRuns, locate, TERMS_PER_PASS } from './reduce.js'

const termsOf = (terms: number): number => Math.min(Math.max(terms, 1), TERMS_PER_PASS)

type Times = (a: string, b: string) => string

const general = (times: Times): Kernel => ({
  turns: ([, depth]) => termsOf(depth),
  ...scalarKernel(
    ['left', 'right'],
    ['rows', 'depth', 'inner', 'leftRow', 'leftDepth', 'rightDepth', 'rightColumn', 'start'],
    `${locate('rows')}
  let place = start;
  ${inRuns(
    ['value'],
    1,
    'place >= depth',
    `valuePart += ${times(
      'at(left, block * rows * depth + row * leftRow + place * leftDepth)',
      'at(right, block * depth * inner + place * rightDepth + column * rightColumn)',
    )};
    place += 1;`,
  )}`,
  ),
})

const LANES = [0, 1, 2, 3]

/** For rows of whole texels: five reads give sixteen products. `depth` and `inner` count texels. */
const byTexels = (times: Times): Kernel => ({
  tables: ['left', 'right'],
  numbers: ['rows', 'depth', 'inner', 'start'],
  turns: ([, depth]) => termsOf(4 * depth) / 4,
  body: `const index = item; ${locate('rows')}
    ${LANES.map((j) => `let sum${j} = 0;`).join(' ')}
    let place = start / 4;
    ${inRuns(
      LANES.map((j) => `sum${j}`),
      4,
      'place >= depth',
      `const a = texel(left, line * depth + place);
      const top = 4 * (block * depth + place);
      ${LANES.map((i) => `const b${i} = texel(right, (top + ${i}) * inner + column);`).join('\n')}
      ${LANES.map((j) => `sum${j}Part += ${LANES.map((i) => times(`a[${i}]`, `b${i}[${j}]`)).join(' + ')};`).join('\n')}
      place += 1;`,
    )}`,
  results: [LANES.map((j) => `sum${j}`)],
})

const kernelsBy = (times: Times): Kernel[] => [general(times), byTexels(times)]
const PLAIN = kernelsBy((a, b) => `${a} * ${b}`)
const KEEPING_ZEROS = kernelsBy((a, b) => `productOrZero(${a}, ${b})`)

/** The sum of the passes from `start` on, added in pairs. */
const inPasses = (pool: Pool, terms: number, pass: (start: number) => Table[], start = 0): Table => {
  if (terms <= TERMS_PER_PASS) return pass(start)[0]
  const half = TERMS_PER_PASS * Math.ceil(terms / TERMS_PER_PASS / 2)
  const halves = [inPasses(pool, half, pass, start), inPasses(pool, terms - half, pass, start + half)]
  const views = halves.map((storage) => ({ storage, offset: 0, strides: [1] }))
  return map(pool, ADD, views, [halves[0].slot.length])[0]
}

export const matmul = (
  pool: Pool,
  a: Table,
  b: Table,
  { batch, m, k, n, transposeA, transposeB, keepsZeros }: Product,
): Table => {
  const [ofAnyShape, ofTexels] = keepsZeros ? KEEPING_ZEROS : PLAIN
  const count = batch * m * n
  if (k % 4 !== 0 || n % 4 !== 0) {
    const strides = [...(transposeA ? [1, m] : [k, 1]), ...(transposeB ? [1, k] : [n, 1])]
    return inPasses(pool, k, (start) =>
      pool.run(ofAnyShape, [a, b], [m, k, n, ...strides, start, count], count),
    )
  }
  const upright = (storage: Table, rows: number, columns: number): Table =>
    map(pool, COPY, [{ storage, offset: 0, strides: [rows * columns, 1, rows] }], [batch, rows, columns])[0]
  const operands = [transposeA ? upright(a, m, k) : a, transposeB ? upright(b, k, n) : b]
  return inPasses(pool, k, (start) => pool.run(ofTexels, operands, [m, k / 4, n / 4, start], count))
}

const sparse = (term: string): Kernel => ({
  turns: ([longest]) => termsOf(longest),
  ...scalarKernel(
    ['starts', 'listed', 'columns', 'weights', 'source'],
    ['longest', 'rows', 'span', 'inner', 'hasEntries', 'stride', 'start'],
    `${locate('rows')}
  let cursor = at(starts, row) + start;
  const last = at(starts, row + 1);
  ${inRuns(
    ['value'],
    1,
    'cursor >= last',
    `let place = at(listed, cursor);
    let weight = 1;
    if (hasEntries > 0) {
      weight = at(weights, block * stride + place);
      place = at(columns, place);
    }
    const term = at(source, (block * span + place) * inner + column);
    valuePart += ${term};
    cursor += 1;`,
  )}`,
  ),
})

const [SPARSE, SPARSE_KEEPING_ZEROS] = ['weight * term', 'productOrZero(weight, term)'].map(sparse)

const longestRow = cached(({ starts }: SparseRows): number => {
  let longest = 0
  for (let row = 1; row < starts.length; row++) longest = Math.max(longest, starts[row] - starts[row - 1])
  return longest
})

/** `lists` holds the tables of the two arrays of `rows`. */
export const sparseMatmul = (
  pool: Pool,
  rows: SparseRows,
  lists: readonly Table[],
  x: Table,
  around: Around,
  entries?: Entries<Table>,
): Table => {
  const rowCount = rows.starts.length - 1
  const count = around.outer * rowCount * around.inner
  const tables = [...lists, entries?.columns ?? lists[1], entries?.values ?? lists[1], x]
  const numbers = [
    longestRow(rows),
    rowCount,
    around.length,
    around.inner,
    entries ? 1 : 0,
    entries?.step ?? 0,
  ]
  return inPasses(pool, longestRow(rows), (start) =>
    pool.run(entries?.keepsZeros ? SPARSE_KEEPING_ZEROS : SPARSE, tables, [...numbers, start, count], count),
  )
}

const SAMPLED: Kernel = {
  turns: ([depth]) => termsOf(depth),
  ...scalarKernel(
    ['left', 'right', 'rows', 'columns'],
    ['depth', 'height', 'span', 'entries', 'start'],
    `const block = quotient(index, entries);
  const entry = index - block * entries;
  const row = at(rows, entry);
  const column = at(columns, entry);
  let place = start;
  ${inRuns(
    ['value'],
    1,
    'place >= depth',
    `valuePart += productOrZero(at(left, (block * height + row) * depth + place), at(right, (block * span + column) * depth + place));
    place += 1;`,
  )}`,
  ),
}

export const sampledMatmul = (
  pool: Pool,
  operands: readonly Table[],
  { batch, m, k, n }: ProductSizes,
): Table => {
  const entries = operands[2].slot.length
  return inPasses(pool, k, (start) =>
    pool.run(SAMPLED, operands, [k, m, n, entries, start, batch * entries], batch * entries),
  )
}
