// Completes the tables into which `../tables.ts` has put vertex and half-edge numbers.
import { Bytes } from '../constants'
import { Edge, edgeAt, openTables, Part, partAt, squaredGap, tables, Tables, vertexAt } from './records'

/** A vertex whose angle is this near to flat casts no shadow that rounding could tell. */
const FLAT = 1e-11
const EXACT_WITHIN_EDGES = 10.0
/** Faces that are lower than these fractions of their longest edges. */
const SLIVER = 0.1
const THIN = 0.25
/**
 * The graph has no way across the middle of a sliver, and keeps wide gaps among many thin faces. It is not used on a part of which
 * they cover more than this.
 */
const MOST_SLIVERS = 0.03
const MOST_THIN = 0.33
/** Fewer thin faces do as much harm if they are long. This limits their share times their length, as a multiple of √area. */
const MOST_THIN_LENGTH = 0.006
/** A region unrolls if its Gaussian curvature is below this fraction of that of a sphere with the part's area. */
const UNROLLS = 0.05
/** A region is this share of its part, so that a scan whose faces were subdivided does not seem flat. */
const REGION = 0.001
/**
 * Nor is the graph used where more of a part than this unrolls. Rival paths there are far apart and nearly equal, and no curvature
 * holds a path near the graph's, so it takes many passes to tighten.
 */
const MOST_UNROLLING = 0.5
/**
 * A front's error is a part of the edges that it crosses. These are the limits, as multiples of √area, on the longest edge of
 * the face at a random point, and on the longest of all.
 */
const COARSE_MEAN = 0.04
const COARSE_MOST = 0.15
/** Where slivers cover more of a part than this, a front passes each vertex many times. */
const NEEDLES = 0.15
/** On a part that is like a grid, the longest edge of the face at a random point is between these multiples of the mean edge. */
const GRID_LEAST = 1.06
const GRID_MOST = 1.65

/** Sums over a part's faces. */
@unmanaged
class Tally {
  edges: f64
  length: f64
  area: f64
  sliverArea: f64
  thinArea: f64
  thinLongestByArea: f64
  longestByArea: f64
  longest: f64
  unrollingArea: f64
  /** Those of the region that is being added up. */
  regionArea: f64
  regionDefect: f64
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

function areaOf(edge: Edge): f64 {
  return 0.5 * edge.length * edge.previous.length * edge.sin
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
  const area = areaOf(first)
  tally.area += area
  tally.longest = max(tally.longest, longest)
  tally.longestByArea += area * longest
  if (2 * area < SLIVER * longest * longest) tally.sliverArea += area
  if (2 * area >= THIN * longest * longest) return
  tally.thinArea += area
  tally.thinLongestByArea += area * longest
}

/** A vertex has about six faces, which share its angle defect. Faces come in spatial order, so a run of them is a region. */
function tallyCurvature(face: i32, tallies: usize): void {
  const first = edgeAt(face, 0),
    tally = tallyAt(tallies, first.part)
  for (let k = 0; k < 3; k++) {
    const vertex = vertexAt(edgeAt(face, k).vertex)
    if (!vertex.isOnBoundary) tally.regionDefect += abs(2 * Math.PI - vertex.angle) / 6
  }
  if ((tally.regionArea += areaOf(first)) < REGION * tally.area) return
  if (tally.regionDefect * tally.area < UNROLLS * 4 * Math.PI * tally.regionArea)
    tally.unrollingArea += tally.regionArea
  tally.regionArea = tally.regionDefect = 0
}

function describePart(tally: Tally, part: Part): void {
  const longest = tally.longestByArea / tally.area,
    width = sqrt(tally.area)
  part.meanEdge = tally.length / tally.edges
  part.reach = EXACT_WITHIN_EDGES * part.meanEdge
  const hasNeedles = !(tally.sliverArea < NEEDLES * tally.area)
  part.isCoarse = hasNeedles || longest > COARSE_MEAN * width || tally.longest > COARSE_MOST * width
  part.isAllExact =
    part.isCoarse ||
    tally.sliverArea > MOST_SLIVERS * tally.area ||
    tally.thinArea > MOST_THIN * tally.area ||
    tally.thinLongestByArea > MOST_THIN_LENGTH * width * tally.area ||
    tally.unrollingArea > MOST_UNROLLING * tally.area
  part.isGridLike = longest > GRID_LEAST * part.meanEdge && longest < GRID_MOST * part.meanEdge
}

/** `tallies` is room for one for each part. */
export function buildTables(given: Tables, tallies: usize): void {
  openTables(given)
  memory.fill(tallies, 0, Bytes.Tally * tables.partCount)
  for (let face = 0; face < tables.faceCount; face++) buildFace(face, tallies)
  for (let face = 0; face < tables.faceCount; face++) tallyCurvature(face, tallies)
  for (let part = 0; part < tables.partCount; part++) describePart(tallyAt(tallies, part), partAt(part))
  for (let index = 0; index < tables.vertexCount; index++) {
    const vertex = vertexAt(index)
    if (vertex.angle > (vertex.isOnBoundary ? Math.PI : 2 * Math.PI) + FLAT) vertex.isPivot = true
  }
}

export function isAllExact(given: Tables, part: i32): bool {
  openTables(given)
  return partAt(part).isAllExact
}
