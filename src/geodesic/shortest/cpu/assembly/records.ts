// A mesh as the searches see it, and one call's description. Each thread has its own copy of the variables here.
import { Bytes, Pins } from '../constants'

/** Where a mesh's tables are, as `../tables.ts` writes it. */
@unmanaged
export class Tables {
  faceCount: i32
  vertexCount: i32
  partCount: i32
  faces: usize
  vertices: usize
  entries: usize
  normals: usize
  parts: usize
  /** An f32 for each corner, and then one for each half-edge. */
  curvatures: usize
  arcStarts: usize
  arcs: usize
  ways: usize
  landmarks: usize
  hasGraph: i32
}

/** A connected part of the surface. */
@unmanaged
export class Part {
  /** The length within which the default search is exact. */
  reach: f64
  meanEdge: f64
  /** Whether its faces are too large, or too thin, for the front of a distance field. */
  isCoarse: bool
  /** Whether the default search is exact at any length, because that is safer or quicker than the graph. */
  isAllExact: bool
  /** Whether its faces are like a grid's: of about one size, and not nearly equilateral. */
  isGridLike: bool
}

/** What every job begins with, as `../run.ts` writes it. */
@unmanaged
export class Job {
  radius: f64
  tables: Tables
  /** How many windows, queued events or edges of a strip a thread has room for. */
  capacity: i32
  largestGroup: i32
  workspaces: usize
  outcomes: usize
}

/** A search between pairs of points, as `../search.ts` writes it. */
@unmanaged
export class PairJob extends Job {
  /** The pairs of a group share their start, or their end if the job is reversed. */
  groupStarts: usize
  pairs: usize
  results: usize
  width: i32
  isReversed: i32
  isExact: i32
  pins: Pins
  isCurved: i32
  stopsPerPair: i32
  fractions: usize
  stops: usize
  /** A row of `stripWords` for each pair, or 0. The strips are read from it if they `areKnown`, and otherwise written. */
  strips: usize
  stripWords: i32
  areKnown: i32
  /** How many points each path has, or 0 for no paths; and where the room for each begins in `pathPoints`. */
  pathSizes: usize
  pathStarts: usize
  pathPoints: usize
  /** Not 0 if the job is to find the vertices' gradient. `stops` then holds loads too, and each lane has its `forces`. */
  loads: usize
  groupCount: i32
  lanes: i32
  forces: usize
}

/** A point as the user gives it. */
@unmanaged
export class Given {
  w0: f64
  w1: f64
  w2: f64
  face: f64
}

@unmanaged
export class Vector {
  x: f64
  y: f64
  z: f64
}

/** A fan of corners. */
@unmanaged
export class Vertex extends Vector {
  angle: f64
  /** On the boundary, it is the one from which all the others are anticlockwise. */
  spoke: Edge
  isOnBoundary: bool
  /** Whether a shortest path can bend here. */
  isPivot: bool
}

/** A half-edge, and the corner at its start. A face is three of them, then their angles, its source and its part. */
@unmanaged
export class Edge {
  length: f64
  cos: f64
  sin: f64
  twin: Edge
  vertex: i32

  get index(): i32 {
    return (changetype<i32>(this) >> 5) & 3
  }

  get next(): Edge {
    return changetype<Edge>(changetype<usize>(this) + 32 - 96 * ((changetype<usize>(this) >> 6) & 1))
  }

  get previous(): Edge {
    return changetype<Edge>(changetype<usize>(this) - 32 + 96 * <usize>(this.index == 0))
  }

  get isBoundary(): bool {
    return changetype<usize>(this.twin) == 0
  }

  get angle(): f64 {
    return load<f64>((changetype<usize>(this) | 96) + 8 * this.index)
  }

  set angle(angle: f64) {
    store<f64>((changetype<usize>(this) | 96) + 8 * this.index, angle)
  }

  get face(): i32 {
    return <i32>((changetype<usize>(this) - faces) >> 7)
  }

  /** Twice the user's face number, plus one if corners 1 and 2 are swapped. */
  get source(): i32 {
    return load<i32>(changetype<usize>(this) | 120)
  }

  get part(): i32 {
    return load<i32>(changetype<usize>(this) | 124)
  }

  /** Within a factor of two, the face's longest edge. */
  get size(): f64 {
    return this.length + this.next.length
  }
}

export let job: PairJob = changetype<PairJob>(0)
export let tables: Tables = changetype<Tables>(0)
let faces: usize = 0
let vertices: usize = 0

export function openTables(given: Tables): void {
  tables = given
  faces = given.faces
  vertices = given.vertices
}

export function openJob(given: Job): void {
  job = changetype<PairJob>(given)
  openTables(given.tables)
}

export function edgeAt(face: i32, corner: i32): Edge {
  return changetype<Edge>(faces + <usize>face * Bytes.Face + <usize>corner * Bytes.Edge)
}

export function vertexAt(index: i32): Vertex {
  return changetype<Vertex>(vertices + <usize>index * Bytes.Vertex)
}

export function partAt(index: i32): Part {
  return changetype<Part>(tables.parts + <usize>index * Bytes.Part)
}

/** The start (side 0) or the end (side 1) of a pair. */
export function givenAt(pair: i32, side: i32): Given {
  return changetype<Given>(job.pairs + <usize>(2 * pair + side) * offsetof<Given>())
}

export function wordAt(array: usize, index: i32): i32 {
  return load<i32>(array + ((<usize>index) << 2))
}

export function setWord(array: usize, index: i32, value: i32): void {
  store<i32>(array + ((<usize>index) << 2), value)
}

export function realAt(array: usize, index: i32): f64 {
  return load<f64>(array + ((<usize>index) << 3))
}

export function setReal(array: usize, index: i32, value: f64): void {
  store<f64>(array + ((<usize>index) << 3), value)
}

export function squaredGap(a: Vector, b: Vector): f64 {
  return (b.x - a.x) * (b.x - a.x) + (b.y - a.y) * (b.y - a.y) + (b.z - a.z) * (b.z - a.z)
}

export function clamp(value: f64, least: f64, most: f64): f64 {
  return value > least ? (value < most ? value : most) : least
}
