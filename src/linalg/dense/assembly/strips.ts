// A strip is two SIMD vectors' worth of a matrix's columns, copied so that its rows lie together. That is the right operand of the
// matrix product's tile, so factorisations and substitutions run at nearly its speed. Steps are in bytes, and may be negative.
import { multiplyTile, storeRow } from '../../../tensor/cpu/assembly/multiply-tile'
import { Tile } from '../../../tensor/cpu/tile'
import { addProduct } from '../../../tensor/wasm/assembly/simd'

export const STRIP = <usize>Tile.RowBytes
const ROWS = <usize>Tile.Rows

/** Where row `i` is. An `order` of 0 is the natural one. */
function rowAt(matrix: usize, step: usize, order: usize, i: usize): usize {
  return matrix + step * (order ? load<usize>(order + 4 * i) : i)
}

/** Columns past the first `bytes` become zeros. */
export function readStrip(
  strip: usize,
  from: usize,
  step: usize,
  order: usize,
  rows: usize,
  bytes: usize,
): void {
  const limit = i32x4.splat(<i32>bytes)
  const left = i32x4.lt_s(i32x4(0, 4, 8, 12), limit),
    right = i32x4.lt_s(i32x4(16, 20, 24, 28), limit)
  for (let i: usize = 0; i < rows; i++, strip += STRIP) {
    const row = rowAt(from, step, order, i)
    v128.store(strip, v128.and(v128.load(row), left))
    v128.store(strip, v128.and(v128.load(row, 16), right), 16)
  }
}

/** Writes the strip times a sign. Adding that to zero leaves no negative zeros. */
export function writeStrip<T>(
  strip: usize,
  sign: T,
  to: usize,
  step: usize,
  order: usize,
  rows: usize,
  bytes: usize,
): void {
  const zero = i32x4.splat(0),
    signs = v128.splat<T>(sign)
  for (let i: usize = 0; i < rows; i++, strip += STRIP) {
    const left = addProduct<T>(zero, signs, v128.load(strip)),
      right = addProduct<T>(zero, signs, v128.load(strip, 16))
    storeRow<T>(rowAt(to, step, order, i), left, right, bytes, false)
  }
}

/** Adds `rows` rows of `a`, times a strip of `depth` rows, to the first `bytes` of each row of `c`. */
export function addStripProduct<T>(
  a: usize,
  rowStep: usize,
  columnStep: usize,
  strip: usize,
  stripStep: usize,
  depth: usize,
  c: usize,
  cStep: usize,
  rows: usize,
  bytes: usize,
): void {
  for (let row: usize = 0; row < rows;) {
    // A tile always reads four rows, so each of the last few is given to it four times.
    const isFull = row + ROWS <= rows
    const count = isFull ? ROWS : 1,
      step = isFull ? rowStep : 0
    inline.always(
      multiplyTile<T>(
        a + row * rowStep,
        step,
        columnStep,
        strip,
        stripStep,
        depth,
        c + row * cStep,
        cStep,
        count,
        bytes,
        true,
      ),
    )
    row += count
  }
}

/** Turns a strip B into −L⁻¹B, so that each row only adds multiples of those before it. */
export function substitute<T>(
  l: usize,
  rowStep: usize,
  columnStep: usize,
  strip: usize,
  stripStep: usize,
  n: usize,
  isUnit: bool,
): void {
  for (let first: usize = 0; first < n; first += ROWS) {
    const end = min(first + ROWS, n),
      isTiled = first > 0 && end == first + ROWS
    if (isTiled)
      addStripProduct<T>(
        l + first * rowStep,
        rowStep,
        columnStep,
        strip,
        stripStep,
        first,
        strip + first * stripStep,
        stripStep,
        ROWS,
        STRIP,
      )
    for (let i = first; i < end; i++) {
      const row = l + i * rowStep,
        at = strip + i * stripStep
      let left = v128.load(at),
        right = v128.load(at, 16)
      for (let k = isTiled ? first : 0; k < i; k++) {
        const factor = v128.load_splat<T>(row + k * columnStep)
        left = addProduct<T>(left, factor, v128.load(strip + k * stripStep))
        right = addProduct<T>(right, factor, v128.load(strip + k * stripStep, 16))
      }
      if (!isUnit) {
        const pivot = v128.load_splat<T>(row + i * columnStep)
        left = v128.div<T>(left, pivot)
        right = v128.div<T>(right, pivot)
      }
      v128.store(at, v128.neg<T>(left))
      v128.store(at, v128.neg<T>(right), 16)
    }
  }
}
