// Norms, argmax and argmin along the middle axis of [outer, length, inner], and the last step of a compiled reduction.
import { Element, Fold } from '../../kernel/opcodes'

export function pair<T>(address: usize): v128 {
  return sizeof<T>() == 4 ? f64x2.promote_low_f32x4(v128.load64_zero(address)) : v128.load(address)
}

function squaresOfRun<T>(from: usize, length: usize): f64 {
  let sums = f64x2.splat(0)
  let i: usize = 0
  for (; i + 2 <= length; i += 2)
    sums = f64x2.add(sums, f64x2.mul(pair<T>(from + i * sizeof<T>()), pair<T>(from + i * sizeof<T>())))
  const last: f64 = i < length ? load<T>(from + i * sizeof<T>()) : 0
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1) + last * last
}

/** With an odd `inner` this writes one value too many, which the next block overwrites. */
function squaresOfRows<T>(from: usize, to: usize, length: usize, inner: usize): void {
  memory.fill(to, 0, 8 * inner)
  for (let i: usize = 0; i < length; i++, from += inner * sizeof<T>()) {
    for (let j: usize = 0; j < inner; j += 2) {
      const values = pair<T>(from + j * sizeof<T>())
      v128.store(to + j * 8, f64x2.add(v128.load(to + j * 8), f64x2.mul(values, values)))
    }
  }
}

/** Combines the copies of [columns, rows] totals in their order, into [rows, columns] results. */
export function finishTotals(
  fold: Fold,
  from: usize,
  copies: usize,
  columns: usize,
  rows: usize,
  to: usize,
  element: Element,
): void {
  for (let row: usize = 0; row < rows; row++) {
    for (let column: usize = 0; column < columns; column++, to += element == Element.F64 ? 8 : 4) {
      let total = load<f64>(from + 8 * (column * rows + row))
      for (let copy: usize = 1; copy < copies; copy++) {
        const other = load<f64>(from + 8 * ((copy * columns + column) * rows + row))
        total = fold == Fold.Sum ? total + other : fold == Fold.Max ? max(total, other) : min(total, other)
      }
      if (element == Element.F64) store<f64>(to, total)
      else if (element == Element.F32) store<f32>(to, <f32>total)
      else store<i32>(to, <i32>(<i64>total))
    }
  }
}

/** The first index of the best value. As in NumPy, NaN beats everything. */
function findBest<T>(sign: f64, from: usize, to: usize, best: usize, length: usize, inner: usize): void {
  for (let i: usize = 0; i < length; i++) {
    for (let j: usize = 0; j < inner; j++, from += sizeof<T>()) {
      const value = sign * <f64>load<T>(from)
      const sofar = load<f64>(best + j * 8)
      if (i == 0 || value > sofar || (isNaN(value) && !isNaN(sofar))) {
        store<f64>(best + j * 8, value)
        store<f64>(to + j * 8, <f64>i)
      }
    }
  }
}

/** The same along one run, whose best so far stays in a register. */
function findBestInRun<T>(sign: T, from: usize, length: usize): usize {
  let place: usize = 0,
    best = sign * load<T>(from)
  for (let i: usize = 1; i < length && !isNaN(best); i++) {
    const value = sign * load<T>(from + i * sizeof<T>())
    if (value <= best) continue
    best = value
    place = i
  }
  return place
}

/** Turns sums of squares into lengths. Where the squares of an f64 left its range, they are added again, scaled. */
function takeRoots<T>(from: usize, to: usize, length: usize, inner: usize): void {
  for (let j: usize = 0; j < inner; j++) {
    let squares = load<f64>(to + j * 8)
    let scale: f64 = 1
    if (sizeof<T>() == 8 && (squares < 1e-280 || squares == Infinity)) {
      // Two to the power of ±600, which change no digit.
      scale = reinterpret<f64>((<u64>(squares < 1 ? 1623 : 423)) << 52)
      squares = 0
      for (let i: usize = 0; i < length; i++) {
        const value = scale * load<f64>(from + (i * inner + j) * 8)
        squares += value * value
      }
    }
    store<f64>(to + j * 8, sqrt(squares) / scale)
  }
}

function foldBlock<T>(fold: Fold, from: usize, to: usize, best: usize, length: usize, inner: usize): void {
  if (fold >= Fold.ArgMax && inner == 1)
    return store<f64>(to, <f64>findBestInRun<T>(fold == Fold.ArgMax ? <T>1 : <T>-1, from, length))
  if (fold >= Fold.ArgMax) return findBest<T>(fold == Fold.ArgMax ? 1 : -1, from, to, best, length, inner)
  if (inner == 1) store<f64>(to, squaresOfRun<T>(from, length))
  else squaresOfRows<T>(from, to, length, inner)
  takeRoots<T>(from, to, length, inner)
}

export function reduce(
  fold: Fold,
  element: Element,
  from: usize,
  to: usize,
  best: usize,
  outer: usize,
  length: usize,
  inner: usize,
): void {
  for (let block: usize = 0; block < outer; block++, to += inner * 8) {
    const first = block * length * inner
    if (element == Element.F32) foldBlock<f32>(fold, from + first * 4, to, best, length, inner)
    else foldBlock<f64>(fold, from + first * 8, to, best, length, inner)
  }
}
