// What a primitive is given as, and how one call of it becomes a step of the tape.
import { describeValue } from '../input/describe.js'
import { zerosLike } from '../tensor/ops/layout.js'
import { listener } from '../tensor/record.js'
import { alias, isTensor, type Tensor } from '../tensor/tensor.js'
import { opaque } from './opaque.js'
import { isFollowed, suspended, warnOfNoGradient, write, type Derivatives, type Step } from './tape.js'
import * as Tree from './tree.js'

/** What a rule knows of the call that it differentiates. */
export interface Call<Args, Output, Residuals> {
  readonly args: Args
  readonly output: Output
  readonly residuals: Residuals
  /** For each argument, whether anything in it is being differentiated. */
  readonly needed: readonly boolean[]
}

/** The output, with whether a cotangent has reached it in the place of each leaf. */
type Reached<X> = Tree.Gradient<X> extends Tensor ? boolean : { readonly [Key in keyof X]: Reached<X[Key]> }

/** An operation of your own. Its arguments and its output are trees of tensors, Points and meshes, with any plain settings. */
export interface Primitive<Args extends unknown[], Output, Residuals = undefined> {
  /** For errors and warnings. */
  readonly name: string
  /** Any code at all: no tape sees it. */
  readonly forward: (...args: Args) => Output
  /** Takes the place of `forward` while an argument is being differentiated, and also gives what the rules will need. */
  readonly forwardForGradient?: (args: Args, needed: readonly boolean[]) => readonly [Output, Residuals]
  /**
   * From the output's cotangent to a list with one for each argument, nested as that is. Give 0 for one that is zero. Without a
   * rule, or with `undefined`, no gradient passes and the user is warned. A part that is not `reached` has zeros as its cotangent.
   */
  readonly backward?: (
    cotangent: Tree.Gradient<Output>,
    call: Call<Args, Output, Residuals> & { readonly reached: Reached<Output> },
  ) => readonly unknown[]
  /** From the arguments' tangents to the output's. Without it, `jvp` finds that from `backward`. */
  readonly jvp?: (tangents: Tree.Gradient<Args>, call: Call<Args, Output, Residuals>) => Tree.Gradient<Output>
  /** `forward` under `vmap`: the output's tensors, and those of each argument that `isBatched`, have one more axis in front. */
  readonly batch?: (args: Args, isBatched: readonly boolean[]) => Output
  /** Set it if the rules are made of differentiable operations, to allow `grad` of `grad`. A list says so for each argument. */
  readonly twice?: boolean | readonly boolean[]
  /** Set it if every tensor in and out has one row an item, and no row depends on another. A list says which arguments have rows. */
  readonly rowwise?: boolean | readonly boolean[]
  /** The places of arguments in which the derivative is always zero. They do not put the output on a tape, but rules may use them. */
  readonly independentOf?: readonly number[]
  /** Set it if the functions read no values, except in other primitives. `jit` then fuses them, and `vmap` needs no rule. */
  readonly inline?: boolean
}

export type AnyPrimitive = Primitive<unknown[], unknown, unknown>

/** A tensor that a call depends on. One that is in no argument has the place -1, and gets no gradient. */
export type Input = { readonly tensor: Tensor; readonly isMesh: boolean; readonly place: number }

/** `which` names the derivatives that the operation lacks. */
export const refuseDerivative = (name: string, which: string): never => {
  throw new Error(`${name}: ${which} are not available`)
}

/** Hides a rule from outer tapes, which would take it for a constant, and leaves them an error instead. */
const firstOrder = (name: string, given: Derivatives, rule: () => Derivatives, where = ''): Derivatives => {
  const [found, used] = suspended(rule)
  const [inputs, results] = [[...given, ...used].filter(isTensor), found.map((x) => x && alias(x))]
  const pullback = (): never => refuseDerivative(name, `second derivatives${where}`)
  write({ name, inputs, outputs: results.filter(isTensor), pullback })
  return results
}

/** Adds to `shares` what a rule gave for each leaf of a tree. */
const collect = (name: string, tree: unknown, given: unknown, shares: (Tensor | 0 | undefined)[]): void => {
  const add = (_: unknown, __: string, share: unknown): unknown => {
    if (share === undefined || share === 0 || isTensor(share)) return shares.push(given === 0 ? 0 : share)
    throw new TypeError(`${name}: a rule must give a tensor, 0 or undefined, got ${describeValue(share)}`)
  }
  Tree.mapLeaves(tree, add, [given])
}

