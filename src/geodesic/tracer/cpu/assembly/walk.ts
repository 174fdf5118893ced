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
import { exitTwin, FIRST_ADDRESS, Job, Ray } from './records'
import { step } from './step'

/** Reads what the next round will, in a loop so short that all the reads are in flight at once. */
function warm(pairs: usize, end: usize): void {
  let sum = 0
  for (let pair = pairs; pair < end; pair += Bytes.Pair)
    sum += load<i32>(load<usize>(pair, EDGE)) + load<i32>(load<usize>(pair, EDGE + 8))
  // Stored in a gap, only so that the reads are not optimised away.
  store<i32>(pairs, sum, EDGE + 4)
}

/** The same, while it gets the curvatures at the ends of each ray's half-edge. */
function fetchCurvatures(pairs: usize, end: usize, curvatures: usize): void {
  let sum = 0
  for (let pair = pairs; pair < end; pair += Bytes.Pair) {
    const first = load<usize>(pair, EDGE),
      second = load<usize>(pair, EDGE + 8)
    sum += load<i32>(first) + load<i32>(second)
    v128.store(
      pair,
      v128.load64_lane(curvatures + (second >> 2), v128.load64_zero(curvatures + (first >> 2)), 1),
      EDGE_CURVATURES,
    )
  }
  store<i32>(pairs, sum, EDGE + 4)
}

/** Added to a lane's address by `sprint` if its ray has simply ended in its face. */
const HAS_ENDED: usize = 1

/** Steps the pairs in turn from `pair` on, and returns the first lane that cannot take a plain step. */
function sprint(job: Job, pairs: usize, pair: usize): usize {
  const end = pairs + Limit.Pairs * Bytes.Pair
  const zero = f64x2.splat(0),
    isNoting = nextNote != 0
  while (true) {
    if (pair == end) {
      pair = pairs
      if (job.curvatures) {
        fetchCurvatures(pairs, end, job.curvatures - (job.crossings >> 2))
        catchUpLanes(pairs, end)
      } else if (job.faceCount > Limit.CachedFaces) warm(pairs, end)
    }
    const first = load<usize>(pair, EDGE),
      second = load<usize>(pair, EDGE + 8)
    const z0 = v128.load(first),
      z1 = v128.load(second)
    const re = f64x2.shuffle(z0, z1, 0, 2),
      im = f64x2.shuffle(z0, z1, 1, 3)
    let ax = v128.load(pair, AX),
      ay = v128.load(pair, AY),
      ex = v128.load(pair, EX),
      ey = v128.load(pair, EY)
    const wx = f64x2.sub(f64x2.mul(re, ex), f64x2.mul(im, ey))
    const wy = f64x2.add(f64x2.mul(re, ey), f64x2.mul(im, ex))
    const cy = f64x2.add(ay, wy)
    const isBelow = f64x2.le(cy, zero)
    ax = f64x2.add(ax, v128.andnot(wx, isBelow))
    ay = f64x2.add(ay, v128.andnot(wy, isBelow))
    ex = v128.bitselect(wx, f64x2.sub(ex, wx), isBelow)
    ey = v128.bitselect(wy, f64x2.sub(ey, wy), isBelow)

    const sides = <usize>i64x2.bitmask(isBelow)
    const firstBeyond = exitTwin(first, sides & 1),
      secondBeyond = exitTwin(second, sides >> 1)
    // Negative while steps are left, so its sign bit can join the masks.
    const stepsOver = v128.load(pair, STEPS_OVER)
    const tolerance = v128.load(pair, TOLERANCE)
    const missesVertex = f64x2.gt(f64x2.abs(cy), tolerance)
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
    if (isNoting) {
      noteCrossing(
        load<Ray>(pair, RAY),
        firstBeyond,
        f64x2.shuffle(ax, ay, 0, 2),
        f64x2.shuffle(ex, ey, 0, 2),
      )
      noteCrossing(
        load<Ray>(pair, RAY + 8),
        secondBeyond,
        f64x2.shuffle(ax, ay, 1, 3),
        f64x2.shuffle(ex, ey, 1, 3),
      )
    }
    pair += Bytes.Pair
  }
}

function nextWalking(from: usize, end: usize): usize {
  while (from < end && changetype<Ray>(from).code != Code.Walking) from += Bytes.Ray
  return from
}

/** Walks the rays from `rays` to `end` while there are enough to fill every lane. */
export function walk(job: Job, pairs: usize, rays: usize, end: usize): void {
  const laneCount = <usize>(2 * Limit.Pairs)
  let waiting = nextWalking(rays, end)
  for (let index: usize = 0; index < laneCount; index++) {
    if (waiting == end) return
    enter(job, pairs, laneAt(pairs, index), changetype<Ray>(waiting))
    waiting = nextWalking(waiting + Bytes.Ray, end)
  }
  for (let pair = pairs + Limit.Pairs * Bytes.Pair; ;) {
    const stopped = sprint(job, pairs, pair)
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
