// Cholesky's factorisation, in place in the lower triangle.
import { Fault } from '../constants'
import { isRounding } from './pivots'
import { addStripProduct, STRIP } from './strips'

/** Copies the lower triangle of the symmetric part. */
export function startCholesky<T>(a: usize, l: usize, n: usize): Fault {
  const size = <usize>sizeof<T>()
  let areFinite = true
  for (let i: usize = 0; i < n; i++) {
    for (let j: usize = 0; j <= i; j++) {
      const mean = <T>0.5 * load<T>(a + (i * n + j) * size) + <T>0.5 * load<T>(a + (j * n + i) * size)
      if (!isFinite<T>(mean)) areFinite = false
      store<T>(l + (i * n + j) * size, mean)
    }
    for (let j = i + 1; j < n; j++) store<T>(l + (i * n + j) * size, <T>0)
  }
  return areFinite ? Fault.None : Fault.NotFinite
}

/** Factorises the columns from `first` to `end`. */
export function panelCholesky<T>(a: usize, l: usize, n: usize, first: usize, end: usize, room: usize): Fault {
  const size = <usize>sizeof<T>(),
    step = n * size
  for (let i = first; i < n; i++) {
    const row = l + i * step
    for (let j = first; j < min(end, i + 1); j++) {
      const other = l + j * step
      let rest = load<T>(row + j * size)
      for (let k = first * size; k < j * size; k += size) rest -= load<T>(row + k) * load<T>(other + k)
      store<T>(row + j * size, j < i ? rest / load<T>(other + j * size) : sqrt<T>(rest))
      if (j == i && isRounding<T>(<f64>rest, abs(<f64>load<T>(a + i * (step + size))), l, n, i, true, room))
        return Fault.NotPositive
    }
    // Updates are a whole strip wide, so they spill over the diagonal.
    for (let j = i + 1; j < end; j++) store<T>(row + j * size, <T>0)
  }
  return Fault.None
}

/** Eliminates the columns from `first` to `middle` from one strip of those from `middle` to `end`. */
export function updateCholesky<T>(
  l: usize,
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
  const column = middle + (part * STRIP) / size,
    bytes = min(STRIP, (end - column) * size)
  const corner = l + column * step + first * size
  for (let lane: usize = 0; lane < STRIP; lane += size)
    for (let k: usize = 0; k < depth; k++)
      store<T>(strip + k * STRIP + lane, lane < bytes ? -load<T>(corner + lane * n + k * size) : <T>0)
  addStripProduct<T>(
    corner,
    step,
    size,
    strip,
    STRIP,
    depth,
    corner + (column - first) * size,
    step,
    n - column,
    bytes,
  )
}
