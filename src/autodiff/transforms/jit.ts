import { describeValue } from '../../input/describe.js'
import { warnOnce } from '../../input/options.js'
import { cached } from '../../tensor/cached.js'
import { alias, type Tensor } from '../../tensor/tensor.js'
import { partsOf, type Parts } from '../parts.js'
import { isFollowed, openTapes, unrecorded } from '../tape.js'
import { compile, type Program } from './fusion/program.js'
import { Recording, seenAs, type Value } from './recording.js'
import {
  canCompile,
  canStage,
  holdsFunctions,
  plainBackward,
  stage,
  stageBackward,
  writeCall,
  type Pull,
  type Staged,
  type StagedBackward,
} from './staging.js'

const MOST_KEPT = 32
const REFUSAL =
  "jit: a tensor's values cannot be read inside it, because the function runs only once for many calls. Return the tensor and read it outside, choose with T.where, or read it in a primitive's forward"

interface Entry<Result> {
  readonly staged: Staged<Result>
  /** It gives the outputs, and then all that the backward passes so far have needed. */
  forward: Program
  readonly backwards: Map<string, (StagedBackward & { readonly program: Program }) | undefined>
}

let identities = 0
const identityOf = cached(() => identities++)
const symbols = new Map<symbol, number>()

const nameOf = (value: unknown): string => {
  if (typeof value === 'symbol')
    return `$${symbols.get(value) ?? symbols.set(value, symbols.size).get(value)}`
  if (Object(value) === value) return `#${identityOf(value as object)}`
  return typeof value === 'string'
    ? JSON.stringify(value)
    : Object.is(value, -0)
      ? '-0'
      : typeof value + String(value)
}

const keyOf = ({ tensors, others }: Parts<unknown>, areFollowed: readonly boolean[]): string =>
  `${others.map(nameOf)} ${tensors.map((x, i) => `${x.dtype}[${x.shape}]${identityOf(x.device)}${areFollowed[i]}`)}`

const outputsOf = ({ outputs }: Staged<unknown>): Value[] => outputs.map(({ value }) => value)

const entryFor = <Result>(
  f: (inputs: Tensor[]) => Result,
  tensors: Tensor[],
  areFollowed: boolean[],
): Entry<Result> | undefined => {
  const staged = stage(new Recording(REFUSAL), f, tensors, areFollowed)
  if (holdsFunctions(staged.result))
    throw new TypeError(
      'jit: the result holds a function, as a trace or a route does; return its tensors and Points instead',
    )
  const { obstacle } = staged.recording
  if (obstacle) warnOnce(`jit: a function is run as it is, because ${obstacle}`)
  if (obstacle || staged.captured.length > 0) return undefined
  return { staged, forward: compile(staged.nodes, outputsOf(staged)), backwards: new Map() }
}

type Known = Map<Value, Tensor>

const runForward = ({ staged, forward }: Entry<unknown>, tensors: readonly Tensor[]): Known =>
  forward.run(new Map(staged.inputs.map((value, i) => [value, tensors[i]])))

const backwardOf =
  (entry: Entry<unknown>, tensors: readonly Tensor[], known: Known, plain: Pull): Pull =>
  (cotangents, isMarked) => {
    if (!canCompile() || openTapes().length > 0) return plain(cotangents, isMarked)
    const [{ staged, backwards }, key] = [entry, `${isMarked} ${cotangents.map(Boolean)}`]
    if (!backwards.has(key)) {
      const pass = stageBackward(staged, cotangents, isMarked)
      const program =
        pass &&
        compile(
          pass.nodes,
          pass.gradients.flatMap((use) => use?.value ?? []),
        )
      backwards.set(key, program && { ...pass, program })
      const kept = [...backwards.values()].flatMap(
        (other) => other?.program.inputs.filter(({ node }) => node) ?? [],
      )
      entry.forward = compile(staged.nodes, [...outputsOf(staged), ...kept])
    }
    const pass = backwards.get(key)
    if (!pass) return plain(cotangents, isMarked)
    if (pass.program.inputs.some((value) => value.node && !known.has(value)))
      known = runForward(entry, tensors)
    const given = new Map(known)
    cotangents.filter((g) => g !== undefined).forEach((g, i) => given.set(pass.cotangents[i], g))
    const found = pass.program.run(given)
    return pass.gradients.map((use) => use && seenAs(use, found.get(use.value) as Tensor))
  }

/**
 * The same function, compiled. It is recorded once for each set of shapes, and its elementwise operations and reductions are fused.
 * Arguments that are not tensors or Points count as constants, as does all that it closes over, and it cannot read values.
 * @example jit(grad((x: T.Tensor) => T.sum(T.sin(T.square(x)))))(x)
 */
export const jit = <Args extends unknown[], Result>(
  f: (...args: Args) => Result,
): ((...args: Args) => Result) => {
  if (typeof f !== 'function') throw new TypeError(`jit: expected a function, got ${describeValue(f)}`)
  const entries = new Map<string, Entry<Result> | undefined>()
  let misses = 0
  return (...args) => {
    if (!canCompile() || !canStage()) return f(...args)
    const parts = partsOf(args)
    const { tensors, build } = parts
    const [call, areFollowed] = [(inputs: Tensor[]): Result => f(...build(inputs)), tensors.map(isFollowed)]
    const key = keyOf(parts, areFollowed)
    misses = entries.has(key) ? 0 : misses + 1
    if (misses > MOST_KEPT)
      warnOnce(
        'jit: a function is being recorded anew at every call; pass a number or an array that changes as a tensor',
      )
    const entry = entries.has(key) ? entries.get(key) : entryFor(call, tensors, areFollowed)
    entries.delete(key)
    if (entries.set(key, entry).size > MOST_KEPT) entries.delete(entries.keys().next().value as string)
    if (!entry) return f(...args)

    const { staged } = entry
    const known = unrecorded(() => runForward(entry, tensors))
    const outputs = staged.outputs.map((use) => alias(seenAs(use, known.get(use.value) as Tensor)))
    if (staged.taped)
      writeCall(
        'jit',
        staged,
        tensors,
        outputs,
        backwardOf(entry, tensors, known, plainBackward(call, tensors, [])),
      )
    return staged.result.build(outputs)
  }
}
