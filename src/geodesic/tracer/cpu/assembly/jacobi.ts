// Integrates y'' + K y = 0 along a ray, one leapfrog step a triangle, for two solutions: `shift`, how far
// the ray moves across when its start does, and `turn`, when its vector does.
// Rates are kept halved and curvatures quartered, which takes every constant out of the step. Only what curvature adds is
// integrated, in f32, so a flat surface stays exact, and the polyhedron's own fields cost nothing on the way.
import { Detour, Job, next, previous, quartered, Ray } from './records'

export function curvatureAtStart(job: Job, edge: usize): f32 {
  return load<f32>(job.curvatures + quartered(edge - job.crossings))
}

/** The curvature at the point with weights `end` and `opposite` on those corners of `edge`. */
function curvatureAt(job: Job, edge: usize, end: f32, opposite: f32): f32 {
  const atStart = curvatureAtStart(job, edge)
  return (
    atStart +
    end * (curvatureAtStart(job, next(edge)) - atStart) +
    opposite * (curvatureAtStart(job, previous(edge)) - atStart)
  )
}

/** The ray starts at the point with weights `end` and `opposite` on those corners of `edge`. */
export function startFields(job: Job, ray: Ray, edge: usize, end: f64, opposite: f64): void {
  ray.flatTurn = 1
  ray.flatSlope = 1 / ray.length
  ray.flatSpin = 0
  ray.shift = 1
  ray.shiftRate = ray.turn = ray.turnRate = 0
  ray.fieldsX = <f32>-ray.length
  if (job.curvatures) ray.curvature = curvatureAt(job, edge, <f32>end, <f32>opposite)
}

/** Has the ray turn by `spread` times as much as its vector does. */
export function spreadFields(ray: Ray, spread: f64): void {
  ray.flatSpin = (spread - 1) * ray.flatSlope
  ray.flatTurn *= spread
  ray.flatSlope *= spread
}

/** A field that has overflowed on a very long ray says nothing, and counts as it would on a plane. */
function finiteOr(value: f64, flat: f64): f64 {
  return isFinite(value) ? value : flat
}

/** Carries the fields on to `to`, the point with those weights on `edge`. `catch-up.ts` has the same arithmetic. */
export function advanceFields(job: Job, ray: Ray, to: f64, edge: usize, end: f64, opposite: f64): void {
  const x = <f32>to
  if (!job.curvatures || !(x > ray.fieldsX)) return
  const curvature = curvatureAt(job, edge, <f32>end, <f32>opposite)
  const stride = x - ray.fieldsX
  const kick = (ray.curvature + curvature) * stride
  const flat = <f32>ray.flatTurn + <f32>(0.5 * ray.flatSlope) * (x + ray.fieldsX)
  const shift = ray.shift + ray.shiftRate * stride
  const turn = ray.turn + ray.turnRate * stride
  ray.shiftRate -= kick * shift
  ray.turnRate -= kick * (turn + flat)
  ray.shift = shift + ray.shiftRate * stride
  ray.turn = turn + ray.turnRate * stride
  ray.fieldsX = x
  ray.curvature = curvature
}

/** Carries the fields to where the ray entered its face, unless they are past that already. */
export function catchUp(job: Job, ray: Ray): void {
  const ratio = <f32>ray.ay / <f32>ray.ey
  const along: f32 = ratio < 0 ? min(-ratio, 1) : 0
  advanceFields(job, ray, <f32>ray.ax + along * <f32>ray.ex, ray.edge, along, 0)
}

/** The whole of the field `turn`, which must have been carried to `x`. */
export function turnAt(ray: Ray, x: f64): f64 {
  return ray.flatTurn + ray.flatSlope * x + <f64>ray.turn
}

export function storeFields(
  job: Job,
  index: i32,
  shift: f64,
  turn: f64,
  shiftSpin: f64,
  turnSpin: f64,
): void {
  const row = job.fields + <usize>index * 32
  store<f64>(row, finiteOr(shift, 1))
  store<f64>(row, finiteOr(turn, 1), 8)
  store<f64>(row, finiteOr(shiftSpin, 0), 16)
  store<f64>(row, finiteOr(turnSpin, 0), 24)
}

/** Carries the fields to the ray's end, which has those weights on its half-edge, and writes its row of `Ends.fields`. */
export function finishFields(job: Job, ray: Ray, end: f64, opposite: f64): void {
  advanceFields(job, ray, 0, ray.edge, end, opposite)
  storeFields(
    job,
    ray.index,
    ray.shift,
    turnAt(ray, 0),
    2 * <f64>ray.shiftRate,
    ray.flatSpin + 2 * <f64>ray.turnRate,
  )
}

export function detourOf(job: Job, ray: Ray): Detour {
  return changetype<Detour>(job.detours + <usize>ray.index * offsetof<Detour>())
}

/** Notes the way of the edge that holds the ray's end. */
export function setTrack(job: Job, ray: Ray, x: f64, y: f64): void {
  if (!job.detours) return
  detourOf(job, ray).trackX = x
  detourOf(job, ray).trackY = y
}

export function startDetours(job: Job, ray: Ray): void {
  detourOf(job, ray).shiftLead = 0
  detourOf(job, ray).turnLead = 0
  setTrack(job, ray, 1, 0)
}
