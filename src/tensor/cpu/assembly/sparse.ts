// The product of a matrix in compressed sparse row (CSR) form with each block of a dense [outer, length, inner]. It accumulates in f64.
import { Tile } from '../tile'
import { pair } from './reduce'

const COLUMNS = <usize>Tile.SparseColumns

@unmanaged
class Job {
  starts: usize
  /** Each row's entries, or without `values`, its columns. */
  listed: usize
  columns: usize
  values: usize
  step: usize
  keepsZeros: usize
  from: usize
  to: usize
  outer: usize
  rows: usize
  length: usize
  inner: usize
  rowsPerTask: usize
  /** Room for the sums of each thread. */
  sums: usize
}

/** A weight times two values. If it `isGuarded`, that is zero where either is. */
function term<T>(weight: v128, from: usize, isGuarded: bool): v128 {
  const x = pair<T>(from),
    zero = f64x2.splat(0)
  if (!isGuarded) return f64x2.mul(weight, x)
  return v128.andnot(f64x2.mul(weight, x), v128.or(f64x2.eq(weight, zero), f64x2.eq(x, zero)))
}

function multiplyRows<T>(job: Job, task: usize, thread: usize): void {
  const rowBytes = job.inner * sizeof<T>()
  const sums = job.sums + thread * COLUMNS * 8
  const keepsZeros = job.keepsZeros,
    listed = job.listed,
    columns = job.columns
  const last = min((task + 1) * job.rowsPerTask, job.outer * job.rows)
  for (let index = task * job.rowsPerTask; index < last; index++) {
    const outer = index / job.rows
    const row = job.starts + (index - outer * job.rows) * 4
    const values = job.values + outer * job.step * 8
    for (let first: usize = 0; first < job.inner; first += COLUMNS) {
      const count = min(COLUMNS, job.inner - first)
      const block = job.from + outer * job.length * rowBytes + first * sizeof<T>()
      // The first four sums stay in registers, and short rows need no more.
      let low = f64x2.splat(0),
        high = low
      for (let j: usize = 4; j < count; j += 2) v128.store(sums + j * 8, f64x2.splat(0))
      for (let at = load<usize>(row), end = load<usize>(row, 4); at < end; at++) {
        let column = load<usize>(listed + at * 4),
          value = 1.0
        if (values) {
          value = load<f64>(values + column * 8)
          column = load<usize>(columns + column * 4)
        }
        const from = block + column * rowBytes
        const weight = f64x2.splat(value),
          isGuarded = keepsZeros != 0 && (value == 0 || !isFinite(value))
        low = f64x2.add(low, inline.always(term<T>(weight, from, isGuarded)))
        if (count > 2)
          high = f64x2.add(high, inline.always(term<T>(weight, from + 2 * sizeof<T>(), isGuarded)))
        for (let j: usize = 4; j < count; j += 2)
          v128.store(
            sums + j * 8,
            f64x2.add(
              v128.load(sums + j * 8),
              inline.always(term<T>(weight, from + j * sizeof<T>(), isGuarded)),
            ),
          )
      }
      v128.store(sums, low)
      v128.store(sums, high, 16)
      const to = job.to + index * rowBytes + first * sizeof<T>()
      for (let j: usize = 0; j < count; j++) store<T>(to + j * sizeof<T>(), <T>load<f64>(sums + j * 8))
    }
  }
}

export function sparseF32(job: Job, task: usize, thread: usize): void {
  multiplyRows<f32>(job, task, thread)
}

export function sparseF64(job: Job, task: usize, thread: usize): void {
  multiplyRows<f64>(job, task, thread)
}

@unmanaged
class SampledJob {
  a: usize
  b: usize
  rows: usize
  columns: usize
  to: usize
  entries: usize
  length: usize
  m: usize
  k: usize
  n: usize
  entriesPerTask: usize
}

function dotKeepingZeros(a: usize, b: usize, bytes: usize): f64 {
  let sum = 0.0
  for (let at: usize = 0; at < bytes; at += 8) {
    const x = load<f64>(a + at),
      y = load<f64>(b + at)
    if (x != 0 && y != 0) sum += x * y
  }
  return sum
}

/** For each entry of each block, the dot product of a row of `a` with a row of `b`. */
export function sampled(job: SampledJob, task: usize): void {
  const bytes = job.k * 8,
    paired = bytes & ~15,
    rows = job.rows,
    columns = job.columns,
    to = job.to
  const last = min((task + 1) * job.entriesPerTask, job.length)
  for (let index = task * job.entriesPerTask; index < last;) {
    const block = index / job.entries
    const left = job.a + block * job.m * bytes,
      right = job.b + block * job.n * bytes,
      end = min(last, (block + 1) * job.entries)
    for (let entry = (index - block * job.entries) * 4; index < end; index++, entry += 4) {
      const a = left + load<usize>(rows + entry) * bytes,
        b = right + load<usize>(columns + entry) * bytes
      let sums = f64x2.splat(0)
      for (let at: usize = 0; at < paired; at += 16)
        sums = f64x2.add(sums, f64x2.mul(v128.load(a + at), v128.load(b + at)))
      let sum = f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1)
      if (paired < bytes) sum += load<f64>(a + paired) * load<f64>(b + paired)
      store<f64>(to + index * 8, isNaN(sum) ? dotKeepingZeros(a, b, bytes) : sum)
    }
  }
}
