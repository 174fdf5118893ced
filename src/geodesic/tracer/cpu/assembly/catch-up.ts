// `catchUp` of `jacobi.ts`, for all the rays of the hot loop, four at a time.
import { Bytes, Limit } from '../../constants'
import { curvatureAt, curvatureAtStart, entryAlong, kickOf } from './jacobi'
import {
  AX,
  AY,
  CURVATURE,
  EDGE,
  EDGE_CURVATURES,
  EX,
  EY,
  FIELDS_X,
  fieldsAt,
  FLAT_RATE,
  FLAT_TURN,
  laneAt,
  NEXT_CURVATURE,
  NEXT_X,
  RAY,
  SHIFT,
  SHIFT_RATE,
  STEPS_OVER,
  TURN,
  TURN_RATE,
} from './lanes'
import { Job, next, Ray, twin } from './records'

function joined(first: v128, second: v128): v128 {
  return f64x2.shuffle(f32x4.demote_f64x2_zero(first), f32x4.demote_f64x2_zero(second), 0, 2)
}

/** It is one long chain of arithmetic, which the processor can overlap for many rays only if it is cut into short loops. */
function advanceLanes(pairs: usize, end: usize): void {
  const first = pairs + Limit.Pairs * Bytes.Pair
  let last = first
  for (let pair = pairs; pair < end; pair += 2 * Bytes.Pair, last += Bytes.Quad) {
    const ay = joined(v128.load(pair, AY), v128.load(pair, Bytes.Pair + AY))
    const ey = joined(v128.load(pair, EY), v128.load(pair, Bytes.Pair + EY))
    // Minus the fraction along the edge. In this order a NaN gives way.
    const back = f32x4.pmax(f32x4.splat(-1), f32x4.pmin(f32x4.splat(0), f32x4.div(ay, ey)))
    const ax = joined(v128.load(pair, AX), v128.load(pair, Bytes.Pair + AX))
    const ex = joined(v128.load(pair, EX), v128.load(pair, Bytes.Pair + EX))
    const low = v128.load(pair, EDGE_CURVATURES),
      high = v128.load(pair, Bytes.Pair + EDGE_CURVATURES)
    const atStart = f32x4.shuffle(low, high, 0, 2, 4, 6)
    const rise = f32x4.sub(f32x4.shuffle(low, high, 1, 3, 5, 7), atStart)
    v128.store(last, f32x4.sub(ax, f32x4.mul(back, ex)), NEXT_X)
    v128.store(last, f32x4.sub(atStart, f32x4.mul(back, rise)), NEXT_CURVATURE)
  }
  for (let fields = first; fields < last; fields += Bytes.Quad) {
    const before = v128.load(fields, FIELDS_X)
    const x = f32x4.pmax(before, v128.load(fields, NEXT_X))
    const earlier = v128.load(fields, CURVATURE)
    const curvature = v128.bitselect(v128.load(fields, NEXT_CURVATURE), earlier, f32x4.gt(x, before))
    const stride = f32x4.sub(x, before)
    const kick = f32x4.mul(f32x4.add(earlier, curvature), stride)
    const flat = f32x4.add(
      v128.load(fields, FLAT_TURN),
      f32x4.mul(v128.load(fields, FLAT_RATE), f32x4.add(x, before)),
    )
    let shiftRate = v128.load(fields, SHIFT_RATE),
      turnRate = v128.load(fields, TURN_RATE)
    const shift = f32x4.add(v128.load(fields, SHIFT), f32x4.mul(shiftRate, stride))
    const turn = f32x4.add(v128.load(fields, TURN), f32x4.mul(turnRate, stride))
    shiftRate = f32x4.sub(shiftRate, f32x4.mul(kick, shift))
    turnRate = f32x4.sub(turnRate, f32x4.mul(kick, f32x4.add(turn, flat)))
    v128.store(fields, x, FIELDS_X)
    v128.store(fields, curvature, CURVATURE)
    v128.store(fields, shiftRate, SHIFT_RATE)
    v128.store(fields, turnRate, TURN_RATE)
    v128.store(fields, f32x4.add(shift, f32x4.mul(shiftRate, stride)), SHIFT)
    v128.store(fields, f32x4.add(turn, f32x4.mul(turnRate, stride)), TURN)
  }
}

/** Has a lane's stride end with the curvature on the near side of its crease. It is false if the lane has not just crossed that. */
function approachCrease(job: Job, lane: usize): bool {
  const ray = load<Ray>(lane, RAY),
    steps = job.maxSteps + load<i32>(lane, STEPS_OVER)
  if (ray.fieldsStep == steps) return false
  ray.fieldsStep = steps
  const behind = twin(load<usize>(lane, EDGE))
  store<f32>(lane, curvatureAtStart(job, next(behind)), EDGE_CURVATURES)
  store<f32>(lane, curvatureAtStart(job, behind), EDGE_CURVATURES + 4)
  return true
}

function crossCrease(job: Job, lane: usize, fields: usize): void {
  const edge = load<usize>(lane, EDGE),
    ey = load<f64>(lane, EY)
  const kick = kickOf(job, edge, load<f64>(lane, EX), ey)
  const flat = load<f32>(fields, FLAT_TURN) + load<f32>(fields, FLAT_RATE) * 2 * load<f32>(fields, FIELDS_X)
  store<f32>(fields, load<f32>(fields, SHIFT_RATE) - kick * load<f32>(fields, SHIFT), SHIFT_RATE)
  store<f32>(fields, load<f32>(fields, TURN_RATE) - kick * (load<f32>(fields, TURN) + flat), TURN_RATE)
  store<f32>(fields, curvatureAt(job, edge, entryAlong(load<f64>(lane, AY), ey), 0), CURVATURE)
}

/** `creases` has a bit for each lane whose half-edge is one. */
export function catchUpLanes(job: Job, pairs: usize, end: usize, creases: u32): void {
  for (let bits = creases; bits; bits &= bits - 1)
    creases ^= u32(!approachCrease(job, laneAt(pairs, ctz(bits)))) << ctz(bits)
  advanceLanes(pairs, end)
  for (; creases; creases &= creases - 1)
    crossCrease(job, laneAt(pairs, ctz(creases)), fieldsAt(pairs, ctz(creases)))
}
