// The forward pass. While a tape is open, every primitive that reads one of its values is written on it.
// Tapes nest, and each follows only what depends on its own variables.
import { listening, type Listener } from '../tensor/record.js'
import type { Tensor } from '../tensor/tensor.js'
import { rules } from './rules.js'

/** From the output's cotangent to those of the inputs. It may skip inputs that are not `needed`. */
export type Pullback = (cotangent: Tensor, needed: readonly boolean[]) => readonly (Tensor | undefined)[]

export interface Step {
  readonly name: string
  readonly inputs: readonly Tensor[]
  readonly output: Tensor
  readonly pullback: Pullback
}

export interface Tape {
  readonly steps: Step[]
  /** The variables, and everything computed from them. */
  readonly followed: Set<Tensor>
}

let open: readonly Tape[] = []

export const openTapes = (): readonly Tape[] => open

/** Whether a gradient is being recorded through this tensor. */
export const isFollowed = (x: Tensor): boolean => open.some((tape) => tape.followed.has(x))

export const write = (step: Step): void => {
  for (const { steps, followed } of open) {
    if (!step.inputs.some((input) => followed.has(input))) continue
    steps.push(step)
    followed.add(step.output)
  }
}

const writeBuiltIn: Listener = (name, inputs, output, params) =>
  write({ name, inputs, output, pullback: (g, needed) => rules[name](g, { inputs, output, params, needed }) })

const withOpen = <A>(tapes: readonly Tape[], body: () => A): A => {
  const previous = open
  open = tapes
  try {
    return listening(tapes.length > 0 ? writeBuiltIn : undefined, body)
  } finally {
    open = previous
  }
}

export const recording = <A>(variables: readonly Tensor[], body: () => A): [A, Tape] => {
  const tape = { steps: [], followed: new Set(variables) }
  return [withOpen([...open, tape], body), tape]
}

/** Runs `body` unseen by any tape. */
export const unrecorded = <A>(body: () => A): A => withOpen([], body)
