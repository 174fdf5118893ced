// Loops over contiguous numbers. Those that take no sum give the same bits wherever threads split a run.
import { addProduct } from '../../../tensor/wasm/assembly/simd'

export function get(x: usize, i: usize): f64 {
  return load<f64>(x + 8 * i)
}

export function set(x: usize, i: usize, value: f64): void {
  store<f64>(x + 8 * i, value)
}

function total(x: v128): f64 {
  return f64x2.extract_lane(x, 0) + f64x2.extract_lane(x, 1)
}

export function dot(x: usize, y: usize, count: usize): f64 {
  const end = x + 8 * count
  let even = f64x2.splat(0),
    odd = even
  for (; x + 32 <= end; x += 32, y += 32) {
    even = addProduct<f64>(even, v128.load(x), v128.load(y))
    odd = addProduct<f64>(odd, v128.load(x, 16), v128.load(y, 16))
  }
  let sum = total(f64x2.add(even, odd))
  for (; x < end; x += 8, y += 8) sum += load<f64>(x) * load<f64>(y)
  return sum
}

/** y += factor · x. */
export function addScaled(y: usize, x: usize, factor: f64, count: usize): void {
  const end = x + 8 * count,
    factors = f64x2.splat(factor)
  for (; x + 32 <= end; x += 32, y += 32) {
    v128.store(y, addProduct<f64>(v128.load(y), factors, v128.load(x)))
    v128.store(y, addProduct<f64>(v128.load(y, 16), factors, v128.load(x, 16)), 16)
  }
  for (; x < end; x += 8, y += 8) store<f64>(y, load<f64>(y) + factor * load<f64>(x))
}

/** Gives −(x · v) in both lanes, from the sums over pairs. An odd last entry joins the sum, and is reflected here. */
function finishReflection(x: usize, sums: v128, v: usize, isOdd: usize): v128 {
  if (!isOdd) return f64x2.splat(-total(sums))
  const factor = -(total(sums) + load<f64>(x) * load<f64>(v))
  store<f64>(x, load<f64>(x) + factor * load<f64>(v))
  return f64x2.splat(factor)
}

/** x −= (x · v) v for four rows that are `step` bytes apart. They share each load of v, and their sums do not wait for each other. */
export function reflectFour(x: usize, step: usize, v: usize, count: usize): void {
  const y = x + step,
    z = y + step,
    w = z + step,
    paired = (count & ~1) * 8
  let a = f64x2.splat(0),
    b = a,
    c = a,
    d = a
  for (let at: usize = 0; at < paired; at += 16) {
    const own = v128.load(v + at)
    a = addProduct<f64>(a, own, v128.load(x + at))
    b = addProduct<f64>(b, own, v128.load(y + at))
    c = addProduct<f64>(c, own, v128.load(z + at))
    d = addProduct<f64>(d, own, v128.load(w + at))
  }
  a = finishReflection(x + paired, a, v + paired, count & 1)
  b = finishReflection(y + paired, b, v + paired, count & 1)
  c = finishReflection(z + paired, c, v + paired, count & 1)
  d = finishReflection(w + paired, d, v + paired, count & 1)
  for (let at: usize = 0; at < paired; at += 16) {
    const own = v128.load(v + at)
    v128.store(x + at, addProduct<f64>(v128.load(x + at), a, own))
    v128.store(y + at, addProduct<f64>(v128.load(y + at), b, own))
    v128.store(z + at, addProduct<f64>(v128.load(z + at), c, own))
    v128.store(w + at, addProduct<f64>(v128.load(w + at), d, own))
  }
}

/** x += a p + b q, and then in the same pass y += v₀ x. It gives x · v. */
export function updateAndMultiply(
  x: usize,
  a: f64,
  p: usize,
  b: f64,
  q: usize,
  v: usize,
  y: usize,
  count: usize,
): f64 {
  const left = f64x2.splat(a),
    right = f64x2.splat(b),
    head = v128.load_splat<f64>(v),
    paired = (count & ~1) * 8
  let sums = f64x2.splat(0)
  for (let at: usize = 0; at < paired; at += 16) {
    const own = addProduct<f64>(
      addProduct<f64>(v128.load(x + at), left, v128.load(p + at)),
      right,
      v128.load(q + at),
    )
    v128.store(x + at, own)
    v128.store(y + at, addProduct<f64>(v128.load(y + at), head, own))
    sums = addProduct<f64>(sums, own, v128.load(v + at))
  }
  if (!(count & 1)) return total(sums)
  const i = count - 1,
    last = get(x, i) + a * get(p, i) + b * get(q, i)
  set(x, i, last)
  set(y, i, get(y, i) + get(v, 0) * last)
  return total(sums) + last * get(v, i)
}

/** (x, y) becomes (c x + s y, c y − s x). */
export function rotate(x: usize, y: usize, c: f64, s: f64, count: usize): void {
  const end = x + 8 * count,
    cs = f64x2.splat(c),
    ss = f64x2.splat(s)
  for (; x + 16 <= end; x += 16, y += 16) v128.store(y, rotateOnto(x, v128.load(x), v128.load(y), cs, ss))
  if (x == end) return
  const a = load<f64>(x),
    b = load<f64>(y)
  store<f64>(x, c * a + s * b)
  store<f64>(y, c * b - s * a)
}

/** Stores c a + s b, and gives c b − s a. */
function rotateOnto(to: usize, a: v128, b: v128, c: v128, s: v128): v128 {
  v128.store(to, addProduct<f64>(f64x2.mul(c, a), s, b))
  return f64x2.sub(f64x2.mul(c, b), f64x2.mul(s, a))
}

/** Four rotations in a chain down five rows, so that the row which two share stays in a register. `angles` has each c and s. */
export function rotateFour(x: usize, step: usize, angles: usize, count: usize): void {
  const c0 = v128.load_splat<f64>(angles),
    s0 = v128.load_splat<f64>(angles, 8),
    c1 = v128.load_splat<f64>(angles, 16),
    s1 = v128.load_splat<f64>(angles, 24),
    c2 = v128.load_splat<f64>(angles, 32),
    s2 = v128.load_splat<f64>(angles, 40),
    c3 = v128.load_splat<f64>(angles, 48),
    s3 = v128.load_splat<f64>(angles, 56)
  for (const end = x + (count & ~1) * 8; x < end; x += 16) {
    const x1 = x + step,
      x2 = x1 + step,
      x3 = x2 + step,
      x4 = x3 + step
    const b = v128.load(x1),
      c = v128.load(x2),
      d = v128.load(x3),
      e = v128.load(x4)
    const second = rotateOnto(x1, rotateOnto(x, v128.load(x), b, c0, s0), c, c1, s1)
    v128.store(x4, rotateOnto(x3, rotateOnto(x2, second, d, c2, s2), e, c3, s3))
  }
  if (count & 1)
    for (let k: usize = 0; k < 4; k++, x += step)
      rotate(x, x + step, get(angles, 2 * k), get(angles, 2 * k + 1), 1)
}

/** `memory.fill` and `memory.copy` leave WebAssembly, which costs more than a small matrix does. */
export function clear(x: usize, count: usize): void {
  for (let i: usize = 0; i < count; i++) set(x, i, 0)
}

export function copy(to: usize, from: usize, count: usize): void {
  for (let i: usize = 0; i < count; i++) set(to, i, get(from, i))
}
