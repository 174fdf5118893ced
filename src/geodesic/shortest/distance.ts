// Lengths, directions and logs as primitives of the tape.
import { fusible } from '../../autodiff/primitive.js'
import { dualWhen, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import * as F from '../../tensor/kernel/formula.js'
import type { Tensor } from '../../tensor/tensor.js'
import { ofTilt } from '../deform/corners.js'
import { ofPaths, ofPathsBy } from '../deform/paths.js'
import { alsoInVertices } from '../deform/vertices.js'
import type { Points } from '../points/points.js'
import { throughTilt, useSmoothSurface } from '../points/tilt.js'
import { Column } from './cpu/constants.js'
import { settingsOf, type DistanceOptions } from './options.js'
import { find, hasBothEnds, isOnTape, paired, type Found, type Measures, type Pairs } from './pairs.js'
import { movesFor, pullingBack, type PathTerms, type PullBack } from './pullback.js'

/** From a vector's cotangent to those that `movesFor` takes. */
type Turns = (path: PathTerms, g: F.Vector) => [stretch: F.Term, startTurn: F.Term, endTurn: F.Term]

const whereApart = ({ measures }: Found, rows: Tensor): Tensor =>
  T.where(T.expandDims(measures.spans, -1), rows, 0)

/** A vector in the face of the start (side 0) or of the end (side 1), with which it tilts. */
const vectorAtEnd = (
  name: string,
  side: number,
  forward: (measures: Measures) => Tensor,
  turns: Turns,
): ((found: Found) => Tensor) => {
  let built: PullBack | undefined
  const vector = fusible({
    name,
    rowwise: true,
    forward: (_start: Points, _end: Points, { measures }: Found) => forward(measures),
    backward: (g, { args, args: [, , found], output, needed }) => {
      const shares = (built ??= pullingBack([3], (path, g) => movesFor(path, ...turns(path, g))))(
        found.inFull(),
        g,
      )
      if (!found.settings.isSmooth || !needed[side]) return shares
      return shares.with(
        side,
        T.add(shares[side], throughTilt(args[side] as Points, output, whereApart(found, g))),
      )
    },
  })
  const inVertices = ofPathsBy([3], (path, g) => [...turns(path, g), 0])
  return (found) => {
    const output = vector(found.start, found.end, found)
    return alsoInVertices(found.start.mesh, output, (g) => {
      const kept = whereApart(found, g)
      return T.add(inVertices(found, kept), ofTilt(side ? found.end : found.start, output, kept))
    })
  }
}

const unitOrZero = (along: Tensor, spans: Tensor): Tensor => T.where(T.expandDims(spans, -1), along, 0)

const turnOver = ({ span }: PathTerms, across: F.Vector, g: F.Vector): F.Term =>
  F.select(span, F.div(F.dot(g, across), span), 0)

export const startDirectionOf: (found: Found) => Tensor = vectorAtEnd(
  'shortest.startDirection',
  0,
  ({ startAlong, spans }) => unitOrZero(startAlong, spans),
  (path, g) => [0, turnOver(path, path.startAxes[1], g), 0],
)

export const endDirectionOf: (found: Found) => Tensor = vectorAtEnd(
  'shortest.endDirection',
  1,
  ({ endAlong, spans }) => unitOrZero(endAlong, spans),
  (path, g) => [0, 0, turnOver(path, path.endAxes[1], g)],
)

const logOf = vectorAtEnd(
  'log',
  0,
  ({ startAlong, spans }) => T.mul(startAlong, T.expandDims(spans, -1)),
  (path, g) => [F.dot(g, path.startAxes[0]), F.dot(g, path.startAxes[1]), 0],
)

const length = fusible({
  name: 'distance',
  forward: (_start: Points, _end: Points, { measures }: Found) => measures.lengths,
  backward: (g, { args: [, , found], needed }) => {
    // This marks only the tapes of second derivatives, which see the directions turn.
    if (found.settings.isSmooth) useSmoothSurface()
    // An infinite distance often has an infinite cotangent, which must not meet a zero direction.
    const stretch = T.expandDims(T.where(found.measures.spans, g, 0), -1)
    return [
      needed[0] ? T.mul(T.neg(stretch), startDirectionOf(found)) : undefined,
      needed[1] ? T.mul(stretch, endDirectionOf(found)) : undefined,
    ]
  },
  twice: true,
})

export const lengthOf = (found: Found): Tensor =>
  alsoInVertices(found.start.mesh, length(found.start, found.end, found), (g) =>
    ofPaths(
      found,
      T.pad(T.expandDims(T.where(found.measures.spans, g, 0), -1), [
        [0, 0],
        [0, 3],
      ]),
    ),
  )

export const distanceOf = (pairs: Pairs): Tensor =>
  lengthOf(find(pairs, isOnTape(pairs) ? Column.Frames : Column.Directions))

/** The columns that a result other than a length needs, which are all of them on a tape. */
export const widthFor = (pairs: Pairs, least: Column): Column => {
  if (!isOnTape(pairs)) return least
  if (pairs.settings.isSmooth) useSmoothSurface()
  return Column.All
}

/**
 * [n]: the length of the shortest path from each start to its end. Either side may be a single point. It is infinite between
 * parts of the mesh. Differentiable twice in both.
 * @example G.distance(points, G.sample(mesh, 1, { seed: 2 }))
 */
export const distance: Dual<Points, [end: Points, options?: DistanceOptions], Tensor> = dualWhen(
  hasBothEnds,
  (start, end, options) => distanceOf(paired('distance', start, end, settingsOf('distance', start, options))),
)

/**
 * [n, 3] in the starts' faces: the shortest path's first direction times its length, or zero if there is none. Its Exp is the
 * end only if the path has no bend; `along` follows any path. Differentiable in both.
 * @example G.log(points, G.sample(mesh, 1, { seed: 2 }))
 */
export const log: Dual<Points, [end: Points, options?: DistanceOptions], Tensor> = dualWhen(
  hasBothEnds,
  (start, end, options) => {
    const pairs = paired('log', start, end, settingsOf('log', start, options))
    return logOf(find(pairs, widthFor(pairs, Column.Frames)))
  },
)
