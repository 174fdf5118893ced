// The micro-kernel of a matrix product, which keeps four rows of two SIMD vectors in registers.
import { addProduct } from '../../wasm/assembly/simd'
import { Tile } from '../tile'

const ROW_BYTES = <usize>Tile.RowBytes

/** Stores the first `bytes` of a tile's row, added to what is there if `accumulate`. */
export function storeRow<T>(to: usize, left: v128, right: v128, bytes: usize, accumulate: bool): void {
  if (accumulate) {
    left = v128.add<T>(left, v128.load(to))
    right = v128.add<T>(right, v128.load(to, 16))
  }
  if (bytes >= 16) {
    v128.store(to, left)
    if (bytes == ROW_BYTES) return v128.store(to, right, 16)
    left = right
    to += 16
    bytes -= 16
  }
  for (; bytes > 0; bytes -= 4, to += 4) {
    store<i32>(to, i32x4.extract_lane(left, 0))
    left = i32x4.shuffle(left, left, 1, 2, 3, 0)
  }
}

/** Four rows of `a` times a panel of `b`. The steps, in bytes, are from row to row and along the inner axis. */
export function multiplyTile<T>(
  a: usize,
  aRowStep: usize,
  aStep: usize,
  b: usize,
  bStep: usize,
  depth: usize,
  c: usize,
  cStride: usize,
  rows: usize,
  bytes: usize,
  accumulate: bool,
): void {
  let left0 = i32x4.splat(0),
    left1 = left0,
    left2 = left0,
    left3 = left0
  let right0 = left0,
    right1 = left0,
    right2 = left0,
    right3 = left0
  const end = b + depth * bStep
  do {
    const left = v128.load(b)
    const right = v128.load(b, 16)
    let value = v128.load_splat<T>(a)
    left0 = addProduct<T>(left0, value, left)
    right0 = addProduct<T>(right0, value, right)
    value = v128.load_splat<T>(a + aRowStep)
    left1 = addProduct<T>(left1, value, left)
    right1 = addProduct<T>(right1, value, right)
    value = v128.load_splat<T>(a + 2 * aRowStep)
    left2 = addProduct<T>(left2, value, left)
    right2 = addProduct<T>(right2, value, right)
    value = v128.load_splat<T>(a + 3 * aRowStep)
    left3 = addProduct<T>(left3, value, left)
    right3 = addProduct<T>(right3, value, right)
    a += aStep
    b += bStep
  } while (b != end)
  storeRow<T>(c, left0, right0, bytes, accumulate)
  if (rows > 1) storeRow<T>(c + cStride, left1, right1, bytes, accumulate)
  if (rows > 2) storeRow<T>(c + 2 * cStride, left2, right2, bytes, accumulate)
  if (rows > 3) storeRow<T>(c + 3 * cStride, left3, right3, bytes, accumulate)
}
