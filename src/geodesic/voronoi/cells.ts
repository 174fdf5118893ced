// Integrates over the cells, face by face. In a plane, the squared distances to all seeds differ from their
// linear interpolants by the same quadratic, so cells are cut out by straight lines and integrated exactly.
import { faceAreas, squaredDistance } from '../../mesh/measure.js'
import { next, previous, type Mesh } from '../../mesh/mesh.js'
import { isDistinctFace } from '../../mesh/search/edge-distance.js'
import { collapsedCorners } from '../../mesh/topology/collapse.js'
import { Field, type Arrivals } from '../fields/arrivals.js'

export interface Integrals {
  readonly energy: number
  readonly masses: Float64Array
  /** Three numbers a seed. */
  readonly gradient: Float64Array
}

type Triple = readonly number[]

const WHOLE: readonly Triple[] = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
]
const dot = (a: Triple, b: Triple): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2]

/** The part of a polygon, in barycentric coordinates, in which the linear function `lead` is not negative. */
const clipped = (polygon: readonly Triple[], lead: Triple): Triple[] => {
  const kept: Triple[] = []
  polygon.forEach((from, i) => {
    const to = polygon[(i + 1) % polygon.length]
    const here = dot(from, lead),
      there = dot(to, lead)
    if (here >= 0) kept.push(from)
    if (here >= 0 !== there >= 0)
      kept.push(from.map((part, k) => part + ((to[k] - part) * here) / (here - there)))
  })
  return kept
}

const isCut = (polygon: readonly Triple[], a: number, b: number, c: number): boolean => {
  for (const corner of polygon) if (corner[0] * a + corner[1] * b + corner[2] * c < 0) return true
  return false
}

/** The integral of the density times corner `k`'s coordinate over a polygon, in a face of area one. */
const momentOf = (polygon: readonly Triple[], density: Triple, k: number): number => {
  let moment = 0
  for (let i = 2; i < polygon.length; i++) {
    const a = polygon[0],
      b = polygon[i - 1],
      c = polygon[i]
    const area = (b[1] - a[1]) * (c[2] - a[2]) - (b[2] - a[2]) * (c[1] - a[1])
    const atA = dot(a, density),
      atB = dot(b, density),
      atC = dot(c, density)
    moment += (area * (atA * a[k] + atB * b[k] + atC * c[k] + (atA + atB + atC) * (a[k] + b[k] + c[k]))) / 12
  }
  return moment
}

/** Writes the three records of each seed that has reached all three corners, and returns how many numbers that is. */
const listRivals = (
  { heads, records }: Arrivals,
  corners: Int32Array,
  first: number,
  rivals: Int32Array,
): number => {
  let count = 0
  let b = heads[corners[first + 1]],
    c = heads[corners[first + 2]]
  for (let a = heads[corners[first]]; a >= 0; a = records[a + Field.Next]) {
    const turn = records[a + Field.Turn]
    while (b >= 0 && records[b + Field.Turn] > turn) b = records[b + Field.Next]
    while (c >= 0 && records[c + Field.Turn] > turn) c = records[c + Field.Next]
    if (b < 0 || c < 0 || records[b + Field.Turn] < turn || records[c + Field.Turn] < turn) continue
    rivals[count++] = a
    rivals[count++] = b
    rivals[count++] = c
  }
  return count
}

/** What is left to one of a face's rivals. Of two that are level all over it, the earlier has it all. */
const regionOf = (
  records: Float64Array,
  rivals: Int32Array,
  count: number,
  own: number,
): readonly Triple[] => {
  let region = WHOLE
  for (let step = 1; 3 * step < count && region.length > 0; step++) {
    // Outward from its own turn: seeds in a row are in order, and the nearest two spare it the cuts of all the others.
    const other = (own + count + 3 * (step & 1 ? (step + 1) >> 1 : -(step >> 1))) % count
    const a = records[rivals[other] + Field.Square] - records[rivals[own] + Field.Square]
    const b = records[rivals[other + 1] + Field.Square] - records[rivals[own + 1] + Field.Square]
    const c = records[rivals[other + 2] + Field.Square] - records[rivals[own + 2] + Field.Square]
    if (a <= 0 && b <= 0 && c <= 0 && (a + b + c < 0 || other > own)) return []
    if (isCut(region, a, b, c)) region = clipped(region, [a, b, c])
  }
  return region
}

export const integrate = (
  mesh: Mesh,
  arrivals: Arrivals,
  seeds: number,
  densities?: ArrayLike<number>,
): Integrals => {
  const [corners, areas, isDistinct] = [collapsedCorners(mesh), faceAreas(mesh), isDistinctFace(mesh)]
  const { records } = arrivals
  const masses = new Float64Array(seeds)
  const gradient = new Float64Array(3 * seeds)
  const rivals = new Int32Array(3 * seeds)
  const density = [1, 1, 1]
  let doubled = 0
  for (let face = 0; face < mesh.faceCount; face++) {
    const count = isDistinct(face) ? listRivals(arrivals, corners, 3 * face, rivals) : 0
    if (count === 0) continue
    if (densities) for (let k = 0; k < 3; k++) density[k] = densities[mesh.faces[3 * face + k]]
    const total = density[0] + density[1] + density[2]
    for (let k = 0; k < 3; k++) {
      const side = squaredDistance(
        mesh.positions,
        corners[next(3 * face + k)],
        corners[previous(3 * face + k)],
      )
      doubled -= (side * areas[face] * (2 * total - density[k])) / 60
    }
    for (let own = 0; own < count; own += 3) {
      const region = regionOf(records, rivals, count, own)
      for (let k = 0; k < 3 && region.length > 0; k++) {
        const record = rivals[own + k],
          seed = arrivals.seeds[records[record + Field.Turn]]
        const moment =
          areas[face] * (region === WHOLE ? (total + density[k]) / 12 : momentOf(region, density, k))
        masses[seed] += moment
        doubled += moment * records[record + Field.Square]
        for (let axis = 0; axis < 3; axis++)
          gradient[3 * seed + axis] += moment * records[record + Field.Slope + axis]
      }
    }
  }
  return { energy: doubled / 2, masses, gradient }
}
