// Compressed sparse rows times each block of a dense [outer, length, inner]. Sums are made in f64.
import { Tile } from '../tile'
import { pair } from './reduce'

const COLUMNS = <usize>Tile.SparseColumns

@unmanaged
class Job {
  starts: usize
  columns: usize
  weights: usize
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

function multiplyRows<T>(job: Job, task: usize, thread: usize): void {
  const rowBytes = job.inner * sizeof<T>()
  const sums = job.sums + thread * COLUMNS * 8
  const last = min((task + 1) * job.rowsPerTask, job.outer * job.rows)
  for (let index = task * job.rowsPerTask; index < last; index++) {
    const row = job.starts + (index % job.rows) * 4
    for (let first: usize = 0; first < job.inner; first += COLUMNS) {
      const count = min(COLUMNS, job.inner - first)
      const block = job.from + (index / job.rows) * job.length * rowBytes + first * sizeof<T>()
      for (let j: usize = 0; j < count; j += 2) v128.store(sums + j * 8, f64x2.splat(0))
      for (let entry = load<usize>(row), end = load<usize>(row, 4); entry < end; entry++) {
        const from = block + load<usize>(job.columns + entry * 4) * rowBytes
        const weight = f64x2.splat(job.weights ? load<f64>(job.weights + entry * 8) : 1.0)
        for (let j: usize = 0; j < count; j += 2) {
          const product = f64x2.mul(weight, pair<T>(from + j * sizeof<T>()))
          v128.store(sums + j * 8, f64x2.add(v128.load(sums + j * 8), product))
        }
      }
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
