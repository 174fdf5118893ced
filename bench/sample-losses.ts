// Losses such as users write. They take the tensor module, so that another build can run them too.
import type * as Tensors from 'geotape/tensor'
import type { Tensor } from 'geotape/tensor'

export interface SampleLoss {
  /** For about so many elements of work. */
  readonly shapeFor: (elements: number) => number[]
  readonly loss: (x: Tensor) => Tensor
}

export const ROUNDS = [1, 2, 3, 4, 5]
export const ELEMENTS = [100, 1e6]

export const sampleLosses = (T: typeof Tensors): Record<string, SampleLoss> => ({
  polynomial: {
    shapeFor: (elements) => [elements],
    loss: (x) =>
      T.sum(ROUNDS.reduce((y) => T.div(T.add(T.mul(T.square(T.add(T.mul(y, 0.7), 0.1)), x), y), 2), x)),
  },
  sines: {
    shapeFor: (elements) => [elements],
    loss: (x) => T.sum(ROUNDS.reduce((y) => T.add(T.mul(T.sin(T.mul(y, 1.3)), x), y), x)),
  },
  repulsion: {
    shapeFor: (pairs) => [Math.sqrt(pairs), 3],
    loss: (x) =>
      T.sum(T.div(1, T.add(T.sum(T.square(T.sub(T.expandDims(x, 1), T.expandDims(x, 0))), -1), 0.1))),
  },
})
