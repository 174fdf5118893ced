// A recorded function as one step of the tape. Its backward pass is recorded too, when it is first needed.
import { alias, wrap, type Tensor } from '../../tensor/tensor.js'
import { backward } from '../backward.js'
import { marked } from '../marks.js'
import { partsOf, type Parts } from '../parts.js'
import { isFollowed, openTapes, recording as taping, unrecorded, write, type Tape } from '../tape.js'
import { isRecording, whileRecording, type Node, type Recording, type Use, type Value } from './recording.js'

export interface Staged<Result> {
  readonly recording: Recording
  readonly nodes: readonly Node[]
  readonly inputs: readonly Value[]
  readonly outputs: readonly Use[]
  readonly result: Omit<Parts<Result>, 'tensors'>
  /** The tensors that the function closes over and that a tape follows. */
  readonly captured: readonly Tensor[]
  /** Present if any output depends on something that a tape follows. */
  readonly taped?: {
    readonly tape: Tape
    readonly isMarked: boolean
    /** The copies of the inputs, and then the captured tensors. */
    readonly variables: readonly Tensor[]
    readonly results: readonly Tensor[]
  }
}

let isPlain = false

/** Runs `body`, in which `jit` does nothing, and `vmap` is a loop if a tape is open. All their steps are then on the tape. */
export const plainly = <A>(body: () => A): A => {
  const previous = isPlain
  isPlain = true
  try {
    return body()
  } finally {
    isPlain = previous
  }
}

/** A recorded backward pass cannot be seen by a second tape. */
export const canStage = (): boolean => openTapes().length < (isPlain ? 1 : 2)
export const canCompile = (): boolean => !isPlain && !isRecording()

export const stage = <Result>(
  recording: Recording,
  f: (inputs: Tensor[]) => Result,
  examples: readonly Tensor[],
  areFollowed: readonly boolean[],
): Staged<Result> => {
  const inputs = examples.map((example) => recording.input(example))
  const [copies, outer] = [inputs.map(([copy]) => copy), openTapes()[0]?.followed ?? new Set<Tensor>()]
  const followed = [...copies.filter((_, i) => areFollowed[i]), ...outer]
  const run = (): Result => whileRecording(recording, () => f(copies))
  const [y, tape] = outer.size > 0 ? unrecorded(() => taping(followed, run)) : [run()]
  const { tensors: results, ...result } = partsOf(y)
  const captured = [...new Set([...(tape?.steps ?? []).flatMap((step) => step.inputs), ...results])].filter(
    (x) => outer.has(x),
  )
  const isTaped = tape && results.some((x) => tape.followed.has(x))
  return {
    recording,
    nodes: [...recording.nodes],
    inputs: inputs.map(([, value]) => value),
    outputs: results.map((x) => recording.use(x)),
    result,
    captured,
    taped: isTaped
      ? { tape, isMarked: marked.has(tape), variables: [...copies, ...captured], results }
      : undefined,
  }
}

/** Tensors in a result are replaced at each call, and a function would go on seeing the first ones. */
export const holdsFunctions = ({ others }: Pick<Parts<unknown>, 'others'>): boolean =>
  others.some((other) => typeof other === 'function')

export interface StagedBackward {
  readonly nodes: readonly Node[]
  /** For each output that has one. */
  readonly cotangents: readonly Value[]
  /** For each variable that the tape follows. */
  readonly gradients: readonly (Use | undefined)[]
}

export type Cotangents = readonly (Tensor | undefined)[]

/** It is missing if the pass cannot be recorded. */
export const stageBackward = (
  { recording, taped }: Staged<unknown>,
  given: Cotangents,
  isMarked: boolean,
): StagedBackward | undefined => {
  const { tape, variables, results } = taped as NonNullable<typeof taped>
  const seeds = results.filter((_, i) => given[i]).map((x) => [x, ...recording.input(x)] as const)
  const [first, wanted] = [recording.nodes.length, variables.filter((x) => tape.followed.has(x))]
  marked[isMarked ? 'add' : 'delete'](tape)
  const found = unrecorded(() =>
    whileRecording(recording, () =>
      backward(
        tape,
        seeds.map(([x, seed]) => [x, seed]),
        wanted,
      ),
    ),
  )
  if (recording.obstacle) return undefined
  return {
    nodes: recording.nodes.slice(first),
    cotangents: seeds.map(([, , value]) => value),
    gradients: variables.map((x) =>
      tape.followed.has(x) ? recording.use(found[wanted.indexOf(x)]) : undefined,
    ),
  }
}

/** The gradients of `inputs`, from calling `f` again with every step on a tape. */
export const plainBackward = (
  f: (inputs: Tensor[]) => unknown,
  inputs: readonly Tensor[],
  captured: readonly Tensor[],
): Pull => {
  const areFollowed = inputs.map(isFollowed)
  return (cotangents, isMarked) => {
    const copies = inputs.map((x) => alias(x))
    const variables = [...copies, ...captured]
    const [y, tape] = taping([...copies.filter((_, i) => areFollowed[i]), ...captured], () =>
      plainly(() => f(copies)),
    )
    if (isMarked) marked.add(tape)
    const seeds = partsOf(y).tensors.flatMap((x, i) => (cotangents[i] ? [[x, cotangents[i]] as const] : []))
    return backward(tape, seeds, variables)
  }
}

/** From the outputs' cotangents to those of the variables. */
export type Pull = (cotangents: Cotangents, isMarked: boolean) => Cotangents

/**
 * Puts a call with many outputs on the tape, whose steps have one each. Each output's step keeps its cotangent, and passes a token
 * to a step before them all.
 */
export const writeCall = (
  name: string,
  staged: Staged<unknown>,
  inputs: readonly Tensor[],
  outputs: readonly Tensor[],
  pull: Pull,
): void => {
  const { tape, results, isMarked } = staged.taped as NonNullable<Staged<unknown>['taped']>
  const [outer, token] = [openTapes()[0], wrap(new Float64Array(0))]
  if (isMarked) marked.add(outer)
  let cotangents: (Tensor | undefined)[] = []
  const pullback = (): Cotangents => {
    const given = outputs.map((_, i) => cotangents[i])
    cotangents = []
    return pull(given, marked.has(outer))
  }
  write({ name, inputs: [...inputs, ...staged.captured], output: token, pullback })
  outputs.forEach((output, i) => {
    if (tape.followed.has(results[i]))
      write({ name, inputs: [token], output, pullback: (g) => ((cotangents[i] = g), [alias(token)]) })
  })
}
