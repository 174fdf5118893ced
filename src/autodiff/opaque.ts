// Code that may read values, as one node of a recording. `jit` and `vmap` call it again with other tensors.
import type { Tensor } from '../tensor/tensor.js'
import { performed, watcher, type Batching } from '../tensor/work.js'
import { areSame, flatten, isOfMesh, snapshot, type Flat } from './flatten.js'

/** Says that a recording does not hold for these values, so that its function must be run as it is. */
export class ReplayError extends Error {}

export interface BatchRules<Args, Result> {
  /** Whether an argument has one row an item. If none has, there is no rule. */
  readonly isRowwise?: (place: number) => boolean
  readonly batch?: (args: Args, isBatched: readonly boolean[]) => Result
}

/** The node's kernel. Results that are not tensors must be those of the first call, which `first` keeps. */
const kernelOf =
  <Args, Result>(
    name: string,
    f: (args: Args) => Result,
    rebuild: Flat<Args>['rebuild'],
    first: Partial<Flat<Result>>,
  ) =>
  (inputs: readonly Tensor[]): Tensor[] => {
    const { tensors, statics, roles, rebuild: rebuildResult } = flatten(f(rebuild(inputs)), inputs)
    if (!first.statics) Object.assign(first, { statics: snapshot(statics), roles, rebuild: rebuildResult })
    else if (!areSame(first.statics, statics))
      throw new ReplayError(`what ${name} gives beside tensors depends on their values`)
    return tensors.slice(inputs.length)
  }

const batchingOf =
  <Args, Result>(
    name: string,
    { isRowwise, batch }: BatchRules<Args, Result>,
    { roles, places, rebuild }: Pick<Flat<Args>, 'roles' | 'places' | 'rebuild'>,
    first: Partial<Flat<Result>>,
  ): Batching<Tensor> =>
  (areBatched) => {
    const makesMesh = first.roles?.slice(roles.length).some(isOfMesh)
    if (makesMesh || roles.some((role, i) => isOfMesh(role) && areBatched[i])) return undefined
    const isBatched = (_: unknown, place: number): boolean =>
      places.some((own, i) => own === place && areBatched[i])
    // A rule of the user's gets plain tensors, and all those of one argument with the batch's axis or all without it.
    if (batch && roles.every((role, i) => role !== 'points' && isBatched(role, places[i]) === areBatched[i]))
      return kernelOf(name, (args) => batch(args, (args as unknown[]).map(isBatched)), rebuild, first)
    return isRowwise && roles.map((role, i) => !isOfMesh(role) && isRowwise(places[i]))
  }

export const opaque =
  <Args extends unknown[], Result>(
    name: string,
    f: (...args: Args) => Result,
    rules: BatchRules<Args, Result> = {},
  ) =>
  (...args: Args): Result => {
    if (!watcher) return f(...args)
    const [{ tensors, roles, places, rebuild }, first] = [flatten(args), {} as Flat<Result>]
    const batching = batchingOf(name, rules, { roles, places, rebuild }, first)
    const run = kernelOf(name, (given) => f(...given), rebuild, first)
    const results = performed({ kind: 'opaque', name, batching, run }, tensors)
    return first.rebuild([...tensors, ...results])
  }
