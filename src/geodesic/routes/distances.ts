// Distances between all pairs, or between those that are near.
import { primitive } from '../../autodiff/index.js'
import { checkMemory, LimitError, named } from '../../input/limits.js'
import { pairsWithin } from '../../mesh/search/pairs-within.js'
import { allocateUnset, bytesOf, type Shape } from '../../tensor/backend.js'
import { dualWhen, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import { take } from '../../tensor/ops/indexing.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { Reading } from '../fields/cpu/constants.js'
import { fieldsOf } from '../fields/field.js'
import { pointsAt } from '../points/from-coordinates.js'
import { gather } from '../points/operations.js'
import { otherFansAt, pinchesOf } from '../points/places/fans.js'
import type { Points } from '../points/points.js'
import { Column } from '../shortest/cpu/constants.js'
import { distanceOf } from '../shortest/distance.js'
import { FLAG, RADIUS, refuseTogether, settingsOf, type LengthOptions } from '../shortest/options.js'
import {
  answerFor,
  columnsOf,
  hasBothEnds,
  isOnTape,
  nearestSides,
  paired,
  sideOf,
  unpaired,
  type Pairs,
} from '../shortest/pairs.js'

/** The options of {@link distances}: those of `distance`, and two ways to speed up a large matrix. */
export interface DistancesOptions extends LengthOptions {
  /**
   * The largest distance to compute. Pairs that are farther apart get `Infinity`, and cost almost nothing.
   * @defaultValue `Infinity`
   */
  readonly radius?: number
  /**
   * Whether to read the distances from one distance field per point of the smaller set, which is quicker for large matrices. Pairs within
   * four mean edge lengths of each other are still exact. It cannot be combined with `exact`.
   * @defaultValue `false`
   */
  readonly approximate?: boolean
}

const MOST_ENTRIES = 2 ** 28

const amongInfinities = primitive({
  name: 'distances',
  forward: (lengths: Tensor, slots: Int32Array, shape: Shape) => {
    const matrix = allocateUnset(lengths.dtype, shape[0] * shape[1]).fill(Infinity)
    const values = valuesOf(lengths)
    for (let i = 0; i < slots.length; i++) matrix[slots[i]] = values[i]
    return T.to(wrap(matrix, shape), lengths.device)
  },
  backward: (g, { args: [, slots] }) => [take(T.reshape(g, [-1]), wrap(slots))],
  twice: true,
})

/** The entries of the matrix whose straight line, which no path is shorter than, is within the radius. */
const candidates = ({ start, end, settings: { radius } }: Pairs): Int32Array => {
  if (radius === Infinity) return new Int32Array(start.count * end.count).map((_, slot) => slot)
  // Positions in f32 are too coarse for a small radius.
  const [starts, ends] = [start, end].map(({ mesh, faceIndices, weights }) =>
    valuesOf(pointsAt(mesh, valuesOf(faceIndices) as Int32Array, valuesOf(weights), 'f64').positions),
  )
  return pairsWithin(starts, ends, radius * (1 + 1e-6))
}

const asAsked = ({ settings }: Pairs, lengths: Tensor): Tensor =>
  settings.squared ? T.square(lengths) : lengths

const lengthsAt = (pairs: Pairs, slots: Int32Array): Tensor => {
  const { start, end } = pairs
  const [rows, columns] = [slots.map((slot) => slot / end.count), slots.map((slot) => slot % end.count)]
  if (isOnTape(pairs))
    return distanceOf(paired('distances', gather(start, rows), gather(end, columns), pairs.settings))
  const answer = answerFor(pairs, Column.Directions, {
    sides: nearestSides(pairs, [sideOf(start, rows), sideOf(end, columns)]),
  })
  return asAsked(pairs, columnsOf(pairs, answer.rows, 1, Column.length, 1))
}

/** A pair that is searched has its slot, row and column, and its results twice. On a tape it has its own two points too. */
const checkPairs = (pairs: Pairs, count: number): void => {
  const reals = isOnTape(pairs) ? 2 * Column.Frames + 13 : 2
  checkMemory('distances', count, 'pairs', 12 + reals * bytesOf(pairs.dtype))
}

const matrixOf = (pairs: Pairs): Tensor => {
  const shape = [pairs.start.count, pairs.end.count]
  if (pairs.settings.radius === Infinity) checkPairs(pairs, shape[0] * shape[1])
  else checkMemory('distances', shape[0] * shape[1], 'entries', bytesOf(pairs.dtype))
  const slots = candidates(pairs)
  if (pairs.settings.radius < Infinity) checkPairs(pairs, slots.length)
  const lengths = lengthsAt(pairs, slots)
  if (pairs.settings.radius === Infinity) return T.reshape(lengths, shape)
  return amongInfinities(lengths, slots, shape)
}

/** 1 for each point at a pinched vertex, where a field sees one fan alone. */
const atPinches = (points: Points): Tensor => {
  const side = sideOf(points)
  return wrap(
    Int32Array.from(side.faces, (_, point) => Math.min(otherFansAt(points.mesh, side, point).length, 1)),
  )
}

/** The side with fewer points has the fields. The pairs that are near, on coarse parts or at pinches are left to a search. */
const approximateMatrixOf = (pairs: Pairs): Tensor => {
  const { start, end, mesh, dtype, device, settings } = pairs
  const [sources, targets] = end.count < start.count ? [end, start] : [start, end]
  const plan = {
    operation: 'distances',
    each: true,
    leavesNear: true,
    keepsFans: true,
    radius: settings.radius,
    dtype,
    device,
  }
  const fields = fieldsOf(sources, targets, mesh, undefined, mesh, plan)
  const found = sources === start ? fields : T.transpose(fields)
  const read =
    pinchesOf(mesh).size > 0
      ? T.where(T.add(T.expandDims(atPinches(start), 1), atPinches(end)), Reading.NeedsSearch, found)
      : found
  const isLeft = T.equal(read, Reading.NeedsSearch)
  const flags = valuesOf(isLeft)
  const slots = new Int32Array(flags.length).map((_, slot) => slot).filter((slot) => flags[slot])
  checkPairs(pairs, slots.length)
  return T.where(isLeft, amongInfinities(lengthsAt(pairs, slots), slots, read.shape), asAsked(pairs, read))
}

const eitherMatrixOf = (pairs: Pairs, approximate: boolean): Tensor =>
  (approximate ? approximateMatrixOf : matrixOf)(pairs)

const withoutTape = primitive({ name: 'distances', forward: eitherMatrixOf })

/**
 * Returns the `[n, m]` matrix of geodesic distances from each of n points to each of m points. See `distance`, and
 * [Shortest paths](../../../docs/shortest-paths.md#distance-matrices).
 * @param starts The n points of the matrix's rows.
 * @gradient The same as for `distance`. With `approximate` it is the derivative of the approximate values, and there is no second
 * derivative.
 * @throws If the points lie on different meshes, if `exact` and `approximate` are both set, or if the matrix has over 2²⁸ entries.
 * @example G.distances(points, points, { radius: 0.5 })
 */
export const distances: Dual<Points, [ends: Points, options?: DistancesOptions], Tensor> = dualWhen(
  hasBothEnds,
  named('distances', (starts, ends, options) => {
    const settings = settingsOf('distances', starts, options, {
      radius: RADIUS,
      approximate: FLAG,
      squared: FLAG,
    })
    refuseTogether('distances', options ?? {}, 'exact', 'approximate', 'choose one')
    const pairs = unpaired('distances', starts, ends, settings)
    const shape = [starts.count, ends.count]
    if (starts.count * ends.count > MOST_ENTRIES)
      throw new LimitError(
        `distances: ${shape.join(' by ')} entries are more than the limit of ${MOST_ENTRIES}`,
      )
    return (isOnTape(pairs) ? eitherMatrixOf : withoutTape)(pairs, options?.approximate ?? false)
  }),
)
