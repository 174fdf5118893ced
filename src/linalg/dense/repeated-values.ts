// How the VJPs of `eigh` and `svd` treat repeated values. The vectors of a repeated value may rotate within their subspace, so a loss is
// differentiable only if it is invariant under that rotation. The rotation's term is left out, and any other loss gets a warning.
import { isFollowed, primitive, stopGradient } from '../../autodiff/index.js'
import { warnOnce } from '../../input/options.js'
import * as T from '../../tensor/index.js'
import { broadcastShapes, sizeOf } from '../../tensor/shape.js'
import { valuesOf, type Tensor } from '../../tensor/tensor.js'
import { epsilonOf } from '../divided-differences.js'
import { asColumn, asRow, columnsOf, skewPart } from './matrices.js'
import { roundingOf } from './orthogonal.js'

/** The cotangents that a backward function received, in the basis of the vectors. */
export interface Cotangents {
  /** The values themselves, [..., n], and their cotangent. */
  readonly values: Tensor
  readonly slopes: Tensor
  /** Vᵀ times the cotangent of V, and the length of each of that cotangent's columns. They are missing if it was not reached. */
  readonly turns?: Tensor
  readonly lengths?: Tensor
  /** For singular values: the length of the cotangent of each vector that a value of zero leaves undetermined. */
  readonly free?: Tensor
}

interface Setting {
  /** `svd`, or any operation that is built on `eigh`. */
  readonly operation: string
  /** Whether the backward function is computing a gradient, a JVP or a second derivative. */
  readonly use: 'gradient' | 'tangent' | 'second'
  readonly isValueReached: boolean
  /** The share of the largest value within which two count as equal. */
  readonly rounding: number
}

/** Values that are fewer roundings apart than this leave too few digits in a quotient by their gap. */
const NEAR = 100

const WARNINGS = {
  gradient:
    'and the loss seems to tell them or their vectors apart, so it has no gradient there, or not this one',
  tangent:
    'so a forward derivative is right only for symmetric functions of them and for their whole subspace',
  second: 'or nearly so, and a second derivative there may be wrong',
}

/** One item's numbers. The cotangents are read only if they are asked for. */
type Item = (part: keyof Cotangents) => ArrayLike<number>

const largestOf = (x: ArrayLike<number>): number => {
  let largest = 0
  for (let i = 0; i < x.length; i++) largest = Math.max(largest, Math.abs(x[i]))
  return largest
}

/** Whether the derivative is in doubt because values `i` and `j` are only `gap` apart, as a share of the largest. */
const isPairDoubtful = (
  item: Item,
  [i, j]: number[],
  gap: number,
  setting: Setting,
  small: number,
): boolean => {
  const [slopes, turns, lengths] = [item('slopes'), item('turns'), item('lengths')]
  const turn = (row: number, column: number): number => turns[row * slopes.length + column]
  const matters = (x: number): boolean => Math.abs(x) > small * (lengths[i] + lengths[j])
  const feelsTurn = matters(turn(i, j) - turn(j, i))
  const ignoresTurn = lengths[i] + lengths[j] > 0 && !feelsTurn
  const areUnequal = Math.abs(slopes[i] - slopes[j]) > small * largestOf(slopes)
  // Rounding is divided by the gap, and for a loss on a subspace, by its square.
  if (setting.use === 'second') return gap <= NEAR * setting.rounding || ignoresTurn
  if (setting.use === 'tangent') return gap <= setting.rounding || turns.length > 0
  // Close values have their own derivatives, but the turn that V f(Λ) Vᵀ feels is then lost in rounding.
  if (gap > setting.rounding) return ignoresTurn && areUnequal
  if (feelsTurn || areUnequal) return true
  // V f(Λ) Vᵀ has a term in f′ that no cotangent shows if the loss happens to weigh its diagonal evenly.
  const evenness = (slopes[i] === slopes[j] ? setting.rounding : small) * (lengths[i] + lengths[j])
  const isEven = setting.isValueReached && Math.abs(turn(i, i) - turn(j, j)) <= evenness
  return isEven && (matters(turn(i, j)) || largestOf(lengths) === 0)
}

/** A singular value has a kink at zero, as an absolute value does. */
const isZeroDoubtful = (item: Item, i: number, { use }: Setting, small: number): boolean =>
  use !== 'gradient' ||
  Math.abs(item('slopes')[i]) > small * largestOf(item('slopes')) ||
  item('free')[i] > small * largestOf(item('lengths'))

