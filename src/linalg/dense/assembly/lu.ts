// Gaussian elimination with partial pivoting, in place. Row i of L U is row `order[i]` of the matrix.
import { Fault } from '../constants'
import { isRounding } from './pivots'
import { addStripProduct, readStrip, STRIP, substitute, writeStrip } from './strips'

export function startLU<T>(a: usize, lu: usize, order: usize, n: usize): Fault {
  const size = <usize>sizeof<T>(),
    bytes = n * n * size
  let at: usize = 0,
    faults = i32x4.splat(0)
  for (; at + 16 <= bytes; at += 16) {
    const values = v128.load(a + at)
    v128.store(lu + at, values)
    faults = v128.or(faults, v128.sub<T>(values, values))
  }
  for (; at < bytes; at += size) {
    if (!isFinite<T>(load<T>(a + at))) return Fault.NotFinite
    store<T>(lu + at, load<T>(a + at))
  }
  for (let i: usize = 0; i < n; i++) store<usize>(order + 4 * i, i)
  return v128.any_true(faults) ? Fault.NotFinite : Fault.None
}

function swap(x: usize, y: usize, bytes: usize): void {
  const end = x + bytes
  for (; x + 16 <= end; x += 16, y += 16) {
    const kept = v128.load(x)
    v128.store(x, v128.load(y))
    v128.store(y, kept)
  }
  for (; x < end; x += 4, y += 4) {
    const kept = load<i32>(x)
    store<i32>(x, load<i32>(y))
    store<i32>(y, kept)
  }
}

/** The sum of the sizes of the terms that have been taken from pivot `j`. */
function cancelledIn<T>(lu: usize, n: usize, j: usize): f64 {
  const size = <usize>sizeof<T>()
  let sum: f64 = 0
  for (let k: usize = 0; k < j; k++)
    sum += abs(<f64>load<T>(lu + (j * n + k) * size) * <f64>load<T>(lu + (k * n + j) * size))
  return sum
}

/** Factorises the columns from `first` to `end`. A pivot that is only rounding is stored as zero. */
export function panelLU<T>(lu: usize, order: usize, n: usize, first: usize, end: usize, room: usize): void {
  const size = <usize>sizeof<T>(),
    step = n * size
  for (let j = first; j < end; j++) {
    const diagonal = lu + j * step + j * size,
      width = (end - j) * size
    let best = j,
      largest = <T>0
    for (let i = j; i < n; i++) {
      const candidate = abs<T>(load<T>(lu + i * step + j * size))
      best = select<usize>(i, best, candidate > largest)
      if (candidate > largest) largest = candidate
    }
    if (best != j) {
      swap(lu + j * step, lu + best * step, step)
      swap(order + 4 * j, order + 4 * best, 4)
    }
    const pivot = load<T>(diagonal)
    if (isRounding<T>(<f64>largest, cancelledIn<T>(lu, n, j), lu, n, j, false, room)) {
      store<T>(diagonal, <T>0)
      continue
    }
    for (let i = j + 1, row = diagonal + step; i < n; i++, row += step) {
      const factor = load<T>(row) / pivot
      store<T>(row, factor)
      for (let at = size; at < width; at += size)
        store<T>(row + at, load<T>(row + at) - factor * load<T>(diagonal + at))
    }
  }
}

/** Eliminates the columns from `first` to `middle` from one strip of those from `middle` to `end`. */
export function updateLU<T>(
  lu: usize,
  n: usize,
  first: usize,
  middle: usize,
  end: usize,
  part: usize,
  strip: usize,
): void {
  const size = <usize>sizeof<T>(),
    step = n * size,
    depth = middle - first
  const offset = middle * size + part * STRIP,
    bytes = min(STRIP, end * size - offset)
  const top = lu + first * step,
    below = lu + middle * step
  readStrip(strip, top + offset, step, 0, depth, bytes)
  substitute<T>(top + first * size, step, size, strip, STRIP, depth, true)
  writeStrip<T>(strip, <T>-1, top + offset, step, 0, depth, bytes)
  addStripProduct<T>(
    below + first * size,
    step,
    size,
    strip,
    STRIP,
    depth,
    below + offset,
    step,
    n - middle,
    bytes,
  )
}
