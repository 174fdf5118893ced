// Reductions by reflections I − v vᵀ, in f64. Each v is kept in the row that it cleared. Matrices have `n` rows and `m` columns,
// with n ≤ m, so that the long loops run along rows. A band is a diagonal of `n` numbers, followed by the one beside it.
import { Block, Fault } from '../constants'
import { addScaled, clear, dot, get, set } from './vectors'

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

function reflect(x: usize, v: usize, count: usize): void {
  addScaled(x, v, -dot(x, v, count), count)
}

/** Applies the reflectors from `first` to `end` to some of the rows after them. */
export function updateLQ(w: usize, n: usize, m: usize, first: usize, end: usize, part: usize): void {
  const top = end + part * ROWS
  for (let j = first; j < end; j++)
    for (let i = top; i < min(top + ROWS, n); i++) reflect(w + 8 * (i * m + j), w + 8 * (j * m + j), m - j)
}

/** Clears the rows from `first` to `end` to the right of the diagonal. */
export function panelLQ(w: usize, band: usize, m: usize, first: usize, end: usize): void {
  for (let j = first; j < end; j++) {
    const v = w + 8 * (j * m + j)
    set(band, j, makeReflector(v, m - j))
    for (let i = j + 1; i < end; i++) reflect(w + 8 * (i * m + j), v, m - j)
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
    for (let i = max(top, start); i < end; i++)
      reflect(q + 8 * (i * m + start), w + 8 * ((start - shift) * m + start), m - start)
}

/** Gives row `i`, from column `j` on, the update − v pᵀ − p vᵀ by the reflector in row j − 1. */
function updateSymmetric(w: usize, p: usize, n: usize, i: usize, j: usize): void {
  const v = w + 8 * (j - 1) * n,
    row = w + 8 * (i * n + j)
  addScaled(row, p + 8 * j, -get(v, i), n - j)
  addScaled(row, v + 8 * j, -get(p, i), n - j)
}

/** Step `j` of a symmetric matrix's reduction. `products` has the last step's p, and then the matrix times its reflector. */
export function tridiagonalRow(w: usize, band: usize, products: usize, n: usize, j: usize): void {
  if (j > 0) {
    const v = w + 8 * ((j - 1) * n + j),
      product = products + 8 * (n + j)
    const share = 0.5 * dot(v, product, n - j)
    for (let i: usize = 0; i < n - j; i++) set(products, j + i, get(product, i) - share * get(v, i))
    updateSymmetric(w, products, n, j, j)
  }
  set(band, j, get(w, j * n + j))
  set(band, n + j, j + 1 < n ? makeReflector(w + 8 * (j * n + j + 1), n - j - 1) : 0)
}

/** Some later rows get the last step's update, and are multiplied by this step's reflector while they are in the cache. */
export function tridiagonalUpdate(w: usize, products: usize, n: usize, j: usize, part: usize): void {
  const top = j + 1 + part * ROWS
  for (let i = top; i < min(top + ROWS, n); i++) {
    if (j > 0) updateSymmetric(w, products, n, i, j)
    set(products, n + i, dot(w + 8 * (i * n + j + 1), w + 8 * (j * n + j + 1), n - j - 1))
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
