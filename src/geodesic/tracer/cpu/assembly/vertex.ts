// What a ray does at a vertex, on its way or at its start.
import { Code } from '../../constants'
import { leaveVertex, metBoundary, sweepAnticlockwise, sweepClockwise } from './fan'
import { kickAtVertex, setTrack, spreadFields } from './jacobi'
import { stopAt, takeStep } from './progress'
import { Kind, note, noteAnticlockwise, noteClockwise } from './pull/notes'
import { cornerAngle, edgeLength, Job, Ray } from './records'
import { slide } from './slide'

const TURN = 2 * Math.PI

/**
 * A vertex on the boundary has no far side to balance, so its fan is unfolded flat. The direction is `angle`
 * anticlockwise of `spoke`, or a full turn less; `ahead` is how far the fan goes anticlockwise.
 */
function leaveOpenFan(job: Job, ray: Ray, spoke: usize, angle: f64, ahead: f64, x: f64, isStart: bool): void {
  const incoming = metBoundary
  const pastEnd = angle - ahead
  const beforeStart = TURN - angle - sweepClockwise(spoke)
  const outgoing = metBoundary
  const isForward = beforeStart < pastEnd
  const outward = min(pastEnd, beforeStart)
  const edge = isForward ? outgoing : incoming
  if (outward <= (4 * ray.tolerance) / edgeLength(job, edge)) {
    const isAnticlockwise = max(pastEnd, beforeStart) < 0 ? angle <= Math.PI : !isForward
    if (!isStart && !takeStep(job, ray, x, spoke, 0)) return
    note(Kind.Detach, spoke, 0, x, angle)
    leaveVertex(job, ray, spoke, isAnticlockwise ? angle : angle - TURN, x)
  } else if (job.slides) {
    note(Kind.Detach, spoke, 0, x, angle)
    if (isForward) noteClockwise(spoke, 1)
    else noteAnticlockwise(spoke, -1)
    slide(job, ray, edge, isForward ? 0 : 1, isForward, outward, x)
  } else {
    setTrack(job, ray, Math.cos(outward), Math.sin(isForward ? outward : -outward))
    stopAt(ray, x, Code.Boundary)
  }
}

/** Leaves equal angles on both sides. The ray came from `back` anticlockwise of `spoke`. */
export function passVertex(job: Job, ray: Ray, spoke: usize, back: f64, x: f64): void {
  const total = sweepAnticlockwise(spoke)
  if (metBoundary) leaveOpenFan(job, ray, spoke, back + Math.PI, total, x, false)
  else if (takeStep(job, ray, x, spoke, 0)) {
    note(Kind.Detach, spoke, 0, x, back + Math.PI)
    noteAnticlockwise(spoke, 0.5)
    if (job.curvatures) kickAtVertex(job, ray, spoke, back, total)
    leaveVertex(job, ray, spoke, back + total / 2, x)
  }
}

/** A direction into the face is kept. The rest of the face's plane is spread evenly over the rest of the fan. */
export function startAtVertex(job: Job, ray: Ray, spoke: usize, angle: f64): void {
  const opening = cornerAngle(spoke)
  const x = -ray.length
  if (angle < 0) angle += TURN
  note(Kind.Detach, spoke, 0, x, min(angle, opening))
  leaveVertex(job, ray, spoke, min(angle, opening), x)
  if (angle <= opening) return
  const total = sweepAnticlockwise(spoke)
  if (metBoundary && !job.mayChangeFace) job.mayChangeFace = 1
  if (metBoundary) return leaveOpenFan(job, ray, spoke, angle, total, x, true)
  const share = (angle - opening) / (TURN - opening),
    spread = (total - opening) / (TURN - opening)
  note(Kind.Detach, spoke, 0, x, angle)
  note(Kind.Spread, spoke, spread)
  note(Kind.Corner, spoke, (1 - spread) * (1 - share))
  noteAnticlockwise(spoke, share)
  leaveVertex(job, ray, spoke, opening + ((angle - opening) * (total - opening)) / (TURN - opening), x)
  if (!job.curvatures) spreadFields(ray, spread)
}
