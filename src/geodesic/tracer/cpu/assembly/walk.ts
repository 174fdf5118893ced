// The hot loop. Each step depends on a memory read, so several rays take turns, two to a SIMD vector
// and with no branch on which way they go. Anything but a plain crossing is handed to `step`.
import { Bytes, Code, Limit } from '../../constants'
import { oppositeCurvature } from './jacobi'
import { exitTwin, FIRST_ADDRESS, Job, next, previous, Ray } from './records'
import { step } from './step'

// The fields of a pair. Each is a vector of two 64-bit numbers, or two addresses eight bytes apart.
const AX = 0,
  AY = 16,
  EX = 32,
  EY = 48,
  TOLERANCE = 64,
  STEPS_OVER = 80,
  EDGE = 96,
  RAY = 112

// The Jacobi fields, in the order that they have in a ray, and then the curvature at both ends of the edge.
const SHIFT = 128,
  TURN = 160,
  FIELDS_X = 192,
  CURVATURE = 208,
  AT_START = 224,
  AT_END = 240
const FIELD_COUNT: usize = 6

function enter(job: Job, lane: usize, ray: Ray): void {
  store<f64>(lane, ray.ax, AX)
  store<f64>(lane, ray.ay, AY)
  store<f64>(lane, ray.ex, EX)
  store<f64>(lane, ray.ey, EY)
  store<f64>(lane, ray.tolerance, TOLERANCE)
  store<i64>(lane, <i64>(ray.steps - job.maxSteps), STEPS_OVER)
  store<usize>(lane, ray.edge, EDGE)
  store<Ray>(lane, ray, RAY)
  if (!job.curvatures) return
  for (let i: usize = 0; i < FIELD_COUNT; i++)
    store<f64>(lane + 16 * i, load<f64>(changetype<usize>(ray) + 8 * i, offsetof<Ray>('shift')), SHIFT)
  store<f64>(lane, oppositeCurvature(job, next(ray.edge)), AT_START)
  store<f64>(lane, oppositeCurvature(job, previous(ray.edge)), AT_END)
}

function leave(job: Job, lane: usize): Ray {
  const ray = load<Ray>(lane, RAY)
  ray.ax = load<f64>(lane, AX)
  ray.ay = load<f64>(lane, AY)
  ray.ex = load<f64>(lane, EX)
  ray.ey = load<f64>(lane, EY)
  ray.steps = job.maxSteps + load<i32>(lane, STEPS_OVER)
  ray.edge = load<usize>(lane, EDGE)
  if (!job.curvatures) return ray
  for (let i: usize = 0; i < FIELD_COUNT; i++)
    store<f64>(changetype<usize>(ray) + 8 * i, load<f64>(lane + 16 * i, SHIFT), offsetof<Ray>('shift'))
  return ray
}

/** One leapfrog step of the field at `offset` and of its rate, which follows it. */
function leapfrog(pair: usize, offset: usize, stride: v128, kick: v128): void {
  let rate = v128.load(pair + offset, 16)
  const middle = f64x2.add(v128.load(pair + offset), f64x2.mul(rate, stride))
  rate = f64x2.sub(rate, f64x2.mul(kick, middle))
  v128.store(pair + offset, rate, 16)
  v128.store(pair + offset, f64x2.add(middle, f64x2.mul(rate, stride)))
}

/**
 * Carries a pair's fields up to the edge that it is about to leave. Lagging a step behind keeps this long
 * chain of arithmetic from waiting on memory.
 */
function catchUpPair(pair: usize): void {
  const along = f64x2.div(
    v128.load(pair, AY),
    f64x2.pmax(f64x2.neg(v128.load(pair, EY)), v128.load(pair, TOLERANCE)),
  )
  const before = v128.load(pair, FIELDS_X)
  const x = f64x2.pmax(f64x2.add(v128.load(pair, AX), f64x2.mul(along, v128.load(pair, EX))), before)
  const atStart = v128.load(pair, AT_START)
  const earlier = v128.load(pair, CURVATURE)
  const atEdge = f64x2.add(atStart, f64x2.mul(along, f64x2.sub(v128.load(pair, AT_END), atStart)))
  const curvature = v128.bitselect(atEdge, earlier, f64x2.gt(x, before))
  const stride = f64x2.sub(x, before)
  const kick = f64x2.mul(f64x2.add(earlier, curvature), stride)
  v128.store(pair, x, FIELDS_X)
  v128.store(pair, curvature, CURVATURE)
  leapfrog(pair, SHIFT, stride, kick)
  leapfrog(pair, TURN, stride, kick)
}

/** Reads what the next round will, in a loop so short that all the reads are in flight at once. */
function warm(pairs: usize, end: usize, curvatures: usize): void {
  let sum = 0
  for (let pair = pairs; pair < end; pair += Bytes.Pair) {
    const first = load<usize>(pair, EDGE),
      second = load<usize>(pair, EDGE + 8)
    sum += load<i32>(first) + load<i32>(second)
    if (curvatures) sum += load<i32>(curvatures + (first >> 2)) + load<i32>(curvatures + (second >> 2))
  }
  // Stored in a gap, only so that the reads are not optimised away.
  store<i32>(pairs, sum, EDGE + 4)
}

/** Added to a lane's address by `sprint` if its ray has simply ended in its face. */
const HAS_ENDED: usize = 1

/** Steps the pairs in turn from `pair` on, and returns the first lane that cannot take a plain step. */
function sprint(job: Job, pairs: usize, pair: usize): usize {
  const curvatures = job.curvatures ? job.curvatures - (job.crossings >> 2) : 0
  const end = pairs + Limit.Pairs * Bytes.Pair
  const zero = f64x2.splat(0)
  while (true) {
    if (pair == end) {
      pair = pairs
      if (job.faceCount > Limit.CachedFaces) warm(pairs, end, curvatures)
      if (curvatures) for (let each = pairs; each < end; each += Bytes.Pair) catchUpPair(each)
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
    if (curvatures) {
      const corners = v128.load32_lane(
        curvatures + (second >> 2),
        v128.load32_zero(curvatures + (first >> 2)),
        1,
      )
      const opposite = f64x2.promote_low_f32x4(corners)
      v128.store(pair, v128.bitselect(v128.load(pair, AT_START), opposite, isBelow), AT_START)
      v128.store(pair, v128.bitselect(opposite, v128.load(pair, AT_END), isBelow), AT_END)
    }
    pair += Bytes.Pair
  }
}

function laneAt(pairs: usize, index: usize): usize {
  return pairs + (index >> 1) * Bytes.Pair + (index & 1) * 8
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
    enter(job, laneAt(pairs, index), changetype<Ray>(waiting))
    waiting = nextWalking(waiting + Bytes.Ray, end)
  }
  for (let pair = pairs + Limit.Pairs * Bytes.Pair; ;) {
    const stopped = sprint(job, pairs, pair)
    const lane = stopped & ~HAS_ENDED
    const ray = leave(job, lane)
    if (stopped & HAS_ENDED) ray.code = Code.Done
    else step(job, ray)
    if (ray.code == Code.Walking) enter(job, lane, ray)
    else if (waiting < end) {
      enter(job, lane, changetype<Ray>(waiting))
      waiting = nextWalking(waiting + Bytes.Ray, end)
    } else {
      for (let index: usize = 0; index < laneCount; index++)
        if (laneAt(pairs, index) != lane) leave(job, laneAt(pairs, index))
      return
    }
    pair = (lane & ~8) + Bytes.Pair
  }
}
