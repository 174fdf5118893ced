// Counting steps, writing paths and stopping.
import { Bytes, Code } from '../../constants'
import { advanceFields } from './jacobi'
import { cornerIndex, faceAt, Job, next, Ray } from './records'

/** Stores a weight for a corner of the surface's face, in the user's order of corners. */
export function storeWeight(weights: usize, source: i32, index: i32, weight: f64): void {
  const swapped = (0b01_10_00 >> (2 * index)) & 3
  store<f64>(weights + <usize>(index + (swapped - index) * (source & 1)) * 8, weight)
}

/**
 * Counts a step at the point `fraction` along `edge`. If no step is left, the ray stops at `x` instead,
 * which must lie in its present face.
 */
export function countStep(job: Job, ray: Ray, x: f64, edge: usize, fraction: f64): bool {
  if (ray.steps >= job.maxSteps) {
    stopAt(ray, x, Code.MaxSteps)
    return false
  }
  ray.steps++
  if (job.pathStarts) {
    const point =
      job.pathPoints +
      (load<usize>(job.pathStarts + <usize>ray.index * 4) + <usize>ray.steps) * Bytes.PathPoint
    const source = faceAt(job, edge).source
    fraction = min(max(fraction, 0), 1)
    store<f64>(point, <f64>(source >> 1), 24)
    storeWeight(point, source, cornerIndex(edge), 1 - fraction)
    storeWeight(point, source, cornerIndex(next(edge)), fraction)
    storeWeight(point, source, cornerIndex(next(next(edge))), 0)
  }
  return true
}

/** The same at a vertex or on the boundary, to which it also carries the fields. After a plain crossing `catchUp` does that. */
export function takeStep(job: Job, ray: Ray, x: f64, edge: usize, fraction: f64): bool {
  if (!countStep(job, ray, x, edge, fraction)) return false
  advanceFields(job, ray, x, edge, fraction, 0)
  return true
}

/** Ends a ray early, by moving the origin back to `x`. */
export function stopAt(ray: Ray, x: f64, code: Code): void {
  ray.ax -= x
  ray.fieldsX -= <f32>x
  ray.flatTurn += ray.flatSlope * x
  ray.length = max(ray.length + x, 0)
  ray.code = code
}

/** Puts the ray at `x`, on the point `fraction` along `edge`, heading `angle` anticlockwise of it. */
export function placeOnEdge(ray: Ray, edge: usize, length: f64, fraction: f64, angle: f64, x: f64): void {
  ray.edge = edge
  ray.ex = length * Math.cos(angle)
  ray.ey = -length * Math.sin(angle)
  ray.ax = x - fraction * ray.ex
  ray.ay = -fraction * ray.ey
}
