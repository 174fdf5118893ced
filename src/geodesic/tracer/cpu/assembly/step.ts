// One step of one ray, with every case. `walk.ts` does the common case faster, by the same arithmetic.
import { Code } from '../../constants'
import { catchUp, setTrack } from './jacobi'
import { countStep, stopAt } from './progress'
import { attendTo, Kind, nextNote, note, noteCrossing } from './pull/notes'
import { exitTwin, FIRST_ADDRESS, IM, Job, next, previous, Ray, RE } from './records'
import { slide } from './slide'
import { passVertex } from './vertex'

export function step(job: Job, ray: Ray): void {
  attendTo(ray)
  if (job.curvatures) catchUp(job, ray)
  const edge = ray.edge
  const re = load<f64>(edge, RE),
    im = load<f64>(edge, IM)
  const wx = re * ray.ex - im * ray.ey,
    wy = re * ray.ey + im * ray.ex
  const cx = ray.ax + wx,
    cy = ray.ay + wy

  if (abs(cy) <= ray.tolerance && cx > ray.clearedX) {
    if (cx >= -ray.tolerance) ray.code = Code.Done
    else passVertex(job, ray, previous(edge), Math.atan2(-wy, wx), cx)
    return
  }

  const isAbove = cy > 0
  const ax = isAbove ? cx : ray.ax,
    ay = isAbove ? cy : ray.ay
  const ex = isAbove ? ray.ex - wx : wx,
    ey = isAbove ? ray.ey - wy : wy
  if (!(ey * ax > ex * ay)) {
    ray.code = Code.Done
    return
  }

  // (a, e) is now the exit edge as the next face sees it, so this face sees it reversed.
  const along = ay / max(-ey, ray.tolerance)
  const x = ax + along * ex
  const beyond = exitTwin(edge, isAbove ? 0 : 1)
  if (beyond >= FIRST_ADDRESS) {
    if (!countStep(job, ray, x, beyond, along)) return setTrack(job, ray, ex, ey)
    ray.edge = beyond
    ray.ax = ax
    ray.ay = ay
    ray.ex = ex
    ray.ey = ey
    if (nextNote) noteCrossing(ray, beyond, f64x2(ax, ay), f64x2(ex, ey))
  } else if (x >= -ray.tolerance) ray.code = Code.Done
  else if (!job.slides) {
    setTrack(job, ray, ex, ey)
    stopAt(ray, x, Code.Boundary)
  } else {
    const exit = isAbove ? next(edge) : previous(edge)
    // Met head on, the boundary is followed toward its nearer vertex.
    const isForward = abs(ex) > ray.tolerance ? ex < 0 : along < 0.5
    const fraction = min(max(1 - along, 0), 1)
    note(Kind.Detach, exit, fraction, x, Math.atan2(ey, -ex))
    slide(job, ray, exit, fraction, isForward, Math.atan2(-ey, isForward ? -ex : ex), x)
  }
}
