// Reductions by reflections I − v vᵀ, in f64. Each v is kept in the row that it cleared. Matrices have `n` rows and `m` columns,
// with n ≤ m, so that the long loops run along rows. A band is a diagonal of `n` numbers, followed by the one beside it.
import { Block, Fault } from '../constants'
import { addScaled, clear, dot, get, reflectFour, set, updateAndMultiply } from './vectors'

const ROWS = <usize>Block.ReflectedRows
/** A smaller sum of squares has lost digits to underflow. */
const LEAST_SQUARE = 1e-290

/**
 * Copies a matrix in units of a power of two near its largest entry, so that no square overflows. It takes the mean of two readings
 * of `a`, each with its own step from row to row, which gives the matrix, its transpose or its symmetric part.
 */
export function loadScaled(
  a: usize,
  w: usize,
  unit: usize,
  n: usize,
  m: usize,
  rowStep: usize,
  otherRowStep: usize,
): Fault {
  let largest: u64 = 0
  for (let i: usize = 0; i < n * m; i++) largest = max(largest, load<u64>(a + 8 * i) << 1)
  if (largest >> 53 == 2047) return Fault.NotFinite
  set(unit, 0, reinterpret<f64>(max<u64>(largest >> 53, 1) << 52))
  const half = 0.5 / get(unit, 0)
  const step = rowStep == 1 ? n : 1,
    otherStep = otherRowStep == 1 ? n : 1
  for (let i: usize = 0; i < n; i++)
    for (let j: usize = 0; j < m; j++)
      set(
        w,
        i * m + j,
        half * get(a, i * rowStep + j * step) + half * get(a, i * otherRowStep + j * otherStep),
      )
  return Fault.None
}

/** Replaces x by the reflector that clears all its entries but the first, and gives what that one becomes. */
function makeReflector(x: usize, count: usize): f64 {
  const head = get(x, 0),
    tail = dot(x + 8, x + 8, count - 1)
  if (tail < LEAST_SQUARE) {
    clear(x, count)
    return head
  }
  const image = -copysign(sqrt(head * head + tail), head),
    scale = 1 / sqrt(image * (image - head))
  set(x, 0, head - image)
  for (let i: usize = 0; i < count; i++) set(x, i, get(x, i) * scale)
  return image
}

/** Reflects the rows from `top` to `end`, which v meets from column `j` on. */
function reflectRows(w: usize, m: usize, top: usize, end: usize, j: usize, v: usize): void {
  let x = w + 8 * (top * m + j)
  for (; top + 4 <= end; top += 4, x += 32 * m) reflectFour(x, 8 * m, v, m - j)
  for (; top < end; top++, x += 8 * m) addScaled(x, v, -dot(x, v, m - j), m - j)
}

/** Applies the reflectors from `first` to `end` to some of the rows after them. */
export function updateLQ(w: usize, n: usize, m: usize, first: usize, end: usize, part: usize): void {
  const top = end + part * ROWS
  for (let j = first; j < end; j++) reflectRows(w, m, top, min(top + ROWS, n), j, w + 8 * (j * m + j))
}

/** Clears the rows from `first` to `end` to the right of the diagonal. */
export function panelLQ(w: usize, band: usize, m: usize, first: usize, end: usize): void {
  for (let j = first; j < end; j++) {
    const v = w + 8 * (j * m + j)
    set(band, j, makeReflector(v, m - j))
    reflectRows(w, m, j + 1, end, j, v)
  }
}

/** Writes L. A diagonal entry below `tolerance` times its row's length is only rounding, and is stored as zero. */
export function finishLQ(
  w: usize,
  band: usize,
  unit: f64,
  l: usize,
  n: usize,
  m: usize,
  tolerance: f64,
): void {
  for (let i: usize = 0; i < n; i++) {
    const row = w + 8 * i * m,
      pivot = abs(get(band, i)) > tolerance * sqrt(dot(row, row, i)) ? get(band, i) : 0
    for (let j: usize = 0; j < n; j++)
      set(l, i * n + j, j < i ? unit * get(row, j) : j == i ? unit * pivot : 0)
  }
}

/** Some rows of the product of the reflectors, each of which starts `shift` places past the diagonal. */
export function formRows(w: usize, q: usize, n: usize, m: usize, shift: usize, part: usize): void {
  const top = part * ROWS,
    end = min(top + ROWS, n)
  clear(q + 8 * top * m, (end - top) * m)
  for (let i = top; i < end; i++) set(q, i * m + i, 1)
  for (let start = end; start-- > shift;)
    reflectRows(q, m, max(top, start), end, start, w + 8 * ((start - shift) * m + start))
}

/**
 * Step `j` of the reduction of a symmetric matrix's upper triangle. The last step's reflector v changes it by − v pᵀ − p vᵀ. `p` is
 * followed by a row for each of that step's `parts`, and those add up to the matrix times v.
 */
export function tridiagonalRow(w: usize, band: usize, p: usize, n: usize, j: usize, parts: usize): void {
  const row = w + 8 * (j * n + j),
    v = row - 8 * n,
    own = p + 8 * j
  clear(own, n - j)
  if (j > 0) {
    for (let part: usize = 1; part <= parts; part++) addScaled(own, own + 8 * part * n, 1, n - j)
    addScaled(own, v, -0.5 * dot(v, own, n - j), n - j)
    addScaled(row, own, -get(v, 0), n - j)
    addScaled(row, v, -get(own, 0), n - j)
  }
  set(band, j, get(row, 0))
  set(band, n + j, j + 1 < n ? makeReflector(row + 8, n - j - 1) : 0)
}

/** Some later rows get the last step's change, and are multiplied by this step's reflector while they are in registers. */
export function tridiagonalUpdate(w: usize, p: usize, n: usize, j: usize, part: usize, parts: usize): void {
  // At the first step p is zero, so any row will do for the last reflector.
  const v = w + 8 * j * n,
    last = j > 0 ? v - 8 * n : v,
    sums = p + 8 * (part + 1) * n
  clear(sums + 8 * j, n - j)
  for (let i = n - 1 - part; <isize>i > <isize>j; i -= parts) {
    const row = w + 8 * (i * n + i),
      at = 8 * i
    const product = updateAndMultiply(
      row,
      -get(last, i),
      p + at,
      -get(p, i),
      last + at,
      v + at,
      sums + at,
      n - i,
    )
    // No earlier row has reached this sum yet, and the diagonal's term is in the product already.
    set(sums, i, product)
  }
}

/** Makes the reflector that clears column `j` below the band, in row `j` of `lefts`. */
export function bidiagonalColumn(w: usize, band: usize, lefts: usize, n: usize, m: usize, j: usize): void {
  for (let i = j + 1; i < n; i++) set(lefts, j * n + i, get(w, i * m + j))
  set(band, n + j, j + 1 < n ? makeReflector(lefts + 8 * (j * n + j + 1), n - j - 1) : 0)
}

/** Applies that reflector to `count` columns from `first`. */
export function bidiagonalUpdate(
  w: usize,
  lefts: usize,
  n: usize,
  m: usize,
  j: usize,
  first: usize,
  count: usize,
  sums: usize,
): void {
  clear(sums, count)
  for (let i = j + 1; i < n; i++) addScaled(sums, w + 8 * (i * m + first), get(lefts, j * n + i), count)
  for (let i = n - 1; i > j; i--) addScaled(w + 8 * (i * m + first), sums, -get(lefts, j * n + i), count)
}
