// How a front crosses an edge: as the circle that has the known values at the edge's two ends. That is exact on a flat mesh.
// All is in the frame of the edge, which runs along the x axis. The circle's centre is below it, and the point to reach above.
import { clamp, Edge, wordAt } from '../../../shortest/cpu/assembly/records'
import { marks, nodeAt, slownessOf } from './job'
import { hasSegments } from './sources'

/** A centre that is nearer to the edge than this fraction of it is uncertain, and a source is then in sight instead. */
export const SHALLOW = 1e-5

/** Set by `fitCircle`. */
export let centreX: f64 = 0
export let centreDepth: f64 = 0

/** Finds the point at distances `a` and `b` from the edge's ends. It is false if that lies on the edge itself. */
export function fitCircle(length: f64, a: f64, b: f64): bool {
  const x = 0.5 * (((a - b) * (a + b)) / length + length),
    squared = (a - x) * (a + x)
  centreX = x
  centreDepth = sqrt(squared > 0 ? squared : 0)
  return squared > SHALLOW * SHALLOW * length * length || x < -SHALLOW * length || x > (1 + SHALLOW) * length
}

/** The slowness of the medium in which the circle is fitted, which is that along the edge. */
export function slownessAlong(edge: Edge): f64 {
  return min(slownessOf(edge), slownessOf(edge.twin))
}

/** Set by `refract`: where the quickest way crosses the x axis. */
export let refractedAt: f64 = 0

/** The slope of the time, as the crossing moves along the axis, for one of the two parts of the way. */
function slopeOf(run: f64, rise: f64): f64 {
  return run / (sqrt(run * run + rise * rise) + f64.MIN_NORMAL_VALUE)
}

/**
 * The least time from (x, -depth) to (toX, height), by Snell's law, with a slowness below the edge and another above.
 * It is infinite if that way passes an end of the edge, and `refractedAt` is then that end.
 */
export function refract(length: f64, x: f64, depth: f64, below: f64, toX: f64, height: f64, above: f64): f64 {
  if (below == above) {
    const at = (x * height + toX * depth) / (depth + height)
    refractedAt = clamp(at, 0, length)
    return at == refractedAt
      ? below * sqrt((toX - x) * (toX - x) + (depth + height) * (depth + height))
      : Infinity
  }
  refractedAt = 0
  if (below * slopeOf(-x, depth) + above * slopeOf(-toX, height) > 0) return Infinity
  refractedAt = length
  if (below * slopeOf(length - x, depth) + above * slopeOf(length - toX, height) < 0) return Infinity
  let low = max(min(x, toX), 0),
    high = min(max(x, toX), length)
  let at = (x * height + toX * depth) / (depth + height),
    time = Infinity
  // Newton's method, which bisects whenever it would leave the bracket.
  for (let step = 0; step < 60; step++) {
    if (!(at >= low && at <= high)) at = 0.5 * (low + high)
    const before = sqrt((at - x) * (at - x) + depth * depth) + f64.MIN_NORMAL_VALUE,
      after = sqrt((at - toX) * (at - toX) + height * height) + f64.MIN_NORMAL_VALUE
    time = below * before + above * after
    refractedAt = at
    const slope = (below * (at - x)) / before + (above * (at - toX)) / after
    if (abs(slope) < 1e-9 * below || high - low < 1e-12 * length) break
    if (slope > 0) high = at
    else low = at
    const cosBelow = depth / before,
      cosAbove = height / after
    at -= slope / ((below * cosBelow * cosBelow) / before + (above * cosAbove * cosAbove) / after)
    if (at == low || at == high) at = NaN
  }
  return time
}

/**
 * Whether an edge's times are mixed from different sources, as all are along a path. A circle would sag between them, and those after it further still, so
 * they are interpolated linearly.
 */
export function isMixed(edge: Edge): bool {
  const a = edge.vertex,
    b = edge.next.vertex
  return (
    hasSegments || nodeAt(a).source != nodeAt(b).source || ((wordAt(marks, a) | wordAt(marks, b)) & 1) != 0
  )
}

/** The time to (x, height) in the face of an inner edge, from the times at the edge's ends. It sets `refractedAt`. */
export function timeAcross(edge: Edge, x: f64, height: f64, isEstimate: bool): f64 {
  const a = nodeAt(edge.vertex).value,
    b = nodeAt(edge.next.vertex).value
  if (a + b == Infinity) return Infinity
  const own = slownessOf(edge),
    along = slownessAlong(edge)
  if (!isMixed(edge))
    return fitCircle(edge.length, a / along, b / along) || isEstimate
      ? refract(edge.length, centreX, centreDepth, along, x, height, own)
      : Infinity
  const slope = (b - a) / edge.length,
    rise = sqrt((own - slope) * (own + slope))
  refractedAt = x - (slope * height) / rise
  return refractedAt >= 0 && refractedAt <= edge.length ? a + slope * x + rise * height : Infinity
}
