// The forward pass. A tape follows its variables and every tensor that is computed from them. While it is open, each operation that takes
// a followed tensor is written on it as a step. Tapes nest, and each follows only what depends on its own variables.
import { warnOnce } from '../input/options.js'
import { listening, type Listener } from '../tensor/record.js'
import type { Tensor } from '../tensor/tensor.js'
import { rules } from './rules.js'

/** A cotangent or a tangent for each of some tensors. One that is missing is zero. */
export type Derivatives = readonly (Tensor | undefined)[]

export interface Step {
  readonly name: string
  readonly inputs: readonly Tensor[]
  readonly outputs: readonly Tensor[]
  /** From the outputs' cotangents `g` to those of the inputs. It may skip inputs that are not `needed`. */
  readonly pullback: (g: Derivatives, needed: readonly boolean[]) => readonly (Tensor | false | undefined)[]
  /** From the inputs' tangents to those of the outputs. Without it, `jvp` works from the pullback. */
  readonly pushforward?: (tangents: Derivatives) => Derivatives
  /** For each input whose VJP cannot be transposed: whether `jvp` must call that VJP once per column or once per element of the output. */
  readonly probing?: readonly ('columns' | 'elements' | undefined)[]
  /** Set if the step passes no gradient at all. It tells the user so. */
  readonly warn?: () => void
  /** The outputs as the user gets them, for `checkGradient`. */
  readonly result?: unknown
}

export interface TapeOptions {
  /** Whether `jit` runs its function uncompiled and `vmap` runs a loop, so that every operation is a step of the tape. */
  readonly isPlain?: boolean
  /** Which operations must use the `'polyhedral'` scheme: all geodesics and normals, or only the normals that name no scheme. */
  readonly exact?: 'all' | 'normals'
  /** Whether followed f64 tensors stay so when they are cast to f32. */
  readonly keepsDoubles?: boolean
  /** A tape whose values this one follows too. */
  readonly outer?: Tape
}

export interface Tape extends TapeOptions {
  readonly steps: Step[]
  /** The variables, and everything computed from them. */
  readonly followed: Set<Tensor>
  /** The values that depend on the variables only through a step that passes no gradient, with its warning. */
  readonly blocked: Map<Tensor, () => void>
}

/** While a primitive's own code runs: the tapes that are suspended, and which of their followed tensors that code has used. */
type Suspension = { readonly tapes: readonly Tape[]; readonly used: Set<Tensor> }

let open: readonly Tape[] = []
let suspension: Suspension | undefined

export const openTapes = (): readonly Tape[] => open

export const follows = (tape: Tape | undefined, x: Tensor): boolean =>
  tape !== undefined && (tape.followed.has(x) || follows(tape.outer, x))

/** Returns whether an enclosing `grad`, `vjp` or `jvp` is differentiating the tensor. Inside a primitive's `forward` it is false. */
export const isFollowed = (x: Tensor): boolean => open.some((tape) => follows(tape, x))

export const isSuspended = (x: Tensor): boolean => suspension?.tapes.some((tape) => follows(tape, x)) === true

/** Tells the primitive that is running, if any, that its code uses this tensor. */
export const noteUse = (x: Tensor): void => void (isSuspended(x) && suspension?.used.add(x))

export const warnOfNoGradient = (operation: string, input: string): void =>
  warnOnce(`${operation}: no gradient passes to ${input}. If that is meant, say so with stopGradient`)

export const write = (step: Step): void => {
  if (suspension) step.inputs.forEach(noteUse)
  for (const tape of open) {
    const first = step.inputs.find((x) => follows(tape, x))
    if (!first) continue
    // A rule whose result could only end in a warning is not run, so it cannot fail either.
    const isBlocked =
      tape.blocked.has(first) && step.inputs.every((x) => tape.blocked.has(x) || !follows(tape, x))
    const warn = step.warn ?? (isBlocked ? tape.blocked.get(first) : undefined)
    tape.steps.push(warn ? { ...step, warn, pullback: () => (warn(), []) } : step)
    for (const output of step.outputs) {
      if (output.dtype !== 'i32') tape.followed.add(output)
      if (warn) tape.blocked.set(output, warn)
    }
  }
}

const builtIns: Listener<Tensor> = {
  write: (name, inputs, output, params) => {
    const pullback: Step['pullback'] = ([g], needed) =>
      rules[name](g as Tensor, { inputs, output, params, needed })
    write({ name, inputs, outputs: [output], pullback })
  },
  read: (x, operation) =>
    operation && isFollowed(x) ? warnOfNoGradient(operation, 'the values that it reads') : noteUse(x),
  keepsDouble: (x) => open.some((tape) => tape.keepsDoubles) && isFollowed(x),
}

const withTapes = <A>(tapes: readonly Tape[], next: Suspension | undefined, body: () => A): A => {
  const previous = { open, suspension }
  open = tapes
  suspension = next
  try {
    return listening(tapes.length > 0 || next ? builtIns : undefined, body)
  } finally {
    ;({ open, suspension } = previous)
  }
}

/** Runs `body` with a new tape open. */
export const taping = <A>(variables: readonly Tensor[], body: () => A, options?: TapeOptions): [A, Tape] => {
  const tape = { steps: [], followed: new Set(variables), blocked: new Map(), ...options }
  return [withTapes([...open, tape], suspension, body), tape]
}

/** Runs `body` unseen by any tape. */
export const untaped = <A>(body: () => A): A => withTapes([], suspension, body)

/** The same for a primitive's own code. It also gives the tapes' values that the code used. */
export const suspended = <A>(body: () => A): [A, Set<Tensor>] => {
  const next = { tapes: [...open, ...(suspension?.tapes ?? [])], used: new Set<Tensor>() }
  return [withTapes([], next, body), next.used]
}
