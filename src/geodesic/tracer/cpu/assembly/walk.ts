// The hot loop. Each step depends on a memory read, so several rays take turns, two to a SIMD vector
// and with no branch on which way they go. Anything but a plain crossing is handed to `step`.
import { Bytes, Code, Limit } from '../../constants'
import { catchUpLanes } from './catch-up'
import {
  AX,
  AY,
  EDGE,
  EDGE_CURVATURES,
  enter,
  EX,
  EY,
  laneAt,
  leave,
  RAY,
  STEPS_OVER,
  TOLERANCE,
} from './lanes'
import { nextNote, noteCrossing } from './pull/notes'
import { EDGE_BYTES, FIRST_ADDRESS, Job, quartered, Ray, RE } from './records'
import { step } from './step'

/** Reads what the next round will, in a loop so short that all the reads are in flight at once. */
function warm(pairs: usize, end: usize): void {
  let sum = 0
  for (let pair = pairs; pair < end; pair += Bytes.Pair)
    sum += load<i32>(load<usize>(pair, EDGE)) + load<i32>(load<usize>(pair, EDGE + 8))
  // Stored in a gap, only so that the reads are not optimised away.
  store<i32>(pairs, sum, EDGE + 4)
}

/** The same, while it gets the curvatures at the ends of each ray's half-edge. It gives a bit for each lane whose half-edge is a crease. */
function fetchCurvatures(pairs: usize, end: usize, curvatures: usize): u32 {
  let sum = 0,
    creases: u32 = 0
  for (let pair = end - Bytes.Pair; pair >= pairs; pair -= Bytes.Pair) {
    const first = load<usize>(pair, EDGE),
      second = load<usize>(pair, EDGE + 8)
    sum += load<i32>(first) + load<i32>(second)
    const both = v128.load64_lane(
      curvatures + quartered(second),
      v128.load64_zero(curvatures + quartered(first)),
      1,
    )
    v128.store(pair, i32x4.shl(i32x4.shr_u(both, 1), 1), EDGE_CURVATURES)
    creases = 4 * creases + i64x2.bitmask(i64x2.shl(both, 63))
  }
  store<i32>(pairs, sum, EDGE + 4)
  return creases
}

const SIGNS = memory.data<f64>([-0.0, -0.0], 16)

/** Added to a lane's address by `cross` if its ray has simply ended in its face. */
const HAS_ENDED: usize = 1

/** Takes a pair across its faces and gives 0, or gives the first lane that cannot take a plain step. `Notes` is i16 to take notes. */
function cross<Notes>(pair: usize, signs: v128): usize {
  const first = load<usize>(pair, EDGE),
    second = load<usize>(pair, EDGE + 8)
  const z0 = v128.load(first, RE),
    z1 = v128.load(second, RE)
  const re = f64x2.shuffle(z0, z1, 0, 2),
    im = f64x2.shuffle(z0, z1, 1, 3)
  let ax = v128.load(pair, AX),
    ay = v128.load(pair, AY),
    ex = v128.load(pair, EX),
    ey = v128.load(pair, EY)
  const wx = f64x2.sub(f64x2.mul(re, ex), f64x2.mul(im, ey))
  const wy = f64x2.add(f64x2.mul(re, ey), f64x2.mul(im, ex))
  const cy = f64x2.add(ay, wy)
  const isAbove = f64x2.gt(cy, f64x2.splat(0)),
    flip = v128.and(isAbove, signs)
  ax = f64x2.add(ax, v128.and(wx, isAbove))
  ay = f64x2.add(ay, v128.and(wy, isAbove))
  ex = v128.xor(f64x2.sub(wx, v128.and(ex, isAbove)), flip)
  ey = v128.xor(f64x2.sub(wy, v128.and(ey, isAbove)), flip)

  // This is `exitTwin`, with eight bits of the mask for each lane.
  const above = <usize>i8x16.bitmask(isAbove)
  const firstBeyond = load<usize>(first - (above & EDGE_BYTES), EDGE_BYTES),
    secondBeyond = load<usize>(second - ((above >> 8) & EDGE_BYTES), EDGE_BYTES)
  // Negative while steps are left, so its sign bit can join the masks.
  const stepsOver = v128.load(pair, STEPS_OVER)
  const missesVertex = f64x2.gt(v128.andnot(cy, signs), v128.load(pair, TOLERANCE))
  const goesOn = f64x2.gt(f64x2.mul(ey, ax), f64x2.mul(ex, ay))
  const plain = i64x2.bitmask(v128.and(v128.and(missesVertex, goesOn), stepsOver))
  if (plain != 3) {
    const ended = i64x2.bitmask(v128.andnot(missesVertex, goesOn))
    return pair + <usize>((plain & 1) * 8 + ((ended >> (plain & 1)) & 1))
  }
  if (firstBeyond < FIRST_ADDRESS) return pair
  if (secondBeyond < FIRST_ADDRESS) return pair + 8

  v128.store(pair, ax, AX)
  v128.store(pair, ay, AY)
  v128.store(pair, ex, EX)
  v128.store(pair, ey, EY)
  v128.store(pair, i64x2.sub(stepsOver, goesOn), STEPS_OVER)
  store<usize>(pair, firstBeyond, EDGE)
  store<usize>(pair, secondBeyond, EDGE + 8)
  if (sizeof<Notes>() == 2) {
    noteCrossing(load<Ray>(pair, RAY), firstBeyond, f64x2.shuffle(ax, ay, 0, 2), f64x2.shuffle(ex, ey, 0, 2))
    noteCrossing(
      load<Ray>(pair, RAY + 8),
      secondBeyond,
      f64x2.shuffle(ax, ay, 1, 3),
      f64x2.shuffle(ex, ey, 1, 3),
    )
  }
  return 0
}

