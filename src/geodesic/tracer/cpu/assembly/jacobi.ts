// Integrates y'' + K y = 0 along a ray, one leapfrog step a triangle, for two solutions: `shift`, how far
// the ray moves across when its start does, and `turn`, when its vector does.
// Rates are kept halved and curvatures quartered, which takes every constant out of the step. Only what curvature adds is
// integrated, in f32, so a flat surface stays exact, and the polyhedron's own fields cost nothing on the way.
import { Crease } from '../../constants'
import {
  cornerAngle,
  Detour,
  edgeLength,
  exitTwin,
  Job,
  next,
  previous,
  quartered,
  Ray,
  twin,
} from './records'

function curvatureBits(job: Job, edge: usize): i32 {
  return load<i32>(job.curvatures + quartered(edge - job.crossings))
}

/** The mark of a crease is cleared, since it would make zero a subnormal number, and arithmetic on those is slow. */
export function curvatureAtStart(job: Job, edge: usize): f32 {
  return reinterpret<f32>(curvatureBits(job, edge) & ~1)
}

/** The curvature at the point with weights `end` and `opposite` on those corners of `edge`. */
export function curvatureAt(job: Job, edge: usize, end: f32, opposite: f32): f32 {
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
  ray.fieldsStep = 0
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

/** Carries the fields on to `to`, the point with those weights on `edge`. */
export function advanceFields(job: Job, ray: Ray, to: f64, edge: usize, end: f64, opposite: f64): void {
  if (job.curvatures) advanceTo(ray, <f32>to, curvatureAt(job, edge, <f32>end, <f32>opposite))
}

/** `catch-up.ts` has the same arithmetic. */
function advanceTo(ray: Ray, x: f32, curvature: f32): void {
  if (!(x > ray.fieldsX)) return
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

/** Half the integral of the curvature that lies on `edge`, across it. That edge runs along e. */
export function kickOf(job: Job, edge: usize, ex: f64, ey: f64): f32 {
  const held = load<f32>(job.edgeCurvatures + quartered(edge - job.crossings))
  return held == 0 ? 0 : <f32>((0.5 * held) / max(abs(ey), sqrt(ex * ex + ey * ey) / <f64>Crease.MostGrazing))
}

function kickFields(ray: Ray, kick: f32): void {
  ray.shiftRate -= kick * ray.shift
  ray.turnRate -= kick * (ray.turn + (<f32>ray.flatTurn + <f32>(0.5 * ray.flatSlope) * 2 * ray.fieldsX))
}

/** How far along its half-edge, which starts at height `ay` and rises by `ey`, a ray entered. */
export function entryAlong(ay: f64, ey: f64): f32 {
  const ratio = <f32>ay / <f32>ey
  return ratio < 0 ? min(-ratio, 1) : 0
}

/** Has the fields go on in the face of `edge`, from the point `along` it. */
export function resumeFields(job: Job, ray: Ray, edge: usize, along: f64): void {
  ray.fieldsStep = ray.steps
  if (job.curvatures) ray.curvature = curvatureAt(job, edge, <f32>along, 0)
}

/**
 * Carries the fields to where the ray entered its face, unless they are past that already. At a crease the curvature may jump,
 * and the edge may hold some itself.
 */
export function catchUp(job: Job, ray: Ray): void {
  const edge = ray.edge,
    along = entryAlong(ray.ay, ray.ey)
  const x = <f32>ray.ax + along * <f32>ray.ex
  if (!(curvatureBits(job, edge) & 1) || ray.fieldsStep == ray.steps)
    return advanceFields(job, ray, x, edge, along, 0)
  const behind = curvatureAtStart(job, next(twin(edge)))
  advanceTo(ray, x, behind + along * (curvatureAtStart(job, twin(edge)) - behind))
  kickFields(ray, kickOf(job, edge, ray.ex, ray.ey))
  resumeFields(job, ray, edge, along)
}

/** A ray through an inner vertex gets the mean of the kicks on its two sides. It came from `back` anticlockwise of `spoke`. */
export function kickAtVertex(job: Job, ray: Ray, spoke: usize, back: f64, total: f64): void {
  let edge = spoke
  do {
    const length = edgeLength(job, edge),
      angle = (2 * Math.PI * back) / total
    kickFields(ray, 0.5 * kickOf(job, edge, length * Math.cos(angle), length * Math.sin(angle)))
    back -= cornerAngle(edge)
  } while ((edge = exitTwin(edge, 1)) != spoke)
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
