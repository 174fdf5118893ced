// Completes the tables into which `../tables.ts` has put vertex and half-edge numbers.
import { Edge, edgeAt, openTables, realAt, setReal, squaredGap, tables, Tables, vertexAt } from './records'

/** A vertex whose angle is this near to flat casts no shadow that rounding could tell. */
const FLAT = 1e-11
const EXACT_WITHIN_EDGES = 10.0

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
  edge.cos = isFinite(scale) ? ux * vx + uy * vy + uz * vz : 1
  edge.sin = isFinite(scale) ? sqrt(nx * nx + ny * ny + nz * nz) : 0
  edge.angle = Math.atan2(edge.sin, edge.cos)
  a.angle += edge.angle
  if (!a.isOnBoundary) a.spoke = edge
  if (edge.isBoundary) a.isOnBoundary = true
}

function buildFace(face: i32, counts: usize): void {
  const part = edgeAt(face, 0).part
  for (let k = 0; k < 3; k++) {
    const edge = edgeAt(face, k)
    const twin = changetype<i32>(edge.twin)
    edge.twin = twin < 0 ? changetype<Edge>(0) : edgeAt(twin / 3, twin % 3)
    edge.length = sqrt(squaredGap(vertexAt(edge.vertex), vertexAt(edge.next.vertex)))
    setReal(tables.reaches, part, realAt(tables.reaches, part) + edge.length)
  }
  setReal(counts, part, realAt(counts, part) + 3)
  for (let k = 0; k < 3; k++) measureCorner(edgeAt(face, k))
}

/** `counts` is room for a real for each part. */
export function buildTables(given: Tables, counts: usize): void {
  openTables(given)
  memory.fill(counts, 0, 8 * tables.partCount)
  memory.fill(tables.reaches, 0, 8 * tables.partCount)
  for (let face = 0; face < tables.faceCount; face++) buildFace(face, counts)
  for (let part = 0; part < tables.partCount; part++)
    setReal(tables.reaches, part, (EXACT_WITHIN_EDGES * realAt(tables.reaches, part)) / realAt(counts, part))
  for (let index = 0; index < tables.vertexCount; index++) {
    const vertex = vertexAt(index)
    vertex.isPivot = vertex.angle > (vertex.isOnBoundary ? Math.PI : 2 * Math.PI) + FLAT
  }
}
