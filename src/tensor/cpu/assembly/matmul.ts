// Both operands are first copied into panels, in the order in which the tile kernel reads them.
// That is also what makes a transposed operand cost nothing extra.
import { Tile } from '../tile'
import { multiplyTile } from './multiply-tile'

const ROWS = <usize>Tile.Rows
const ROW_BYTES = <usize>Tile.RowBytes
const PANELS = <usize>Tile.PanelsPerBlock
const DEPTH = <usize>Tile.Depth

@unmanaged
export class Job {
  a: usize
  b: usize
  c: usize
  packedA: usize
  packedB: usize
  batch: usize
  m: usize
  k: usize
  n: usize
  aRowStride: usize
  aDepthStride: usize
  bColumnStride: usize
  bDepthStride: usize
  /** For a long f32 product, f64 sums to which each pass over the inner axis is added; or 0. */
  totals: usize
}

function divideUp(count: usize, share: usize): usize {
  return (count + share - 1) / share
}

/** Copies four 32-bit values from each of four lines, which become four values at each of four depths. */
function transposeFour(from: usize, fromStep: usize, to: usize, toStep: usize): void {
  const a = v128.load(from),
    b = v128.load(from + fromStep),
    c = v128.load(from + 2 * fromStep),
    d = v128.load(from + 3 * fromStep)
  const lowAB = i32x4.shuffle(a, b, 0, 4, 1, 5),
    lowCD = i32x4.shuffle(c, d, 0, 4, 1, 5)
  const highAB = i32x4.shuffle(a, b, 2, 6, 3, 7),
    highCD = i32x4.shuffle(c, d, 2, 6, 3, 7)
  v128.store(to, i64x2.shuffle(lowAB, lowCD, 0, 2))
  v128.store(to + toStep, i64x2.shuffle(lowAB, lowCD, 1, 3))
  v128.store(to + 2 * toStep, i64x2.shuffle(highAB, highCD, 0, 2))
  v128.store(to + 3 * toStep, i64x2.shuffle(highAB, highCD, 1, 3))
}

/** Packs `present` lines (rows of A or columns of B) into a panel that is `width` lines wide and `k` deep. */
export function packPanel<T>(
  from: usize,
  to: usize,
  width: usize,
  present: usize,
  k: usize,
  lineStride: usize,
  depthStride: usize,
): void {
  const size = sizeof<T>()
  let depth: usize = 0
  if (size == 4 && present == width && depthStride == 1) {
    for (let line: usize = 0; line < width; line += 4)
      for (depth = 0; depth + 4 <= k; depth += 4)
        transposeFour(
          from + (line * lineStride + depth) * 4,
          lineStride * 4,
          to + (depth * width + line) * 4,
          width * 4,
        )
  }
  for (; depth < k; depth++) {
    const source = from + depth * depthStride * size,
      at = to + depth * width * size
    if (present == width && lineStride == 1) {
      for (let i: usize = 0; i < width * size; i += 16) v128.store(at + i, v128.load(source + i))
    } else {
      for (let i: usize = 0; i < present; i++)
        store<T>(at + i * size, load<T>(source + i * lineStride * size))
      for (let i = present; i < width; i++) store<T>(at + i * size, <T>0)
    }
  }
}

function packBlock<T>(
  from: usize,
  to: usize,
  block: usize,
  width: usize,
  lines: usize,
  k: usize,
  lineStride: usize,
  depthStride: usize,
): void {
  const end = min((block + 1) * PANELS * width, lines)
  for (let first = block * PANELS * width; first < end; first += width)
    packPanel<T>(
      from + first * lineStride * sizeof<T>(),
      to + first * k * sizeof<T>(),
      width,
      min(width, lines - first),
      k,
      lineStride,
      depthStride,
    )
}

function pack<T>(job: Job, task: usize): void {
  const size = sizeof<T>()
  const columns = ROW_BYTES / size
  const rowBlocks = divideUp(job.m, ROWS * PANELS)
  const blocks = rowBlocks + divideUp(job.n, columns * PANELS)
  const item = task / blocks
  const block = task % blocks
  const k = job.k
  if (block < rowBlocks) {
    const to = job.packedA + item * divideUp(job.m, ROWS) * ROWS * k * size
    packBlock<T>(job.a + item * job.m * k * size, to, block, ROWS, job.m, k, job.aRowStride, job.aDepthStride)
  } else {
    const to = job.packedB + item * divideUp(job.n, columns) * ROW_BYTES * k
    const from = job.b + item * job.n * k * size
    packBlock<T>(from, to, block - rowBlocks, columns, job.n, k, job.bColumnStride, job.bDepthStride)
  }
}

