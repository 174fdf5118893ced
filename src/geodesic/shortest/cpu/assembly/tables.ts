// Completes the tables into which `../tables.ts` has put vertex and half-edge numbers.
import { Bytes } from '../constants'
import { Edge, edgeAt, openTables, Part, partAt, squaredGap, tables, Tables, vertexAt } from './records'

/** A vertex whose angle is this near to flat casts no shadow that rounding could tell. */
const FLAT = 1e-11
const EXACT_WITHIN_EDGES = 10.0
/** A face that is lower than this fraction of its longest edge. */
const SLIVER = 0.1
/**
 * The graph has no way across the middle of a sliver. Where they cover more of a part than this, as on CAD models, the
 * default is exact within three times as many edges, and those are the edges at which a random point finds itself.
 */
const MOST_SLIVERS = 0.03
/**
 * A front's error is a part of the edges that it crosses. These are the limits, as multiples of √area, on the longest edge of
 * the face at a random point, and on the longest of all.
 */
const COARSE_MEAN = 0.04
const COARSE_MOST = 0.15
/** Where slivers cover more of a part than this, a front passes each vertex many times. */
const NEEDLES = 0.15

/** Sums over a part's faces. */
@unmanaged
class Tally {
  edges: f64
  length: f64
  area: f64
  sliverArea: f64
  longestByArea: f64
  longest: f64
}

function tallyAt(tallies: usize, part: i32): Tally {
  return changetype<Tally>(tallies + <usize>part * Bytes.Tally)
}

function measureCorner(edge: Edge): void {
  const a = vertexAt(edge.vertex),
    b = vertexAt(edge.next.vertex),
    c = vertexAt(edge.previous.vertex)
  const scale = 1 / (edge.length * edge.previous.length)
  const ux = (b.x - a.x) * scale,
    uy = (b.y - a.y) * scale,
    uz = (b.z - a.z) * scale
  const vx = c.x - a.x,
    vy = c.y - a.y,
    vz = c.z - a.z
  const nx = uy * vz - uz * vy,
    ny = uz * vx - ux * vz,
    nz = ux * vy - uy * vx
  edge.cos = isFinite(scale) ? ux * vx + uy * vy + uz * vz : 0
  edge.sin = isFinite(scale) ? sqrt(nx * nx + ny * ny + nz * nz) : 1
  edge.angle = Math.atan2(edge.sin, edge.cos)
  a.angle += edge.angle
  // No window gets along a face of no area, so its corners pass the way on.
  if (edge.sin < FLAT) a.isPivot = true
  if (!a.isOnBoundary) a.spoke = edge
  if (edge.isBoundary) a.isOnBoundary = true
}

function buildFace(face: i32, tallies: usize): void {
  const first = edgeAt(face, 0),
    tally = tallyAt(tallies, first.part)
  let longest: f64 = 0
  for (let k = 0; k < 3; k++) {
    const edge = edgeAt(face, k)
    const twin = changetype<i32>(edge.twin)
    edge.twin = twin < 0 ? changetype<Edge>(0) : edgeAt(twin / 3, twin % 3)
    edge.length = sqrt(squaredGap(vertexAt(edge.vertex), vertexAt(edge.next.vertex)))
    tally.edges += 1
    tally.length += edge.length
    longest = max(longest, edge.length)
  }
  for (let k = 0; k < 3; k++) measureCorner(edgeAt(face, k))
  const area = 0.5 * first.length * first.previous.length * first.sin
  tally.area += area
  tally.longest = max(tally.longest, longest)
  tally.longestByArea += area * longest
  if (2 * area < SLIVER * longest * longest) tally.sliverArea += area
}

function describePart(tally: Tally, part: Part): void {
  const hasSlivers = tally.sliverArea > MOST_SLIVERS * tally.area
  const longest = tally.longestByArea / tally.area,
    width = sqrt(tally.area)
  part.meanEdge = tally.length / tally.edges
  part.reach = EXACT_WITHIN_EDGES * max(part.meanEdge, hasSlivers ? 3 * longest : 0)
  part.hasNeedles = !(tally.sliverArea < NEEDLES * tally.area)
  part.isCoarse = part.hasNeedles || longest > COARSE_MEAN * width || tally.longest > COARSE_MOST * width
}

/** `tallies` is room for one for each part. */
export function buildTables(given: Tables, tallies: usize): void {
  openTables(given)
  memory.fill(tallies, 0, Bytes.Tally * tables.partCount)
  for (let face = 0; face < tables.faceCount; face++) buildFace(face, tallies)
  for (let part = 0; part < tables.partCount; part++) describePart(tallyAt(tallies, part), partAt(part))
  for (let index = 0; index < tables.vertexCount; index++) {
    const vertex = vertexAt(index)
    if (vertex.angle > (vertex.isOnBoundary ? Math.PI : 2 * Math.PI) + FLAT) vertex.isPivot = true
  }
}
