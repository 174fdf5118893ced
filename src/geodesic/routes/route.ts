// `shortest`, which returns the lengths, directions and polylines of shortest paths, and `along`, which returns points on them.
import { primitive } from '../../autodiff/index.js'
import { describeValue } from '../../input/describe.js'
import { checkMemory, named } from '../../input/limits.js'
import { bytesOf } from '../../tensor/backend.js'
import { dual, dualWhen, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import * as F from '../../tensor/kernel/formula.js'
import { asTensor, type Tensor } from '../../tensor/tensor.js'
import { frameKernel } from '../exp/frames.js'
import { withPathGradient } from '../exp/path-gradient.js'
import { KEPT } from '../exp/trace.js'
import type { Speed } from '../fields/speeds.js'
import { pointsAt } from '../points/from-coordinates.js'
import { gather } from '../points/operations.js'
import type { Points } from '../points/points.js'
import { axesOf, combined } from '../points/tangent.js'
import type { Path } from '../tracer/paths.js'
import { Column, Pins, StopColumn } from '../shortest/cpu/constants.js'
import { directionsOf, lengthOf, searchFor } from '../shortest/distance.js'
import { FLAG, refuseTogether, settingsOf, type DistanceOptions, type Settings } from '../shortest/options.js'
import {
  answerFor,
  columnsOf,
  hasBothEnds,
  measuresIn,
  paired,
  unpaired,
  type Pairs,
} from '../shortest/pairs.js'
import { inVertices } from '../shortest/pullback.js'
import { checkedFractions, quickest, stopsOnQuickest, type Pieces } from './quickest.js'

/** The options of {@link shortest}. */
export interface ShortestOptions extends DistanceOptions {
  /**
   * Whether to return each path's polyline, as the route's `paths`.
   * @defaultValue `false`
   */
  readonly paths?: boolean
  /**
   * The speed of travel over the surface. With it, the route is the quickest path and its `length` is the travel time. It cannot be
   * combined with `exact` or `gradient`. See [Speeds](../../../docs/distance-fields.md#speeds).
   * @defaultValue none, so the path is the shortest
   */
  readonly speed?: Speed
}

/** The result of {@link shortest} for n pairs of points. {@link along} and `transport` take it. */
export interface Route {
  /** The `[n]` lengths of the paths, which are what `distance` returns. With the option `speed` they are travel times. */
  readonly length: Tensor
  /** The `[n, 3]` unit directions of travel at the starts, in the starts' faces. They are zero where the length is zero or infinite. */
  readonly startDirection: Tensor
  /** The `[n, 3]` unit directions of travel at the ends, in the ends' faces. They are zero where the length is zero or infinite. */
  readonly endDirection: Tensor
  /** The `[n, 3, 3]` matrices by which `transport` takes vectors from the starts to the ends. With the option `speed` it is undefined. */
  readonly rotation: Tensor
  /**
   * The polyline of each path. It is present only with the option `paths: true`. A path between different connected components has no
   * points.
   */
  readonly paths?: Path[]
  /** @internal The starts and the ends, for `along`. */
  readonly ends: readonly [Points, Points]
  /** @internal */
  readonly [KEPT]: Pick<Pairs, 'settings' | 'mesh' | 'strips'> & { readonly pieces?: Pieces }
}

/**
 * Finds the shortest path from each start to its end, and returns the paths' lengths, directions, parallel transport and, optionally,
 * polylines.
 *
 * Either side may be a single point, which is broadcast. By default a path is locally shortest; `exact: true` makes it globally shortest.
 * See [Shortest paths](../../../docs/shortest-paths.md).
 * @param start The n points at which the paths start.
 * @gradient Passes to `start`, `end` and the vertices of a deformed mesh. `length` is differentiated as `distance` is. The directions and
 * `rotation` follow `options.gradient`, the points of `paths` have the exact derivative, and none of these has a second derivative. With
 * `speed`, only `length` passes a gradient, which reaches the speeds too; the other results warn.
 * @throws If the points lie on different meshes, if their counts differ and neither is 1, if a speed is invalid, or if `speed` is combined
 * with `exact` or `gradient`.
 * @example
 * const { length, startDirection, paths } = G.shortest(points, G.sample(mesh, 1, { seed: 2 }), { paths: true })
 */
export const shortest: Dual<Points, [end: Points, options?: ShortestOptions], Route> = dualWhen(
  hasBothEnds,
  named('shortest', (start, end, options) => {
    const settings = settingsOf('shortest', start, options, { paths: FLAG, speed: undefined })
    const pairs = paired('shortest', start, end, settings)
    const ends = [pairs.start, pairs.end] as const
    if (options?.speed !== undefined) {
      refuseTogether('shortest', options, 'exact', 'speed', 'travel times have no exact method')
      refuseTogether('shortest', options, 'gradient', 'speed', "only a quickest route's time has a gradient")
      const { pieces, ...route } = quickest(unpaired('shortest', start, end, settings), pairs, options.speed)
      return { ...route, ends, [KEPT]: { settings, mesh: pairs.mesh, pieces } } as Route
    }
    const found = searchFor(pairs, Column.slopes, Column.All)
    const [{ startDirection, endDirection, rotation }, { paths, strips }] = [directionsOf(...found), found[3]]
    return {
      ...{ length: lengthOf(...found), startDirection, endDirection, rotation: rotation as Tensor },
      ...(paths && { paths: pathsOnTape(paths, { ...pairs, strips }) }),
      ends,
      [KEPT]: { settings, mesh: pairs.mesh, strips },
    }
  }),
)

/** The path's direction and the normal at each point on the way, and the rows of `StopColumn.shares`. */
type StopResiduals = { readonly rows: readonly Tensor[]; readonly measures: ReturnType<typeof measuresIn> }

const findStops = primitive({
  name: 'along',
  rowwise: true,
  forward: (pairs: Pairs, t: Tensor, isCurved: boolean): [Points, StopResiduals] => {
    const fractions = checkedFractions(t)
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

type Args = [start: Points, end: Points, mesh: Pairs['mesh'], t: Tensor, settings: Settings, strips?: Tensor]

const pairsOf = ([start, end, , , settings, strips]: Args): Pairs => ({
  ...unpaired('along', start, end, settings),
  strips,
})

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

const onTape = withPathGradient<Points, [Settings, Tensor?]>(
  "a route's paths",
  ([start, end, mesh, [settings, strips]], { paths, distances, lengths }) => {
    const fractions = distances.map((distance, i) => Math.min(distance / lengths[i] || 0, 1))
    const t = T.cast(T.tensor(fractions), start.weights.dtype)
    const exact = { ...settings, pins: Pins.All, isSmooth: false }
    // A single path takes any number of fractions.
    if (start.count === 1) return [end, stopsAlong(start, end, mesh, t, exact, strips)]
    const [from, to] = [gather(start, paths), gather(end, paths)]
    return [end, stopsAlong(from, to, mesh, t, exact, strips && T.gather(strips, paths))]
  },
)

/** The paths that a search found for some pairs, with their gradient in the pairs' ends and mesh. */
export const pathsOnTape = (paths: Path[], { start, end, mesh, settings, strips }: Pairs): Path[] =>
  onTape(paths, start, end, mesh, [settings, strips])

/**
 * Returns the points that lie a fraction `t` of the way along shortest paths. Unlike `exp`, it follows a path around its bends.
 *
 * `t` is one number or an `[n]` tensor, and a route with a single path takes any number of fractions. Where there is no path, the result is
 * the start. On a route that was found with `speed`, `t` is a fraction of the travel time.
 * @param route A result of {@link shortest}.
 * @gradient Passes to `t`, to both ends by the route's scheme, and to the vertices of a deformed mesh. There is no second derivative. A
 * route that was found with `speed` passes no gradient, and warns.
 * @throws If a fraction is not between 0 and 1, or if the number of fractions does not match the number of paths.
 * @example const midpoints = G.along(G.shortest(points, G.sample(mesh, 1, { seed: 2 })), 0.5)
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
    const { settings, strips, pieces } = route[KEPT]
    const pairs = unpaired('along', ...route.ends, settings)
    if (pieces) return stopsOnQuickest(pairs, pieces, fractions)
    return stopsAlong(pairs.start, pairs.end, pairs.mesh, fractions, settings, strips)
  }),
)
