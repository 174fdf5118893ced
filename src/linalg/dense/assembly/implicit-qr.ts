// The implicit QR iteration with Wilkinson's shift, on a band with diagonal `d` and `e` beside it, whose largest entry is near one.
// Rotations are applied to rows of vectors. Each thread repeats the cheap iteration itself, for its own columns of those.
import { Fault } from '../constants'
import { get, rotate, rotateFour, set } from './vectors'

/** Below this an entry is dropped whatever its neighbours are, so that no square underflows. */
const FLOOR = 1e-40
/** A value takes two or three. */
const MOST_SWEEPS: usize = 60

/** Some columns of a matrix whose rows are vectors. */
@unmanaged
export class Columns {
  address: usize
  step: usize
  count: usize
  /** The cosine and sine of each rotation of a sweep. */
  angles: usize
}

// The cosine and sine of the last rotation that was made. Each thread has its own.
let cosine: f64 = 1
let sine: f64 = 0

function rotateRows(columns: Columns, i: usize, j: usize, c: f64, s: f64): void {
  rotate(columns.address + i * columns.step, columns.address + j * columns.step, c, s, columns.count)
}

function keepRotation(columns: Columns, k: usize): void {
  set(columns.angles, 2 * k, cosine)
  set(columns.angles, 2 * k + 1, sine)
}

/** Applies a sweep's rotations. */
function rotateBlock(columns: Columns, first: usize, last: usize): void {
  const angles = columns.angles
  let k = first
  for (; k + 4 <= last; k += 4)
    rotateFour(columns.address + k * columns.step, columns.step, angles + 16 * k, columns.count)
  for (; k < last; k++) rotateRows(columns, k, k + 1, get(angles, 2 * k), get(angles, 2 * k + 1))
}

/** Where the block that ends at `last` starts. The entry that cuts it off becomes zero. */
function blockStart(d: usize, e: usize, last: usize): usize {
  let first = last
  while (
    first > 0 &&
    abs(get(e, first - 1)) > FLOOR + 0.5 * f64.EPSILON * (abs(get(d, first - 1)) + abs(get(d, first)))
  )
    first--
  if (first > 0) set(e, first - 1, 0)
  return first
}

/** The eigenvalue of [[a, b], [b, c]] that is nearer to c. */
function wilkinsonShift(a: f64, b: f64, c: f64): f64 {
  const half = 0.5 * (a - c)
  return c - (b * b) / (half + copysign(sqrt(half * half + b * b), half))
}

/** Makes the rotation that takes (x, z) to (r, 0), and gives r. */
function makeRotation(x: f64, z: f64): f64 {
  const r = sqrt(x * x + z * z),
    isNothing = r < 1e-145
  cosine = isNothing ? 1 : x / r
  sine = isNothing ? 0 : z / r
  return isNothing ? x : r
}

function sweepTridiagonal(d: usize, e: usize, first: usize, last: usize, vectors: Columns): void {
  let x = get(d, first) - wilkinsonShift(get(d, last - 1), get(e, last - 1), get(d, last)),
    bulge = get(e, first)
  for (let k = first; k < last; k++) {
    const r = makeRotation(x, bulge),
      c = cosine,
      s = sine
    if (k > first) set(e, k - 1, r)
    const t = s * (get(d, k + 1) - get(d, k)) + 2 * c * get(e, k)
    set(d, k, get(d, k) + s * t)
    set(d, k + 1, get(d, k + 1) - s * t)
    x = c * t - get(e, k)
    bulge = s * get(e, k + 1)
    set(e, k + 1, c * get(e, k + 1))
    keepRotation(vectors, k)
  }
  set(e, last - 1, x)
  rotateBlock(vectors, first, last)
}

export function tridiagonalQR(d: usize, n: usize, vectors: Columns): Fault {
  const e = d + 8 * n
  for (let last = n - 1, sweeps: usize = 0; last > 0;) {
    const first = blockStart(d, e, last)
    if (first == last) last--
    else if (sweeps++ > MOST_SWEEPS * n) return Fault.NotConverged
    else sweepTridiagonal(d, e, first, last, vectors)
  }
  return Fault.None
}

/** A sweep cannot pass a zero on the diagonal. If there is one, this clears the rest of its row, which splits the block. */
function splitAtZero(d: usize, e: usize, first: usize, last: usize, left: Columns): bool {
  let i = first
  while (i < last && abs(get(d, i)) > 0.5 * f64.EPSILON * abs(get(e, i))) i++
  if (i == last) return false
  let bulge = get(e, i)
  set(d, i, 0)
  set(e, i, 0)
  for (let k = i + 1; k <= last; k++) {
    set(d, k, makeRotation(get(d, k), bulge))
    bulge = -sine * get(e, k)
    set(e, k, cosine * get(e, k))
    rotateRows(left, k, i, cosine, sine)
  }
  return true
}

/** Golub and Kahan's step on an upper bidiagonal B, which is a sweep of BᵀB without forming that. */
function sweepBidiagonal(d: usize, e: usize, first: usize, last: usize, left: Columns, right: Columns): void {
  const above = last - 1 > first ? get(e, last - 2) : 0,
    p = get(d, last - 1),
    q = get(e, last - 1),
    corner = get(d, last)
  let x =
      get(d, first) * get(d, first) - wilkinsonShift(p * p + above * above, p * q, corner * corner + q * q),
    bulge = get(d, first) * get(e, first)
  for (let k = first; k < last; k++) {
    const r = makeRotation(x, bulge),
      c = cosine,
      s = sine
    if (k > first) set(e, k - 1, r)
    keepRotation(right, k)
    const beside = c * get(e, k) - s * get(d, k),
      next = c * get(d, k + 1)
    set(d, k, makeRotation(c * get(d, k) + s * get(e, k), s * get(d, k + 1)))
    x = cosine * beside + sine * next
    set(d, k + 1, cosine * next - sine * beside)
    bulge = sine * get(e, k + 1)
    set(e, k + 1, cosine * get(e, k + 1))
    keepRotation(left, k)
  }
  set(e, last - 1, x)
  rotateBlock(left, first, last)
  rotateBlock(right, first, last)
}

export function bidiagonalQR(d: usize, n: usize, left: Columns, right: Columns): Fault {
  const e = d + 8 * n
  for (let last = n - 1, sweeps: usize = 0; last > 0;) {
    const first = blockStart(d, e, last)
    if (first == last) last--
    else if (sweeps++ > MOST_SWEEPS * n) return Fault.NotConverged
    else if (!splitAtZero(d, e, first, last, left)) sweepBidiagonal(d, e, first, last, left, right)
  }
  return Fault.None
}
