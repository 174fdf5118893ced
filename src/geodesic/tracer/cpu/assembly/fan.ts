// The faces around a vertex. A direction there is an outgoing half-edge and an angle anticlockwise of it.
import { resumeFields } from './jacobi'
import { placeOnEdge } from './progress'
import { Kind, note } from './pull/notes'
import { cornerAngle, edgeLength, exitTwin, FIRST_ADDRESS, Job, next, previous, Ray, twin } from './records'

/** Set by `sweepAnticlockwise` and `sweepClockwise`: the boundary half-edge that they met, or 0. */
export let metBoundary: usize = 0

/** The angle from `spoke` to the boundary, or all the way round. */
export function sweepAnticlockwise(spoke: usize): f64 {
  let angle: f64 = 0
  let edge = spoke
  do {
    angle += cornerAngle(edge)
    const following = exitTwin(edge, 1)
    metBoundary = following < FIRST_ADDRESS ? previous(edge) : 0
    edge = following
  } while (!metBoundary && edge != spoke)
  return angle
}

/** The angle from `spoke` back to the boundary, which the vertex must be on. */
export function sweepClockwise(spoke: usize): f64 {
  let angle: f64 = 0
  while (twin(spoke) >= FIRST_ADDRESS) {
    spoke = next(twin(spoke))
    angle += cornerAngle(spoke)
  }
  metBoundary = spoke
  return angle
}

/** Sends the ray out of the vertex at `x`. An angle past the boundary is cut back to it. */
export function leaveVertex(job: Job, ray: Ray, spoke: usize, angle: f64, x: f64): void {
  while (angle < 0 && twin(spoke) >= FIRST_ADDRESS) {
    spoke = next(twin(spoke))
    angle += cornerAngle(spoke)
    note(Kind.Corner, spoke, 1)
  }
  let opening = cornerAngle(spoke)
  for (const first = spoke; angle > opening && exitTwin(spoke, 1) >= FIRST_ADDRESS;) {
    angle -= opening
    note(Kind.Corner, spoke, -1)
    spoke = exitTwin(spoke, 1)
    opening = cornerAngle(spoke)
    if (spoke == first && angle > opening) break
  }
  angle = min(max(angle, 0), opening)
  note(Kind.Attach, spoke, 0, x, angle)
  resumeFields(job, ray, spoke, 0)
  // The ray enters by the side that it is further from, so that the corner which it may meet is looked at next.
  if (2 * angle >= opening) placeOnEdge(ray, spoke, edgeLength(job, spoke), 0, angle, x)
  else placeOnEdge(ray, previous(spoke), edgeLength(job, previous(spoke)), 1, angle - opening + Math.PI, x)
  ray.clearedX = x + 4 * ray.tolerance
}
