// The arithmetic of a step of each optimizer, written once for tensors and for Points.
import * as F from '../tensor/kernel/formula.js'
import { rowKernel } from '../tensor/kernel/rows.js'
import type { Tensor } from '../tensor/tensor.js'

/** Moments of parameters that get no gradient decay toward subnormal numbers, which are very slow. */
const flushed = (moment: F.Term): F.Term => F.select(F.less(F.abs(moment), 1e-36), 0, moment)

/** Updates one tensor element or one point's displacement, given its value, gradient and moments, and the step's scalar coefficients. */
type Rule = (x: F.Vector, g: F.Vector, moments: F.Vector[], numbers: F.Vector) => F.Term[][]

const SGD: Rule = (x, g, [velocity], [rate, kept, momentum]) => {
  const next = F.plus(F.scaled(velocity, momentum), g).map(flushed)
  return [F.minus(F.scaled(x, kept), F.scaled(next, rate)), next]
}

// A point has one second moment, so that its step does not depend on the axes.
const ADAM: Rule = (x, g, [mean, [power]], [rate, kept, meanShare, powerShare, epsilon]) => {
  const nextMean = F.plus(mean, F.scaled(F.minus(g, mean), meanShare)).map(flushed)
  const nextPower = flushed(F.add(power, F.mul(powerShare, F.sub(F.dot(g, g), power))))
  const spread = F.add(F.sqrt(nextPower), epsilon)
  return [
    F.minus(
      F.scaled(x, kept),
      F.scaled(nextMean, rate).map((part) => F.div(part, spread)),
    ),
    nextMean,
    [nextPower],
  ]
}

/** A rule as one kernel for tensors and one for Points. */
interface Update {
  /** For each moment of Points, its number of columns, or 0 for one value per point. */
  readonly widths: readonly number[]
  readonly ofElements: F.Formula
  readonly ofPoints: (...inputs: Tensor[]) => Tensor[]
}

const compiled = (name: string, rule: Rule, widths: number[], numberCount: number): Update => ({
  widths,
  ofElements: F.formula(2 + widths.length + numberCount, (x, g, ...rest) =>
    rule(
      [x],
      [g],
      rest.splice(0, widths.length).map((moment) => [moment]),
      rest,
    ),
  ),
  ofPoints: rowKernel(name, [3, ...widths, ...new Array<number>(numberCount).fill(0)], (g, ...rest) =>
    rule([0, 0, 0], g, rest.splice(0, widths.length), rest.flat()),
  ),
})

export const UPDATES = { sgd: compiled('sgd', SGD, [3], 3), adam: compiled('adam', ADAM, [3, 0], 5) }
