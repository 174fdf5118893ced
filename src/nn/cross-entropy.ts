import { named } from '../input/limits.js'
import { warnOfUnknown } from '../input/options.js'
import { dualWhen, type Dual } from '../tensor/dual.js'
import * as T from '../tensor/index.js'
import { checkedIndices } from '../tensor/ops/indexing.js'
import { sameShape, showShape } from '../tensor/shape.js'
import { asTensor } from '../tensor/tensor.js'

/** The options of `crossEntropy`. */
export interface CrossEntropyOptions {
  /**
   * The fraction of each label's probability, from 0 to 1, that is spread evenly over all classes whose logits are not −∞.
   * @defaultValue `0`
   */
  readonly labelSmoothing?: number
}

/** The mean log probability for label smoothing. It leaves out the classes that a logit of −∞ masks. */
const meanOfAllowed = (logs: T.Tensor): T.Tensor => {
  const isAllowed = T.isFinite(logs)
  return T.mean(T.div(T.sum(T.where(isAllowed, logs, 0), -1), T.maximum(T.sum(isAllowed, -1), 1)))
}

/**
 * Returns the mean softmax cross-entropy of logits of shape `[..., classes]`, as a scalar.
 *
 * `labels` is either class indices from 0, with the logits' shape less its last axis, or a tensor of probabilities with the logits'
 * shape. A logit of −∞ masks its class. `options.labelSmoothing`, which defaults to 0, is the fraction of each label's probability that
 * is spread over the unmasked classes.
 * @param logits The unnormalised log probabilities.
 * @gradient Passes to the logits, and to labels that are probabilities. Second derivatives work.
 * @throws If the labels have neither of those shapes, or a class index is out of range.
 * @example NN.crossEntropy(T.tensor([[2, 0, -1]]), [0], { labelSmoothing: 0.1 })
 */
export const crossEntropy: Dual<T.Tensor, [labels: T.Indices, options?: CrossEntropyOptions], T.Tensor> =
  dualWhen(
    (args) => T.isTensor(args[1]) || Array.isArray(args[1]) || ArrayBuffer.isView(args[1]),
    named('crossEntropy', (logits, labels, options = {}) => {
      const { labelSmoothing = 0 } = warnOfUnknown('crossEntropy', options, ['labelSmoothing'])
      if (!(labelSmoothing >= 0 && labelSmoothing <= 1))
        throw new RangeError(`crossEntropy: labelSmoothing must be from 0 to 1, got ${labelSmoothing}`)
      const { shape } = asTensor('crossEntropy', logits)
      const labelShape = T.isTensor(labels) ? labels.shape : [labels.length]
      const areProbabilities = T.isTensor(labels) && sameShape(labelShape, shape)
      if (shape.length === 0 || !(areProbabilities || sameShape(labelShape, shape.slice(0, -1)))) {
        throw new RangeError(
          `crossEntropy: labels of shape ${showShape(labelShape)} do not suit logits of shape ${showShape(shape)}`,
        )
      }
      const logs = T.logSoftmax(logits)
      const target = areProbabilities
        ? labels
        : T.oneHot(
            checkedIndices('crossEntropy: labels', labels, shape[shape.length - 1], 0),
            shape[shape.length - 1],
          )
      // A class that is ruled out has a logit of -∞, which must not be multiplied by its zero.
      const fit = T.mean(T.sum(T.mul(target, T.where(T.logicalOr(target, T.isFinite(logs)), logs, 0)), -1))
      return T.neg(
        labelSmoothing === 0
          ? fit
          : T.add(T.mul(fit, 1 - labelSmoothing), T.mul(meanOfAllowed(logs), labelSmoothing)),
      )
    }),
  )
