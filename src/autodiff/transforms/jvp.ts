// Forward mode, with no rules of its own. A backward rule is linear in the cotangent, so its transpose takes tangents forward.
import * as T from '../../tensor/index.js'
import { broadcastShapes, sameShape, showShape } from '../../tensor/shape.js'
import { alias, type Tensor } from '../../tensor/tensor.js'
import { backward } from '../backward.js'
import { along, taped, type Taped } from '../grad.js'
import { hiddenRules } from '../primitive.js'
import { recording, type Step } from '../tape.js'
import { coordinatesOf, leavesOf, mapLeaves, tensorAt, withLeaves, type Gradient } from '../tree.js'
import { plainly } from './staging.js'

type Tangents = readonly (Tensor | undefined)[]

/** Each share of a cotangent, with the tangent of its input. A rule need not have undone broadcasting. */
const pairsOf = (
  { name, pullback }: Step,
  cotangent: Tensor,
  tangents: Tangents,
): [share: Tensor, tangent: Tensor][] =>
  pullback(cotangent, tangents.map(Boolean)).flatMap((share, i) => {
    const tangent = tangents[i]
    if (!share || !tangent) return []
    return [
      [share, T.broadcastTo(tangent, broadcastShapes(name, [share.shape, tangent.shape]))] as [
        Tensor,
        Tensor,
      ],
    ]
  })

const byTransposing = (step: Step, tangents: Tangents): Tensor => {
  const cotangent = alias(T.zerosLike(alias(step.output)))
  const [pairs, tape] = recording([cotangent], () => pairsOf(step, cotangent, tangents))
  return backward(tape, pairs, [cotangent])[0]
}

/** A rule that no tape can see is called once for each element of the output, or if it goes row by row, once for each column. */
const byProbing = (step: Step, tangents: Tangents, isRowwise: boolean): Tensor => {
  const { output } = step
  const [rows, probed] = isRowwise ? [output.shape.slice(0, 1), output.shape.slice(1)] : [[], output.shape]
  const zero = T.zerosLike(alias(output))
  const count = probed.reduce((size, length) => size * length, 1)
  const columns = Array.from({ length: count }, (_, index) => {
    const unit = T.add(zero, T.reshape(T.cast(T.equal(T.arange(count), index), output.dtype), probed))
    const parts = pairsOf(step, unit, tangents).map(([share, tangent]) =>
      T.sum(T.reshape(T.mul(share, tangent), [...rows, -1]), -1),
    )
    return parts.reduce((sum, part) => T.add(sum, part), T.zeros(rows, { dtype: output.dtype }))
  })
  return T.to(T.cast(T.reshape(T.stack(columns, -1), output.shape), output.dtype), output.device)
}

/** The tangents of some values on a tape, from those of its variables. */
export const pushed = (
  { tape, leaves, variables, outputOf }: Taped<unknown>,
  given: Tangents,
  values: readonly Tensor[],
): Tensor[] => {
  const tangents = new Map(
    variables.map((variable, i) => [
      variable,
      given[i] && along(leaves[i], T.to(T.cast(given[i], variable.dtype), variable.device)),
    ]),
  )
  const needed = new Set(values.map(outputOf))
  const isNeeded = ({ inputs, output }: Step): boolean =>
    needed.has(output) && inputs.every((input) => needed.add(input))
  for (const step of tape.steps.toReversed().filter(isNeeded).reverse()) {
    const [own, isRowwise] = [step.inputs.map((input) => tangents.get(input)), hiddenRules.get(step.pullback)]
    if (step.output.size > 0 && own.some(Boolean))
      tangents.set(
        step.output,
        isRowwise === undefined ? byTransposing(step, own) : byProbing(step, own, isRowwise),
      )
  }
  return values.map((value) => tangents.get(outputOf(value)) ?? T.zerosLike(alias(value)))
}

/**
 * `f(x)`, and how it changes as `x` moves along `tangent`, which is shaped like a gradient of `x`.
 * @example const [y, change] = jvp((x: T.Tensor) => T.tanh(x), x, T.onesLike(x))
 */
export const jvp = <X, Y>(f: (x: X) => Y, x: X, tangent: Gradient<X>): [Y, Gradient<Y>] => {
  const tangents: Tensor[] = []
  const collect = (own: Tensor, given: Tensor, path: string): void => {
    if (sameShape(own.shape, given.shape)) tangents.push(given)
    else
      throw new RangeError(
        `jvp: a tangent of shape ${showShape(given.shape)} does not fit the input${path && ` at ${path}`}, of ${showShape(own.shape)}`,
      )
  }
  mapLeaves(x, (leaf, path, given) => collect(coordinatesOf(leaf), tensorAt('jvp', given, path), path), [
    tangent,
  ])
  const recorded = plainly(() => taped('jvp', f, x))
  const { y } = recorded
  return [y, withLeaves(y, pushed(recorded, tangents, leavesOf(y).map(coordinatesOf))) as Gradient<Y>]
}
