// Makes a call of a traced function into one step of the tape. Its backward pass is traced too, when it is first needed.
import { IMMUTABLE } from '../../input/realm.js'
import { alias, type Tensor } from '../../tensor/tensor.js'
import { backward } from '../backward.js'
import { flatten, isOfMesh, type Flat } from '../flatten.js'
import * as Tape from '../tape.js'
import { attempted, whileRecording, type Node, type Recording, type Use, type Value } from './recording.js'

export interface Staged<Result> {
  readonly recording: Recording
  readonly nodes: readonly Node[]
  readonly inputs: readonly Value[]
  readonly outputs: readonly Use[]
  /** It is rebuilt from the inputs and then the outputs. A mesh that is made of the inputs adds no outputs. */
  readonly result: Omit<Flat<Result>, 'tensors'>
  /** The tensors that the function closes over and that a tape follows. */
  readonly captured: readonly Tensor[]
  /** Present if any output depends on something that a tape follows. Its variables are the inputs' copies, and then `captured`. */
  readonly taped?: { readonly tape: Tape.Tape; readonly variables: Tensor[]; readonly results: Tensor[] }
}

/** A recorded backward pass cannot be seen by a second tape. */
export const canStage = (): boolean => Tape.openTapes().length < 2 && !Tape.openTapes()[0]?.isPlain

/** Records `f` on copies of the examples, which stand for the `given` tensors. */
export const stage = <Result>(
  recording: Recording,
  f: (inputs: Tensor[]) => Result,
  given: Tensor[],
  examples = given,
): Staged<Result> => {
  const inputs = examples.map((example) => recording.input(example))
  const [copies, [outer]] = [inputs.map(([copy]) => copy), Tape.openTapes()]
  const run = (): Result => whileRecording(recording, () => f(copies))
  const variables = copies.filter((_, i) => Tape.isFollowed(given[i]))
  const [y, tape] = outer ? Tape.untaped(() => Tape.taping(variables, run, { outer })) : [run()]
  const { tensors, ...result } = flatten(y, copies)
  // A function, or an object with hidden state, could go on seeing the first call's tensors.
  const holdsFunction = result.statics.some((own) => typeof own === 'function' && !(IMMUTABLE in own))
  if (result.hidden || holdsFunction)
    recording.obstacle ??= `its result holds ${result.hidden ?? 'a function'}, whose state cannot be seen`
  const results = tensors.slice(copies.length)
  const used = new Set([...(tape?.steps ?? []).flatMap((step) => step.inputs), ...results])
  const captured = [...used].filter(Tape.isFollowed)
  const isTaped = tape && results.some((x) => Tape.follows(tape, x))
  return {
    ...{ recording, nodes: [...recording.nodes], result, captured },
    inputs: inputs.map(([, value]) => value),
    outputs: results.map((x) => recording.use(x)),
    taped: isTaped ? { tape, variables: [...copies, ...captured], results } : undefined,
  }
}

export interface StagedBackward {
  readonly nodes: readonly Node[]
  /** For each output that has one. */
  readonly cotangents: readonly (Value | undefined)[]
  /** For each variable that gets one. */
  readonly gradients: readonly (Use | undefined)[]
}

/** Records the pass from the outputs that are given a cotangent. It is missing if that cannot be done. */
export const stageBackward = (
  { recording, taped }: Staged<unknown>,
  given: Tape.Derivatives,
): StagedBackward | undefined => {
  const { tape, variables, results } = taped as NonNullable<typeof taped>
  const seeds = given.map((g, i) => g && recording.input(results[i]))
  const [first, copies] = [recording.nodes.length, seeds.map((seed) => seed?.[0])]
  const found = whileRecording(recording, () => backward(tape, results, copies, variables))
  const [cotangents, gradients] = [seeds.map((seed) => seed?.[1]), found.map((g) => g && recording.use(g))]
  return recording.obstacle ? undefined : { nodes: recording.nodes.slice(first), cotangents, gradients }
}

/**
 * Puts a call on the tape, and gives its result. `pull` is the recorded backward pass. Where that gives up, or another tape is
 * open, `plain` is called with every step on a tape.
 */
export const writeCall = <Result>(
  name: string,
  { taped, captured, result }: Staged<Result>,
  [inputs, found]: readonly Tensor[][],
  pull: (cotangents: Tape.Derivatives) => Tape.Derivatives | undefined,
  plain: (inputs: Tensor[]) => Result,
): Result => {
  if (!taped) return result.rebuild([...inputs, ...found])
  const [areFollowed, outputs] = [inputs.map(Tape.isFollowed), found.map((x) => alias(x))]
  const pullPlainly = (cotangents: Tape.Derivatives): Tape.Derivatives => {
    const copies = inputs.map((x) => alias(x))
    const variables = [...copies.filter((_, i) => areFollowed[i]), ...captured]
    const [y, tape] = Tape.taping(variables, () => plain(copies), { isPlain: true })
    const results = flatten(y, copies).tensors.slice(copies.length)
    return backward(tape, results, cotangents, [...copies, ...captured])
  }
  const pullback = (cotangents: Tape.Derivatives): Tape.Derivatives =>
    (Tape.openTapes().length === 0 && attempted(() => pull(cotangents))) || pullPlainly(cotangents)
  Tape.write({ name, inputs: [...inputs, ...captured], outputs, pullback })
  // The tape knows a captured mesh already.
  const isCaptured = (x: Tensor, i: number): boolean =>
    isOfMesh(result.roles[inputs.length + i]) && captured.includes(x)
  const known = taped.results.map((x, i) =>
    isCaptured(x, i) ? x : (Tape.follows(taped.tape, x) ? outputs : found)[i],
  )
  return result.rebuild([...inputs, ...known])
}
