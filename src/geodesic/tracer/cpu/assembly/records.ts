// What the tracer keeps in memory. A half-edge is the address of its entry in the crossings table.
import { Code } from '../../constants'

/** One call's description, as `cpu/trace.ts` writes it. Arrays of reals are f64. */
@unmanaged
export class Job {
  /** The fraction of a face's size within which a ray counts as meeting a vertex. */
  closeness: f64
  /** How far the tables' origin is from the user's, whose coordinates are rounded accordingly. */
  remoteness: f64
  /** A result: not zero if any vector has a part along its normal. */
  hasLift: i32
  /** Another: not zero if any vector is NaN or infinite. */
  hasInvalid: i32
  /** And another: not zero if any start may belong in another face, as `starts.ts` decides. */
  mayChangeFace: i32
  crossings: usize
  faces: usize
  entries: usize
  positions: usize
  /**
   * Four f32 a face, for corners 0, 1, 2 and 0 again, so that a half-edge's two lie side by side, a quarter as far in as its
   * crossing. A value's lowest bit is set if its half-edge is a crease. It is 0 unless the fields are curved.
   */
  curvatures: usize
  /** In the same places, the curvature that lies on each half-edge. */
  edgeCurvatures: usize
  faceCount: i32
  count: i32
  raysPerTask: i32
  maxSteps: i32
  slides: i32
  wantsFrames: i32
  workspace: usize
  /** The rays in the order of their start faces, or 0 to take them as they come. */
  order: usize
  /** Where each ray's path begins in `pathPoints`, or 0 for no paths. */
  pathStarts: usize
  pathPoints: usize
  startFaces: usize
  startWeights: usize
  vectors: usize
  endFaces: usize
  codes: usize
  steps: usize
  lengths: usize
  endWeights: usize
  endPositions: usize
  startAlong: usize
  startNormals: usize
  endAlong: usize
  endNormals: usize
  /** The rows of `Ends.fields` and `Ends.detours`, each 0 if it is not wanted. */
  fields: usize
  detours: usize
}

@unmanaged
export class Detour {
  shiftLead: f64
  turnLead: f64
  trackX: f64
  trackY: f64
}

@unmanaged
export class Vector {
  x: f64
  y: f64
  z: f64
}

@unmanaged
export class Face {
  nx: f64
  ny: f64
  nz: f64
  corner0: Vector
  corner1: Vector
  corner2: Vector
  /** Twice the user's face number, plus one if corners 1 and 2 are swapped. */
  source: i32
  /** The longest edge, or 0 for a collapsed face that no ray can leave. */
  size: f64
}

/**
 * A ray in the plane into which its triangles unfold. It runs along the x axis and ends at the origin.
 * It has entered its face through half-edge `edge`, which starts at `a` and runs along `e`.
 */
@unmanaged
export class Ray {
  ax: f64
  ay: f64
  ex: f64
  ey: f64
  tolerance: f64
  length: f64
  /** Vertices up to here are passed on one side. That makes every turn at a vertex a step forward. */
  clearedX: f64
  /** The field `turn` as it would be on a plane, at the origin and in slope; and the spin that a start at a vertex gives. */
  flatTurn: f64
  flatSlope: f64
  flatSpin: f64
  /** The curvature and the Jacobi fields with their rates, at `fieldsX`. Of `turn`, only what curvature has added. */
  fieldsX: f32
  curvature: f32
  shift: f32
  shiftRate: f32
  turn: f32
  turnRate: f32
  edge: usize
  steps: i32
  code: Code
  index: i32
  /** The step after which the fields last came into a face by way of a crease or a vertex, or started in one. */
  fieldsStep: i32
  /** As `pull/notes.ts` uses the word. */
  isDetached: bool
}

/** Twins below this are not addresses: they mark an outer boundary, a hole or a pinhole, in that order. */
export const FIRST_ADDRESS: usize = 3
export const RIM: usize = 0
export const PINHOLE: usize = 2

// A face's 64 bytes of crossings hold, for each half-edge, the opposite corner as a complex ratio z, with
// corner = start + z · edge. Round those three lie the twins of half-edges 1, 2, 0 and 1 again, so that each ratio is between
// the two exits from its half-edge.
export const EDGE_BYTES: usize = 20
export const RE = 4,
  IM = 12

export function cornerIndex(edge: usize): i32 {
  return (<i32>(edge >> 4)) & 3
}

export function next(edge: usize): usize {
  return edge + EDGE_BYTES - 3 * EDGE_BYTES * ((edge >> 5) & 1)
}

export function previous(edge: usize): usize {
  return edge - EDGE_BYTES + 3 * EDGE_BYTES * <usize>(cornerIndex(edge) == 0)
}

/** The twin of the half-edge after `edge` (side 0) or before it (side 1). */
export function exitTwin(edge: usize, side: usize): usize {
  return load<usize>(edge + EDGE_BYTES * side)
}

export function twin(edge: usize): usize {
  return exitTwin(next(edge), 1)
}

/** The angle at the start of `edge`. */
export function cornerAngle(edge: usize): f64 {
  return Math.atan2(load<f64>(edge, IM), load<f64>(edge, RE))
}

/** Where a table of 16 bytes a face has the four bytes of a half-edge, as measured from the crossings. */
export function quartered(edge: usize): usize {
  return (edge >> 4) << 2
}

export function faceAt(job: Job, edge: usize): Face {
  return changetype<Face>(job.faces + ((edge - job.crossings) >> 6) * offsetof<Face>())
}

export function corner(face: Face, index: i32): Vector {
  return load<Vector>(changetype<usize>(face) + <usize>index * 4, offsetof<Face>('corner0'))
}

export function vectorAt(array: usize, index: i32): Vector {
  return changetype<Vector>(array + <usize>index * offsetof<Vector>())
}

export function setVector(vector: Vector, x: f64, y: f64, z: f64): void {
  vector.x = x
  vector.y = y
  vector.z = z
}

export function distance(a: Vector, b: Vector): f64 {
  const x = b.x - a.x,
    y = b.y - a.y,
    z = b.z - a.z
  return sqrt(x * x + y * y + z * z)
}

export function edgeLength(job: Job, edge: usize): f64 {
  const face = faceAt(job, edge)
  return distance(corner(face, cornerIndex(edge)), corner(face, cornerIndex(next(edge))))
}
