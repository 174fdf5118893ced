// From the cotangent of anything that a path gives to those of its two ends.
import * as F from '../../tensor/kernel/formula.js'
import { rowKernel } from '../../tensor/kernel/rows.js'
import type { Tensor } from '../../tensor/tensor.js'
import { axesOf, combined } from '../points/tangent.js'
import type { Measures } from './pairs.js'

/** A path's row of `Measures`. */
export interface PathTerms {
  /** Along, across and out, at each end. */
  readonly startAxes: F.Vector[]
  readonly endAxes: F.Vector[]
  readonly span: F.Term
  /** Zero if there is no path. */
  readonly isReached: F.Term
  readonly slopes: F.Vector
}

/** The cotangents of the start's move along and across, and then of the end's. */
export type Moves = readonly [F.Term, F.Term, F.Term, F.Term]

export type PullBack = (measures: Measures, ...rows: Tensor[]) => Tensor[]

/** A kernel over the paths. `widths` are those of its other rows. */
export const pathKernel = (
  widths: readonly number[],
  build: (path: PathTerms, ...rows: F.Term[][]) => F.Term[][],
): PullBack => {
  const kernel = rowKernel(
    'shortest',
    [3, 3, 3, 3, 0, 5, ...widths],
    (startAlong, startNormal, endAlong, endNormal, [span], slopes, ...rows) => {
      const [startAxes, endAxes] = [axesOf(startAlong, startNormal), axesOf(endAlong, endNormal)]
      return build({ startAxes, endAxes, span, slopes, isReached: F.dot(endNormal, endNormal) }, ...rows)
    },
  )
  return ({ startAlong, startNormal, endAlong, endNormal, spans, slopes }, ...rows) =>
    kernel(startAlong, startNormal, endAlong, endNormal, spans, slopes, ...rows)
}

export const pullingBack = (
  widths: readonly number[],
  moves: (path: PathTerms, ...rows: F.Term[][]) => Moves,
): PullBack =>
  pathKernel(widths, (path, ...rows) => {
    const shares = moves(path, ...rows)
    return [combined(path.startAxes, shares.slice(0, 2)), combined(path.endAxes, shares.slice(2))]
  })

/** From the cotangents of the length, and of the turns at the start and at the end, each times the length. */
export const movesFor = (path: PathTerms, stretch: F.Term, startTurn: F.Term, endTurn: F.Term): Moves => {
  const [atStart, atEnd, mixed] = path.slopes
  const moves = [
    F.neg(stretch),
    F.neg(F.dot([atStart, mixed], [startTurn, endTurn])),
    stretch,
    F.dot([mixed, atEnd], [startTurn, endTurn]),
  ].map((move) => F.select(path.isReached, move, 0))
  return [moves[0], moves[1], moves[2], moves[3]]
}
