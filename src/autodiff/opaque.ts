import type { Tensor } from '../tensor/tensor.js'
import { performed, watcher, type Batching } from '../tensor/work.js'
import { partsOf, type Parts } from './parts.js'
import { unrecorded } from './tape.js'

const workOf =
  <Args extends unknown[], Result>(
    f: (...args: Args) => Result,
    build: Parts<Args>['build'],
    first: { build?: Parts<Result>['build'] },
  ): ((inputs: readonly Tensor[]) => Tensor[]) =>
  (inputs) => {
    const result = partsOf(unrecorded(() => f(...build(inputs))))
    first.build ??= result.build
    return result.tensors
  }

/**
 * A function that may read its arguments' values. No tape sees into it, and `jit` and `vmap` call it again each time. Its
 * results must always have the same shapes, and of anything else in them the first call's is kept.
 */
export const opaque =
  <Args extends unknown[], Result>(name: string, f: (...args: Args) => Result, batching?: Batching) =>
  (...args: Args): Result => {
    if (!watcher) return unrecorded(() => f(...args))
    const [{ tensors, build }, first] = [partsOf(args), {} as { build?: Parts<Result>['build'] }]
    const results = performed({ kind: 'opaque', name, batching, run: workOf(f, build, first) }, tensors)
    return (first.build as Parts<Result>['build'])(results)
  }
