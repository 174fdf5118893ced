// Unfolds each ray's start face.
import { Bytes, Code } from '../../constants'
import { startDetours, startFields } from './jacobi'
import { Face, faceAt, Job, Ray, setVector, vectorAt } from './records'
import { startAtVertex } from './vertex'

/** Chooses without a branch, because which edge a ray enters by cannot be predicted. */
function pick(index: i32, first: f64, second: f64, third: f64): f64 {
  return <f64>(index == 0) * first + <f64>(index & 1) * second + <f64>(index >> 1) * third
}

/** The start point's weight on a corner of the surface's face. */
export function startWeight(job: Job, index: i32, entry: i32, own: i32): f64 {
  const given = vectorAt(job.startWeights, index)
  const first = <f64>((entry & 3) == own),
    second = <f64>(((entry >> 2) & 3) == own),
    third = <f64>(((entry >> 4) & 3) == own)
  return first * given.x + second * given.y + third * given.z
}

export function entryOf(job: Job, index: i32): i32 {
  return load<i32>(job.entries + load<usize>(job.startFaces + <usize>index * 4) * 4)
}

/** Any unit tangent serves as the direction of a ray of no length. */
function storeSomeTangent(job: Job, face: Face, index: i32): void {
  const isSteep = abs(face.nx) > 0.7
  const x = isSteep ? -face.ny * face.nx : 1 - face.nx * face.nx
  const y = isSteep ? 1 - face.ny * face.ny : -face.nx * face.ny
  const z = -face.nz * (isSteep ? face.ny : face.nx)
  const length = sqrt(x * x + y * y + z * z)
  setVector(vectorAt(job.startAlong, index), x / length, y / length, z / length)
}

export function launch(job: Job, ray: Ray, index: i32): void {
  const entry = entryOf(job, index)
  const base = job.crossings + <usize>(entry >> 6) * Bytes.Crossings
  const face = faceAt(job, base)
  const nx = face.nx,
    ny = face.ny,
    nz = face.nz
  if (job.wantsFrames) setVector(vectorAt(job.startNormals, index), nx, ny, nz)

  const v = vectorAt(job.vectors, index)
  const lift = v.x * nx + v.y * ny + v.z * nz
  let dx = v.x - lift * nx,
    dy = v.y - lift * ny,
    dz = v.z - lift * nz
  const length = sqrt(dx * dx + dy * dy + dz * dz)
  ray.index = index
  ray.edge = base
  ray.steps = 0
  ray.length = 0
  if (job.detours) startDetours(job, ray)
  if (abs(lift) > job.closeness * length && !job.hasLift) job.hasLift = 1
  // What is left of a vector along the normal is rounding, and has no direction.
  if (!(length > 1e-14 * abs(lift) + 1e-150 && length < Infinity)) {
    ray.code = isFinite(length) ? Code.Done : Code.Invalid
    return storeSomeTangent(job, face, index)
  }
  const inverse = 1 / length
  dx *= inverse
  dy *= inverse
  dz *= inverse
  if (job.wantsFrames) setVector(vectorAt(job.startAlong, index), dx, dy, dz)
  ray.code = face.size > 0 ? Code.Walking : Code.Boundary
  if (face.size == 0) return

  const cx = ny * dz - nz * dy,
    cy = nz * dx - nx * dz,
    cz = nx * dy - ny * dx
  const p0 = face.corner0,
    p1 = face.corner1,
    p2 = face.corner2
  const ux = (p1.x - p0.x) * dx + (p1.y - p0.y) * dy + (p1.z - p0.z) * dz
  const uy = (p1.x - p0.x) * cx + (p1.y - p0.y) * cy + (p1.z - p0.z) * cz
  const vx = (p2.x - p0.x) * dx + (p2.y - p0.y) * dy + (p2.z - p0.z) * dz
  const vy = (p2.x - p0.x) * cx + (p2.y - p0.y) * cy + (p2.z - p0.z) * cz
  const w1 = startWeight(job, index, entry, 1),
    w2 = startWeight(job, index, entry, 2)
  // The corners, as seen from the start point.
  const x0 = -(w1 * ux + w2 * vx),
    y0 = -(w1 * uy + w2 * vy)
  const x1 = x0 + ux,
    y1 = y0 + uy,
    x2 = x0 + vx,
    y2 = y0 + vy

  const tolerance =
    job.closeness * face.size + 2 * f64.EPSILON * (job.remoteness + abs(p0.x) + abs(p0.y) + abs(p0.z))
  ray.length = length
  ray.tolerance = tolerance
  ray.clearedX = -length
  if (job.fields) startFields(job, ray, base, w1, w2)

  // The ray enters by the edge behind it, the one that falls across the x axis.
  let k = (i32(y1 > 0) & i32(y2 < 0)) + 2 * (i32(y2 > 0) & i32(y0 < 0))
  if (abs(y0) <= tolerance || abs(y1) <= tolerance || abs(y2) <= tolerance) {
    let behind = -1
    let ahead = -1
    for (let i = 0; i < 3; i++) {
      const x = pick(i, x0, x1, x2)
      if (abs(pick(i, y0, y1, y2)) > tolerance) continue
      if (abs(x) <= tolerance) {
        const angle = Math.atan2(-pick(i, uy, vy - uy, -vy), pick(i, ux, vx - ux, -vx))
        return startAtVertex(job, ray, base + i * 16, angle)
      }
      if (x < 0) behind = i
      else if (ahead < 0 || x < pick(ahead, x0, x1, x2)) ahead = i
    }
    if (ahead >= 0) k = (ahead + 1) % 3
    else k = pick((behind + 1) % 3, y0, y1, y2) < -tolerance ? behind : (behind + 2) % 3
  }
  ray.edge = base + k * 16
  ray.ax = pick(k, x0, x1, x2) - length
  ray.ay = pick(k, y0, y1, y2)
  ray.ex = pick(k, ux, vx - ux, -vx)
  ray.ey = pick(k, uy, vy - uy, -vy)
}
