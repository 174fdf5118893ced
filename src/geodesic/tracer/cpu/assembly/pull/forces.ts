// Adds up the cotangents of the vertices, which are like forces on them.
import { Bytes } from '../../../constants'
import {
  corner,
  cornerIndex,
  EDGE_BYTES,
  edgeLength,
  faceAt,
  Job,
  next,
  setVector,
  twin,
  Vector,
} from '../records'

let job: Job = changetype<Job>(0)
/** How far a vertex's force is from its position. */
let offset: usize = 0

export function openForces(given: Job, forces: usize, bytes: usize): void {
  job = given
  offset = forces - given.positions
  memory.fill(forces, 0, bytes)
}

export function pushVertex(vertex: Vector, x: f64, y: f64, z: f64): void {
  const force = changetype<Vector>(changetype<usize>(vertex) + offset)
  setVector(force, force.x + x, force.y + y, force.z + z)
}

/** Pushes the ends of an edge, by so many times the edge itself and so many times the edge turned about (nx, ny, nz) and over its square. */
function pushEnds(
  edge: usize,
  nx: f64,
  ny: f64,
  nz: f64,
  alongA: f64,
  acrossA: f64,
  alongB: f64,
  acrossB: f64,
): void {
  const face = faceAt(job, edge)
  const a = corner(face, cornerIndex(edge)),
    b = corner(face, cornerIndex(next(edge)))
  const x = b.x - a.x,
    y = b.y - a.y,
    z = b.z - a.z
  const squared = x * x + y * y + z * z
  if (squared == 0) return
  const cx = (ny * z - nz * y) / squared,
    cy = (nz * x - nx * z) / squared,
    cz = (nx * y - ny * x) / squared
  pushVertex(a, alongA * x + acrossA * cx, alongA * y + acrossA * cy, alongA * z + acrossA * cz)
  pushVertex(b, alongB * x + acrossB * cx, alongB * y + acrossB * cy, alongB * z + acrossB * cz)
}

/** A force in the face of `edge`, along it and across it, on the point `fraction` of the way along it. */
export function pushEdge(edge: usize, fraction: f64, along: f64, across: f64): void {
  const face = faceAt(job, edge),
    length = edgeLength(job, edge),
    rest = 1 - fraction
  along /= length
  across *= length
  pushEnds(edge, face.nx, face.ny, face.nz, rest * along, rest * across, fraction * along, fraction * across)
}

/** A torque that turns `edge` anticlockwise in its face. */
export function twist(edge: usize, torque: f64): void {
  const face = faceAt(job, edge)
  pushEnds(edge, face.nx, face.ny, face.nz, 0, -torque, 0, torque)
}

/**
 * A ray that crosses an edge loads its two ends across it, in the face that it enters, and unloads them in the face that it
 * leaves. `folds` has the sum of those two loads, times the edge's length, for each half-edge by which rays entered.
 */
export function foldsIntoForces(folds: usize): void {
  for (let at: usize = 0; at < <usize>job.faceCount * Bytes.Crossings; at += 16) {
    if (!v128.any_true(v128.load(folds + at))) continue
    const edge = job.crossings + (at & ~63) + <usize>cornerIndex(at) * EDGE_BYTES
    const entered = faceAt(job, edge),
      left = faceAt(job, twin(edge))
    const nx = entered.nx - left.nx,
      ny = entered.ny - left.ny,
      nz = entered.nz - left.nz
    pushEnds(edge, nx, ny, nz, 0, load<f64>(folds + at), 0, load<f64>(folds + at, 8))
  }
}
