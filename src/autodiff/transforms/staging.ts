// A recorded function as one step of the tape. Its backward pass is recorded too, when it is first needed.
import { IMMUTABLE } from '../../input/realm.js'
import { alias, type Tensor } from '../../tensor/tensor.js'
import { backward } from '../backward.js'
import { flatten, isOfMesh, type Flat } from '../flatten.js'
import {
  follows,
  isFollowed,
  openTapes,
  taping,
  untaped,
  write,
  type Derivatives,
  type Tape,
} from '../tape.js'
import { whileRecording, type Node, type Recording, type Use, type Value } from './recording.js'

export interface Staged<Result> {
  readonly recording: Recording
  readonly nodes: readonly Node[]
  readonly inputs: readonly Value[]
  readonly outputs: readonly Use[]
  readonly result: Omit<Flat<Result>, 'tensors'>
  /** The tensors that the function closes over and that a tape follows. */
  readonly captured: readonly Tensor[]
  /** Present if any output depends on something that a tape follows. */
  readonly taped?: {
    readonly tape: Tape
    /** The copies of the inputs, and then the captured tensors. */
    readonly variables: readonly Tensor[]
    readonly results: readonly Tensor[]
  }
}

/** A recorded backward pass cannot be seen by a second tape. */
export const canStage = (): boolean => openTapes().length < 2 && !openTapes()[0]?.isPlain

/** Records `f` on copies of the examples. A mesh in its result that is made of the inputs adds no outputs. */
export const stage = <Result>(
  recording: Recording,
  f: (inputs: Tensor[]) => Result,
  examples: readonly Tensor[],
  areFollowed: readonly boolean[],
): Staged<Result> => {
  const inputs = examples.map((example) => recording.input(example))
  const [copies, [outer]] = [inputs.map(([copy]) => copy), openTapes()]
  const run = (): Result => whileRecording(recording, () => f(copies))
  const variables = copies.filter((_, i) => areFollowed[i])
  const [y, tape] = outer ? untaped(() => taping(variables, run, { outer })) : [run()]
  const { tensors, ...result } = flatten(y, copies)
  const results = tensors.slice(copies.length)
  const used = new Set([...(tape?.steps ?? []).flatMap((step) => step.inputs), ...results])
  const captured = [...used].filter((x) => follows(outer, x))
  const isTaped = tape && results.some((x) => follows(tape, x))
  return {
    recording,
    nodes: [...recording.nodes],
    inputs: inputs.map(([, value]) => value),
    outputs: results.map((x) => recording.use(x)),
    result,
    captured,
    taped: isTaped ? { tape, variables: [...copies, ...captured], results } : undefined,
  }
}

/** Names a part of a result that could go on seeing the first call's tensors, if there is one. */
export const unseenIn = ({ hidden, statics }: Staged<unknown>['result']): string | undefined =>
  hidden ??
  (statics.some((own) => typeof own === 'function' && !(IMMUTABLE in own)) ? 'a function' : undefined)

export interface StagedBackward {
  readonly nodes: readonly Node[]
  /** For each output that has one. */
  readonly cotangents: readonly Value[]
  /** For each variable that gets one. */
  readonly gradients: readonly (Use | undefined)[]
}

/** It is missing if the pass cannot be recorded. */
export const stageBackward = (
  { recording, taped }: Staged<unknown>,
  given: Derivatives,
): StagedBackward | undefined => {
  const { tape, variables, results } = taped as NonNullable<typeof taped>
  const seeds = given.map((g) => g && recording.input(g))
  const [first, copies] = [recording.nodes.length, seeds.map((seed) => seed?.[0])]
  const found = untaped(() => whileRecording(recording, () => backward(tape, results, copies, variables)))
  if (recording.obstacle) return undefined
  return {
    nodes: recording.nodes.slice(first),
    cotangents: seeds.flatMap((seed) => seed?.[1] ?? []),
    gradients: found.map((g) => g && recording.use(g)),
  }
}

/** From the outputs' cotangents to those of the variables. */
export type Pull = (cotangents: Derivatives) => Derivatives

/** The backward pass that calls `f` again, with every step on a tape. `f` gives the outputs. */
export const plainBackward = (
  f: (inputs: Tensor[]) => Tensor[],
  inputs: readonly Tensor[],
  captured: readonly Tensor[],
): Pull => {
  const areFollowed = inputs.map(isFollowed)
  return (cotangents) => {
    const copies = inputs.map((x) => alias(x))
    const variables = [...copies.filter((_, i) => areFollowed[i]), ...captured]
    const [outputs, tape] = taping(variables, () => f(copies), { isPlain: true })
    return backward(tape, outputs, cotangents, [...copies, ...captured])
  }
}

/** Puts the call on the tape, and gives its outputs as the tape knows them. A captured mesh is known to it already. */
export const writeCall = (
  name: string,
  { taped, captured, result }: Staged<unknown>,
  inputs: readonly Tensor[],
  found: Tensor[],
  pull: Pull,
): Tensor[] => {
  if (!taped) return found
  const outputs = found.map((x) => alias(x))
  write({ name, inputs: [...inputs, ...captured], outputs, pullback: pull })
  return taped.results.map((x, i) => {
    if (!follows(taped.tape, x)) return found[i]
    return isOfMesh(result.roles[inputs.length + i]) && captured.includes(x) ? x : outputs[i]
  })
}
