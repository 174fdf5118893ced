// Forward and back substitution with L D Lᵀ, in place, on rows of two or of eight values.

@unmanaged
export class Factor {
  values: usize
  pivots: usize
  rows: usize
  starts: usize
  ends: usize
  size: usize
}

/** The last `count` rows of a column. */
export function rowsOf(factor: Factor, column: i32, count: i32): usize {
  return factor.rows + 4 * <usize>(load<i32>(factor.ends + 4 * <usize>column) - count)
}

/** The address from which a column's rows have the same indices as its values. */
export function rowsByEntry(factor: Factor, column: i32): usize {
  return rowsOf(factor, column, load<i32>(factor.starts + 4 * <usize>column, 4))
}

function less(sum: v128, factor: v128, x: v128): v128 {
  return f64x2.sub(sum, f64x2.mul(factor, x))
}

/** `Kind` only chooses the width when this is compiled: i64 for eight values, i16 for two. */
function substitute<Kind>(factor: Factor, x: usize): void {
  const isWide = sizeof<Kind>() == 8
  const bytes: usize = 8 * sizeof<Kind>()
  const values = factor.values
  for (let k: usize = 0; k < factor.size; k++) {
    const own = x + k * bytes,
      rows = rowsByEntry(factor, <i32>k)
    const a = v128.load(own),
      b = v128.load(own, 16),
      c = v128.load(own, 32),
      d = v128.load(own, 48)
    for (
      let at = load<usize>(factor.starts + 4 * k), end = load<usize>(factor.starts + 4 * k, 4);
      at < end;
      at++
    ) {
      const other = x + load<usize>(rows + 4 * at) * bytes
      const value = v128.load_splat<f64>(values + 8 * at)
      v128.store(other, less(v128.load(other), value, a))
      if (!isWide) continue
      v128.store(other, less(v128.load(other, 16), value, b), 16)
      v128.store(other, less(v128.load(other, 32), value, c), 32)
      v128.store(other, less(v128.load(other, 48), value, d), 48)
    }
  }
  for (let k = factor.size; k-- > 0;) {
    const own = x + k * bytes,
      rows = rowsByEntry(factor, <i32>k)
    const inverse = f64x2.splat(1 / load<f64>(factor.pivots + 8 * k))
    for (let part: usize = 0; part < bytes; part += 16)
      v128.store(own + part, f64x2.mul(v128.load(own + part), inverse))
    let a = v128.load(own),
      b = v128.load(own, 16),
      c = v128.load(own, 32),
      d = v128.load(own, 48)
    for (
      let at = load<usize>(factor.starts + 4 * k), end = load<usize>(factor.starts + 4 * k, 4);
      at < end;
      at++
    ) {
      const other = x + load<usize>(rows + 4 * at) * bytes
      const value = v128.load_splat<f64>(values + 8 * at)
      a = less(a, value, v128.load(other))
      if (!isWide) continue
      b = less(b, value, v128.load(other, 16))
      c = less(c, value, v128.load(other, 32))
      d = less(d, value, v128.load(other, 48))
    }
    v128.store(own, a)
    if (!isWide) continue
    v128.store(own, b, 16)
    v128.store(own, c, 32)
    v128.store(own, d, 48)
  }
}

export function solvePair(factor: Factor, x: usize): void {
  substitute<i16>(factor, x)
}

export function solveBlock(factor: Factor, x: usize): void {
  substitute<i64>(factor, x)
}
