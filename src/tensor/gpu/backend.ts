import { LimitError } from '../../input/limits.js'
import type { Backend, Values } from '../backend.js'
import { cached } from '../cached.js'
import { sizeOf } from '../shape.js'
import { EXACT_INTEGERS, scalarKernel } from './kernel.js'
import { map } from './map.js'
import type { Pool, Table } from './pool/pool.js'
import { matmul, sampledMatmul, sparseMatmul } from './products.js'
import { locate, reduce } from './reduce.js'

export interface GpuBackend extends Backend<Table> {
  /** For kernels that are not tensor operations. */
  readonly pool: Pool
}

const GATHER = scalarKernel(
  ['source', 'indices'],
  ['rows', 'span', 'inner'],
  `${locate('rows')}
  const place = at(indices, row);
  value = at(source, (block * span + place) * inner + column);`,
)

const JOIN = scalarKernel(
  ['left', 'right'],
  ['leftShare', 'rightShare'],
  `
  const row = quotient(index, leftShare + rightShare);
  const column = index - row * (leftShare + rightShare);
  if (column < leftShare) value = at(left, row * leftShare + column);
  else value = at(right, row * rightShare + (column - leftShare));`,
)

const checkSize = (count: number): number => {
  if (count <= EXACT_INTEGERS) return count
  throw new LimitError(
    `a tensor on the GPU holds at most ${EXACT_INTEGERS} values, and this one has ${count}`,
  )
}

const asFloats = (values: Values): Float32Array => {
  checkSize(values.length)
  const inexact =
    values instanceof Int32Array ? values.find((value) => Math.abs(value) > EXACT_INTEGERS) : undefined
  if (inexact !== undefined) {
    throw new LimitError(`the GPU keeps i32 values as floats, exact up to ${EXACT_INTEGERS}; got ${inexact}`)
  }
  return values instanceof Float32Array ? values : new Float32Array(values)
}

export const gpuBackend = (pool: Pool): GpuBackend => {
  const upload = cached((values: Values) => pool.table(asFloats(values)))
  const asIntegers = cached((values: Float32Array) => new Int32Array(values))

  const concat = (parts: readonly Table[], outer: number): Table => {
    if (parts.length === 1) return parts[0]
    const middle = parts.length >> 1
    const halves = [concat(parts.slice(0, middle), outer), concat(parts.slice(middle), outer)]
    const [left, right] = halves.map(({ slot }) => slot.length)
    return pool.run(JOIN, halves, [left / outer, right / outer, left + right], left + right)[0]
  }

  return {
    pool,
    upload,
    release: pool.discard,
    concat: (parts, outer) => {
      checkSize(parts.reduce((sum, { slot }) => sum + slot.length, 0))
      return concat(parts, outer)
    },
    download: (table, dtype) => (dtype === 'i32' ? asIntegers(pool.read(table)) : pool.read(table)),
    map: (formula, views, shape) => {
      for (const terms of formula.outputs) checkSize(sizeOf(shape) * terms.length)
      return map(pool, formula, views, shape)
    },
    reduce: (fold, x, around) => reduce(pool, fold, x, around),
    matmul: (a, b, product) => {
      checkSize(product.batch * product.m * product.n)
      return matmul(pool, a, b, product)
    },
    sparseMatmul: (rows, x, around, _, entries) => {
      checkSize(around.outer * (rows.starts.length - 1) * around.inner)
      return sparseMatmul(pool, rows, [rows.starts, rows.columns].map(upload), x, around, entries)
    },
    sampledMatmul: (operands, sizes) => {
      checkSize(sizes.batch * operands[2].slot.length)
      return sampledMatmul(pool, operands, sizes)
    },
    gather: (x, indices, { outer, length, inner }) => {
      const count = checkSize(outer * indices.slot.length * inner)
      return pool.run(GATHER, [x, indices], [indices.slot.length, length, inner, count], count)[0]
    },
  }
}
