// Loops over contiguous numbers. Only `dot` depends on where a run starts, so the others may be split among threads anywhere.
import { addProduct } from '../../../tensor/wasm/assembly/simd'

export function get(x: usize, i: usize): f64 {
  return load<f64>(x + 8 * i)
}

export function set(x: usize, i: usize, value: f64): void {
  store<f64>(x + 8 * i, value)
}

export function dot(x: usize, y: usize, count: usize): f64 {
  const end = x + 8 * count
  let even = f64x2.splat(0),
    odd = even
  for (; x + 32 <= end; x += 32, y += 32) {
    even = addProduct<f64>(even, v128.load(x), v128.load(y))
    odd = addProduct<f64>(odd, v128.load(x, 16), v128.load(y, 16))
  }
  even = f64x2.add(even, odd)
  let sum = f64x2.extract_lane(even, 0) + f64x2.extract_lane(even, 1)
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

function rotatePair(x: usize, y: usize, c: v128, s: v128): void {
  const a = v128.load(x),
    b = v128.load(y)
  v128.store(x, f64x2.add(f64x2.mul(c, a), f64x2.mul(s, b)))
  v128.store(y, f64x2.sub(f64x2.mul(c, b), f64x2.mul(s, a)))
}

/** (x, y) becomes (c x + s y, c y − s x). */
export function rotate(x: usize, y: usize, c: f64, s: f64, count: usize): void {
  const end = x + 8 * count,
    cs = f64x2.splat(c),
    ss = f64x2.splat(s)
  for (; x + 32 <= end; x += 32, y += 32) {
    rotatePair(x, y, cs, ss)
    rotatePair(x + 16, y + 16, cs, ss)
  }
  for (; x < end; x += 8, y += 8) {
    const a = load<f64>(x),
      b = load<f64>(y)
    store<f64>(x, c * a + s * b)
    store<f64>(y, c * b - s * a)
  }
}

/** `memory.fill` and `memory.copy` leave WebAssembly, which costs more than a small matrix does. */
export function clear(x: usize, count: usize): void {
  for (let i: usize = 0; i < count; i++) set(x, i, 0)
}

export function copy(to: usize, from: usize, count: usize): void {
  for (let i: usize = 0; i < count; i++) set(to, i, get(from, i))
}
