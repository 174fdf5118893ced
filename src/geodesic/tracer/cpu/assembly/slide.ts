// Hole avoidance. The ray follows the boundary, carrying its old direction, until that points inward.
// `outward` is the angle from the way of travel to the old direction. It is not wrapped, so a ray comes
// out of any pocket, as in Pledge's maze algorithm. An outer boundary has no far side, so there the ray
// stops as soon as going on would take it backward.
import { Code } from '../../constants'
import { leaveVertex, metBoundary, sweepAnticlockwise, sweepClockwise } from './fan'
import { placeOnEdge, stopAt, takeStep } from './progress'
import { edgeLength, HOLE, Job, next, Ray, twin } from './records'

/** Slides from `x`, the point `fraction` along the boundary half-edge `edge`. */
export function slide(
  job: Job,
  ray: Ray,
  edge: usize,
  fraction: f64,
  isForward: bool,
  outward: f64,
  x: f64,
): void {
  while (true) {
    const length = edgeLength(job, edge)
    const slack = (4 * ray.tolerance) / length
    const heading = isForward ? -outward : outward - Math.PI
    placeOnEdge(ray, edge, length, fraction, heading, x)
    if (twin(edge) != HOLE && outward >= Math.PI / 2 - slack) return stopAt(ray, x, Code.Boundary)
    if (!takeStep(job, ray, x, edge, fraction)) return

    const toVertex = length * (isForward ? 1 - fraction : fraction)
    if (x + toVertex >= 0) {
      placeOnEdge(ray, edge, length, isForward ? fraction - x / length : fraction + x / length, heading, 0)
      ray.code = Code.Done
      return
    }
    x += toVertex
    const spoke = isForward ? next(edge) : edge
    const ahead = sweepAnticlockwise(spoke)
    const incoming = metBoundary
    const inside = ahead + sweepClockwise(spoke)
    const outgoing = metBoundary
    outward += Math.PI - inside
    if (outward <= slack) {
      placeOnEdge(ray, edge, length, isForward ? 1 : 0, heading, x)
      if (takeStep(job, ray, x, outgoing, 0))
        leaveVertex(job, ray, outgoing, isForward ? -outward : inside + outward, x)
      return
    }
    edge = isForward ? outgoing : incoming
    fraction = isForward ? 0 : 1
  }
}
