// The VJP of a shortest path: maps the cotangents of its results to those of its two ends and of the mesh's vertices.
import { primitive } from '../../autodiff/index.js'
import * as T from '../../tensor/index.js'
import * as F from '../../tensor/kernel/formula.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { frameKernel, sumOf } from '../exp/frames.js'
import { tiltInVertices } from '../points/face-gradients.js'
import { tiltInPoints } from '../points/points.js'
import { asRows, combined, torquesOf } from '../points/tangent.js'
import { Column } from './cpu/constants.js'
import { answerFor, find, type Found, type Pairs } from './pairs.js'

/** What turns as a path's ends move. `arrival` is the end's direction times the length. Only a route has the rotation. */
export type Directions = Record<'log' | 'arrival' | 'startDirection' | 'endDirection', Tensor> & {
  rotation?: Tensor
}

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
const ofDirections = frameKernel(
  [0, 5, 3, 3, 3, 3, 9, 9],
  ([from, to], [span], slopes, ofLog, ofArrival, ofStart, ofEnd, ...rotation) => {
    const ifApart = (term: F.Term): F.Term => F.select(span, term, 0)
    const overSpan = (g: F.Vector): F.Term[] => g.map((part) => ifApart(F.div(part, span)))
    // A direction is the log over the length, so its turn counts as the log's move across.
    const atStart = F.plus(ofLog, overSpan(ofStart))
    const atEnd = F.plus(ofArrival, overSpan(ofEnd))
    const torques = torquesOf(rotation[0], rotation[1])
    const stretch = F.add(F.dot(ofLog, from[0]), F.dot(ofArrival, to[0]))
    const startTurn = F.dot(atStart, from[1])
    const endTurn = F.dot(atEnd, to[1])
    const [turn, [byStart, byEnd, mixed, turnByStart, turnByEnd]] = [F.dot(to[2], torques[1]), slopes]
    const moves = [
      [F.neg(stretch), F.sub(F.mul(turn, turnByStart), F.dot([byStart, mixed], [startTurn, endTurn]))],
      [stretch, F.dot([mixed, byEnd, turnByEnd], [startTurn, endTurn, turn])],
    ]
    // Where there is no path, the end's normal is zero.
    const ifReached = (term: F.Term): F.Term => F.select(F.dot(to[2], to[2]), term, 0)
    return [
      ...[from, to].map((axes, side) => combined(axes, moves[side].map(ifReached))),
      F.plus(torques[0], F.cross(F.scaled(from[0], span), atStart)),
      F.plus(torques[1], F.cross(F.scaled(to[0], span), atEnd)),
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
): unknown[] => {
  const { start, end, settings, dtype } = found
  // A distance leaves out the slopes, which only its second derivative needs.
  const { measures } = found.width === Column.All ? found : find(found, Column.All)
  const rotations = [own, g].map(({ rotation }) => (rotation ? asRows(rotation) : T.zeros([9], { dtype })))
  const rows = [
    measures.spans,
    measures.slopes,
    g.log,
    g.arrival,
    g.startDirection,
    g.endDirection,
    ...rotations,
  ]
  const [ofStart, ofEnd, atStart, atEnd, loads] = ofDirections(measures, ...rows)
  return [
    sumOf(ofStart, needed[0] && settings.isSmooth && tiltInPoints(start, atStart)),
    sumOf(ofEnd, needed[1] && settings.isSmooth && tiltInPoints(end, atEnd)),
    needed[2]
      ? sumOf(inVertices(found, loads), tiltInVertices(start, atStart), tiltInVertices(end, atEnd))
      : 0,
  ]
}
