// Turns each ray's last unfolding into a point on the mesh and a direction in space.
import { Code } from '../../constants'
import { finishFields, storeFields } from './jacobi'
import { entryOf, startWeight } from './launch'
import { storeWeight } from './progress'
import {
  corner,
  cornerIndex,
  faceAt,
  IM,
  Job,
  next,
  previous,
  Ray,
  RE,
  setVector,
  Vector,
  vectorAt,
} from './records'

/** A face lower than this fraction of its base is a line, and the weight of its apex would be noise. */
const FLAT = 1e-9
/** A face that is this well shaped can be measured from any of its edges. */
const STOUT = 1e-3

function clamp(value: f64, most: f64): f64 {
  return value > 0 ? (value < most ? value : most) : 0
}

function storePosition(job: Job, index: i32, a: Vector, b: Vector, c: Vector, wb: f64, wc: f64): void {
  const x = a.x + wb * (b.x - a.x) + wc * (c.x - a.x)
  const y = a.y + wb * (b.y - a.y) + wc * (c.y - a.y)
  setVector(vectorAt(job.endPositions, index), x, y, a.z + wb * (b.z - a.z) + wc * (c.z - a.z))
}

function landUnmoved(job: Job, ray: Ray, index: i32): void {
  const entry = entryOf(job, index)
  const face = faceAt(job, job.crossings + ((<usize>entry) & ~63))
  const given = vectorAt(job.startWeights, index),
    along = vectorAt(job.startAlong, index)
  store<i32>(job.endFaces + <usize>index * 4, load<i32>(job.startFaces + <usize>index * 4))
  setVector(vectorAt(job.endWeights, index), given.x, given.y, given.z)
  storePosition(
    job,
    index,
    face.corner0,
    face.corner1,
    face.corner2,
    startWeight(job, index, entry, 1),
    startWeight(job, index, entry, 2),
  )
  if (job.fields) storeFields(job, index, 1, ray.code == Code.Done ? 1 : 0, 0, 0)
  if (!job.wantsFrames) return
  const normal = vectorAt(job.startNormals, index)
  setVector(vectorAt(job.endAlong, index), along.x, along.y, along.z)
  setVector(vectorAt(job.endNormals, index), normal.x, normal.y, normal.z)
}

/** Describes the same unfolding from the face's longest edge. */
function turnToLongestEdge(ray: Ray, re: f64, im: f64): void {
  const wx = re * ray.ex - im * ray.ey,
    wy = re * ray.ey + im * ray.ex
  const fromStart = re * re + im * im,
    fromEnd = (re - 1) * (re - 1) + im * im
  if (max(fromStart, fromEnd) <= 1) return
  const isAfter = fromEnd > fromStart
  ray.edge = isAfter ? next(ray.edge) : previous(ray.edge)
  ray.ax += isAfter ? ray.ex : wx
  ray.ay += isAfter ? ray.ey : wy
  ray.ex = isAfter ? wx - ray.ex : -wx
  ray.ey = isAfter ? wy - ray.ey : -wy
}

export function land(job: Job, ray: Ray): void {
  const index = ray.index
  if (job.wantsFrames) {
    store<i32>(job.codes + <usize>index * 4, ray.code)
    store<i32>(job.steps + <usize>index * 4, ray.steps)
    store<f64>(job.lengths + <usize>index * 8, ray.length)
  }
  if (ray.length == 0 && ray.steps == 0) return landUnmoved(job, ray, index)

  let re = load<f64>(ray.edge, RE),
    im = load<f64>(ray.edge, IM)
  if (im < STOUT * (1 + re * re + im * im)) {
    turnToLongestEdge(ray, re, im)
    re = load<f64>(ray.edge, RE)
    im = load<f64>(ray.edge, IM)
  }
  const edge = ray.edge,
    ex = ray.ex,
    ey = ray.ey
  const inverse = 1 / (ex * ex + ey * ey)
  let wc = im > FLAT ? clamp(((ray.ax * ey - ray.ay * ex) * inverse) / im, 1) : 0
  let wb = clamp(-(ray.ax * ex + ray.ay * ey) * inverse - wc * re, 1 - wc)
  let wa = 1 - wc - wb
  if (ray.code != Code.Done) {
    // The ray stopped on an edge, and rounding should not say otherwise.
    if (wc <= min(wa, wb)) {
      wa += wc
      wc = 0
    } else if (wb <= wa) {
      wa += wb
      wb = 0
    } else {
      wb += wa
      wa = 0
    }
  }

  const face = faceAt(job, edge)
  const ka = cornerIndex(edge),
    kb = (0b00_10_01 >> (2 * ka)) & 3,
    kc = 3 - ka - kb
  const a = corner(face, ka),
    b = corner(face, kb)
  const weights = changetype<usize>(vectorAt(job.endWeights, index))
  store<i32>(job.endFaces + <usize>index * 4, face.source >> 1)
  storeWeight(weights, face.source, ka, wa)
  storeWeight(weights, face.source, kb, wb)
  storeWeight(weights, face.source, kc, wc)
  storePosition(job, index, a, b, corner(face, kc), wb, wc)
  if (job.fields) finishFields(job, ray, wb, wc)
  if (!job.wantsFrames) return

  const ux = b.x - a.x,
    uy = b.y - a.y,
    uz = b.z - a.z
  const dx = ex * ux - ey * (face.ny * uz - face.nz * uy)
  const dy = ex * uy - ey * (face.nz * ux - face.nx * uz)
  const dz = ex * uz - ey * (face.nx * uy - face.ny * ux)
  const scale = 1 / sqrt(dx * dx + dy * dy + dz * dz)
  setVector(vectorAt(job.endAlong, index), dx * scale, dy * scale, dz * scale)
  setVector(vectorAt(job.endNormals, index), face.nx, face.ny, face.nz)
}
