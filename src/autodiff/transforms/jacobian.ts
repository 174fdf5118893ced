import * as T from '../../tensor/index.js'
import { filledLike } from '../../tensor/ops/layout.js'
import { alias, type Tensor } from '../../tensor/tensor.js'
import { pulled, taped } from '../grad.js'
import { hiddenRules } from '../primitive.js'
import { coordinatesOf, leavesOf, withLeaves, type Gradient, type Leaf } from '../tree.js'
import { pushed } from './jvp.js'
import { plainly } from './staging.js'
import { vmap } from './vmap.js'

/** `Y` with the gradient of `X` in the place of each leaf. */
export type Jacobian<Y, X> = Y extends Leaf
  ? Gradient<X>
  : { -readonly [Key in keyof Y]: Jacobian<Y[Key], X> }

/** A batch of passes holds about this many values at once. */
const MOST_VALUES = 2 ** 24
/** A forward pass costs about this many backward ones. */
const FORWARD_COST = 3

const totalOf = (tensors: readonly Tensor[]): number => tensors.reduce((sum, { size }) => sum + size, 0)

/** What a linear function gives for each unit tensor like `x`, as [x's size, ...]. `others` are like its results. */
const forUnits = (
  x: Tensor,
  others: readonly Tensor[],
  batch: number,
  linear: (unit: Tensor) => Tensor[],
): Tensor[] => {
  if (x.size === 0 || x.dtype === 'i32')
    return others.map((other) => filledLike(alias(other), 0, [x.size, ...other.shape]))
  const chunks = Array.from({ length: Math.ceil(x.size / batch) }, (_, chunk) => {
    const units = T.oneHot(T.arange(chunk * batch, Math.min((chunk + 1) * batch, x.size)), x.size)
    return vmap(linear)(T.reshape(T.to(T.cast(units, x.dtype), x.device), [-1, ...x.shape]))
  })
  return others.map((_, i) => T.concat(chunks.map((results) => results[i])))
}

/**
 * For each output and each input, a tensor of shape [...output, ...input]. It takes a pass for each element of the outputs, or of
 * the inputs if those are far fewer, and runs many passes at once.
 * @example jacobian((x: T.Tensor) => T.softmax(x))(x)
 */
export const jacobian =
  <X, Y, Rest extends unknown[]>(f: (x: X, ...rest: Rest) => Y) =>
  (x: X, ...rest: Rest): Jacobian<Y, X> => {
    const recorded = plainly(() => taped('jacobian', (variable: X) => f(variable, ...rest), x))
    const [{ y, tape }, inputs] = [recorded, leavesOf(x).map(coordinatesOf)]
    const outputs = leavesOf(y).map(coordinatesOf)
    const batch = Math.ceil(
      MOST_VALUES / (1 + totalOf([...inputs, ...outputs, ...tape.steps.map(({ output }) => output)])),
    )
    const goesForward =
      FORWARD_COST * totalOf(inputs) < totalOf(outputs) &&
      tape.steps.every(({ pullback }) => hiddenRules.get(pullback) !== false)
    const columns =
      goesForward &&
      inputs.map((input, i) =>
        forUnits(input, outputs, batch, (unit) =>
          pushed(
            recorded,
            inputs.map((_, other) => (other === i ? unit : undefined)),
            outputs,
          ),
        ),
      )
    const rows = outputs.map((output, o) => {
      const blocks = columns
        ? inputs.map((input, i) =>
            T.cast(
              T.to(T.transpose(T.reshape(columns[i][o], [input.size, output.size])), input.device),
              input.dtype,
            ),
          )
        : forUnits(output, inputs, batch, (unit) => pulled(recorded, [[output, unit]]))
      return withLeaves(
        x,
        blocks.map((block, i) => T.reshape(block, [...output.shape, ...inputs[i].shape])),
      )
    })
    return withLeaves(y, rows) as Jacobian<Y, X>
  }
