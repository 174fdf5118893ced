// Integrates y'' + K y = 0 along a ray, one leapfrog step a triangle, for two solutions: `shift`, how far
// the ray moves across when its start does, and `turn`, when its vector does.
// Rates are kept halved and curvatures quartered, which takes every constant out of the step.
import { Job, next, previous, Ray, setVector, vectorAt } from './records'

/** The curvature at the corner opposite a half-edge. */
export function oppositeCurvature(job: Job, edge: usize): f64 {
  return <f64>load<f32>(job.curvatures + ((edge - job.crossings) >> 2))
}

/** The curvature at the point with weights `end` and `opposite` on those corners of `edge`. */
export function curvatureAt(job: Job, edge: usize, end: f64, opposite: f64): f64 {
  const atStart = oppositeCurvature(job, next(edge))
  return (
    atStart +
    end * (oppositeCurvature(job, previous(edge)) - atStart) +
    opposite * (oppositeCurvature(job, edge) - atStart)
  )
}

export function startFields(ray: Ray, curvature: f64): void {
  ray.shift = 1
  ray.shiftRate = 0
  ray.turn = 0
  ray.turnRate = 0.5 / ray.length
  ray.fieldsX = -ray.length
  ray.curvature = curvature
}

/** A field that has overflowed on a very long ray says nothing, and counts as it would on a plane. */
function finiteField(value: f64): f64 {
  return isFinite(value) ? value : 1
}

/** Carries the fields on to `x`, where the curvature is as given. `walk.ts` has the same arithmetic. */
export function advanceFields(ray: Ray, x: f64, curvature: f64): void {
  if (!(x > ray.fieldsX)) return
  const stride = x - ray.fieldsX
  const kick = (ray.curvature + curvature) * stride
  const shift = ray.shift + ray.shiftRate * stride
  const turn = ray.turn + ray.turnRate * stride
  ray.shiftRate -= kick * shift
  ray.turnRate -= kick * turn
  ray.shift = shift + ray.shiftRate * stride
  ray.turn = turn + ray.turnRate * stride
  ray.fieldsX = x
  ray.curvature = curvature
}

/** Carries the fields to where the ray entered its face, unless they are past that already. */
export function catchUp(job: Job, ray: Ray): void {
  const along = ray.ay / max(-ray.ey, ray.tolerance)
  advanceFields(ray, ray.ax + along * ray.ex, curvatureAt(job, ray.edge, along, 0))
}

/** Carries the fields to the ray's end, where the curvature is as given, and writes its row of `Ends.jacobi`. */
export function finishFields(job: Job, ray: Ray, curvature: f64): void {
  advanceFields(ray, 0, curvature)
  setVector(vectorAt(job.jacobi, ray.index), finiteField(ray.shift), finiteField(ray.turn), ray.boundarySlope)
}
