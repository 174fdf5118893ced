// Reads features along rays that were traced before, and sends gradients back the same way.
import { Job } from './job'

/** Where a ray crosses an edge: how far along the ray, and how far from the edge's first vertex to its second. */
@unmanaged
class Stop {
  distance: f32
  fraction: f32
  first: u32
  second: u32
}

function mix(a: v128, b: v128, share: v128): v128 {
  return f32x4.add(a, f32x4.mul(f32x4.sub(b, a), share))
}

function addTo(address: usize, value: v128): void {
  v128.store(address, f32x4.add(v128.load(address), value))
}

/** Reads one group's channels between two stops, in the place of a cotangent that it may first send back. Gives the cotangent's product with their rise. */
function visitSample<Pass>(
  stop: usize,
  share: v128,
  patch: usize,
  bytes: usize,
  rowBytes: usize,
  features: usize,
  slopes: usize,
): v128 {
  const near = changetype<Stop>(stop),
    far = changetype<Stop>(stop + 16)
  const nearShare = f32x4.splat(near.fraction),
    farShare = f32x4.splat(far.fraction)
  const a = <usize>near.first * rowBytes,
    b = <usize>near.second * rowBytes,
    c = <usize>far.first * rowBytes,
    d = <usize>far.second * rowBytes
  let rise = f32x4.splat(0)
  const end = patch + bytes
  do {
    const before = mix(v128.load(features + a), v128.load(features + b), nearShare)
    const after = mix(v128.load(features + c), v128.load(features + d), farShare)
    if (sizeof<Pass>() == 2) {
      const g = v128.load(patch),
        toFar = f32x4.mul(g, share),
        toNear = f32x4.sub(g, toFar)
      rise = f32x4.add(rise, f32x4.mul(g, f32x4.sub(after, before)))
      addTo(slopes + a, f32x4.sub(toNear, f32x4.mul(toNear, nearShare)))
      addTo(slopes + b, f32x4.mul(toNear, nearShare))
      addTo(slopes + c, f32x4.sub(toFar, f32x4.mul(toFar, farShare)))
      addTo(slopes + d, f32x4.mul(toFar, farShare))
    }
    v128.store(patch, mix(before, after, share))
    features += 16
    slopes += 16
    patch += 16
  } while (patch != end)
  return rise
}

/** Moves each lane down by one. */
function shifted(lanes: v128): v128 {
  return i32x4.shuffle(lanes, lanes, 1, 2, 3, 0)
}

/** `Pass` only chooses when this is compiled: i8 to read, i16 to send back. */
function visit<Pass>(job: Job, vertex: usize, patch: usize, slopes: usize, distanceSlopes: usize): void {
  const bytes = job.groupBytes,
    rowBytes = job.groups * bytes,
    samples = job.rings * job.groups,
    features = job.features
  for (let ray = vertex * job.angles, end = ray + job.angles; ray < end; ray++) {
    const first = job.stops + 16 * load<usize>(job.starts + 4 * ray),
      last = job.stops + 16 * load<usize>(job.starts + 4 * ray, 4) - 32
    for (let sample: usize = 0, column: usize = 0; sample < samples;) {
      // Four samples pass all of the ray's stops together, which takes no branch that depends on them.
      const distances = v128.load(job.distances + 4 * sample)
      let near = v128.load32_splat(first),
        far = v128.load32_splat(first, 16),
        passed = i32x4.splat(0)
      for (let stop = first; stop < last; stop += 16) {
        const isPassed = f32x4.le(v128.load32_splat(stop, 16), distances)
        near = v128.bitselect(far, near, isPassed)
        far = v128.bitselect(v128.load32_splat(stop, 32), far, isPassed)
        passed = i32x4.sub(passed, isPassed)
      }
      const rate = f32x4.div(f32x4.splat(1), f32x4.pmax(f32x4.sub(far, near), f32x4.splat(1e-30)))
      let shares = f32x4.pmin(f32x4.mul(f32x4.sub(distances, near), rate), f32x4.splat(1)),
        rates = v128.and(rate, f32x4.lt(distances, far))
      for (const next = min(sample + 4, samples); sample < next; sample++, patch += bytes) {
        const stop = first + <usize>i32x4.extract_lane(passed, 0) * 16,
          share = f32x4.shuffle(shares, shares, 0, 0, 0, 0)
        const rise = visitSample<Pass>(
          stop,
          share,
          patch,
          bytes,
          rowBytes,
          features + column,
          slopes + column,
        )
        if (sizeof<Pass>() == 2) {
          addTo(distanceSlopes + 16 * sample, f32x4.mul(rise, f32x4.shuffle(rates, rates, 0, 0, 0, 0)))
          rates = shifted(rates)
        }
        passed = shifted(passed)
        shares = shifted(shares)
        column = column + bytes == rowBytes ? 0 : column + bytes
      }
    }
  }
}

/** Writes [angles, rings, inputs] at `patch`. */
export function readPatch(job: Job, vertex: usize, patch: usize): void {
  visit<i8>(job, vertex, patch, 0, 0)
}

/** Sends back the cotangent at `patch`, and leaves the patch there. */
export function spreadPatch(
  job: Job,
  vertex: usize,
  patch: usize,
  slopes: usize,
  distanceSlopes: usize,
): void {
  visit<i16>(job, vertex, patch, slopes, distanceSlopes)
}
