import { bytesOf, type DType, type Product, type Values } from '../backend.js'
import { scratch, stageWords } from '../wasm/memory.js'
import { exportsOf } from '../wasm/program.js'
import { runTasks } from '../wasm/threads.js'
import { operate, viewAt, type Stored } from './blocks.js'
import { castTo } from './map.js'
import { program } from './program.generated.js'
import { Tile } from './tile.js'

/** Products with no more multiplications than this are not worth packing. */
const TINY = 128
const PARALLEL_WORK = 1_000_000

/** Over a longer inner axis an f32 sum would drift, so its passes are added up in f64. */
const LONGEST_IN_SINGLES = 8 * Tile.Depth

const PROBES = 128
/** Skipping zeros pays from about this share of them. */
const THIN = 0.35

const isLargelyZero = (values: Values): boolean => {
  let zeros = 0
  for (let probe = 0; probe < PROBES; probe++)
    zeros += Number(values[Math.floor(((probe * 0.618034) % 1) * values.length)] === 0)
  return zeros >= THIN * PROBES
}

/** Sums again each entry that came out as NaN, without the terms that have a zero factor. */
const restoreZeros = (a: Values, b: Values, result: Values, product: Product): void => {
  const { m, k, n, transposeA, transposeB } = product
  for (let at = 0; at < result.length; at++) {
    if (!Number.isNaN(result[at])) continue
    const [item, row, column] = [Math.floor(at / (m * n)), Math.floor(at / n) % m, at % n]
    let sum = 0
    for (let i = 0; i < k && !Number.isNaN(sum); i++) {
      const x = a[item * m * k + (transposeA ? i * m + row : row * k + i)],
        y = b[item * k * n + (transposeB ? column * k + i : i * n + column)]
      if (x !== 0 && y !== 0) sum += x * y
    }
    result[at] = sum
  }
}

export const matmul = (a: Stored, b: Stored, product: Product, dtype: DType): Stored => {
  const { batch, m, k, n, transposeA, transposeB } = product
  const computed = dtype === 'f32' ? 'f32' : 'f64'
  const [bytes, count] = [bytesOf(computed), batch * m * n]
  const [rowPanels, columnPanels] = [Math.ceil(m / Tile.Rows), Math.ceil((n * bytes) / Tile.RowBytes)]
  const [isTiny, isLong] = [m * k * n <= TINY, computed === 'f32' && k > LONGEST_IN_SINGLES]
  const [slabs, widePanels] = [Math.ceil(k / Tile.ThinDepth), (n * bytes) / Tile.ThinRowBytes]
  const mayBeThin =
    batch === 1 && !isLong && k >= Tile.ThinDepth / 4 && widePanels > 1 && Number.isInteger(widePanels)
  const roomForA = Math.max(
    batch * rowPanels * Tile.Rows * k,
    mayBeThin ? 2 * slabs * m * (Tile.ThinDepth + 1) : 0,
  )
  const rooms = [
    isTiny ? 0 : roomForA * bytes,
    isTiny ? 0 : batch * columnPanels * Tile.RowBytes * k,
    isLong ? 8 * count : 0,
  ]

  const multiply = (operands: readonly number[], [to]: readonly number[]): void => {
    const [packedA, packedB, totals] = rooms.map((room) => room && scratch(room))
    const strides = [...(transposeA ? [1, m] : [k, 1]), ...(transposeB ? [k, 1] : [1, n])]
    const job = stageWords([...operands, to, packedA, packedB, batch, m, k, n, ...strides, totals])
    const isLarge = batch * m * k * n > PARALLEL_WORK
    const run = (entry: string, tasks: number): void =>
      runTasks(program, entry + computed.toUpperCase(), job, tasks, isLarge)
    const isThin = mayBeThin && isLargelyZero(viewAt(operands[0], { dtype: computed, length: a.length }))
    // Zero times infinity is NaN, so zeros may be skipped only against a finite B.
    if (isTiny) run('multiplyTiny', 1)
    else if (isThin && exportsOf(program).areFinite(operands[1], b.length, bytes)) {
      run('list', slabs)
      run('multiplyThin', widePanels)
    } else {
      const [rowBlocks, columnBlocks] = [rowPanels, columnPanels].map((panels) =>
        Math.ceil(panels / Tile.PanelsPerBlock),
      )
      run('pack', batch * (rowBlocks + columnBlocks))
      run('multiply', batch * rowBlocks * columnBlocks)
    }
    if (!product.keepsZeros || exportsOf(program).areFinite(to, count, bytes)) return
    const view = (address: number, length: number): Values => viewAt(address, { dtype: computed, length })
    restoreZeros(view(operands[0], a.length), view(operands[1], b.length), view(to, count), product)
  }
  const operands = [a, b].map((x) => castTo(x, computed))
  const [result] = operate(operands, [{ dtype: computed, length: count }], multiply, {
    room: rooms[0] + rooms[1] + rooms[2],
  })
  return castTo(result, dtype)
}
