// The exact assignment, by shortest augmenting paths in f64. It is right from any prices, and quick from good ones.

@unmanaged
class Job {
  /** Rows of `stride`, which is even. The prices of the padding are infinite. */
  costs: usize
  prices: usize
  /** One word a column and a row, which start as -1: the row that has the column, and the row's column. */
  owners: usize
  columns: usize
  /** Working space, with eight bytes a column. `open` starts as a copy of the prices. */
  open: usize
  distances: usize
  parents: usize
  settled: usize
  settledAt: usize
  size: usize
  stride: usize
}

/** Lowers the distances to the open columns by way of `row`, and returns the nearest column. */
function relax(job: Job, row: usize, reached: f64): usize {
  const bytes = job.stride * 8,
    costs = job.costs + row * bytes,
    open = job.open,
    distances = job.distances,
    parents = job.parents
  const base = f64x2.splat(reached),
    parent = i64x2.splat(<i64>row),
    stride = i32x4.splat(16)
  let nearest = f64x2.splat(Infinity),
    places = i32x4.splat(0),
    place = places
  for (let at: usize = 0; at < bytes; at += 16) {
    const before = v128.load(distances + at)
    const offered = f64x2.add(f64x2.add(v128.load(costs + at), v128.load(open + at)), base)
    const distance = f64x2.pmin(before, offered)
    v128.store(parents + at, v128.bitselect(parent, v128.load(parents + at), f64x2.lt(offered, before)))
    v128.store(distances + at, distance)
    places = i32x4.max_s(places, v128.and(place, f64x2.lt(distance, nearest)))
    nearest = f64x2.pmin(nearest, distance)
    place = i32x4.add(place, stride)
  }
  const isOdd = f64x2.extract_lane(nearest, 1) < f64x2.extract_lane(nearest, 0)
  return (<usize>(isOdd ? i32x4.extract_lane(places, 2) + 8 : i32x4.extract_lane(places, 0))) >> 3
}

function addRow(job: Job, start: usize): void {
  for (let at: usize = 0; at < 8 * job.stride; at += 16) v128.store(job.distances + at, f64x2.splat(Infinity))
  let count: usize = 0
  let column = relax(job, start, 0)
  while (load<i32>(job.owners + 4 * column) >= 0) {
    const row = load<usize>(job.owners + 4 * column),
      distance = load<f64>(job.distances + 8 * column)
    store<usize>(job.settled + 8 * count, column)
    store<f64>(job.settledAt + 8 * count++, distance)
    store<f64>(job.distances + 8 * column, Infinity)
    store<f64>(job.open + 8 * column, Infinity)
    column = relax(
      job,
      row,
      distance - load<f64>(job.costs + 8 * (row * job.stride + column)) - load<f64>(job.prices + 8 * column),
    )
  }
  const total = load<f64>(job.distances + 8 * column)
  for (let i: usize = 0; i < count; i++) {
    const at = load<usize>(job.settled + 8 * i) * 8
    store<f64>(job.prices + at, load<f64>(job.prices + at) + total - load<f64>(job.settledAt + 8 * i))
    store<f64>(job.open + at, load<f64>(job.prices + at))
  }
  while (<i32>column >= 0) {
    const row = load<usize>(job.parents + 8 * column),
      given = load<usize>(job.columns + 4 * row)
    store<usize>(job.owners + 4 * column, row)
    store<usize>(job.columns + 4 * row, column)
    column = given
  }
}

export function augment(job: Job): void {
  for (let row: usize = 0; row < job.size; row++) addRow(job, row)
}
