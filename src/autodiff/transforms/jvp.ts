// Forward mode, which needs no rules of its own. A VJP is linear in the cotangent, so its transpose is the JVP.
import { namingLimits } from '../../input/limits.js'
import * as T from '../../tensor/index.js'
import { filledLike } from '../../tensor/ops/layout.js'
import { broadcastShapes } from '../../tensor/shape.js'
import { alias, type Tensor } from '../../tensor/tensor.js'
import { backward } from '../backward.js'
import { checkResult, givenFor, tangential, taped, type Taped } from '../grad.js'
import { taping, type Derivatives, type Step } from '../tape.js'
import { withLeaves, type Gradient } from '../tree.js'
import { vmap } from './vmap.js'

/** A batch of passes holds about this many values at once. */
const MOST_VALUES = 2 ** 24

export const totalOf = (tensors: readonly Tensor[]): number =>
  tensors.reduce((sum, { size }) => sum + size, 0)

/** Applies a linear function to each basis vector of the shape of `x`, and returns [x.size, ...]. One pass makes about `values` numbers. */
export const forUnits = (x: Tensor, values: number, linear: (unit: Tensor) => Tensor[]): Tensor[] => {
  const batch = Math.ceil(MOST_VALUES / (1 + values))
  const chunks = Array.from({ length: Math.ceil(x.size / batch) }, (_, chunk) => {
    const units = T.oneHot(T.arange(chunk * batch, Math.min((chunk + 1) * batch, x.size)), x.size)
    return vmap(linear)(T.reshape(T.to(T.cast(units, x.dtype), x.device), [-1, ...x.shape]))
  })
  return chunks[0].map((_, i) => T.concat(chunks.map((results) => results[i])))
}

/** Pairs each input's cotangent with its tangent. The tangent is broadcast, since a VJP need not have undone broadcasting. */
const pairsOf = ({ name, pullback }: Step, cotangents: Derivatives, tangents: Derivatives): Tensor[][] =>
  pullback(cotangents, tangents.map(Boolean)).flatMap((share, i) => {
    const tangent = tangents[i]
    return share && tangent
      ? [[share, T.broadcastTo(tangent, broadcastShapes(name, [share.shape, tangent.shape]))]]
      : []
  })

const byTransposing = (step: Step, tangents: Derivatives, outputs: Derivatives): Derivatives => {
  const cotangents = outputs.map((output) => output && alias(T.zerosLike(output)))
  const [pairs, tape] = taping(cotangents.filter(T.isTensor), () => pairsOf(step, cotangents, tangents))
  const [shares, seeds] = [0, 1].map((side) => pairs.map((pair) => pair[side]))
  return backward(tape, shares, seeds, cotangents as Tensor[])
}

/** Finds the JVP of a VJP that cannot be transposed, by calling it on each element of the output, or on each column if it is row-wise. */
const byProbing = (step: Step, tangents: Derivatives, output: Tensor): Tensor => {
  const isRowwise = tangents.every((tangent, i) => !tangent || step.probing?.[i] === 'columns')
  const rows = output.shape.slice(0, Number(isRowwise))
  const like = filledLike(output, 0, output.shape.slice(rows.length))
  const [columns] = forUnits(like, 8 * totalOf([...step.inputs, output]), (unit) => {
    const cotangents = step.outputs.map((y) => (y === output ? T.broadcastTo(unit, y.shape) : undefined))
    const parts = pairsOf(step, cotangents, tangents).map(([share, tangent]) =>
      T.sum(T.reshape(T.mulOrZero(share, tangent), [...rows, -1]), -1),
    )
    return [parts.reduce((sum, part) => T.add(sum, part), filledLike(output, 0, rows))]
  })
  return T.reshape(T.transpose(columns), output.shape)
}

/** The tangents of those outputs of a step that are given. */
const pushedThrough = (step: Step, tangents: Derivatives, outputs: Derivatives): Derivatives => {
  if (step.pushforward) return step.pushforward(tangents)
  const isProbed = (i: number): boolean => Boolean(step.probing?.[i] && !step.warn)
  const seen = tangents.map((tangent, i) => (isProbed(i) ? undefined : tangent))
  const probed = tangents.map((tangent, i) => (isProbed(i) ? tangent : undefined))
  const transposed = seen.some(Boolean) ? byTransposing(step, seen, outputs) : []
  return outputs.map((output, i) => {
    const [first, second] = [transposed[i], output && probed.some(Boolean) && byProbing(step, probed, output)]
    return first && second ? T.add(first, second) : second || first
  })
}

/** The tangents of a function's outputs, from those of its variables. */
export const pushed = (recorded: Taped<unknown>, given: Derivatives): Tensor[] => {
  const { tape, leaves, variables, outputs } = recorded
  const fitted = (x: Tensor, tangent: Tensor): Tensor =>
    T.broadcastTo(T.to(T.cast(tangent, x.dtype), x.device), x.shape)
  const tangents = new Map(
    variables.map((x, i) => [x, given[i] && tangential(leaves[i], fitted(x, given[i]))]),
  )
  const needed = new Set(outputs)
  const isNeeded = (step: Step): boolean =>
    step.outputs.some((output) => needed.has(output)) && step.inputs.every((input) => needed.add(input))
  for (const step of tape.steps.toReversed().filter(isNeeded).reverse()) {
    const own = step.inputs.map((input) => tangents.get(input))
    const wanted = step.outputs.map((y) =>
      needed.has(y) && tape.followed.has(y) && y.size > 0 ? y : undefined,
    )
    if (!own.some(Boolean) || !wanted.some(Boolean)) continue
    const found = pushedThrough(step, own, wanted)
    wanted.forEach((y, i) => y && found[i] && tangents.set(y, fitted(y, found[i])))
  }
  return outputs.map((output) => tangents.get(output) ?? T.zerosLike(output))
}

/**
 * Forward-mode differentiation, as `jax.jvp`: returns `f(x)` and the directional derivative of `f` at `x` along `tangent`.
 *
 * `x` is one tree, and `tangent` is nested as its gradient would be. For Points it is `[n, 3]`, and is projected onto their faces. See
 * [`jvp`](../../../docs/transforms.md#jvp).
 * @gradient Both results can be differentiated by an outer transform, the second if the operations in `f` have second derivatives.
 * @throws If a tangent is missing or has the wrong shape, or if `x` has no leaf or has an `i32` tensor.
 * @example const [y, derivative] = jvp((x: T.Tensor) => T.tanh(x), x, T.onesLike(x))
 */
export const jvp = <X, Y>(f: (x: X) => Y, x: X, tangent: Gradient<X>): [Y, Gradient<Y>] => {
  const [tangents, recorded] = [givenFor('jvp', x, tangent), taped('jvp', f, x, { isPlain: true })]
  checkResult('jvp', recorded)
  const found = namingLimits('jvp', () => pushed(recorded, tangents))
  return [recorded.y, withLeaves(recorded.y, found) as Gradient<Y>]
}
