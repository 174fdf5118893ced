// The one way to add an operation. Every rule outside the table in `rules.ts` is written with it.
import { describeValue } from '../input/describe.js'
import { warnOfUnknown } from '../input/options.js'
import { zerosLike } from '../tensor/ops/layout.js'
import { listener } from '../tensor/record.js'
import { alias, isTensor, type Tensor } from '../tensor/tensor.js'
import { opaque } from './opaque.js'
import {
  isFollowed,
  noteUse,
  suspended,
  warnOfNoGradient,
  write,
  type Derivatives,
  type Step,
} from './tape.js'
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
  /** Set it if the functions read no values, except in other primitives. `jit` then fuses them, and `vmap` needs no rule. */
  readonly inline?: boolean
}

const OPTIONS = [
  'name',
  'forward',
  'forwardForGradient',
  'backward',
  'jvp',
  'batch',
  'twice',
  'rowwise',
  'inline',
] as const

const holdsFor = (flags: Primitive<[], unknown>['twice'], place: number): boolean =>
  typeof flags === 'object' ? flags[place] === true : Boolean(flags)

export const refuseSecondDerivative = (name: string): never => {
  throw new Error(`${name}: second derivatives are not available; its gradient cannot be differentiated`)
}

/** Hides a rule from outer tapes, which would take it for a constant, and leaves them an error instead. */
const firstOrder = (name: string, inputs: Derivatives, rule: () => Derivatives): Derivatives => {
  if (!listener) return rule()
  const [found, used] = suspended(rule)
  const results = found.map((x) => x && alias(x))
  const pullback = (): never => refuseSecondDerivative(name)
  write({ name, inputs: [...inputs, ...used].filter(isTensor), outputs: results.filter(isTensor), pullback })
  return results
}

/** What a rule gave for each leaf of a tree: a tensor, 0, or nothing. */
const sharesIn = (name: string, tree: unknown, given: unknown): (Tensor | 0 | undefined)[] => {
  const shares: (Tensor | 0 | undefined)[] = []
  const collect = (_: unknown, path: string, share: unknown): number => {
    if (share === undefined || share === 0 || isTensor(share)) return shares.push(given === 0 ? 0 : share)
    throw new TypeError(
      `${name}: a rule must give a tensor, 0 or undefined${path && ` at ${path}`}, got ${describeValue(share)}`,
    )
  }
  Tree.mapLeaves(tree, collect, [given])
  return shares
}

const filled = (tree: unknown, leaves: readonly Tensor[], derivatives: Derivatives): never =>
  Tree.withLeaves(
    tree,
    leaves.map((x, i) => derivatives[i] ?? zerosLike(x)),
  ) as never

/** The step for one call. `others` are the tensors that it used and that are not its arguments, which get no gradient. */
const stepOf = <Args extends unknown[], Output, Residuals>(
  { name, backward, jvp, twice, rowwise, inline }: Primitive<Args, Output, Residuals>,
  call: Call<Args, Output, Residuals>,
  leaves: readonly Tree.Leaf[],
  places: readonly number[],
  others: readonly Tensor[],
): Step => {
  const { args, output } = call
  const [inputs, outputs] = [[...leaves.map(Tree.coordinatesOf), ...others], Tree.treeLeaves(output)]
  const hasRows = leaves.map((leaf, i) => holdsFor(rowwise, places[i]) && !Tree.isMeshLeaf(leaf))
  const isTwice = places.map((place) => holdsFor(twice, place))
  const warn = (input: number): void => {
    const isMesh =
      Tree.isMeshLeaf(leaves[input]) ||
      leaves.map(Tree.meshUnder).some((mesh) => mesh && Tree.coordinatesOf(mesh) === inputs[input])
    const other =
      input < leaves.length
        ? `its argument ${places[input] + 1}`
        : 'a tensor that it closes over, or finds in a class instance or a Map'
    warnOfNoGradient(name, isMesh ? "the mesh's vertices" : other)
  }
  /** Calls a rule for the `wanted` inputs, which are all of one order. */
  const applied = <Result>(
    rule: (given: never, call: never) => Result,
    given: unknown,
    wanted: readonly boolean[],
    more?: object,
  ): Result => {
    const needed = args.map((_, place) => places.some((own, i) => own === place && wanted[i]))
    const isRowwise =
      rowwise === true && hasRows.every((own, i) => own || !wanted[i]) ? (): boolean => true : undefined
    const run = inline || isTwice[wanted.indexOf(true)] ? rule : opaque(name, rule, { isRowwise })
    return run(given as never, { ...call, needed, ...more } as never)
  }

  const pullback: Step['pullback'] = (cotangents, needed) => {
    const shares = new Array<Tensor | 0 | undefined>(inputs.length)
    for (const order of [true, false]) {
      const wanted = isTwice.map((own, i) => needed[i] && own === order)
      if (!backward || !wanted.includes(true)) continue
      const rule = (): Derivatives => {
        const reached = Tree.withLeaves(output, cotangents.map(Boolean))
        const given = applied(backward, filled(output, outputs, cotangents), wanted, { reached })
        if (!Array.isArray(given))
          throw new TypeError(`${name}: backward must return a list with a cotangent for each argument`)
        const found = args.flatMap((arg, place) => sharesIn(name, arg, given[place]))
        return found.map((share, i) => (wanted[i] && (shares[i] = share)) || undefined)
      }
      const found = order ? rule() : firstOrder(name, [...cotangents, ...inputs], rule)
      found.forEach((share, i) => share && (shares[i] = share))
    }
    const missed = needed.findIndex((isNeeded, i) => isNeeded && shares[i] === undefined)
    if (missed >= 0) warn(missed)
    return shares.map((share) => share || undefined)
  }

  const pushforward = (tangents: Derivatives): Derivatives => {
    const missed = tangents.findIndex((tangent, i) => tangent && i >= leaves.length)
    if (missed >= 0) warn(missed)
    const wanted = leaves.map((_, i) => tangents[i] !== undefined)
    const rule = (): Derivatives =>
      sharesIn(name, output, applied(jvp as never, filled(args, inputs, tangents), wanted)).map(
        (x) => x || undefined,
      )
    if (!wanted.includes(true)) return []
    return twice === true ? rule() : firstOrder(name, [...tangents, ...inputs], rule)
  }

  const first = inputs.findIndex(isFollowed)
  return {
    ...{ name, inputs, outputs, pullback, result: output },
    pushforward: jvp && pushforward,
    probing: isTwice.map((own, i) => (own ? undefined : hasRows[i] ? 'columns' : 'elements')),
    warn: backward || jvp ? undefined : () => warn(first),
  }
}

