// Cuts a placed face to what the decal shows of it: the part inside the rectangle that no rival placement takes.
import { next } from '../../mesh/mesh.js'
import { diameterOf, type Extent, type Placement } from './placement.js'

/** A corner of a polygon: its u and v, its three barycentric coordinates, and then anything else that varies linearly. */
export type Corner = readonly number[]
/** A convex polygon, or with two corners a segment. */
type Polygon = readonly Corner[]

/** A placement, with the time at which the unfolding came to it. */
export interface Claim extends Placement {
  readonly time: number
}

/** A share of the rectangle's side that is taken for rounding. */
export const ROUNDING = 1e-7

/** Corner k of a face. Its u and v are from 0 to 1 in the rectangle. */
export const cornerOf = ({ x, y }: Placement, k: number, [a, b]: Extent): number[] => [
  0.5 + x[k] / (2 * a),
  0.5 + y[k] / (2 * b),
  Number(k === 0),
  Number(k === 1),
  Number(k === 2),
]

/** The same corner comes out for both faces of an edge, to the last bit. */
const crossing = (a: Corner, b: Corner, axis: number, wall: number): Corner => {
  const [low, high] = a[axis] < b[axis] ? [a, b] : [b, a]
  const share = (wall - low[axis]) / (high[axis] - low[axis])
  return low.map((value, i) => (i === axis ? wall : value + share * (high[i] - value)))
}

/** The part above a wall if `way` is 1, or below it if that is -1, by Sutherland and Hodgman's method. */
const cutAt = (polygon: Polygon, axis: number, wall: number, way: number): Polygon => {
  const inward = (corner: Corner): number => (corner[axis] - wall) * way
  if (polygon.every((corner) => inward(corner) >= 0)) return polygon
  return polygon.flatMap((corner, i) => {
    const following = polygon[(i + 1) % polygon.length]
    return [
      ...(inward(corner) >= 0 ? [corner] : []),
      ...(inward(corner) * inward(following) < 0 ? [crossing(corner, following, axis, wall)] : []),
    ]
  })
}

/** The part whose u and v, in columns `axis` and `axis + 1`, are at least `inset` inside the unit square. */
export const withinSquare = (polygon: Polygon, axis = 0, inset = 0): Polygon => {
  for (let side = 0; side < 4; side++)
    polygon = cutAt(polygon, axis + (side >> 1), side & 1 ? 1 - inset : inset, side & 1 ? -1 : 1)
  return polygon
}

/** The value at a corner of something that is given at the corners of the face. */
const valueAt = (corner: Corner, values: readonly number[]): number =>
  corner[2] * values[0] + corner[3] * values[1] + corner[4] * values[2]

/** Whether a polygon lies wholly to one side of the band within `half` of zero. */
const isBeyond = (polygon: Polygon, values: readonly number[], half: number): boolean => {
  let low = Infinity,
    high = -Infinity
  for (const corner of polygon) {
    low = Math.min(low, valueAt(corner, values))
    high = Math.max(high, valueAt(corner, values))
  }
  return low > half || high < -half
}

/** Positive where `own` keeps the face from `rival`. Of two that came at about one time, the nearer to the centre does. */
const leadsOf = (own: Claim, rival: Claim): number[] =>
  own.x.map((_, k) => {
    if (Math.abs(rival.time - own.time) > 2 * diameterOf(own)) return Math.sign(rival.time - own.time)
    const [mine, theirs] = [own, rival].map(({ x, y }) => x[k] ** 2 + y[k] ** 2)
    return Math.abs(theirs - mine) > ROUNDING * mine ? theirs - mine : 0
  })

/** What is left of a polygon outside a rival's claim. A tie goes to the one that `isFirst`. */
const without = (polygon: Polygon, own: Claim, rival: Claim, isFirst: boolean, [a, b]: Extent): Polygon[] => {
  const leads = leadsOf(own, rival)
  if (isFirst && leads.every((lead) => lead >= 0)) return [polygon]
  // Columns 5, 6 and 7 are the lead, and the rival's u and v.
  const whole = polygon.map((corner) => [
    ...corner.slice(0, 5),
    valueAt(corner, leads),
    0.5 + valueAt(corner, rival.x) / (2 * a),
    0.5 + valueAt(corner, rival.y) / (2 * b),
  ])
  let lost = cutAt(whole, 5, 0, -1)
  if (withinSquare(lost, 6, ROUNDING).length === 0) return [polygon]
  const kept = whole.some((corner) => corner[5] > 0) ? [cutAt(whole, 5, 0, 1)] : []
  for (let side = 0; side < 4; side++) {
    const [axis, wall, way] = [6 + (side >> 1), side & 1, side & 1 ? -1 : 1]
    if (lost.every((corner) => (corner[axis] - wall) * way > -ROUNDING)) continue
    kept.push(cutAt(lost, axis, wall, -way))
    lost = cutAt(lost, axis, wall, way)
  }
  return kept
}

/** The convex pieces that `own` shows of the polygon between its corners `ks`. `claims` are all those on its face, in order. */
export const shownPieces = (
  own: Claim,
  claims: readonly Claim[],
  ks: readonly number[],
  extent: Extent,
): Polygon[] => {
  const whole = withinSquare(ks.map((k) => cornerOf(own, k, extent)))
  let [pieces, isFirst] = [[whole], false]
  for (const rival of claims) {
    if (rival === own) isFirst = true
    else if (!isBeyond(whole, rival.y, extent[1]) && !isBeyond(whole, rival.x, extent[0]))
      pieces = pieces.flatMap((piece) => without(piece, own, rival, isFirst, extent))
  }
  return pieces.filter((piece) => piece.length >= ks.length)
}

export const isInside = ({ x, y }: Placement, k: number, [a, b]: Extent): boolean =>
  Math.abs(x[k]) < a && Math.abs(y[k]) < b

/** Whether some of side k lies in the rectangle. */
export const meets = (p: Placement, k: number, extent: Extent): boolean =>
  isInside(p, k, extent) ||
  isInside(p, next(k), extent) ||
  withinSquare([cornerOf(p, k, extent), cornerOf(p, next(k), extent)]).length > 0
