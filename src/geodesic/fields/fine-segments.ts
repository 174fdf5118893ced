// Puts segments on a refined mesh, by cutting them at its edges.
import type { Mesh } from '../../mesh/mesh.js'
import { surfaceOf } from '../../mesh/topology/surface.js'
import { SourceColumn } from './cpu/constants.js'
import type { Refinement } from './refinement.js'
import type { Cut, Segments } from './segments.js'

/** The barycentric coordinates in a fine face of the point that has those at `row[at]` in its parent. */
const inFineFace = (
  { weights: w }: Refinement,
  face: number,
  row: ArrayLike<number>,
  at: number,
): number[] => {
  const [first, total] = [9 * face, row[at] + row[at + 1] + row[at + 2]]
  const ux = w[first + 4] - w[first + 1],
    uy = w[first + 5] - w[first + 2],
    vx = w[first + 7] - w[first + 1],
    vy = w[first + 8] - w[first + 2]
  const x = row[at + 1] / total - w[first + 1],
    y = row[at + 2] / total - w[first + 2]
  const area = ux * vy - uy * vx
  const [b, c] = [(x * vy - y * vx) / area, (ux * y - uy * x) / area]
  return [1 - b - c, b, c]
}

/** Rounding may put a point this far outside every fine face. */
const OUTSIDE = 1e-9
/** A segment that has no more than this share of itself in a face only touches it. */
const TOUCHING = 1e-7

/** The parts of the segment at `rows[at]` in the fine faces of one side of its face: their rows, their shares of it, and their cuts. */
const piecesOf = (
  refinement: Refinement,
  surfaceFace: number,
  rows: Float64Array,
  at: number,
): { row: number[]; shares: number[]; cuts: (Cut | undefined)[] }[] => {
  const pieces = []
  const isPoint = [0, 1, 2].every((k) => rows[at + k] === rows[at + SourceColumn.to + k])
  for (let face = refinement.starts[surfaceFace]; face < refinement.starts[surfaceFace + 1]; face++) {
    const from = inFineFace(refinement, face, rows, at)
    const to = isPoint ? from : inFineFace(refinement, face, rows, at + SourceColumn.to)
    let [low, high] = [0, 1]
    const cuts: (Cut | undefined)[] = [undefined, undefined]
    for (let k = 0; k < 3; k++) {
      const [a, b] = [from[k] + OUTSIDE, to[k] + OUTSIDE]
      const cut = (): Cut => ({ corner: 3 * face + k, change: to.map((own, j) => own - from[j]) })
      if (a < 0 && b < 0) low = Infinity
      else if (a < 0 && a / (a - b) > low) [low, cuts[0]] = [a / (a - b), cut()]
      else if (b < 0 && a / (a - b) < high) [high, cuts[1]] = [a / (a - b), cut()]
    }
    // The ends of a cut piece slide along their edges. That would misstate the motion of a segment that only touches an edge.
    if (!(high - low > TOUCHING)) continue
    if (low <= TOUCHING) cuts[0] = undefined
    if (high >= 1 - TOUCHING) cuts[1] = undefined
    const placeAt = (share: number): number[] => [
      ...from.map((own, k) => Math.max(own + share * (to[k] - own), 0)),
      face,
    ]
    pieces.push({ row: [...placeAt(low), ...placeAt(high)], shares: [low, high], cuts })
    if (isPoint) break
  }
  return pieces
}

/**
 * The same segments, cut at the fine mesh's edges. That mesh has both sides of a one-sided part, and sources are put on both
 * if they `areTwoSided`.
 */
export const onFineFaces = (
  coarse: Mesh,
  refinement: Refinement,
  segments: Segments,
  areTwoSided: boolean,
): Segments => {
  const { entries, sources } = surfaceOf(coarse)
  const [rows, points, shares, firsts]: number[][] = [[], [], [], [0]]
  const [own, cuts] = [new Float64Array(SourceColumn.All), [] as (Cut | undefined)[]]
  for (let index = 0; index < segments.points.length / 2; firsts[++index] = points.length / 2) {
    const entry = entries[segments.rows[SourceColumn.All * index + 3]]
    const face = entry >> 6
    // A face that stands in for the segment's own may have its corners in another order.
    own.fill(0)
    for (const end of [SourceColumn.from, SourceColumn.to])
      for (let k = 0; k < 3; k++) {
        const corner = (entry >> (2 * k)) & 3
        own[end + (sources[face] & 1 ? (3 - corner) % 3 : corner)] +=
          segments.rows[SourceColumn.All * index + end + k]
      }
    const sides =
      areTwoSided && sources[face + 1] >> 1 === sources[face] >> 1 && face + 1 < sources.length
        ? [face, face + 1]
        : [face]
    const [start, end] = segments.shares.subarray(2 * index)
    for (const piece of sides.flatMap((side) => piecesOf(refinement, side, own, 0))) {
      rows.push(...piece.row)
      cuts.push(...piece.cuts)
      points.push(segments.points[2 * index], segments.points[2 * index + 1])
      shares.push(...piece.shares.map((share) => start + share * (end - start)))
    }
  }
  return {
    rows: Float64Array.from(rows),
    groupStarts: segments.groupStarts.map((start) => firsts[start]),
    points: Int32Array.from(points),
    shares: Float64Array.from(shares),
    cuts,
  }
}
