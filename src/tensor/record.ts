// Operations announce themselves here. That is all that tensors know about differentiation.
import type { Shape, SparseMatrix } from './backend.js'
import type { Tensor } from './tensor.js'

export type ElementwiseName =
  | 'add'
  | 'sub'
  | 'mul'
  | 'div'
  | 'pow'
  | 'mod'
  | 'minimum'
  | 'maximum'
  | 'atan2'
  | 'where'
  | 'neg'
  | 'abs'
  | 'square'
  | 'sqrt'
  | 'exp'
  | 'expm1'
  | 'log'
  | 'log1p'
  | 'sin'
  | 'cos'
  | 'tan'
  | 'asin'
  | 'acos'
  | 'tanh'
  | 'sinh'
  | 'cosh'
  | 'relu'
  | 'sigmoid'
  | 'softplus'
  | 'cross'

/** Every differentiable primitive, with what its rule must know beyond the inputs and the output. */
export interface Primitives extends Record<ElementwiseName, undefined> {
  /** A change of shape, dtype or device that keeps the values. */
  convert: undefined
  broadcastTo: undefined
  transpose: { readonly axes: Shape }
  slice: { readonly axis: number; readonly start: number; readonly step: number }
  concat: { readonly axis: number }
  gather: { readonly indices: Tensor; readonly axis: number }
  segmentSum: { readonly indices: Tensor; readonly axis: number }
  sum: undefined
  extremum: { readonly axes: Shape }
  norm: undefined
  matmul: { readonly transposeA: boolean; readonly transposeB: boolean }
  sparseMatmul: { readonly matrix: SparseMatrix }
  /** A user's kernel, which has a gradient only inside a `primitive`. */
  kernel: { readonly name: string }
}

export type Listener = <Name extends keyof Primitives>(
  name: Name,
  inputs: readonly Tensor[],
  output: Tensor,
  params: Primitives[Name],
) => void

let listener: Listener | undefined

/** Runs `body` while `next` hears of every primitive. */
export const listening = <A>(next: Listener | undefined, body: () => A): A => {
  const previous = listener
  listener = next
  try {
    return body()
  } finally {
    listener = previous
  }
}

export const record = <Name extends keyof Primitives>(
  name: Name,
  inputs: readonly Tensor[],
  output: Tensor,
  params: Primitives[Name],
): Tensor => {
  if (output.dtype !== 'i32') listener?.(name, inputs, output, params)
  return output
}
