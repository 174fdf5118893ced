// `factorise.ts` and `substitute.ts` for complex matrices, as L D Lᴴ. A complex number fills one SIMD value, and the pivots are real.
import { addProduct } from '../../../tensor/wasm/assembly/simd'
import { Job, join, real, wait, word } from './factorise'
import { Factor, rowsByEntry, rowsOf } from './substitute'

function complex(array: usize, index: i32): usize {
  return array + 16 * <usize>index
}

function timesI(z: v128): v128 {
  return f64x2.mul(v128.shuffle<f64>(z, z, 1, 0), f64x2(-1, 1))
}

/** The last `count` entries of a column. */
function tailOf(factor: Factor, column: i32, count: i32): usize {
  return complex(factor.values, word(factor.starts, column + 1) - count)
}

/** The conjugate of a tail's first entry, times its column's pivot. */
function weightOf(factor: Factor, column: i32, tail: usize): v128 {
  const pivot = load<f64>(real(factor.pivots, column))
  return f64x2.mul(v128.load(tail), f64x2(pivot, -pivot))
}

/** Adds the number at `entry` times `z`, given `iz` too. */
function addTimes(sum: v128, entry: usize, z: v128, iz: v128): v128 {
  const first = f64x2.mul(v128.load_splat<f64>(entry), z)
  return f64x2.add(sum, addProduct<f64>(first, v128.load_splat<f64>(entry, 8), iz))
}

/** Takes from `dense` what the columns `first` to `last` give to their last `count` rows. */
function update(factor: Factor, first: i32, last: i32, count: i32, dense: usize): void {
  const rows = rowsOf(factor, last, count)
  let column = first
  for (; column + 3 <= last; column += 4) {
    const a = tailOf(factor, column, count),
      b = tailOf(factor, column + 1, count),
      c = tailOf(factor, column + 2, count),
      d = tailOf(factor, column + 3, count)
    const wa = weightOf(factor, column, a),
      wb = weightOf(factor, column + 1, b),
      wc = weightOf(factor, column + 2, c),
      wd = weightOf(factor, column + 3, d)
    const ia = timesI(wa),
      ib = timesI(wb),
      ic = timesI(wc),
      id = timesI(wd)
    for (let i = 0; i < count; i++) {
      const target = complex(dense, word(rows, i))
      const two = addTimes(addTimes(v128.load(target), complex(a, i), wa, ia), complex(b, i), wb, ib)
      v128.store(target, addTimes(addTimes(two, complex(c, i), wc, ic), complex(d, i), wd, id))
    }
  }
  for (; column <= last; column++) {
    const tail = tailOf(factor, column, count),
      weight = weightOf(factor, column, tail),
      turned = timesI(weight)
    for (let i = 0; i < count; i++) {
      const target = complex(dense, word(rows, i))
      v128.store(target, addTimes(v128.load(target), complex(tail, i), weight, turned))
    }
  }
}

/** `dense` holds minus the column that is being made, so that updates add to it. */
export function factoriseHermitian(job: Job, factor: Factor): void {
  const dense = job.dense
  for (let k = 0, own = 0; k < <i32>factor.size; k++) {
    const row = word(job.order, k),
      rows = rowsByEntry(factor, k),
      start = word(factor.starts, k),
      end = word(factor.starts, k + 1)
    const diagonal = load<f64>(real(job.diagonal, row))
    for (let at = word(job.starts, row); at < word(job.starts, row + 1); at++) {
      const place = word(job.places, word(job.columns, at))
      // The column is the conjugate of the row.
      v128.store(complex(dense, place), f64x2.mul(v128.load(complex(job.values, at)), f64x2(-1, 1)))
    }
    for (let node = word(job.waiting, k); node >= 0;) {
      const following = word(job.links, node)
      update(factor, node, word(job.lasts, node), word(job.left, node), dense)
      wait(job, factor, node, word(job.left, node) - 1)
      node = following
    }
    const pivot = max(diagonal - load<f64>(complex(dense, k)), f64.EPSILON * diagonal)
    store<f64>(real(factor.pivots, k), pivot)
    const scale = f64x2.splat(-1 / pivot)
    for (let at = start; at < end; at++) {
      const entry = complex(dense, word(rows, at))
      v128.store(complex(factor.values, at), f64x2.mul(v128.load(entry), scale))
      v128.store(entry, f64x2.splat(0))
    }
    own = join(job, factor, own, k)
  }
}

export function solveHermitian(factor: Factor, x: usize): void {
  const values = factor.values,
    starts = factor.starts
  for (let k = 0; k < <i32>factor.size; k++) {
    const z = f64x2.neg(v128.load(complex(x, k))),
      iz = timesI(z),
      rows = rowsByEntry(factor, k)
    for (let at = word(starts, k), end = word(starts, k + 1); at < end; at++) {
      const other = complex(x, word(rows, at))
      v128.store(other, addTimes(v128.load(other), complex(values, at), z, iz))
    }
  }
  for (let k = <i32>factor.size; k-- > 0;) {
    const rows = rowsByEntry(factor, k)
    let byReal = f64x2.splat(0),
      byImaginary = byReal
    // A column's entries are read backward too, so that the processor sees one stream and fetches ahead.
    for (let at = word(starts, k + 1), start = word(starts, k); at-- > start;) {
      const other = v128.load(complex(x, word(rows, at)))
      byReal = addProduct<f64>(byReal, v128.load_splat<f64>(complex(values, at)), other)
      byImaginary = addProduct<f64>(byImaginary, v128.load_splat<f64>(complex(values, at), 8), other)
    }
    const own = f64x2.div(v128.load(complex(x, k)), v128.load_splat<f64>(real(factor.pivots, k)))
    v128.store(complex(x, k), f64x2.add(f64x2.sub(own, byReal), timesI(byImaginary)))
  }
}