const withZeros = (tree: unknown, leaves: Tensor[], given: Derivatives): never => {
  const filled = leaves.map((x, i) => given[i] ?? zerosLike(x))
  return Tree.withLeaves(tree, filled) as never
}

const warnOf = (name: string, input?: Input): void => {
  if (!input) return
  const unseen = 'a tensor that it closes over, or finds in an object'
  const other = input.place < 0 ? unseen : `its argument ${input.place + 1}`
  warnOfNoGradient(name, input.isMesh ? "the mesh's vertices" : other)
}

const holdsFor = (flags: AnyPrimitive['twice'], place: number): boolean | undefined =>
  typeof flags === 'object' ? flags[place] : flags

export const stepOf = (
  definition: AnyPrimitive,
  args: unknown[],
  [output, residuals]: unknown[],
  all: Input[],
): Step => {
  const { name, backward, jvp, twice, rowwise, inline } = definition
  const [inputs, outputs] = [all.map(({ tensor }) => tensor), Tree.treeLeaves(output)]
  const probing = all.map(({ place, isMesh }) => {
    if (place < 0 || holdsFor(twice, place)) return undefined
    return holdsFor(rowwise, place) && !isMesh ? 'columns' : 'elements'
  })
  /** Calls a rule for the `wanted` inputs. It gives nothing if none of them is in an argument. */
  const apply = (
    rule: ((...given: never[]) => unknown) | undefined,
    given: never,
    wanted: boolean[],
    reached?: unknown,
  ): unknown => {
    const needed = args.map((_, place) => all.some((input, i) => wanted[i] && input.place === place))
    const kinds = probing.filter((kind, i) => kind && wanted[i])
    if (!rule || !needed.includes(true)) return undefined
    const isRowwise = rowwise === true && !kinds.includes('elements')
    const run = inline || kinds.length === 0 ? rule : opaque(name, rule, isRowwise)
    return run(given, { args, output, residuals, needed, reached } as never)
  }

  const pull = (cotangents: Derivatives, wanted: boolean[]): Derivatives => {
    const reached = Tree.withLeaves(output, cotangents.map(Boolean))
    const found = apply(backward, withZeros(output, outputs, cotangents), wanted, reached) ?? []
    if (!Array.isArray(found))
      throw new TypeError(`${name}: backward must return a list with a cotangent for each argument`)
    const shares: (Tensor | 0 | undefined)[] = []
    for (const [place, arg] of args.entries())
      if (all.some((input) => input.place === place)) collect(name, arg, found[place], shares)
    warnOf(name, all[wanted.findIndex((isWanted, i) => isWanted && shares[i] === undefined)])
    return shares.map((share, i) => (wanted[i] && share) || undefined)
  }
  // The rule is called apart for the inputs in which it can be differentiated again, and for the rest.
  const pullback: Step['pullback'] = (g, needed) => {
    const [seen, hidden] = [false, true].map((isHidden) => {
      const wanted = probing.map((kind, i) => needed[i] && Boolean(kind) === isHidden)
      if (!wanted.includes(true)) return []
      const rule = (): Derivatives => pull(g, wanted)
      if (!isHidden || !listener) return rule()
      const isInVertices = twice && all.every(({ isMesh }, i) => isMesh || !wanted[i])
      return firstOrder(name, [...g, ...inputs], rule, isInVertices ? " in the mesh's vertices" : '')
    })
    return inputs.map((_, i) => seen[i] ?? hidden[i])
  }

  const push = (tangents: Derivatives): Derivatives => {
    const [wanted, shares] = [tangents.map(Boolean), [] as (Tensor | 0)[]]
    const varied = args.map((arg, place) => (definition.independentOf?.includes(place) ? undefined : arg))
    collect(name, output, apply(jvp, withZeros(varied, inputs, tangents), wanted), shares)
    warnOf(name, all[wanted.findIndex((isWanted, i) => isWanted && all[i].place < 0)])
    return shares.map((share) => share || undefined)
  }
  const pushforward: Step['pushforward'] =
    jvp && (twice === true ? push : (t) => firstOrder(name, [...t, ...inputs], () => push(t)))

  const blocked = backward || jvp ? undefined : all.find(({ tensor }) => isFollowed(tensor))
  const warn = blocked && ((): void => warnOf(name, blocked))
  return { name, inputs, outputs, pullback, pushforward, probing, warn, result: output }
}
