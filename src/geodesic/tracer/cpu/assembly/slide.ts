// Hole avoidance. The ray follows the boundary, carrying its old direction, until that points inward.
// `outward` is the angle from the way of travel to the old direction. It is not wrapped, so a ray comes
// out of any pocket, as in Pledge's maze algorithm. An outer boundary has no far side, so there the ray
// stops as soon as going on would take it backward.
import { Code } from '../../constants'
import { leaveVertex, metBoundary, sweepAnticlockwise, sweepClockwise } from './fan'
import { advanceFields, detourOf, setTrack, turnAt } from './jacobi'
import { placeOnEdge, stopAt, takeStep } from './progress'
import { Kind, note, noteAnticlockwise, noteClockwise } from './pull/notes'
import { edgeLength, Job, next, PINHOLE, Ray, RIM, twin } from './records'

/** How far ahead a neighbouring ray that was across by 1 is, once both follow the boundary. */
function leadOf(isForward: bool, outward: f64): f64 {
  return Math.tan(isForward ? outward / 2 : -outward / 2)
}

function noteOpenFan(spoke: usize, amount: f64): void {
  noteAnticlockwise(spoke, amount)
  noteClockwise(spoke, amount)
}

/** Gives the x at which the ray leaves the boundary, which is zero if it ends there. */
function follow(job: Job, ray: Ray, edge: usize, fraction: f64, isForward: bool, outward: f64, x: f64): f64 {
  const firstStep = ray.steps + 1
  while (true) {
    const length = edgeLength(job, edge)
    const slack = (4 * ray.tolerance) / length
    const heading = isForward ? -outward : outward - Math.PI
    placeOnEdge(ray, edge, length, fraction, heading, x)
    if (twin(edge) == RIM && outward >= Math.PI / 2 - slack) stopAt(ray, x, Code.Boundary)
    if (ray.code != Code.Walking || !takeStep(job, ray, x, edge, fraction)) return 0
    if (ray.steps == firstStep) note(Kind.Merge, edge, leadOf(isForward, outward))

    const toVertex = length * (isForward ? 1 - fraction : fraction)
    note(Kind.Slide, edge, min(toVertex, -x) / length)
    if (x + toVertex >= 0) {
      placeOnEdge(ray, edge, length, isForward ? fraction - x / length : fraction + x / length, heading, 0)
      setTrack(job, ray, ray.ex / (isForward ? length : -length), ray.ey / (isForward ? length : -length))
      ray.code = Code.Done
      return 0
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
      if (!takeStep(job, ray, x, outgoing, 0)) return 0
      if (isForward) noteOpenFan(spoke, 1)
      leaveVertex(job, ray, outgoing, isForward ? -outward : inside + outward, x)
      return x
    }
    noteOpenFan(spoke, isForward ? 1 : -1)
    edge = isForward ? outgoing : incoming
    fraction = isForward ? 0 : 1
  }
}

/**
 * Slides from `x`, the point `fraction` along the boundary half-edge `edge`. Neighbouring rays run together there, so the
 * fields fall to zero, and what was across becomes a lead or a lag. Their directions still differ as they did.
 * Curved fields pass a pinhole as if it were not there.
 */
export function slide(
  job: Job,
  ray: Ray,
  edge: usize,
  fraction: f64,
  isForward: bool,
  outward: f64,
  x: f64,
): void {
  advanceFields(job, ray, x, edge, fraction, 0)
  const shift = ray.shift,
    turn = turnAt(ray, x),
    shiftRate = ray.shiftRate,
    turnRate = ray.turnRate
  const steps = ray.steps
  const exit = follow(job, ray, edge, fraction, isForward, outward, x)
  if (!job.detours) return
  if (ray.steps == steps) {
    note(Kind.Attach, edge, fraction, x, isForward ? -outward : outward - Math.PI)
    return setTrack(job, ray, ray.ex, ray.ey)
  }
  if (job.curvatures && ray.code == Code.Walking && twin(edge) == PINHOLE) return
  const lead = leadOf(isForward, outward)
  detourOf(job, ray).shiftLead += <f64>shift * lead
  detourOf(job, ray).turnLead += turn * lead
  ray.shift = ray.turn = 0
  ray.shiftRate = shiftRate
  ray.turnRate = turnRate
  ray.flatTurn = -ray.flatSlope * exit
  ray.fieldsX = <f32>exit
}
