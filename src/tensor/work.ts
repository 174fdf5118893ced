// Every kernel is run through this file, so that `jit` and `vmap` can record it and replay it on other values.
import type { DType, ProductForm, Shape } from './backend.js'
import type { Formula } from './kernel/formula.js'
import type { Fold } from './kernel/opcodes.js'

/** Where a formula reads one of its inputs. */
export interface Walk {
  readonly offset: number
  readonly strides: Shape
}

/** What a kernel does, as far as that is needed to fuse it or to give it a batch axis. */
export type Plan<X> =
  | {
      readonly kind: 'map'
      readonly formula: Formula
      readonly walks: readonly Walk[]
      readonly shape: Shape
      readonly dtype: DType
    }
  | { readonly kind: 'fold'; readonly fold: Fold; readonly axes: Shape; readonly dtype: DType }
  | { readonly kind: 'matmul'; readonly form: ProductForm }
  | { readonly kind: 'gather' | 'concat'; readonly axis: number }
  | { readonly kind: 'segmentSum'; readonly axis: number; readonly length: number }
  /** Both take two operands with any leading axes, and then the rows and the columns of a sparse matrix. */
  | { readonly kind: 'sparseMatmul' | 'sampledMatmul' }
  /** Any code at all. It may read values, keep its inputs, and return one of them. */
  | { readonly kind: 'opaque'; readonly batching?: Batching<X> }

/**
 * How an opaque kernel takes a whole batch, given which of its inputs have a batch axis. Without an answer it is run once a sample.
 * `'axes'`: it takes any leading axes. A list says which inputs have one row an item, as every result has; the rest are shared by
 * all rows. A function is the kernel for the batch.
 */
export type Batching<X> =
  | 'axes'
  | ((isBatched: readonly boolean[]) => readonly boolean[] | ((inputs: readonly X[]) => X[]) | undefined)

/** `X` is the tensor, which imports this file. */
export type Work<X> = Plan<X> & { readonly name: string; readonly run: (inputs: readonly X[]) => X[] }

export interface Watcher<X> {
  perform(work: Work<X>, inputs: readonly X[]): X[]
  /** Told before values are read: by the user's own code, or by an operation. */
  read(x: X, isByUser: boolean): void
}

export let watcher: Watcher<never> | undefined

export const watching = <X, A>(next: Watcher<X> | undefined, body: () => A): A => {
  const previous = watcher
  watcher = next as Watcher<never> | undefined
  try {
    return body()
  } finally {
    watcher = previous
  }
}

export const performed = <X>(work: Work<X>, inputs: readonly X[]): X[] =>
  watcher ? (watcher as unknown as Watcher<X>).perform(work, inputs) : work.run(inputs)

export const beforeReading = <X>(x: X, isByUser: boolean): void =>
  (watcher as unknown as Watcher<X> | undefined)?.read(x, isByUser)

/** While a compiled program makes values that stay inside it, how many of its steps will read them. */
export let readers: number | undefined

export const withReaders = <A>(count: number | undefined, body: () => A): A => {
  const previous = readers
  readers = count
  try {
    return body()
  } finally {
    readers = previous
  }
}
