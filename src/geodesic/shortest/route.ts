// All that is known about a shortest path, and the points along it.
import { primitive } from '../../autodiff/index.js'
import { describeValue } from '../../input/describe.js'
import { checkMemory, named } from '../../input/limits.js'
import { bytesOf } from '../../tensor/backend.js'
import { dual, dualWhen, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import * as F from '../../tensor/kernel/formula.js'
import { asTensor, valuesOf, type Tensor } from '../../tensor/tensor.js'
import { frameKernel } from '../exp/frames.js'
import { KEPT } from '../exp/trace.js'
import { pointsAt } from '../points/from-coordinates.js'
import type { Points } from '../points/points.js'
import { axesOf, combined } from '../points/tangent.js'
import type { Path } from '../tracer/paths.js'
import { Column, StopColumn } from './cpu/constants.js'
import { directionsOf, lengthOf, searchFor } from './distance.js'
import { FLAG, settingsOf, type Settings, type ShortestOptions } from './options.js'
import { answerFor, columnsOf, hasBothEnds, measuresIn, paired, unpaired, type Pairs } from './pairs.js'
import { inVertices } from './pullback.js'

/** All that is known about some shortest paths. */
export interface Route {
  /** [n]: the same as `distance` gives. */
  readonly length: Tensor
  /** [n, 3] unit directions of travel, in the faces of the starts. They are zero where the length is zero or infinite. */
  readonly startDirection: Tensor
  /** The same at the ends. */
  readonly endDirection: Tensor
  /** [n, 3, 3]: the rotations of space by which `transport` takes vectors from the starts to the ends. */
  readonly rotation: Tensor
  /** Present if `paths` was asked for. Between parts of the mesh, a path has no points. */
  readonly paths?: Path[]
  /** @internal The starts and the ends, for `along`. */
  readonly ends: readonly [Points, Points]
  /** @internal */
  readonly [KEPT]: Pick<Pairs, 'settings' | 'mesh'>
}

const withoutGradient = primitive({
  name: "a route's paths",
  inline: true,
  forward: (...[paths]: [Path[], Pairs]) => paths,
})

/**
 * The shortest path from each start to its end. Either side may be a single point. `transport` and `along` take the result.
 * @example G.pathsToObj(G.shortest(points, G.sample(mesh, 1, { seed: 2 }), { paths: true }).paths)
 */
export const shortest: Dual<Points, [end: Points, options?: ShortestOptions], Route> = dualWhen(
  hasBothEnds,
  named('shortest', (start, end, options) => {
    const pairs = paired('shortest', start, end, settingsOf('shortest', start, options, { paths: FLAG }))
    const found = searchFor(pairs, Column.slopes, Column.All)
    const [{ startDirection, endDirection, rotation }, { paths }] = [directionsOf(...found), found[3]]
    return {
      ...{ length: lengthOf(...found), startDirection, endDirection, rotation: rotation as Tensor },
      ...(paths && { paths: withoutGradient(paths, pairs) }),
      ends: [pairs.start, pairs.end],
      [KEPT]: { settings: pairs.settings, mesh: pairs.mesh },
    }
  }),
)

/** The path's direction and the normal at each point on the way, and the rows of `StopColumn.shares`. */
type StopResiduals = { readonly rows: readonly Tensor[]; readonly measures: ReturnType<typeof measuresIn> }

// The paths are not kept, so that a route's memory does not grow with their length. The same search finds them again.
const findStops = primitive({
  name: 'along',
  rowwise: true,
  forward: (pairs: Pairs, t: Tensor, isCurved: boolean): [Points, StopResiduals] => {
    const fractions = valuesOf(t)
    const odd = fractions.findIndex((fraction) => !(fraction >= 0 && fraction <= 1))
    if (odd >= 0)
      throw new RangeError(`along: a fraction must be from 0 to 1, but number ${odd} is ${fractions[odd]}`)
    checkMemory('along', fractions.length, 'points', 8 * StopColumn.All + 28 + 15 * bytesOf(pairs.dtype))
    const answer = answerFor(pairs, Column.All, { fractions, isCurved })
    const { stops } = answer
    const faces = new Int32Array(fractions.length).map(
      (_, stop) => stops[stop * StopColumn.All + StopColumn.face],
    )
    const weights = new Float64Array(3 * faces.length).map(
      (_, i) => stops[Math.floor(i / 3) * StopColumn.All + (i % 3)],
    )
    const columns = (first: StopColumn): Tensor => columnsOf(pairs, stops, StopColumn.All, first, 3)
    const rows = [StopColumn.along, StopColumn.normal, StopColumn.shares].map(columns)
    const measures = measuresIn(pairs, Column.All, answer)
    return [pointsAt(pairs.mesh, faces, weights, pairs.dtype, pairs.device), { rows, measures }]
  },
})

/** Gives the cotangents of the two ends and of the fraction, and the point's own along and across. */
const ofStop = frameKernel([0, 3, 3, 3, 3], ([from, to], [span], g, along, normal, [t, byStart, byEnd]) => {
  const [ahead, aside] = axesOf(along, normal).map((axis) => F.dot(g, axis))
  const ofStart = combined(from, [F.mul(ahead, F.sub(1, t)), F.mul(aside, byStart)])
  return [ofStart, combined(to, [F.mul(ahead, t), F.mul(aside, byEnd)]), [F.mul(ahead, span)], [ahead, aside]]
})

type Args = [start: Points, end: Points, mesh: Pairs['mesh'], t: Tensor, settings: Settings]

const pairsOf = ([start, end, , , settings]: Args): Pairs => unpaired('along', start, end, settings)

const stopsAlong = primitive<Args, Points, StopResiduals>({
  name: 'along',
  inline: true,
  rowwise: true,
  forward: (...args) => findStops(pairsOf(args), args[3], false)[0],
  forwardForGradient: (args) => findStops(pairsOf(args), args[3], args[4].isSmooth),
  backward: (g, { args, residuals: { rows, measures }, needed }) => {
    const [ofStart, ofEnd, ofFractions, loads] = ofStop(measures, measures.spans, g, ...rows)
    const ofVertices = needed[2] && inVertices(pairsOf(args), T.zeros([args[0].count, 4]), [args[3], loads])
    return [ofStart, ofEnd, ofVertices || 0, ofFractions]
  },
})

/**
 * The points a fraction `t` of the way along the paths of `shortest`, bends included. `t` is a number or [n], and a single
 * path may take any number of them. Where there is no path the point is the start. Differentiable in both ends and in `t`.
 * @example G.along(G.shortest(points, G.sample(mesh, 1, { seed: 2 })), 0.5)
 */
export const along: Dual<Route, [t: T.Operand], Points> = dual(
  2,
  named('along', (route, given) => {
    if (!route?.[KEPT] || !route.ends)
      throw new TypeError(`along: expected the result of G.shortest, got ${describeValue(route)}`)
    const [{ count }, t] = [route.ends[0], asTensor('along', given)]
    if (t.shape.length > 1 || (t.size !== 1 && count !== 1 && t.size !== count))
      throw new RangeError(`along: ${count} paths need one fraction or [${count}], got ${describeValue(t)}`)
    const fractions = T.broadcastTo(t, [t.size === 1 ? count : t.size])
    const { start, end, mesh, settings } = unpaired('along', ...route.ends, route[KEPT].settings)
    return stopsAlong(start, end, mesh, fractions, settings)
  }),
)