/** Steps the pairs in turn from `pair` on, until one cannot. */
function sprint<Notes>(job: Job, pairs: usize, end: usize, pair: usize): usize {
  // Read from memory, because V8 would build a constant anew at each use.
  const signs = v128.load(SIGNS)
  while (true) {
    for (; pair < end; pair += Bytes.Pair) {
      let stopped = inline.always(cross<Notes>(pair, signs))
      if (stopped) return stopped
      if ((pair += Bytes.Pair) == end) break
      stopped = inline.always(cross<Notes>(pair, signs))
      if (stopped) return stopped
    }
    pair = pairs
    if (job.curvatures)
      catchUpLanes(job, pairs, end, fetchCurvatures(pairs, end, job.curvatures - quartered(job.crossings)))
    else if (job.faceCount > Limit.CachedFaces) warm(pairs, end)
  }
}

function nextWalking(from: usize, end: usize): usize {
  while (from < end && changetype<Ray>(from).code != Code.Walking) from += Bytes.Ray
  return from
}

/** Walks the rays from `rays` to `end` while there are enough to fill so many lanes. */
function walkAbreast(job: Job, pairs: usize, laneCount: usize, rays: usize, end: usize): void {
  let waiting = nextWalking(rays, end)
  for (let index: usize = 0; index < laneCount; index++) {
    if (waiting == end) return
    enter(job, pairs, laneAt(pairs, index), changetype<Ray>(waiting))
    waiting = nextWalking(waiting + Bytes.Ray, end)
  }
  for (let last = laneAt(pairs, laneCount), pair = last; ;) {
    const stopped = nextNote ? sprint<i16>(job, pairs, last, pair) : sprint<i8>(job, pairs, last, pair)
    const lane = stopped & ~HAS_ENDED
    const ray = leave(job, pairs, lane)
    if (stopped & HAS_ENDED) ray.code = Code.Done
    else step(job, ray)
    if (ray.code == Code.Walking) enter(job, pairs, lane, ray)
    else if (waiting < end) {
      enter(job, pairs, lane, changetype<Ray>(waiting))
      waiting = nextWalking(waiting + Bytes.Ray, end)
    } else {
      for (let index: usize = 0; index < laneCount; index++)
        if (laneAt(pairs, index) != lane) leave(job, pairs, laneAt(pairs, index))
      return
    }
    pair = (lane & ~8) + Bytes.Pair
  }
}

/** Walks all but the last few rays, in fewer lanes as they run out. */
export function walk(job: Job, pairs: usize, rays: usize, end: usize): void {
  for (let laneCount = <usize>(2 * Limit.Pairs); laneCount >= 4; laneCount /= 2)
    if (end - rays >= laneCount * Bytes.Ray) walkAbreast(job, pairs, laneCount, rays, end)
}
