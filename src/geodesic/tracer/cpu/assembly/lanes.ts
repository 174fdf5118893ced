// Where the hot loop keeps its rays: in pairs, two to a SIMD vector, and after all the pairs their Jacobi fields, four to a
// vector. A lane is the address of a pair, plus eight for its second ray.
import { Bytes, Limit } from '../../constants'
import { Job, Ray } from './records'

// A pair. Each part is a vector of two 64-bit numbers, or two addresses eight bytes apart.
export const AX = 0,
  AY = 16,
  EX = 32,
  EY = 48,
  TOLERANCE = 64,
  STEPS_OVER = 80,
  EDGE = 96,
  RAY = 112
/** The curvatures at both ends of each half-edge, as four f32. */
export const EDGE_CURVATURES = 128

// The fields of two pairs, the first six in the order that they have in a ray.
export const FIELDS_X = 0,
  CURVATURE = 16,
  SHIFT = 32,
  SHIFT_RATE = 48,
  TURN = 64,
  TURN_RATE = 80,
  FLAT_TURN = 96,
  FLAT_RATE = 112
// What `catch-up.ts` passes from loop to loop.
export const NEXT_X = 128,
  NEXT_CURVATURE = 144
const FIELD_COUNT: usize = 6

export function laneAt(pairs: usize, index: usize): usize {
  return pairs + (index >> 1) * Bytes.Pair + (index & 1) * 8
}

export function fieldsAt(pairs: usize, index: usize): usize {
  return pairs + Limit.Pairs * Bytes.Pair + (index >> 2) * Bytes.Quad + (index & 3) * 4
}

function fieldsOf(pairs: usize, lane: usize): usize {
  return fieldsAt(pairs, ((lane - pairs) / Bytes.Pair) * 2 + ((lane >> 3) & 1))
}

export function enter(job: Job, pairs: usize, lane: usize, ray: Ray): void {
  store<f64>(lane, ray.ax, AX)
  store<f64>(lane, ray.ay, AY)
  store<f64>(lane, ray.ex, EX)
  store<f64>(lane, ray.ey, EY)
  store<f64>(lane, ray.tolerance, TOLERANCE)
  store<i64>(lane, <i64>(ray.steps - job.maxSteps), STEPS_OVER)
  store<usize>(lane, ray.edge, EDGE)
  store<Ray>(lane, ray, RAY)
  if (!job.curvatures) return
  const fields = fieldsOf(pairs, lane)
  for (let i: usize = 0; i < FIELD_COUNT; i++)
    store<f32>(fields + 16 * i, load<f32>(changetype<usize>(ray) + 4 * i, offsetof<Ray>('fieldsX')))
  store<f32>(fields, <f32>ray.flatTurn, FLAT_TURN)
  store<f32>(fields, <f32>(0.5 * ray.flatSlope), FLAT_RATE)
}

export function leave(job: Job, pairs: usize, lane: usize): Ray {
  const ray = load<Ray>(lane, RAY)
  ray.ax = load<f64>(lane, AX)
  ray.ay = load<f64>(lane, AY)
  ray.ex = load<f64>(lane, EX)
  ray.ey = load<f64>(lane, EY)
  ray.steps = job.maxSteps + load<i32>(lane, STEPS_OVER)
  ray.edge = load<usize>(lane, EDGE)
  if (!job.curvatures) return ray
  const fields = fieldsOf(pairs, lane)
  for (let i: usize = 0; i < FIELD_COUNT; i++)
    store<f32>(changetype<usize>(ray) + 4 * i, load<f32>(fields + 16 * i), offsetof<Ray>('fieldsX'))
  return ray
}
