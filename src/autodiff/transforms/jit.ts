import { describeValue } from '../../input/describe.js'
import { namingLimits } from '../../input/limits.js'
import { warnOnce } from '../../input/options.js'
import type { Tensor } from '../../tensor/tensor.js'
import { watcher } from '../../tensor/work.js'
import { areSame, flatten, snapshot } from '../flatten.js'
import { isFollowed, noteUse, untaped, type Derivatives } from '../tape.js'
import { compile, type Program } from './fusion/program.js'
import { Recording, attempted, seenAs, type Value } from './recording.js'
import { canStage, stage, stageBackward, writeCall, type Staged, type StagedBackward } from './staging.js'

const MOST_KEPT = 32
const REFUSAL =
  "jit: a tensor's values cannot be read inside it, because the function runs only once for many calls. Return the tensor and read it outside, choose with T.where, or read it in a primitive's forward"

interface Compiled<Result> {
  readonly staged: Staged<Result>
  /** Computes the outputs, and also the intermediate values that the backward passes compiled so far need. */
  forward: Program
  readonly backwards: Map<string, (StagedBackward & { readonly program: Program }) | undefined>
}

interface Entry<Result> {
  /** The cache key: everything about the arguments except their tensors' values. */
  readonly key: readonly unknown[]
  /** The objects among the arguments and the result that the recording may hold, and what was in them then. */
  readonly held?: readonly [objects: unknown[], statics: unknown[]]
  /** Missing if the function runs uncompiled. */
  compiled?: Compiled<Result>
}

type Known = Map<Value, Tensor>

const warnOfPlainRun = (cause: string): void => warnOnce(`jit: a function is run as it is, because ${cause}`)

const outputsOf = ({ outputs }: Staged<unknown>): Value[] => outputs.map(({ value }) => value)

const entryFor = <Result>(staged: Staged<Result>, key: unknown[], constants: unknown[]): Entry<Result> => {
  const { recording, captured, nodes, result } = staged
  if (recording.obstacle) warnOfPlainRun(recording.obstacle)
  if (recording.obstacle || captured.length > 0) return { key }
  const objects = [...constants, ...result.constants]
  const compiled = { staged, forward: compile(nodes, outputsOf(staged)), backwards: new Map() }
  const held: Entry<Result>['held'] = [objects, snapshot(flatten(objects).statics)]
  return { key, held: objects.length > 0 ? held : undefined, compiled }
}

const runForward = ({ staged, forward }: Compiled<unknown>, tensors: readonly Tensor[]): Known =>
  forward.run(new Map(staged.inputs.map((value, i) => [value, tensors[i]])))

const runBackward = (
  compiled: Compiled<unknown>,
  tensors: Tensor[],
  known: Known,
  cotangents: Derivatives,
): Derivatives | undefined => {
  const [{ staged, backwards }, key] = [compiled, String(cotangents.map(Boolean))]
  if (!backwards.has(key)) {
    const pass = stageBackward(staged, cotangents)
    const gradients = pass?.gradients.flatMap((use) => use?.value ?? []) ?? []
    backwards.set(key, pass && { ...pass, program: compile(pass.nodes, gradients) })
    const kept = [...backwards.values()].flatMap((other) => other?.program.inputs ?? [])
    compiled.forward = compile(staged.nodes, [...outputsOf(staged), ...kept.filter(({ node }) => node)])
  }
  const pass = backwards.get(key)
  if (!pass) return undefined
  const isStale = pass.program.inputs.some((value) => value.node && !known.has(value))
  const given = isStale ? runForward(compiled, tensors) : new Map(known)
  pass.cotangents.forEach((value, i) => value && given.set(value, cotangents[i] as Tensor))
  const found = pass.program.run(given)
  return pass.gradients.map((use) => use && seenAs(use, found.get(use.value) as Tensor))
}

/**
 * Returns a compiled version of `f`, in which elementwise operations and reductions are fused, as `jax.jit` does.
 *
 * The first call traces `f`. It is traced again whenever a tensor's shape, dtype or device changes, or any argument that is not a tensor
 * does, so pass a number that varies as a tensor. What `f` closes over is fixed when it is traced. A call that cannot be compiled runs
 * uncompiled, with the same result. See [`jit`](../../../docs/transforms.md#jit).
 * @gradient The same as that of `f`. `jit(grad(f))` and `grad(jit(f))` both work.
 * @throws At the call, if `f` reads the values of a tensor that depends on its arguments, as `T.toNumber` does.
 * @example
 * const gradient = jit(grad((x: T.Tensor) => T.sum(T.sin(T.square(x)))))
 * gradient(x)
 */
export const jit = <Args extends unknown[], Result>(
  f: (...args: Args) => Result,
): ((...args: Args) => Result) => {
  if (typeof f !== 'function') throw new TypeError(`jit: expected a function, got ${describeValue(f)}`)
  // The entry that was used last comes first.
  const entries: Entry<Result>[] = []
  let misses = 0
  return (...args) => {
    if (watcher || !canStage()) return f(...args)
    const { tensors, statics: key, constants, hidden, rebuild } = flatten(args)
    if (hidden) return (warnOfPlainRun(`an argument holds ${hidden}, whose state cannot be seen`), f(...args))
    tensors.forEach(noteUse)
    for (const x of tensors) key.push(x.dtype, x.device, isFollowed(x), x.shape.length, ...x.shape)
    const at = entries.findIndex(
      ({ key: own, held }) => areSame(own, key) && (!held || areSame(held[1], flatten(held[0]).statics)),
    )
    misses = at >= 0 ? 0 : misses + 1
    if (misses > MOST_KEPT)
      warnOnce(
        'jit: a function is being recorded anew at every call; pass a number or an array that changes as a tensor',
      )
    const call = (inputs: Tensor[]): Result => f(...rebuild(inputs))
    if (at < 0)
      entries.unshift(entryFor(stage(new Recording(REFUSAL), call, tensors), snapshot(key), constants))
    else if (at > 0) entries.unshift(...entries.splice(at, 1))
    if (entries.length > MOST_KEPT) entries.pop()

    const [entry, { compiled }] = [entries[0], entries[0]]
    const giveUp = (cause: string): void => (warnOfPlainRun(cause), void delete entry.compiled)
    const known =
      compiled &&
      attempted(() => namingLimits('jit', () => untaped(() => runForward(compiled, tensors))), giveUp)
    if (!known) return f(...args)
    const found = compiled.staged.outputs.map((use) =>
      seenAs(use, use.value.constant ?? (known.get(use.value) as Tensor)),
    )
    const pull = (g: Derivatives): Derivatives | undefined =>
      watcher ? undefined : runBackward(compiled, tensors, known, g)
    return writeCall('jit', compiled.staged, [tensors, found], pull, call)
  }
}
