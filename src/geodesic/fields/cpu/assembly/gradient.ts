// Sweeps over a field's legs (see `legs.ts`): backward for a VJP, and forward for a JVP or for each value's gradient in its source.
import { realAt, setReal, tables, Vector } from '../../../shortest/cpu/assembly/records'
import { Place } from '../../../shortest/cpu/assembly/unfold'
import { slownessAlong } from './crossing'
import { hasSpeeds, isByFaces, nodeAt, slownessOf, sweep, unit } from './job'
import { From, Leg, legAt, legCount } from './legs'
import {
  addScaled,
  addSlownessTerm,
  addTerm,
  addVectorTerm,
  byFace,
  bySource,
  byVertex,
  openSums,
  takeTotal,
  vectorAt,
} from './sums'
import { lastEdge, nearEnd, pullEdge, sourceShare, sourceSlope, touchesSource, walk } from './walk'

/** Set by `measureCircle`: the circle's value where a leg crosses its edge, and the slopes of that in the values at the ends. */
export let atCrossing: f64 = 0
let byFirst: f64 = 0
let bySecond: f64 = 0

/** At t along an edge that takes the time s, the circle's squared value is (1 - t) a² + t b² - t (1 - t) s². */
export function measureCircle(leg: Leg): void {
  const t = leg.crossing,
    a = legAt(leg.first).value,
    b = legAt(leg.second).value
  const s = hasSpeeds ? lastEdge(leg).length * slownessAlong(lastEdge(leg)) : unit * leg.share
  if (isByFaces && leg.isMixed) {
    byFirst = 1 - t
    bySecond = t
    atCrossing = byFirst * a + t * b
    return
  }
  atCrossing = sqrt(max((1 - t) * a * a + t * b * b - t * (1 - t) * s * s, f64.MIN_NORMAL_VALUE))
  byFirst = ((1 - t) * a) / atCrossing
  bySecond = (t * b) / atCrossing
}

/** Adds the terms of a circle's own edge, whose length and slowness make it sag. */
function pullCircle(leg: Leg, cotangent: f64): void {
  if (isByFaces && leg.isMixed) return
  measureCircle(leg)
  const edge = lastEdge(leg),
    slowness = slownessAlong(edge)
  const factor = (-cotangent * leg.crossing * (1 - leg.crossing) * slowness) / atCrossing
  pullEdge(edge, factor * slowness)
  if (!hasSpeeds) return
  // Two faces of equal speed share it, as they do in a central difference.
  const own = slownessOf(edge) == slownessOf(edge.twin) ? 0.5 : f64(slownessOf(edge) == slowness)
  addSlownessTerm(edge, own * factor * edge.length * edge.length)
  addSlownessTerm(edge.twin, (1 - own) * factor * edge.length * edge.length)
}

/** Adds a leg's terms in the legs that it rests on, which have a number each in `sweep`. */
export function pullParents(leg: Leg, cotangent: f64): void {
  if (touchesSource(leg)) return
  if (leg.from == From.Vertex) return addTerm(sweep, leg.first, cotangent)
  measureCircle(leg)
  addTerm(sweep, leg.first, cotangent * byFirst)
  addTerm(sweep, leg.second, cotangent * bySecond)
}

/** Adds its other terms: in the mesh, the speeds and its source. */
export function pullOwn(leg: Leg, near: Place, cotangent: f64, isTarget: bool): void {
  walk(leg, near, cotangent, isTarget)
  if (leg.from == From.Edge && byVertex | byFace) pullCircle(leg, cotangent)
  if (!touchesSource(leg)) return
  const slope = sourceSlope(),
    at = 2 * leg.source.index
  addVectorTerm(bySource, at, cotangent * (1 - sourceShare), slope.x, slope.y, slope.z)
  addVectorTerm(bySource, at + 1, cotangent * sourceShare, slope.x, slope.y, slope.z)
}

/** Takes a leg's cotangent from `sweep`, for its own terms. */
function finishLeg(index: i32): void {
  const leg = legAt(index),
    cotangent = realAt(sweep, index)
  if (cotangent != 0) pullOwn(leg, nearEnd(leg), cotangent, false)
  setReal(sweep, index, 0)
}

export function sweepBackward(): void {
  setReal(sweep, 0, 0)
  for (let index = legCount - 1; index > 0; index--) {
    if (realAt(sweep, index) == 0) continue
    pullParents(legAt(index), realAt(sweep, index))
    if (touchesSource(legAt(index))) finishLeg(index)
  }
  if (!(byVertex | byFace)) return
  // In the order of the vertices, the faces are read from the cache. Legs that were replaced are left for last.
  for (let vertex = 0; vertex < tables.vertexCount; vertex++) finishLeg(nodeAt(vertex).leg)
  for (let index = 1; index < legCount; index++) finishLeg(index)
}

/** Leaves each leg's tangent in `sweep`. */
export function sweepTangents(): void {
  setReal(sweep, 0, 0)
  for (let index = 1; index < legCount; index++) {
    const leg = legAt(index)
    pullParents(leg, 1)
    if (byVertex | byFace || touchesSource(leg)) pullOwn(leg, nearEnd(leg), 1, false)
    setReal(sweep, index, takeTotal())
  }
}

/** After `sweepSlopes`, the slope of a leg's value as its source moves. */
export function slopeOf(leg: i32): Vector {
  return vectorAt(sweep, leg)
}

function addSlope(sum: Vector, factor: f64, slope: Vector): void {
  addScaled(sum, factor, slope.x, slope.y, slope.z)
}

/** It is for a field of one source. */
export function sweepSlopes(): void {
  openSums(0, 0, 0, false)
  memory.fill(sweep, 0, legCount * offsetof<Vector>())
  for (let index = 1; index < legCount; index++) {
    const leg = legAt(index),
      slope = slopeOf(index)
    if (leg.from == From.Edge) {
      measureCircle(leg)
      addSlope(slope, byFirst, slopeOf(leg.first))
      addSlope(slope, bySecond, slopeOf(leg.second))
    } else if (touchesSource(leg)) {
      walk(leg, nearEnd(leg), 0, false)
      addSlope(slope, 1, sourceSlope())
    } else addSlope(slope, 1, slopeOf(leg.first))
  }
}
