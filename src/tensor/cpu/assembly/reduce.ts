// Folds [outer, length, inner] along its middle axis. Results are f64, so long f32 sums stay accurate.
import { Element, Fold } from '../../kernel/opcodes'

export function pair<T>(address: usize): v128 {
  return sizeof<T>() == 4 ? f64x2.promote_low_f32x4(v128.load64_zero(address)) : v128.load(address)
}

function term(fold: Fold, values: v128): v128 {
  return fold == Fold.Norm ? f64x2.mul(values, values) : values
}

function combine(fold: Fold, a: v128, b: v128): v128 {
  if (fold <= Fold.Norm) return f64x2.add(a, b)
  // The pseudo-extrema are far quicker than the true ones, but pass over a NaN in b, whose bits are put back.
  return v128.or(fold == Fold.Max ? f64x2.pmax(a, b) : f64x2.pmin(a, b), f64x2.ne(b, b))
}

function neutral(fold: Fold): v128 {
  return f64x2.splat(fold <= Fold.Norm ? 0 : fold == Fold.Max ? -Infinity : Infinity)
}

function foldRun<T>(fold: Fold, from: usize, length: usize): f64 {
  let even = neutral(fold)
  let odd = even
  let i: usize = 0
  for (; i + 4 <= length; i += 4) {
    even = combine(fold, even, term(fold, pair<T>(from + i * sizeof<T>())))
    odd = combine(fold, odd, term(fold, pair<T>(from + (i + 2) * sizeof<T>())))
  }
  even = combine(fold, even, odd)
  even = combine(fold, even, f64x2.shuffle(even, even, 1, 0))
  for (; i < length; i++)
    even = combine(fold, even, term(fold, f64x2.splat(<f64>load<T>(from + i * sizeof<T>()))))
  return f64x2.extract_lane(even, 0)
}

/** With an odd `inner` this writes one value too many, which the next block overwrites. */
function foldRows<T>(fold: Fold, from: usize, to: usize, length: usize, inner: usize): void {
  for (let j: usize = 0; j < inner; j += 2) v128.store(to + j * 8, neutral(fold))
  for (let i: usize = 0; i < length; i++, from += inner * sizeof<T>()) {
    for (let j: usize = 0; j < inner; j += 2) {
      v128.store(
        to + j * 8,
        combine(fold, v128.load(to + j * 8), term(fold, pair<T>(from + j * sizeof<T>()))),
      )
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
  if (fold >= Fold.ArgMax) findBest<T>(fold == Fold.ArgMax ? 1 : -1, from, to, best, length, inner)
  else if (inner == 1) store<f64>(to, foldRun<T>(fold, from, length))
  else foldRows<T>(fold, from, to, length, inner)
  if (fold == Fold.Norm) takeRoots<T>(from, to, length, inner)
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