function multiplyPanels<T>(
  a: usize,
  b: usize,
  depth: usize,
  c: usize,
  step: usize,
  rows: usize,
  bytes: usize,
  adds: bool,
): void {
  inline.always(
    multiplyTile<T>(a, sizeof<T>(), ROWS * sizeof<T>(), b, ROW_BYTES, depth, c, step, rows, bytes, adds),
  )
}

/** Adds an f32 tile to its totals, and leaves their rounded values in its place. */
function addToTotals(job: Job, tile: usize, rows: usize, bytes: usize, isFirst: bool): void {
  for (let row: usize = 0; row < rows; row++, tile += 4 * job.n) {
    for (let at = tile; at < tile + bytes; at += 4) {
      const total = job.totals + 2 * (at - job.c)
      store<f64>(total, <f64>load<f32>(at) + (isFirst ? 0 : load<f64>(total)))
      store<f32>(at, <f32>load<f64>(total))
    }
  }
}

function multiply<T>(job: Job, task: usize): void {
  const size = sizeof<T>()
  const columns = ROW_BYTES / size
  const m = job.m,
    k = job.k,
    n = job.n
  const rowBlocks = divideUp(m, ROWS * PANELS)
  const columnBlocks = divideUp(n, columns * PANELS)
  const item = task / (rowBlocks * columnBlocks)
  const firstRow = (task % rowBlocks) * ROWS * PANELS
  const firstColumn = ((task / rowBlocks) % columnBlocks) * columns * PANELS
  const a = job.packedA + item * divideUp(m, ROWS) * ROWS * k * size
  const b = job.packedB + item * divideUp(n, columns) * ROW_BYTES * k
  for (let depth: usize = 0; depth < k; depth += DEPTH) {
    for (let column = firstColumn; column < min(firstColumn + columns * PANELS, n); column += columns) {
      const panelB = b + column * k * size + depth * ROW_BYTES
      const bytes = min(columns, n - column) * size
      for (let row = firstRow; row < min(firstRow + ROWS * PANELS, m); row += ROWS) {
        const panelA = a + (row * k + depth * ROWS) * size
        const c = job.c + ((item * m + row) * n + column) * size
        const accumulates = depth > 0 && !job.totals
        multiplyPanels<T>(panelA, panelB, min(DEPTH, k - depth), c, n * size, m - row, bytes, accumulates)
        if (job.totals) addToTotals(job, c, min(ROWS, m - row), bytes, depth == 0)
      }
    }
  }
}

function multiplyTiny<T>(job: Job): void {
  const size = sizeof<T>()
  let c = job.c
  for (let item: usize = 0; item < job.batch; item++) {
    for (let row: usize = 0; row < job.m; row++) {
      for (let column: usize = 0; column < job.n; column++, c += size) {
        const a = job.a + (item * job.m * job.k + row * job.aRowStride) * size
        const b = job.b + (item * job.n * job.k + column * job.bColumnStride) * size
        let sum: f64 = 0
        for (let i: usize = 0; i < job.k; i++) {
          sum += <f64>load<T>(a + i * job.aDepthStride * size) * <f64>load<T>(b + i * job.bDepthStride * size)
        }
        store<T>(c, <T>sum)
      }
    }
  }
}

export function packF32(job: Job, task: usize): void {
  pack<f32>(job, task)
}

export function packF64(job: Job, task: usize): void {
  pack<f64>(job, task)
}

export function multiplyF32(job: Job, task: usize): void {
  multiply<f32>(job, task)
}

export function multiplyF64(job: Job, task: usize): void {
  multiply<f64>(job, task)
}

export function multiplyTinyF32(job: Job): void {
  multiplyTiny<f32>(job)
}

export function multiplyTinyF64(job: Job): void {
  multiplyTiny<f64>(job)
}
