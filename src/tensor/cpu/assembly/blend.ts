// Barycentric interpolation and its VJP. Each item reads three rows of a table, and takes their weighted sum or their dot products with a
// row of its own.
import { pair } from './reduce'

function rowAt<T>(table: usize, indices: usize, place: usize, width: usize): usize {
  return table + load<usize>(indices + 4 * place) * width * sizeof<T>()
}

/** A row of no weight does not count, even if it is infinite. */
function weighted<T>(address: usize, weight: v128, counts: v128): v128 {
  return v128.and(f64x2.mul(weight, pair<T>(address)), counts)
}

/** It adds in f64. With an odd width it writes one value too many, which the next row overwrites. */
function blend<T, Weight>(
  table: usize,
  weights: usize,
  indices: usize,
  to: usize,
  count: usize,
  width: usize,
): void {
  const zero = f64x2.splat(0)
  for (let i: usize = 0; i < 3 * count; i += 3, to += width * sizeof<Weight>()) {
    const a = rowAt<T>(table, indices, i, width),
      b = rowAt<T>(table, indices, i + 1, width),
      c = rowAt<T>(table, indices, i + 2, width)
    const wa = f64x2.splat(load<Weight>(weights + i * sizeof<Weight>())),
      wb = f64x2.splat(load<Weight>(weights + (i + 1) * sizeof<Weight>())),
      wc = f64x2.splat(load<Weight>(weights + (i + 2) * sizeof<Weight>()))
    const hasA = f64x2.ne(wa, zero),
      hasB = f64x2.ne(wb, zero),
      hasC = f64x2.ne(wc, zero)
    for (let j: usize = 0; j < width; j += 2) {
      const at = j * sizeof<T>()
      const sum = f64x2.add(
        f64x2.add(weighted<T>(a + at, wa, hasA), weighted<T>(b + at, wb, hasB)),
        weighted<T>(c + at, wc, hasC),
      )
      if (sizeof<Weight>() == 8) v128.store(to + 8 * j, sum)
      else v128.store64_lane(to + 4 * j, f32x4.demote_f64x2_zero(sum), 0)
    }
  }
}

function total(sums: v128): f64 {
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1)
}

/** A column in which any of the three is infinite does not count. */
function dots<T, Row>(
  table: usize,
  rows: usize,
  indices: usize,
  to: usize,
  count: usize,
  width: usize,
): void {
  const infinity = f64x2.splat(Infinity)
  for (let i: usize = 0; i < 3 * count; i += 3, rows += width * sizeof<Row>(), to += 3 * sizeof<Row>()) {
    const a = rowAt<T>(table, indices, i, width),
      b = rowAt<T>(table, indices, i + 1, width),
      c = rowAt<T>(table, indices, i + 2, width)
    let ofA = f64x2.splat(0),
      ofB = ofA,
      ofC = ofA
    for (let j: usize = 0; j < width; j += 2) {
      const own = pair<Row>(rows + j * sizeof<Row>()),
        at = j * sizeof<T>()
      const atA = pair<T>(a + at),
        atB = pair<T>(b + at),
        atC = pair<T>(c + at)
      let counts = f64x2.ne(f64x2.add(f64x2.add(f64x2.abs(atA), f64x2.abs(atB)), f64x2.abs(atC)), infinity)
      if (j + 1 == width) counts = i64x2.replace_lane(counts, 1, 0)
      ofA = f64x2.add(ofA, v128.and(f64x2.mul(own, atA), counts))
      ofB = f64x2.add(ofB, v128.and(f64x2.mul(own, atB), counts))
      ofC = f64x2.add(ofC, v128.and(f64x2.mul(own, atC), counts))
    }
    store<Row>(to, <Row>total(ofA))
    store<Row>(to + sizeof<Row>(), <Row>total(ofB))
    store<Row>(to + 2 * sizeof<Row>(), <Row>total(ofC))
  }
}

/** `doubles` says how many are f64: none, the rows alone, or the table too. The result is as the rows are. */
export function blendRows(
  doubles: i32,
  table: usize,
  rows: usize,
  indices: usize,
  to: usize,
  count: usize,
  width: usize,
): void {
  if (doubles == 0) blend<f32, f32>(table, rows, indices, to, count, width)
  else if (doubles == 1) blend<f32, f64>(table, rows, indices, to, count, width)
  else blend<f64, f64>(table, rows, indices, to, count, width)
}

export function dotRows(
  doubles: i32,
  table: usize,
  rows: usize,
  indices: usize,
  to: usize,
  count: usize,
  width: usize,
): void {
  if (doubles == 0) dots<f32, f32>(table, rows, indices, to, count, width)
  else if (doubles == 1) dots<f32, f64>(table, rows, indices, to, count, width)
  else dots<f64, f64>(table, rows, indices, to, count, width)
}
