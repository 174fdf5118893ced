// Lengths, directions and logs as primitives.
import { isFollowed, primitive, treeLeaves } from '../../autodiff/index.js'
import { named } from '../../input/limits.js'
import { warnOnce } from '../../input/options.js'
import type { Mesh } from '../../mesh/mesh.js'
import { dualWhen, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import * as F from '../../tensor/kernel/formula.js'
import { rowKernel } from '../../tensor/kernel/rows.js'
import { valuesOf, type Tensor } from '../../tensor/tensor.js'
import { rotationOf } from '../exp/frames.js'
import type { Points } from '../points/points.js'
import { Column } from './cpu/constants.js'
import { FLAG, settingsOf, type DistanceOptions, type LengthOptions } from './options.js'
import { find, hasBothEnds, isOnTape, paired, type Found, type Pairs } from './pairs.js'
import { inVertices, pullBack, type Directions } from './pullback.js'

/** The pairs' ends and mesh as tapes know them, and what the search found. */
type Args = [start: Points, end: Points, mesh: Mesh, found: Found]

const vectorsOf = rowKernel('shortest', [3, 3, 0], (startAlong, endAlong, [span]) => [
  ...[startAlong, endAlong].map((along) => F.scaled(along, span)),
  ...[startAlong, endAlong].map((along) => along.map((part) => F.select(span, part, 0))),
])

/** Each operation has a primitive of its own, so that an error names it. */
const directionsFor = (name: string): ((...args: Args) => Directions) =>
  primitive<Args, Directions>({
    name,
    inline: true,
    rowwise: true,
    forward: (...[, , , { measures }]) => {
      const { startAlong, endAlong, spans, carriedAlong } = measures
      const [log, arrival, startDirection, endDirection] = vectorsOf(startAlong, endAlong, spans)
      const rotation = name === 'shortest' ? rotationOf({ ...measures, endAlong: carriedAlong }) : undefined
      return { log, arrival, startDirection, endDirection, rotation }
    },
    backward: (g, { args: [, , , found], output, needed }) => pullBack(found, output, g, needed),
  })

export const directionsOf = directionsFor('shortest')
const [logsOf, slopesOf] = ['log', "distance's gradient"].map(directionsFor)

const warnOfZeros = primitive({
  name: 'distance',
  forward: (lengths: Tensor): void => {
    if (valuesOf(lengths).includes(0))
      warnOnce(
        'distance: a distance of zero has no second derivative, and so its square gets none. For that, pass { squared: true }',
      )
  },
})

/** The length, or its square, whose slopes are the logs and so can be differentiated where the length is zero. */
export const lengthOf = primitive<Args, Tensor>({
  name: 'distance',
  inline: true,
  twice: [true, true, false],
  forward: (...[, , , { measures, settings }]) =>
    settings.squared ? T.square(measures.lengths) : measures.lengths,
  backward: (g, { args, args: [, , , found], needed }) => {
    const [{ spans }, { squared }] = [found.measures, found.settings]
    const stretch = T.expandDims(squared ? T.mul(g, 2) : T.where(spans, g, 0), -1)
    // The mesh is not `twice` as the ends are, so its share is asked for in a call of its own.
    if (needed[2]) {
      const load = squared ? T.mulOrZero(stretch, T.expandDims(spans, -1)) : stretch
      return [0, 0, inVertices(found, T.concat([load, T.zeros([g.size, 3], { dtype: g.dtype })], 1))]
    }
    if (!squared && treeLeaves(args.slice(0, 2)).some(isFollowed)) warnOfZeros(found.measures.lengths)
    const { log, arrival, startDirection, endDirection } = slopesOf(...args)
    return [
      needed[0] ? T.mulOrZero(T.neg(stretch), squared ? log : startDirection) : 0,
      needed[1] ? T.mulOrZero(stretch, squared ? arrival : endDirection) : 0,
    ]
  },
})

/** Searches for the columns before `least`, or on a tape for those before `most`. */
export const searchFor = (pairs: Pairs, least: Column, most: Column): Args => {
  const { start, end, mesh, settings } = pairs
  return [start, end, mesh, find(pairs, isOnTape(pairs) ? most : least, settings.paths)]
}

export const distanceOf = (pairs: Pairs): Tensor =>
  lengthOf(...searchFor(pairs, Column.Directions, Column.Frames))

/**
 * Returns the geodesic distance from each start to its end, as `[n]`. It is infinite between different connected components.
 *
 * Either side may be a single point, which is broadcast. By default the distance is the length of a locally shortest path, which can be
 * slightly too long; `exact: true` finds the globally shortest. See [Shortest paths](../../../docs/shortest-paths.md).
 * @param start The n points at which the paths start.
 * @gradient Passes to `start`, `end` and the vertices of a deformed mesh, and is exact under every scheme. It is zero where the distance is
 * zero or infinite. Second derivatives in `start` and `end` follow `options.gradient`; use `squared: true` for them if a distance may be
 * zero.
 * @throws If the points lie on different meshes, or if their counts differ and neither is 1.
 * @example G.distance(points, G.sample(mesh, 1, { seed: 2 }))
 */
export const distance: Dual<Points, [end: Points, options?: LengthOptions], Tensor> = dualWhen(
  hasBothEnds,
  named('distance', (start, end, options) =>
    distanceOf(paired('distance', start, end, settingsOf('distance', start, options, { squared: FLAG }))),
  ),
)

/**
 * The logarithmic map: returns the initial direction of the shortest path from each start to its end, times the path's length.
 *
 * The result is `[n, 3]` and lies in the starts' faces. It is zero where there is no path. Either side may be a single point, which is
 * broadcast. `exp(start, log(start, end))` is `end` only if the path does not bend at a saddle vertex or a boundary, so use `along` to move
 * toward a point. See [Shortest paths](../../../docs/shortest-paths.md).
 * @param start The n points at which the paths start.
 * @gradient Passes to `start` and `end` by the scheme that `options.gradient` names, and to the vertices of a deformed mesh. There is no
 * second derivative.
 * @throws If the points lie on different meshes, or if their counts differ and neither is 1.
 * @example G.log(points, G.sample(mesh, 1, { seed: 2 }))
 */
export const log: Dual<Points, [end: Points, options?: DistanceOptions], Tensor> = dualWhen(
  hasBothEnds,
  named('log', (start, end, options) => {
    const pairs = paired('log', start, end, settingsOf('log', start, options))
    return logsOf(...searchFor(pairs, Column.Frames, Column.All)).log
  }),
)