const warnIfDoubtful = (cotangents: Cotangents, setting: Setting): [] => {
  const { operation, use, rounding } = setting
  const [n, small] = [columnsOf(cotangents.values), Math.sqrt(epsilonOf(cotangents.values.dtype))]
  const reach = use === 'second' ? Math.sqrt(NEAR) * small : NEAR * rounding
  const [values, count] = [valuesOf(cotangents.values), sizeOf(cotangents.values.shape.slice(0, -1))]
  // Under `vmap` only some parts have the leading axis, and the items of the others come round again.
  const batch = broadcastShapes(
    operation,
    Object.entries(cotangents).map(([part, x]) => x.shape.slice(0, part === 'turns' ? -2 : -1)),
  )
  const itemAt =
    (index: number): Item =>
    (part) => {
      const [x, size] = [cotangents[part], part === 'turns' ? n * n : n]
      if (!x) return []
      const first = (index * size) % x.size
      return valuesOf(x).subarray(first, first + size)
    }
  const isDoubtful = (index: number): boolean => {
    const first = (index % count) * n
    const radius = Math.max(Math.abs(values[first]), Math.abs(values[first + n - 1])) || 1
    for (let i = 0; i < n; i++) {
      const own = values[first + i]
      if (operation === 'svd' && own <= rounding * radius && isZeroDoubtful(itemAt(index), i, setting, small))
        return true
      for (let j = i + 1, gap; j < n && (gap = Math.abs(values[first + j] - own) / radius) <= reach; j++)
        if (isPairDoubtful(itemAt(index), [i, j], gap, setting, small)) return true
    }
    return false
  }
  let index = 0
  while (index < sizeOf(batch) && !isDoubtful(index)) index++
  const place = operation === 'svd' ? 'singular values repeat or are zero' : 'eigenvalues repeat'
  const advice = operation === 'eigh' ? '. For V f(Λ) Vᵀ use matrixFunction' : ''
  if (index < sizeOf(batch)) warnOnce(`${operation}: ${place}, ${WARNINGS[use]}${advice}`)
  return []
}

/** Each field is a separate argument, because `vmap` adds its axis to the whole of an argument or to none of it. */
const inspect = primitive<[Setting, ...Partial<Cotangents>[]], []>({
  name: 'repeated values',
  independentOf: [1, 2, 3, 4, 5],
  forward: (setting, ...parts) => warnIfDoubtful(Object.assign({}, ...parts), setting),
  batch: ([setting, ...parts]) => warnIfDoubtful(Object.assign({}, ...parts), setting),
})

const roundingIn = (a: Tensor): number => roundingOf(a.dtype, Math.max(...a.shape.slice(-2)))

/** Warns if a VJP's result is in doubt. `given` is its cotangents, which are being differentiated when `jvp` transposes it. */
export const checkRepeats = (
  operation: Setting['operation'],
  a: Tensor,
  given: readonly Tensor[],
  cotangents: Cotangents,
  isValueReached: boolean,
): void => {
  const use = isFollowed(a) ? 'second' : given.some(isFollowed) ? 'tangent' : 'gradient'
  const parts = Object.entries(cotangents).map(([part, x]) => ({ [part]: x }))
  inspect({ operation, use, isValueReached, rounding: roundingIn(a) }, ...parts)
}

/** x over `divisors`, or zero where those are only rounding beside the largest of the values of `a`. */
export const overUnlessZero = (x: Tensor, divisors: Tensor, a: Tensor, values: Tensor): Tensor => {
  const least = T.mul(T.max(T.abs(asRow(values)), { axis: -1, keepdims: true }), roundingIn(a))
  return T.divOrZero(x, T.where(T.greater(T.abs(divisors), least), divisors, Infinity))
}

/** The skew part of the turns, over the gaps between the values. */
export const overGaps = (a: Tensor, values: Tensor, turns: Tensor, lengths: Tensor): Tensor => {
  const skew = skewPart(turns)
  // A loss on a subspace leaves only rounding here, which a narrow gap would magnify. Its value is removed, and its derivative kept.
  const isRounding = T.less(T.abs(skew), T.mul(T.add(asRow(lengths), asColumn(lengths)), roundingIn(a)))
  const felt = T.sub(skew, T.where(isRounding, stopGradient(skew), 0))
  return overUnlessZero(felt, T.sub(asRow(values), asColumn(values)), a, values)
}
