// Unfolds each ray's start face.
import { Bytes, Code } from '../../constants'
import { startDetours, startFields } from './jacobi'
import { EDGE_BYTES, Face, faceAt, Job, Ray, setVector, Vector, vectorAt } from './records'
import { startAtVertex } from './vertex'

/** The corners of a face that is as the user gave it, as `Surface.entries` writes them. */
const SAME_CORNERS = 0b10_01_00

/** A start with a weight up to this may be on an edge. */
const ON_EDGE = 2e-6

/** The start point's weight on a corner of the surface's face. */
export function startWeight(job: Job, index: i32, entry: i32, own: i32): f64 {
  const given = vectorAt(job.startWeights, index)
  if ((entry & 63) == SAME_CORNERS) return load<f64>(changetype<usize>(given) + 8 * own)
  return (
    ((entry & 3) == own ? given.x : 0) +
    (((entry >> 2) & 3) == own ? given.y : 0) +
    (((entry >> 4) & 3) == own ? given.z : 0)
  )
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

function inPlane(from: Vector, to: Vector, xs: v128, ys: v128, zs: v128): v128 {
  const sum = f64x2.add(f64x2.mul(f64x2.splat(to.x - from.x), xs), f64x2.mul(f64x2.splat(to.y - from.y), ys))
  return f64x2.add(sum, f64x2.mul(f64x2.splat(to.z - from.z), zs))
}

const AT_VERTEX = 4

/** The edge to enter by, if some corner is on the ray's line; or `AT_VERTEX` plus the corner at which the ray starts. */
function edgeInLine(corners: usize, tolerance: f64): i32 {
  let behind = -1
  let ahead = -1
  for (let i = 0; i < 3; i++) {
    const x = load<f64>(corners + 32 * i)
    if (abs(load<f64>(corners + 32 * i, 8)) > tolerance) continue
    if (abs(x) <= tolerance) return AT_VERTEX + i
    if (x < 0) behind = i
    else if (ahead < 0 || x < load<f64>(corners + 32 * ahead)) ahead = i
  }
  if (ahead >= 0) return (ahead + 1) % 3
  return load<f64>(corners + 32 * ((behind + 1) % 3), 8) < -tolerance ? behind : (behind + 2) % 3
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
  if (abs(lift) > job.closeness * length) {
    const weights = vectorAt(job.startWeights, index)
    if (!job.hasLift) job.hasLift = 1
    if (min(weights.x, min(weights.y, weights.z)) <= ON_EDGE && !job.mayChangeFace) job.mayChangeFace = 1
  }
  // What is left of a vector along the normal is rounding, and has no direction.
  if (!(length > 1e-14 * abs(lift) + 1e-150 && length < Infinity)) {
    ray.code = isFinite(length) ? Code.Done : Code.Invalid
    if (ray.code == Code.Invalid) job.hasInvalid = 1
    return storeSomeTangent(job, face, index)
  }
  const inverse = 1 / length
  dx *= inverse
  dy *= inverse
  dz *= inverse
  if (job.wantsFrames) setVector(vectorAt(job.startAlong, index), dx, dy, dz)
  ray.code = face.size > 0 ? Code.Walking : Code.Boundary
  if (face.size == 0) return

  // From here on a vector is a point of the ray's plane.
  const xs = f64x2(dx, ny * dz - nz * dy),
    ys = f64x2(dy, nz * dx - nx * dz),
    zs = f64x2(dz, nx * dy - ny * dx)
  const p0 = face.corner0
  const u = inPlane(p0, face.corner1, xs, ys, zs),
    w = inPlane(p0, face.corner2, xs, ys, zs)
  const w1 = startWeight(job, index, entry, 1),
    w2 = startWeight(job, index, entry, 2)
  // The corners as seen from the start point, each with its edge. Which is needed cannot be predicted, so they are looked up,
  // in the part of the ray's record that is not yet filled.
  const first = f64x2.neg(f64x2.add(f64x2.mul(f64x2.splat(w1), u), f64x2.mul(f64x2.splat(w2), w))),
    second = f64x2.add(first, u),
    third = f64x2.add(first, w)
  const corners = changetype<usize>(ray)
  v128.store(corners, first)
  v128.store(corners, u, 16)
  v128.store(corners, second, 32)
  v128.store(corners, f64x2.sub(w, u), 48)
  v128.store(corners, third, 64)
  v128.store(corners, f64x2.neg(w), 80)

  const tolerance =
    job.closeness * face.size + 2 * f64.EPSILON * (job.remoteness + abs(p0.x) + abs(p0.y) + abs(p0.z))
  // The ray enters by the edge behind it, the one that falls across the x axis.
  const y0 = f64x2.extract_lane(first, 1),
    y1 = f64x2.extract_lane(second, 1),
    y2 = f64x2.extract_lane(third, 1)
  let k = (i32(y1 > 0) & i32(y2 < 0)) + 2 * (i32(y2 > 0) & i32(y0 < 0))
  if (abs(y0) <= tolerance || abs(y1) <= tolerance || abs(y2) <= tolerance) k = edgeInLine(corners, tolerance)
  const a = v128.load(corners + 32 * (k & 3)),
    e = v128.load(corners + 32 * (k & 3), 16)

  ray.length = length
  ray.tolerance = tolerance
  ray.clearedX = -length
  if (job.fields) startFields(job, ray, base, w1, w2)
  ray.edge = base + (k & 3) * EDGE_BYTES
  if (k & AT_VERTEX)
    return startAtVertex(job, ray, ray.edge, Math.atan2(-f64x2.extract_lane(e, 1), f64x2.extract_lane(e, 0)))
  v128.store(corners, f64x2.sub(a, f64x2(length, 0)), offsetof<Ray>('ax'))
  v128.store(corners, e, offsetof<Ray>('ex'))
}
