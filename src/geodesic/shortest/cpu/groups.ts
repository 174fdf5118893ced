// Sorts pairs into groups that share an end, and so share a search.
import { firstAtSamePlace } from '../../../mesh/search/same-place.js'
import { groupedBy } from '../../../tensor/ops/sparse.js'
import type { Coordinates } from '../../points/places/faces.js'

/** Points as plain arrays, and which of them each pair has. By default, pair i has point i. */
export interface Side extends Coordinates {
  readonly chosen?: Int32Array
}

export interface Groups {
  /** The pairs, group after group. */
  readonly order: Int32Array
  readonly starts: readonly number[]
  /** Whether they share their ends, and not their starts. */
  readonly isReversed: boolean
}

/** For each pair, the first point that is equal to its own; and how many different ones there are. */
const identities = ({ faces, weights, chosen }: Side): { firsts: Int32Array; variety: number } => {
  const keys = Float64Array.from(weights)
  for (let point = 0; point < faces.length; point++) keys[3 * point] += 2 * faces[point]
  const firsts = firstAtSamePlace(keys)
  return {
    firsts: chosen ? chosen.map((point) => firsts[point]) : firsts,
    variety: firsts.reduce((count, first, point) => count + Number(first === point), 0),
  }
}

/** `largestIn` gives the most pairs that may share an end in a face. */
export const groupsOf = (sides: readonly [Side, Side], largestIn: (face: number) => number): Groups => {
  const [ofStarts, ofEnds] = sides.map(identities)
  const isReversed = ofEnds.variety < ofStarts.variety
  const rows = groupedBy((isReversed ? ofEnds : ofStarts).firsts, sides[Number(isReversed)].faces.length)
  const starts = [0]
  for (let point = 1; point < rows.starts.length; point++)
    for (let at = rows.starts[point - 1]; at < rows.starts[point];)
      starts.push(
        (at = Math.min(at + largestIn(sides[Number(isReversed)].faces[point - 1]), rows.starts[point])),
      )
  return { order: rows.columns, starts, isReversed }
}
