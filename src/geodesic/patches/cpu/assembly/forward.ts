// The forward pass, which halves its work by symmetry. Patches and filters are split into the part that a half turn keeps and the part that
// it negates. The responses of two opposite rotations are then the sum and the difference of those two parts' responses.
import { multiplyTile } from '../../../../tensor/cpu/assembly/multiply-tile'
import { firstVertex, Job } from './job'
import { readPatch } from './patch'

/** Stores four rotations by eight outputs. Outputs past the last are read from whatever follows, and never used. */
function respondTile(
  patch: usize,
  rayBytes: usize,
  bytes: usize,
  filters: usize,
  step: usize,
  to: usize,
): void {
  inline.always(multiplyTile<f32>(patch, rayBytes, 4, filters, step, bytes / 4, to, 32, 4, 32, false))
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