/**
 * A new operation, from its forward function and its vector-Jacobian product.
 * @example
 * const cube = primitive({
 *   name: 'cube',
 *   forward: (x: T.Tensor) => T.pow(x, 3),
 *   backward: (g, { args: [x] }) => [T.mul(g, T.mul(3, T.square(x)))],
 * })
 */
export const primitive = <Args extends unknown[], Output, Residuals = undefined>(
  definition: Primitive<Args, Output, Residuals>,
): ((...args: Args) => Output) => {
  const { name, forward, forwardForGradient, backward, batch, rowwise, inline } = warnOfUnknown(
    'primitive',
    definition,
    OPTIONS,
  )
  const isRowwise = rowwise ? (place: number): boolean => holdsFor(rowwise, place) : undefined
  const run = inline ? forward : opaque(name, forward, { isRowwise, batch })
  const runForGradient = (args: Args, needed: readonly boolean[]): readonly [Output, Residuals?] => {
    if (!forwardForGradient || !needed.includes(true)) return [run(...args)]
    const both = (...given: Args): readonly [Output, Residuals] => forwardForGradient(given, needed)
    return (inline ? both : opaque(name, both, { isRowwise }))(...args)
  }

  return (...args) => {
    if (!listener) return run(...args)
    const byArgument = args.map((arg) => Tree.leavesOf(arg))
    const [leaves, places] = [byArgument.flat(), byArgument.flatMap((own, place) => own.map(() => place))]
    const needed = byArgument.map((own) => own.map(Tree.coordinatesOf).some(isFollowed))
    const [[result, residuals], used] = suspended(() => {
      const made = runForGradient(args, needed)
      Tree.treeLeaves(made[0]).forEach(noteUse)
      return made
    })
    // The mesh under some Points gets a gradient only if it is an argument too.
    for (const mesh of leaves.map(Tree.meshUnder)) if (mesh) used.add(Tree.coordinatesOf(mesh))
    for (const x of leaves.map(Tree.coordinatesOf)) (noteUse(x), used.delete(x))
    used.forEach(noteUse)
    if (!needed.includes(true) && ![...used].some(isFollowed)) return result

    const made = Tree.treeLeaves(result)
    if (backward && made.length === 0)
      throw new TypeError(
        `${name}: forward must return a tensor, Points or a tree of them, got ${describeValue(result)}`,
      )
    // Fresh tensors, in case `forward` returned one of its inputs.
    const output =
      made.length > 0
        ? Tree.withCoordinates(
            result,
            made.map((x) => alias(x)),
          )
        : result
    const step = stepOf(
      definition,
      { args, output, residuals: residuals as Residuals, needed },
      leaves,
      places,
      [...used],
    )
    if (made.length > 0) write(step)
    else step.warn?.()
    return output
  }
}
