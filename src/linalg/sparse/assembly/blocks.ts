// Products of blocks, which are tall matrices of eight columns, with 8 × 8 matrices and with each other.
import { addProduct } from '../../../tensor/wasm/assembly/simd'

const ROW: usize = 64
const SQUARE: usize = 8 * ROW
/** Rows are taken this many bytes at a time, which stay in the first cache. */
const CHUNK: usize = 128 * ROW

@unmanaged
class Job {
  /** The addresses of `count` blocks. */
  blocks: usize
  count: usize
  /** One 8 × 8 matrix for each of them. */
  squares: usize
  other: usize
  bytes: usize
  bytesPerTask: usize
}

/**
 * Adds to the two rows at `to` two combinations of the rows from `from` to `end`. The first one's factors
 * start at `factors` and are `step` apart, and the second one's lie `gap` beyond them.
 */
function addTwoRows(to: usize, from: usize, end: usize, factors: usize, step: usize, gap: usize): void {
  let a = v128.load(to),
    b = v128.load(to, 16),
    c = v128.load(to, 32),
    d = v128.load(to, 48)
  let e = v128.load(to, 64),
    f = v128.load(to, 80),
    g = v128.load(to, 96),
    h = v128.load(to, 112)
  do {
    const first = v128.load_splat<f64>(factors),
      second = v128.load_splat<f64>(factors + gap)
    let x = v128.load(from)
    a = addProduct<f64>(a, first, x)
    e = addProduct<f64>(e, second, x)
    x = v128.load(from, 16)
    b = addProduct<f64>(b, first, x)
    f = addProduct<f64>(f, second, x)
    x = v128.load(from, 32)
    c = addProduct<f64>(c, first, x)
    g = addProduct<f64>(g, second, x)
    x = v128.load(from, 48)
    d = addProduct<f64>(d, first, x)
    h = addProduct<f64>(h, second, x)
    factors += step
    from += ROW
  } while (from != end)
  v128.store(to, a)
  v128.store(to, b, 16)
  v128.store(to, c, 32)
  v128.store(to, d, 48)
  v128.store(to, e, 64)
  v128.store(to, f, 80)
  v128.store(to, g, 96)
  v128.store(to, h, 112)
}

/** One task a block: its square becomes its transpose times the other block. */
export function gram(job: Job, task: usize): void {
  const block = load<usize>(job.blocks + 4 * task)
  const square = job.squares + task * SQUARE
  memory.fill(square, 0, SQUARE)
  for (let start: usize = 0; start < job.bytes; start += CHUNK) {
    const end = job.other + min(start + CHUNK, job.bytes)
    for (let column: usize = 0; column < 8; column += 2)
      addTwoRows(square + column * ROW, job.other + start, end, block + start + 8 * column, ROW, 8)
  }
}

/** One task a run of rows, of which there is an even number: adds each block times its square to the other. */
export function addProducts(job: Job, task: usize): void {
  const first = task * job.bytesPerTask
  const last = min(first + job.bytesPerTask, job.bytes)
  for (let index: usize = 0; index < job.count; index++) {
    const block = load<usize>(job.blocks + 4 * index)
    const square = job.squares + index * SQUARE
    for (let at = first; at < last; at += 2 * ROW)
      addTwoRows(job.other + at, square, square + SQUARE, block + at, 8, ROW)
  }
}
