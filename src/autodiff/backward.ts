// The backward pass: one loop over the tape in reverse. VJPs are made of ordinary operations, so an outer tape records this pass like any
// other code. That is how `grad` of `grad` works.
import * as T from '../tensor/index.js'
import { sameShape, showShape } from '../tensor/shape.js'
import type { Tensor } from '../tensor/tensor.js'
import { follows, type Derivatives, type Tape } from './tape.js'

/** Sums over the axes along which `input` was broadcast, and returns to its dtype and device. */
const fittedTo = (input: Tensor, cotangent: Tensor, name: string): Tensor => {
  const [{ shape }, extra] = [cotangent, cotangent.shape.length - input.shape.length]
  if (sameShape(shape, input.shape)) return T.cast(T.to(cotangent, input.device), input.dtype)
  const stretched = [...shape.keys()].filter((axis) => shape[axis] !== input.shape[axis - extra])
  if (extra >= 0 && stretched.every((axis) => axis < extra || input.shape[axis - extra] === 1))
    return fittedTo(input, T.reshape(T.sum(cotangent, stretched), input.shape), name)
  throw new RangeError(
    `${name}: the rule gave shape ${showShape(shape)} for an input of shape ${showShape(input.shape)}`,
  )
}

/** The cotangent of each variable that one reaches, given those of some values on the tape. */
export const backward = (
  tape: Tape,
  values: readonly Tensor[],
  seeds: Derivatives,
  variables: readonly Tensor[],
): Derivatives => {
  const cotangents = new Map<Tensor, Tensor>()
  const accumulate = (value: Tensor, share: Tensor, name: string): void => {
    const [sofar, fitted] = [cotangents.get(value), fittedTo(value, share, name)]
    cotangents.set(value, sofar ? T.add(sofar, fitted) : fitted)
  }

  seeds.forEach((seed, i) => seed && accumulate(values[i], seed, 'vjp'))
  for (const { name, inputs, outputs, pullback } of tape.steps.toReversed()) {
    const given = outputs.map((output) => cotangents.get(output))
    if (given.every((g) => !g)) continue
    for (const output of outputs) cotangents.delete(output)
    const needed = inputs.map((input) => follows(tape, input))
    pullback(given, needed).forEach((share, i) => share && needed[i] && accumulate(inputs[i], share, name))
  }
  return variables.map((variable) => cotangents.get(variable))
}
