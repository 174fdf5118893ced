// Opposite rotations respond with the sum and the difference of two halves of the work: one on the part of the
// patch that half a turn keeps, and one on the part that it negates. The filters come split in the same way.
import { firstVertex, Job } from './job'
import { readPatch } from './patch'

function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f32x4.add(sum, f32x4.mul(a, b))
}

/** Stores four rotations by eight outputs. Outputs past the last are read from whatever follows, and never used. */
function respondTile(
  patch: usize,
  rayBytes: usize,
  bytes: usize,
  filters: usize,
  step: usize,
  to: usize,
): void {
  let left0 = f32x4.splat(0),
    left1 = left0,
    left2 = left0,
    left3 = left0
  let right0 = left0,
    right1 = left0,
    right2 = left0,
    right3 = left0
  const end = patch + bytes
  do {
    const left = v128.load(filters),
      right = v128.load(filters, 16)
    let value = v128.load32_splat(patch)
    left0 = addProduct(left0, value, left)
    right0 = addProduct(right0, value, right)
    value = v128.load32_splat(patch + rayBytes)
    left1 = addProduct(left1, value, left)
    right1 = addProduct(right1, value, right)
    value = v128.load32_splat(patch + 2 * rayBytes)
    left2 = addProduct(left2, value, left)
    right2 = addProduct(right2, value, right)
    value = v128.load32_splat(patch + 3 * rayBytes)
    left3 = addProduct(left3, value, left)
    right3 = addProduct(right3, value, right)
    patch += 4
    filters += step
  } while (patch != end)
  v128.store(to, left0)
  v128.store(to, right0, 16)
  v128.store(to, left1, 32)
  v128.store(to, right1, 48)
  v128.store(to, left2, 64)
  v128.store(to, right2, 80)
  v128.store(to, left3, 96)
  v128.store(to, right3, 112)
}

/** Both parts go on round the vertex, so that any rotation of them can be read in one run. */
function split(patch: usize, halfBytes: usize, kept: usize, negated: usize, bytes: usize): void {
  for (let i: usize = 0; i < halfBytes; i += 16) {
    const near = v128.load(patch + i),
      far = v128.load(patch + halfBytes + i)
    v128.store(kept + i, f32x4.add(near, far))
    v128.store(negated + i, f32x4.sub(near, far))
  }
  for (let i = halfBytes; i < bytes; i += 16) {
    v128.store(kept + i, v128.load(kept + i - halfBytes))
    v128.store(negated + i, f32x4.neg(v128.load(negated + i - halfBytes)))
  }
}

/** Takes a tile's rotations, and their opposites, into the strongest so far. A NaN stays. */
function keepStrongest(tiles: usize, turn: usize, half: usize, best: usize, winners: usize): void {
  for (let side: usize = 0; side < 32; side += 16) {
    let strongest = turn == 0 ? f32x4.splat(-Infinity) : v128.load(best + side),
      winner = turn == 0 ? i32x4.splat(0) : v128.load(winners + side)
    for (let i: usize = 0; i < min<usize>(4, half - turn); i++) {
      const odd = v128.load(tiles + 32 * i + side, 128),
        response = f32x4.add(v128.load(tiles + 32 * i + side), f32x4.abs(odd))
      const rotation = i32x4.add(
        i32x4.splat(<i32>(turn + i)),
        v128.and(f32x4.lt(odd, f32x4.splat(0)), i32x4.splat(<i32>half)),
      )
      const wins = v128.or(f32x4.gt(response, strongest), f32x4.ne(response, response))
      strongest = v128.bitselect(response, strongest, wins)
      winner = v128.bitselect(rotation, winner, wins)
    }
    v128.store(best + side, strongest)
    v128.store(winners + side, winner)
  }
}

export function respond(job: Job, task: usize): void {
  const rayBytes = job.rings * job.groups * job.groupBytes,
    half = job.angles / 2,
    halfBytes = half * rayBytes,
    partBytes = halfBytes * 2 + rayBytes * 3,
    rowBytes = job.outputs * 4
  const patch = job.room + task * job.roomBytes,
    kept = patch + 2 * halfBytes,
    negated = kept + partBytes,
    tiles = negated + partBytes,
    best = tiles + 256,
    winners = best + 32
  for (let vertex = firstVertex(job, task), end = firstVertex(job, task + 1); vertex < end; vertex++) {
    readPatch(job, vertex, patch)
    split(patch, halfBytes, kept, negated, partBytes)
    for (let column: usize = 0; column < rowBytes; column += 32) {
      for (let turn: usize = 0; turn < half; turn += 4) {
        const filters = job.filters + column
        respondTile(kept + turn * rayBytes, rayBytes, halfBytes, filters, rowBytes, tiles)
        respondTile(
          negated + turn * rayBytes,
          rayBytes,
          halfBytes,
          filters + halfBytes * job.outputs,
          rowBytes,
          tiles + 128,
        )
        keepStrongest(tiles, turn, half, best, winners)
      }
      for (let i: usize = 0, at = vertex * rowBytes + column; i < min<usize>(32, rowBytes - column); i += 4) {
        store<f32>(job.responses + at + i, load<f32>(best + i))
        store<u32>(job.winners + at + i, load<u32>(winners + i))
      }
    }
  }
}
