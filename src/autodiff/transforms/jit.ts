import { describeValue } from '../../input/describe.js'
import { warnOnce } from '../../input/options.js'
import type { Tensor } from '../../tensor/tensor.js'
import { watcher } from '../../tensor/work.js'
import { areSame, flatten, snapshot, type Flat } from '../flatten.js'
import { isFollowed, noteUse, openTapes, untaped, type Derivatives } from '../tape.js'
import { compile, type Program } from './fusion/program.js'
import { Recording, replayOr, seenAs, type Value } from './recording.js'
import * as Staging from './staging.js'

const MOST_KEPT = 32
const REFUSAL =
  "jit: a tensor's values cannot be read inside it, because the function runs only once for many calls. Return the tensor and read it outside, choose with T.where, or read it in a primitive's forward"

interface Compiled<Result> {
  readonly staged: Staging.Staged<Result>
  /** It gives the outputs, and then all that the backward passes so far have needed. */
  forward: Program
  readonly backwards: Map<string, (Staging.StagedBackward & { readonly program: Program }) | undefined>
}

interface Entry<Result> {
  /** All that tells these arguments from others, but for their tensors' values. */
  readonly key: readonly unknown[]
  /** The objects among the arguments and the result that the recording may hold, and what was in them then. */
  readonly held: readonly [objects: unknown[], statics: unknown[]]
  /** It is missing if the function is run as it is. */
  compiled?: Compiled<Result>
}

const warnOfPlainRun = (cause: string): void => warnOnce(`jit: a function is run as it is, because ${cause}`)

const outputsOf = ({ outputs }: Staging.Staged<unknown>): Value[] => outputs.map(({ value }) => value)

const entryFor = <Result>(
  f: (inputs: Tensor[]) => Result,
  args: Flat<unknown>,
  key: unknown[],
): Entry<Result> => {
  const staged = Staging.stage(new Recording(REFUSAL), f, args.tensors, args.tensors.map(isFollowed))
  const unseen = Staging.unseenIn(staged.result)
  const obstacle =
    staged.recording.obstacle ?? (unseen && `its result holds ${unseen}, whose state cannot be seen`)
  if (obstacle) warnOfPlainRun(obstacle)
  if (obstacle || staged.captured.length > 0) return { key, held: [[], flatten([]).statics] }
  const objects = [...args.constants, ...staged.result.constants]
  const compiled = { staged, forward: compile(staged.nodes, outputsOf(staged)), backwards: new Map() }
  return { key, held: [objects, snapshot(flatten(objects).statics)], compiled }
}

type Known = Map<Value, Tensor>

const runForward = ({ staged, forward }: Compiled<unknown>, tensors: readonly Tensor[]): Known =>
  forward.run(new Map(staged.inputs.map((value, i) => [value, tensors[i]])))

const backwardOf =
  (
    compiled: Compiled<unknown>,
    tensors: readonly Tensor[],
    known: Known,
    plain: Staging.Pull,
  ): Staging.Pull =>
  (cotangents) => {
    if (watcher || openTapes().length > 0) return plain(cotangents)
    const [{ staged, backwards }, key] = [compiled, String(cotangents.map(Boolean))]
    if (!backwards.has(key)) {
      const pass = Staging.stageBackward(staged, cotangents)
      const gradients = pass?.gradients.flatMap((use) => use?.value ?? []) ?? []
      backwards.set(key, pass && { ...pass, program: compile(pass.nodes, gradients) })
      const kept = [...backwards.values()].flatMap(
        (other) => other?.program.inputs.filter(({ node }) => node) ?? [],
      )
      compiled.forward = compile(staged.nodes, [...outputsOf(staged), ...kept])
    }
    const pass = backwards.get(key)
    if (!pass) return plain(cotangents)
    const replay = (): Derivatives => {
      if (pass.program.inputs.some((value) => value.node && !known.has(value)))
        known = runForward(compiled, tensors)
      const given = new Map(known)
      cotangents.filter((g) => g !== undefined).forEach((g, i) => given.set(pass.cotangents[i], g))
      const found = pass.program.run(given)
      return pass.gradients.map((use) => use && seenAs(use, found.get(use.value) as Tensor))
    }
    return replayOr(
      replay,
      (cause) => (warnOfPlainRun(cause), backwards.set(key, undefined), plain(cotangents)),
    )
  }

const replayed = <Result>(
  compiled: Compiled<Result>,
  f: (inputs: Tensor[]) => Result,
  tensors: Tensor[],
): Result => {
  const [{ staged }, known] = [compiled, untaped(() => runForward(compiled, tensors))]
  const found = staged.outputs.map((use) =>
    seenAs(use, use.value.constant ?? (known.get(use.value) as Tensor)),
  )
  const outputsFor = (inputs: Tensor[]): Tensor[] => flatten(f(inputs), inputs).tensors.slice(inputs.length)
  const pull = backwardOf(compiled, tensors, known, Staging.plainBackward(outputsFor, tensors, []))
  return staged.result.rebuild([...tensors, ...Staging.writeCall('jit', staged, tensors, found, pull)])
}

/**
 * The same function, compiled. It is recorded once for each set of shapes and of arguments that are not tensors, and its
 * elementwise operations and reductions are fused. All that it closes over counts as constant, and it cannot read values.
 * @example jit(grad((x: T.Tensor) => T.sum(T.sin(T.square(x)))))(x)
 */
export const jit = <Args extends unknown[], Result>(
  f: (...args: Args) => Result,
): ((...args: Args) => Result) => {
  if (typeof f !== 'function') throw new TypeError(`jit: expected a function, got ${describeValue(f)}`)
  // The entry that was used last comes first.
  const entries: Entry<Result>[] = []
  let misses = 0
  return (...args) => {
    if (watcher || !Staging.canStage()) return f(...args)
    const flat = flatten(args)
    const { tensors, statics, hidden, rebuild } = flat
    if (hidden) return (warnOfPlainRun(`an argument holds ${hidden}, whose state cannot be seen`), f(...args))
    tensors.forEach(noteUse)
    const call = (inputs: Tensor[]): Result => f(...rebuild(inputs))
    const key = [...statics, ...tensors.flatMap((x) => [x.dtype, x.device, isFollowed(x), String(x.shape)])]
    const at = entries.findIndex(
      ({ key: own, held }) => areSame(own, key) && areSame(held[1], flatten(held[0]).statics),
    )
    misses = at >= 0 ? 0 : misses + 1
    if (misses > MOST_KEPT)
      warnOnce(
        'jit: a function is being recorded anew at every call; pass a number or an array that changes as a tensor',
      )
    const [entry] = at >= 0 ? entries.splice(at, 1) : [entryFor(call, flat, snapshot(key))]
    entries.length = Math.min(entries.unshift(entry), MOST_KEPT)
    const { compiled } = entry
    if (!compiled) return f(...args)
    return replayOr(
      () => replayed(compiled, call, tensors),
      (cause) => (warnOfPlainRun(cause), delete entry.compiled, f(...args)),
    )
  }
}
