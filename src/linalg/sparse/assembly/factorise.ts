// L D Lᵀ a column at a time. Runs of columns with the same rows, supernodes, update a later column together,
// with dense arithmetic and one scatter.
import { Factor, rowsByEntry, rowsOf } from './substitute'

@unmanaged
export class Job {
  starts: usize
  columns: usize
  order: usize
  /** `findRows` fills this, and reads nothing after `lasts`. */
  places: usize
  /** Working space, each with one word a row, which starts as -1. */
  marks: usize
  waiting: usize
  links: usize
  left: usize
  lasts: usize
  diagonal: usize
  values: usize
  /** Two reals a row, which start as zero. */
  dense: usize
}

export function word(array: usize, index: i32): i32 {
  return load<i32>(array + 4 * <usize>index)
}

export function setWord(array: usize, index: i32, value: i32): void {
  store<i32>(array + 4 * <usize>index, value)
}

export function real(array: usize, index: i32): usize {
  return array + 8 * <usize>index
}

/** The last `count` entries of a column. */
function tailOf(factor: Factor, column: i32, count: i32): usize {
  return real(factor.values, word(factor.starts, column + 1) - count)
}

function weightOf(factor: Factor, column: i32, tail: usize): v128 {
  return f64x2.splat(load<f64>(tail) * load<f64>(real(factor.pivots, column)))
}

function term(tail: usize, at: usize, weight: v128): v128 {
  return f64x2.mul(v128.load(tail + at), weight)
}

/** Takes from `dense` what the columns `first` to `last` give to their last `count` rows. */
function update(factor: Factor, first: i32, last: i32, count: i32, dense: usize): void {
  const sums = real(dense, <i32>factor.size),
    bytes = <usize>count * 8
  const start = tailOf(factor, first, count),
    weight = weightOf(factor, first, start)
  for (let at: usize = 0; at < bytes; at += 16) v128.store(sums + at, term(start, at, weight))
  let column = first + 1
  for (; column + 3 <= last; column += 4) {
    const a = tailOf(factor, column, count),
      b = tailOf(factor, column + 1, count),
      c = tailOf(factor, column + 2, count),
      d = tailOf(factor, column + 3, count)
    const wa = weightOf(factor, column, a),
      wb = weightOf(factor, column + 1, b),
      wc = weightOf(factor, column + 2, c),
      wd = weightOf(factor, column + 3, d)
    for (let at: usize = 0; at < bytes; at += 16) {
      const four = f64x2.add(
        f64x2.add(term(a, at, wa), term(b, at, wb)),
        f64x2.add(term(c, at, wc), term(d, at, wd)),
      )
      v128.store(sums + at, f64x2.add(v128.load(sums + at), four))
    }
  }
  for (; column <= last; column++) {
    const tail = tailOf(factor, column, count),
      own = weightOf(factor, column, tail)
    for (let at: usize = 0; at < bytes; at += 16)
      v128.store(sums + at, f64x2.add(v128.load(sums + at), term(tail, at, own)))
  }
  const rows = rowsOf(factor, last, count)
  for (let i = 0; i < count; i++) {
    const target = real(dense, word(rows, i))
    store<f64>(target, load<f64>(target) - load<f64>(real(sums, i)))
  }
}

/** Puts a supernode, named by its first column, on the list of the first of the `count` rows that it has left. */
export function wait(job: Job, factor: Factor, node: i32, count: i32): void {
  setWord(job.left, node, count)
  if (count == 0) return
  const row = word(rowsOf(factor, node, count), 0)
  setWord(job.links, node, word(job.waiting, row))
  setWord(job.waiting, row, node)
}

/** Adds a finished column to the latest supernode if it shares its rows, or else starts one. It returns the column's supernode. */
export function join(job: Job, factor: Factor, node: i32, column: i32): i32 {
  const count = word(factor.starts, column + 1) - word(factor.starts, column)
  if (column == 0 || count == 0 || word(factor.ends, column) != word(factor.ends, column - 1))
    wait(job, factor, (node = column), count)
  setWord(job.lasts, node, column)
  return node
}

export function factorise(job: Job, factor: Factor): void {
  const dense = job.dense
  for (let k = 0, own = 0; k < <i32>factor.size; k++) {
    const row = word(job.order, k),
      rows = rowsByEntry(factor, k),
      start = word(factor.starts, k),
      end = word(factor.starts, k + 1)
    const diagonal = load<f64>(real(job.diagonal, row))
    // The places before `k` are never read again, so writing them too does no harm and spares a branch.
    for (let at = word(job.starts, row); at < word(job.starts, row + 1); at++)
      store<f64>(real(dense, word(job.places, word(job.columns, at))), load<f64>(real(job.values, at)))
    for (let node = word(job.waiting, k); node >= 0;) {
      const following = word(job.links, node)
      update(factor, node, word(job.lasts, node), word(job.left, node), dense)
      wait(job, factor, node, word(job.left, node) - 1)
      node = following
    }
    // Rounding can use up the whole of a tiny pivot.
    const pivot = max(diagonal + load<f64>(real(dense, k)), f64.EPSILON * diagonal)
    store<f64>(real(factor.pivots, k), pivot)
    for (let at = start; at < end; at++) {
      const entry = real(dense, word(rows, at))
      store<f64>(real(factor.values, at), load<f64>(entry) / pivot)
      store<f64>(entry, 0)
    }
    own = join(job, factor, own, k)
  }
}
