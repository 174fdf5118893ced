// Each differentiable operation reports its call here, for the open tapes. This is the only link from tensors to differentiation.
import type { DType, Shape } from './backend.js'

export type ElementwiseName =
  | 'add'
  | 'sub'
  | 'mul'
  | 'mulOrZero'
  | 'div'
  | 'divOrZero'
  | 'pow'
  | 'mod'
  | 'minimum'
  | 'maximum'
  | 'atan2'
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

/** Every differentiable primitive, with what its rule must know beyond the inputs and the output. `X` is the tensor, which imports this file. */
export interface Primitives<X> extends Record<ElementwiseName, undefined> {
  /** A change of shape, dtype or device that keeps the values. */
  convert: undefined
  where: { readonly condition: X }
  broadcastTo: undefined
  transpose: { readonly axes: Shape }
  slice: { readonly axis: number; readonly start: number; readonly step: number }
  concat: { readonly axis: number }
  gather: { readonly indices: X; readonly axis: number }
  segmentSum: { readonly indices: X; readonly axis: number }
  sum: undefined
  extremum: { readonly axes: Shape }
  norm: undefined
  matmul: { readonly transposeA: boolean; readonly transposeB: boolean }
  /** The output is the `free` operand of the form in `ops/sparse-matmul.ts`, and the inputs are the other two. */
  sparseMatmul: { readonly pattern: { readonly rows: X; readonly columns: X }; readonly free: number }
  /** A user's kernel, which has a gradient only inside a `primitive`. */
  kernel: { readonly name: string }
}

export interface Listener<X> {
  /** Hears of a primitive that has run. */
  write<Name extends keyof Primitives<X>>(
    name: Name,
    inputs: readonly X[],
    output: X,
    params: Primitives<X>[Name],
  ): void
  /** Hears that values are read out. `operation` names the reader, unless that is the user's own code. */
  read(x: X, operation?: string): void
  /** Whether a cast of this tensor to f32 is to be skipped. */
  keepsDouble(x: X): boolean
}

export let listener: Listener<unknown> | undefined

/** Runs `body` while `next` hears of every primitive. */
export const listening = <X, A>(next: Listener<X> | undefined, body: () => A): A => {
  const previous = listener
  listener = next as Listener<unknown> | undefined
  try {
    return body()
  } finally {
    listener = previous
  }
}

export const record = <X extends { readonly dtype: DType }, Name extends keyof Primitives<X>>(
  name: Name,
  inputs: readonly X[],
  output: X,
  params: Primitives<X>[Name],
): X => {
  if (output.dtype !== 'i32') (listener as Listener<X> | undefined)?.write(name, inputs, output, params)
  return output
}
