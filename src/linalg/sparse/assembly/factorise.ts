// L D Lᵀ a column at a time. Runs of columns with the same rows, supernodes, update a later column together,
// with dense arithmetic and one scatter.
import { Factor } from './substitute'

@unmanaged
export class Job {
  starts: usize
  columns: usize
  order: usize
  /** `findEntries` fills these two, and reads nothing after `marks`. */
  places: usize
  parents: usize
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

/**
 * Finds each row's entries of L by climbing the elimination tree, and advances their columns' `cursors`.
 * With `rows`, it also writes the row's number at each cursor.
 */
export function findEntries(job: Job, size: i32, cursors: usize, rows: usize): void {
  for (let k = 0; k < size; k++) setWord(job.places, word(job.order, k), k)
  for (let k = 0; k < size; k++) {
    setWord(job.marks, k, k)
    const row = word(job.order, k)
    for (let at = word(job.starts, row); at < word(job.starts, row + 1); at++) {
      for (
        let i = word(job.places, word(job.columns, at));
        i < k && word(job.marks, i) != k;
        i = word(job.parents, i)
      ) {
        if (word(job.parents, i) < 0) setWord(job.parents, i, k)
        setWord(job.marks, i, k)
        if (rows) setWord(rows, word(cursors, i), k)
        setWord(cursors, i, word(cursors, i) + 1)
      }
    }
  }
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
  const rows = factor.rows + 4 * <usize>(word(factor.starts, last + 1) - count)
  for (let i = 0; i < count; i++) {
    const target = real(dense, word(rows, i))
    store<f64>(target, load<f64>(target) - load<f64>(real(sums, i)))
  }
}

/** Puts a supernode, named by its first column, on the list of the first of the `count` rows that it has left. */
export function wait(job: Job, factor: Factor, node: i32, count: i32): void {
  setWord(job.left, node, count)
  if (count == 0) return
  const row = word(factor.rows, word(factor.starts, node + 1) - count)
  setWord(job.links, node, word(job.waiting, row))
  setWord(job.waiting, row, node)
}

export function factorise(job: Job, factor: Factor): void {
  const dense = job.dense
  for (let k = 0, own = 0; k < <i32>factor.size; k++) {
    const row = word(job.order, k),
      start = word(factor.starts, k),
      end = word(factor.starts, k + 1)
    const diagonal = load<f64>(real(job.diagonal, row))
    for (let at = word(job.starts, row); at < word(job.starts, row + 1); at++) {
      const place = word(job.places, word(job.columns, at))
      if (place > k) store<f64>(real(dense, place), load<f64>(real(job.values, at)))
    }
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
      const entry = real(dense, word(factor.rows, at))
      store<f64>(real(factor.values, at), load<f64>(entry) / pivot)
      store<f64>(entry, 0)
    }
    const continues =
      k > 0 && word(job.parents, k - 1) == k && start - word(factor.starts, k - 1) == end - start + 1
    if (!continues) wait(job, factor, (own = k), end - start)
    setWord(job.lasts, own, k)
  }
}
