// The matrix product for a left operand that is largely zero, as activations and their gradients are after a ReLU. The non-zero entries
// are listed for one slab of the inner axis at a time, and each is multiplied with a wide panel of B.
import { addProduct } from '../../wasm/assembly/simd'
import { Tile } from '../tile'
import { Job, packPanel } from './matmul'

const DEPTH = <usize>Tile.ThinDepth
const ROW_BYTES = <usize>Tile.ThinRowBytes

/** A slab starts with where each row's list ends. An entry is a value, then the offset of its row of B. */
function slabAt<T>(job: Job, slab: usize): usize {
  return job.packedA + slab * job.m * (DEPTH + 1) * 2 * sizeof<T>()
}

function list<T>(job: Job, slab: usize): void {
  const size = <usize>sizeof<T>(),
    ends = slabAt<T>(job, slab),
    step = job.aDepthStride * size
  const bytes = min(DEPTH, job.k - slab * DEPTH) * ROW_BYTES
  let entry = ends + job.m * size
  for (let row: usize = 0; row < job.m; row++) {
    let from = job.a + row * job.aRowStride * size + slab * DEPTH * step
    for (let offset: usize = 0; offset < bytes; offset += ROW_BYTES, from += step) {
      const value = load<T>(from)
      store<T>(entry, value)
      store<usize>(entry, offset, sizeof<T>())
      entry += 2 * size * <usize>(sizeof<T>() == 4 ? load<i32>(from) << 1 != 0 : load<i64>(from) << 1 != 0)
    }
    store<usize>(ends + 4 * row, entry)
  }
}

function multiplyPanel<T>(job: Job, panel: usize): void {
  const size = <usize>sizeof<T>(),
    columns = ROW_BYTES / size,
    packed = job.packedB + panel * job.k * ROW_BYTES
  packPanel<T>(
    job.b + panel * columns * job.bColumnStride * size,
    packed,
    columns,
    columns,
    job.k,
    job.bColumnStride,
    job.bDepthStride,
  )
  for (let slab: usize = 0; slab * DEPTH < job.k; slab++) {
    const ends = slabAt<T>(job, slab),
      rows = packed + slab * DEPTH * ROW_BYTES,
      kept = i32x4.splat(slab > 0 ? -1 : 0)
    let entry = ends + job.m * size
    for (let row: usize = 0; row < job.m; row++) {
      const to = job.c + row * job.n * size + panel * ROW_BYTES
      let a = v128.and(v128.load(to), kept),
        b = v128.and(v128.load(to, 16), kept),
        c = v128.and(v128.load(to, 32), kept),
        d = v128.and(v128.load(to, 48), kept)
      let e = v128.and(v128.load(to, 64), kept),
        f = v128.and(v128.load(to, 80), kept),
        g = v128.and(v128.load(to, 96), kept),
        h = v128.and(v128.load(to, 112), kept)
      for (const end = load<usize>(ends + 4 * row); entry < end; entry += 2 * size) {
        const value = v128.load_splat<T>(entry),
          from = rows + load<usize>(entry, sizeof<T>())
        a = addProduct<T>(a, value, v128.load(from))
        b = addProduct<T>(b, value, v128.load(from, 16))
        c = addProduct<T>(c, value, v128.load(from, 32))
        d = addProduct<T>(d, value, v128.load(from, 48))
        // Without these, V8 does all eight loads first, and then has too few registers for the sums.
        v128.store(to, a)
        v128.store(to, b, 16)
        e = addProduct<T>(e, value, v128.load(from, 64))
        f = addProduct<T>(f, value, v128.load(from, 80))
        g = addProduct<T>(g, value, v128.load(from, 96))
        h = addProduct<T>(h, value, v128.load(from, 112))
      }
      v128.store(to, a)
      v128.store(to, b, 16)
      v128.store(to, c, 32)
      v128.store(to, d, 48)
      v128.store(to, e, 64)
      v128.store(to, f, 80)
      v128.store(to, g, 96)
      v128.store(to, h, 112)
    }
  }
}

function holdsOnlyFinite<T>(address: usize, count: usize): bool {
  const end = address + count * sizeof<T>()
  let faults = i32x4.splat(0)
  for (; address + 16 <= end; address += 16)
    faults = v128.or(faults, v128.sub<T>(v128.load(address), v128.load(address)))
  for (; address < end; address += sizeof<T>()) if (!isFinite<T>(load<T>(address))) return false
  return !v128.any_true(faults)
}

export function areFinite(address: usize, count: usize, bytes: i32): bool {
  return bytes == 4 ? holdsOnlyFinite<f32>(address, count) : holdsOnlyFinite<f64>(address, count)
}

export function listF32(job: Job, task: usize): void {
  list<f32>(job, task)
}

export function listF64(job: Job, task: usize): void {
  list<f64>(job, task)
}

export function multiplyThinF32(job: Job, task: usize): void {
  multiplyPanel<f32>(job, task)
}

export function multiplyThinF64(job: Job, task: usize): void {
  multiplyPanel<f64>(job, task)
}
