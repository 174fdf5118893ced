// Puts the values of a decomposition in order, and writes its vectors as columns with their signs fixed.
import { get, set } from './vectors'

/** How many values come before value `i`. Equal ones keep their order. */
function rankOf(d: usize, n: usize, i: usize, isBySize: bool): usize {
  const own = isBySize ? -abs(get(d, i)) : get(d, i)
  let rank: usize = 0
  for (let j: usize = 0; j < n; j++) {
    const other = isBySize ? -abs(get(d, j)) : get(d, j)
    rank += <usize>(j < i ? other <= own : other < own)
  }
  return rank
}

/** The sign of the first entry that is nearly the largest. The largest itself is often tied, and then rounding would choose. */
function signOf(x: usize, count: usize): f64 {
  let largest: f64 = 0
  for (let i: usize = 0; i < count; i++) if (abs(get(x, i)) > largest) largest = abs(get(x, i))
  while (abs(load<f64>(x)) < 0.9 * largest) x += 8
  return copysign(1.0, load<f64>(x))
}

function writeColumn(to: usize, n: usize, column: usize, x: usize, count: usize, sign: f64): void {
  for (let i: usize = 0; i < count; i++) set(to, i * n + column, 0 + sign * get(x, i))
}

/** Values that differ only by their own rounding become their mean, so that a symmetric function has equal slopes in them. */
function mergeRepeats(values: usize, n: usize, tolerance: f64): void {
  for (let first: usize = 0, end: usize = 1; first < n; first = end++) {
    const base = get(values, first)
    let excess: f64 = 0
    for (; end < n && abs(get(values, end) - base) < tolerance * abs(base); end++)
      excess += get(values, end) - base
    for (let i = first; i < end; i++) set(values, i, base + excess / <f64>(end - first))
  }
}

export function finishEigh(
  d: usize,
  rows: usize,
  unit: f64,
  values: usize,
  vectors: usize,
  n: usize,
  tolerance: f64,
): void {
  for (let i: usize = 0; i < n; i++) {
    const rank = rankOf(d, n, i, false),
      row = rows + 8 * i * n
    set(values, rank, unit * get(d, i))
    writeColumn(vectors, n, rank, row, n, signOf(row, n))
  }
  mergeRepeats(values, n, tolerance)
}

/** The rows of `lefts` have `height` entries and those of `rights` have `width`. The signs follow the right vectors. */
export function finishSvd(
  d: usize,
  lefts: usize,
  rights: usize,
  unit: f64,
  u: usize,
  s: usize,
  v: usize,
  height: usize,
  width: usize,
  tolerance: f64,
): void {
  const n = min(height, width)
  for (let i: usize = 0; i < n; i++) {
    const rank = rankOf(d, n, i, true),
      right = rights + 8 * i * width,
      sign = signOf(right, width)
    set(s, rank, unit * abs(get(d, i)))
    writeColumn(v, n, rank, right, width, sign)
    writeColumn(u, n, rank, lefts + 8 * i * height, height, get(d, i) < 0 ? -sign : sign)
  }
  mergeRepeats(s, n, tolerance)
}
