// The backward pass: one loop over the tape in reverse. Rules are made of ordinary operations, so an
// outer tape records this pass like any other code, which is what gives `grad` of `grad`.
import * as T from '../tensor/index.js'
import { sameShape, showShape } from '../tensor/shape.js'
import type { Tensor } from '../tensor/tensor.js'
import { follows, type Derivatives, type Tape } from './tape.js'

/** Sums over the axes along which `input` was broadcast, and returns to its dtype and device. */
const fittedTo = (input: Tensor, cotangent: Tensor, name: string): Tensor => {
  let fitted = cotangent
  if (!sameShape(cotangent.shape, input.shape)) {
    const extra = cotangent.shape.length - input.shape.length
    const stretched = cotangent.shape.flatMap((length, axis) =>
      length === input.shape[axis - extra] ? [] : [axis],
    )
    if (extra < 0 || stretched.some((axis) => axis >= extra && input.shape[axis - extra] !== 1)) {
      throw new RangeError(
        `${name}: the rule gave shape ${showShape(cotangent.shape)} for an input of shape ${showShape(input.shape)}`,
      )
    }
    fitted = T.reshape(T.sum(cotangent, stretched), input.shape)
  }
  return T.cast(T.to(fitted, input.device), input.dtype)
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
