// From the cotangents of what a shortest path gives to those of its two ends, and of the mesh's vertices.
import { primitive } from '../../autodiff/primitive.js'
import * as T from '../../tensor/index.js'
import * as F from '../../tensor/kernel/formula.js'
import { ruleKernel } from '../../tensor/kernel/rows.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { torquesOf } from '../exp/rotation.js'
import { tiltInVertices } from '../points/face-gradients.js'
import { tiltInPoints } from '../points/points.js'
import { asRows, axesOf, combined } from '../points/tangent.js'
import { Column } from './cpu/constants.js'
import { answerFor, find, type Found, type Pairs } from './pairs.js'

/** What turns as a path's ends move. The rotation is there only if the search gave its columns. */
export type Directions = Readonly<
  Record<'log' | 'startDirection' | 'endDirection', Tensor> & { rotation?: Tensor }
>

/**
 * The cotangent of the vertices, which is the polyhedron's under every scheme. It searches again. `loads` has rows as
 * `cpu/assembly/path/pull.ts` describes them, and points on the way have their fractions and [n, 2] cotangents along and across.
 */
export const inVertices = primitive({
  name: 'shortest',
  forward: (pairs: Pairs, loads: Tensor, stops?: readonly [fractions: Tensor, loads: Tensor]) => {
    const [fractions, stopLoads] = stops?.map(valuesOf) ?? []
    const { forces } = answerFor(pairs, Column.Directions, { loads: valuesOf(loads), fractions, stopLoads })
    return wrap(forces, [pairs.mesh.vertexCount, 3])
  },
})

/** Gives the cotangents of the two ends, the torques on their faces, and the loads for the vertices. */
const ofDirections = ruleKernel(
  'shortest',
  [3, 3, 3, 3, 0, 5, 3, 3, 3, 9, 9],
  (
    startAlong,
    startNormal,
    endAlong,
    endNormal,
    [span],
    slopes,
    ofLog,
    ofStart,
    ofEnd,
    rotation,
    ofRotation,
  ) => {
    const [startAxes, endAxes] = [axesOf(startAlong, startNormal), axesOf(endAlong, endNormal)]
    const ifApart = (term: F.Term): F.Term => F.select(span, term, 0)
    const overSpan = (g: F.Vector): F.Term[] => g.map((part) => ifApart(F.div(part, span)))
    // A direction is the log over the length, so its turn counts as the log's move across.
    const [atStart, atEnd] = [F.plus(ofLog, overSpan(ofStart)), overSpan(ofEnd)]
    const [stretch, startTurn, endTurn] = [
      F.dot(ofLog, startAlong),
      F.dot(atStart, startAxes[1]),
      F.dot(atEnd, endAxes[1]),
    ]
    const torques = torquesOf(rotation, ofRotation)
    const [turn, [byStart, byEnd, mixed, turnByStart, turnByEnd]] = [F.dot(endNormal, torques[1]), slopes]
    const moves = [
      [F.neg(stretch), F.sub(F.mul(turn, turnByStart), F.dot([byStart, mixed], [startTurn, endTurn]))],
      [stretch, F.dot([mixed, byEnd, turnByEnd], [startTurn, endTurn, turn])],
    ]
    // Where there is no path, the end's normal is zero.
    const ifReached = (term: F.Term): F.Term => F.select(F.dot(endNormal, endNormal), term, 0)
    return [
      ...[startAxes, endAxes].map((axes, side) => combined(axes, moves[side].map(ifReached))),
      F.plus(torques[0], F.cross(F.scaled(startAlong, span), atStart)),
      F.plus(torques[1], F.cross(F.scaled(endAlong, span), atEnd)),
      [...[stretch, startTurn, endTurn].map(ifApart), turn],
    ]
  },
)

/** The cotangents of the starts, the ends and the vertices. */
export const pullBack = (
  found: Found,
  own: Directions,
  g: Directions,
  needed: readonly boolean[],
): (Tensor | 0)[] => {
  const { start, end, settings, dtype } = found
  // A distance leaves out the slopes, which only its second derivative needs.
  const { startAlong, startNormal, endAlong, endNormal, spans, slopes } = (
    found.width === Column.All ? found : find(found, Column.All)
  ).measures
  const rotations = [own, g].map(({ rotation }) => (rotation ? asRows(rotation) : T.zeros([9], { dtype })))
  const [ofStart, ofEnd, atStart, atEnd, loads] = ofDirections(
    ...[startAlong, startNormal, endAlong, endNormal, spans, slopes],
    ...[g.log, g.startDirection, g.endDirection, ...rotations],
  )
  return [
    needed[0] && settings.isSmooth ? T.add(ofStart, tiltInPoints(start, atStart)) : ofStart,
    needed[1] && settings.isSmooth ? T.add(ofEnd, tiltInPoints(end, atEnd)) : ofEnd,
    needed[2]
      ? T.add(inVertices(found, loads), T.add(tiltInVertices(start, atStart), tiltInVertices(end, atEnd)))
      : 0,
  ]
}
