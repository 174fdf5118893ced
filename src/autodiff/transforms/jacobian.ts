import { checkMemory, namingLimits, onBehalfOf } from '../../input/limits.js'
import * as T from '../../tensor/index.js'
import { filledLike } from '../../tensor/ops/layout.js'
import type { Tensor } from '../../tensor/tensor.js'
import { checkResult, pulled, taped, type Taped, warnOfArgnums } from '../grad.js'
import type { Derivatives } from '../tape.js'
import { withLeaves, type Gradient, type Leaf } from '../tree.js'
import { forUnits, pushed, totalOf } from './jvp.js'

/** The type of the Jacobian of a tree `Y` with respect to a tree `X`: the nesting of `Y`, with the nesting of `X` at each leaf. */
export type Jacobian<Y, X> = Y extends Leaf
  ? Gradient<X>
  : { -readonly [Key in keyof Y]: Jacobian<Y[Key], X> }

/** A forward pass costs about this many backward ones. */
const FORWARD_COST = 3

/** The passes of one input and one output are held twice, while they are joined. */
const bytesPerEntry = ({ variables, outputs }: Taped<unknown>): number => {
  const all = [...variables, ...outputs]
  const bytes = all.every(({ dtype }) => dtype === 'f64') ? 8 : 4
  return all.length === 2 && outputs[0].dtype !== 'i32' ? 2 * bytes : bytes
}

export const jacobianOf = <X, Y>(operation: string, f: (x: X) => Y, x: X): Jacobian<Y, X> => {
  const recorded = taped(operation, f, x, { isPlain: true })
  const { y, tape, variables, outputs } = recorded
  checkResult(operation, recorded)
  const values = totalOf([...variables, ...outputs, ...tape.steps.flatMap((step) => step.outputs)])
  const goesForward =
    FORWARD_COST * totalOf(variables) < totalOf(outputs) &&
    tape.steps.every(
      ({ inputs, probing, pushforward }) =>
        pushforward || inputs.every((input, i) => probing?.[i] !== 'elements' || !tape.followed.has(input)),
    )
  const [sources, pass] = goesForward ? [variables, pushed] : [outputs, pulled]
  checkMemory(operation, totalOf(outputs) * totalOf(variables), 'entries', bytesPerEntry(recorded))
  const passes = sources.map((source, s) => {
    const only = (unit: Tensor): Derivatives => sources.map((_, other) => (other === s ? unit : undefined))
    const isConstant = source.size === 0 || source.dtype === 'i32'
    return isConstant
      ? []
      : namingLimits(operation, () => forUnits(source, values, (unit) => pass(recorded, only(unit))))
  })
  const blockOf = (output: Tensor, o: number, input: Tensor, i: number): Tensor => {
    const [found, shape] = [goesForward ? passes[i][o] : passes[o][i], [...output.shape, ...input.shape]]
    if (!found) return filledLike(input, 0, shape)
    const block = goesForward ? T.transpose(T.reshape(found, [input.size, output.size])) : found
    return T.reshape(T.cast(T.to(block, input.device), input.dtype), shape)
  }
  const blocks = outputs.map((output, o) =>
    variables.map((input, i) => onBehalfOf(operation, () => blockOf(output, o, input, i))),
  )
  const rows = blocks.map((row) => withLeaves(x, row))
  return withLeaves(y, rows) as Jacobian<Y, X>
}

/**
 * Returns a function that computes the Jacobian of `f` with respect to its first argument, as `jax.jacrev` and `jax.jacfwd` do.
 *
 * For each leaf of the output and each leaf of the input, the result has a tensor of shape `[...output, ...input]`, where n Points count
 * as `[n, 3]`. It takes one reverse-mode pass per output element or, if the input is far smaller, one forward-mode pass per input
 * element. Many passes run as one batch.
 * @gradient The result can be differentiated again, if the operations in `f` have second derivatives.
 * @throws At the call, if the first argument has no leaf or has an `i32` tensor, or if the Jacobian does not fit in memory.
 * @example jacobian((x: T.Tensor) => T.norm(x))(x) // shape [4, 4, 3]
 */
export const jacobian = /* @__PURE__ */ warnOfArgnums(
  'jacobian',
  <X, Y, Rest extends unknown[]>(f: (x: X, ...rest: Rest) => Y) =>
    (x: X, ...rest: Rest): Jacobian<Y, X> =>
      jacobianOf('jacobian', (variable: X) => f(variable, ...rest), x),
)
