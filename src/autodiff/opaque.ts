// Wraps code that may read values as one node of a recording. `jit` and `vmap` do not trace into it, but call it again with other
// tensors.
import type { Tensor } from '../tensor/tensor.js'
import { performed, watcher, type Batching } from '../tensor/work.js'
import { areSame, flatten, isOfMesh, snapshot, type Flat } from './flatten.js'
import { ownCopyOf } from './tree.js'

/** Thrown when a recording is not valid for the present values, so that its function must be run uncompiled. */
export class ReplayError extends Error {}

type Layout<X> = Omit<Flat<X>, 'tensors'>
type Batch<Args, Result> = (args: Args, isBatched: readonly boolean[]) => Result

/** The node's kernel, and its rule for `vmap`. Results that are not tensors must be those of the first call, which `first` keeps. */
const nodeOf = <Args extends unknown[], Result>(
  name: string,
  f: (...args: Args) => Result,
  { roles, places, rebuild }: Layout<Args>,
  [rowwise, batch]: [(boolean | readonly boolean[])?, Batch<Args, Result>?],
  first: Partial<Layout<Result>>,
): { run: (inputs: readonly Tensor[]) => Tensor[]; batching: Batching<Tensor> } => {
  const run = (inputs: readonly Tensor[], call = (args: Args): Result => f(...args)): Tensor[] => {
    const { tensors, ...layout } = flatten(call(rebuild(inputs)), inputs)
    if (!first.statics) Object.assign(first, layout, { statics: snapshot(layout.statics) })
    else if (!areSame(first.statics, layout.statics))
      throw new ReplayError(`what ${name} gives beside tensors depends on their values`)
    return tensors.slice(inputs.length)
  }
  const batching: Batching<Tensor> = (areBatched) => {
    const makesMesh = first.roles?.slice(roles.length).some(isOfMesh)
    if (makesMesh || roles.some((role, i) => isOfMesh(role) && areBatched[i])) return undefined
    const isBatched = (_: unknown, place: number): boolean => areBatched[places.indexOf(place)] === true
    // A user's rule gets no Points, and all the tensors of one argument with the batch's axis or all without it.
    if (batch && roles.every((role, i) => role !== 'points' && isBatched(role, places[i]) === areBatched[i]))
      return (inputs) => run(inputs, (args) => batch(args, args.map(isBatched)))
    return rowwise
      ? roles.map((role, i) => !isOfMesh(role) && (rowwise === true || rowwise[places[i]]))
      : undefined
  }
  return { run, batching }
}

export const opaque =
  <Args extends unknown[], Result>(
    name: string,
    f: (...args: Args) => Result,
    ...rules: Parameters<typeof nodeOf<Args, Result>>[3]
  ) =>
  (...args: Args): Result => {
    if (!watcher) return f(...args)
    const [{ tensors, ...layout }, first] = [flatten(ownCopyOf(args)), {} as Layout<Result>]
    const results = performed({ kind: 'opaque', name, ...nodeOf(name, f, layout, rules, first) }, tensors)
    return first.rebuild([...tensors, ...results])
  }
