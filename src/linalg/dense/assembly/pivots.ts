// Whether a pivot is only rounding. Both tests are unchanged when rows or columns are scaled.
import { get, set } from './vectors'

/** A pivot within so many of its roundings counts as zero. */
const ROUNDINGS: f64 = 4

/** Solves U x = eₙ, where U's steps are in bytes. `squares` gets the sum of the squared terms of each row. */
function solveForLast<T>(
  u: usize,
  rowStep: usize,
  columnStep: usize,
  n: usize,
  isUnit: bool,
  x: usize,
  squares: usize,
): void {
  for (let k = n; k-- > 0;) {
    let rest: f64 = k == n - 1 ? 1 : 0,
      sum: f64 = 0
    for (let m = k + 1; m < n; m++) {
      const term = <f64>load<T>(u + k * rowStep + m * columnStep) * get(x, m)
      rest -= term
      sum += term * term
    }
    set(x, k, isUnit ? rest : rest / <f64>load<T>(u + k * (rowStep + columnStep)))
    set(squares, k, sum + rest * rest)
  }
}

/** The last pivot's relative error, in epsilons. It is yᵀ E x, where U x = Lᵀ y = eₙ and E has the rounding of every product in L U. */
function errorOfLast<T>(factors: usize, n: usize, isCholesky: bool, room: usize): f64 {
  const size = <usize>sizeof<T>(),
    ofL = room + 8 * n,
    ofU = isCholesky ? ofL : ofL + 8 * n
  solveForLast<T>(factors, size, n * size, n, !isCholesky, room, ofL)
  if (!isCholesky) solveForLast<T>(factors, n * size, size, n, false, room, ofU)
  let sum: f64 = 0
  for (let k: usize = 0; k < n; k++) sum += get(ofL, k) * get(ofU, k)
  return sqrt(sum)
}

/**
 * For pivot `j`, which is in place, and is what is left of terms whose sizes add up to `cancelled`. The errors of earlier steps
 * gather in the last pivot, so if that one is small they are counted too.
 */
export function isRounding<T>(
  pivot: f64,
  cancelled: f64,
  factors: usize,
  n: usize,
  j: usize,
  isCholesky: bool,
  room: usize,
): bool {
  const unit = sizeof<T>() == 4 ? <f64>f32.EPSILON : f64.EPSILON
  if (pivot > sqrt(unit) * cancelled) return false
  if (!(pivot > ROUNDINGS * unit * cancelled)) return true
  return j == n - 1 && ROUNDINGS * unit * errorOfLast<T>(factors, n, isCholesky, room) > 1
}
