// The options of `primitive`, and how one call of a primitive becomes a step of the tape.
import { describeValue } from '../input/describe.js'
import { zerosLike } from '../tensor/ops/layout.js'
import { listener } from '../tensor/record.js'
import { alias, isTensor, type Tensor } from '../tensor/tensor.js'
import { opaque } from './opaque.js'
import { isFollowed, suspended, warnOfNoGradient, write, type Derivatives, type Step } from './tape.js'
import * as Tree from './tree.js'

/** What a primitive's `backward` and `jvp` are told about the forward call that they differentiate. */
export interface Call<Args, Output, Residuals> {
  /** The arguments of the forward call. */
  readonly args: Args
  /** The result of the forward call. */
  readonly output: Output
  /** What `forwardForGradient` saved, or `undefined` if the primitive has no such function. */
  readonly residuals: Residuals
  /** For each argument, whether anything in it is being differentiated. The derivatives of the others may be skipped. */
  readonly needed: readonly boolean[]
}

/** The nesting of the output, with a boolean for each leaf: whether the backward pass brought it a cotangent. */
type Reached<X> = Tree.Gradient<X> extends Tensor ? boolean : { readonly [Key in keyof X]: Reached<X[Key]> }

/**
 * The definition of an operation of your own, for `primitive`. See [Your own operations](../../docs/extending.md).
 *
 * Each argument, and the output, is a tree of tensors, Points and deformed meshes. Other values may stand among them, and are not
 * differentiated. geotape does not check the promises `twice`, `rowwise` and `independentOf`, and a false one gives wrong results.
 */
export interface Primitive<Args extends unknown[], Output, Residuals = undefined> {
  /** The name that errors and warnings show. */
  readonly name: string
  /** Computes the output. It may be any pure, synchronous code, and is not itself differentiated. Pass it all its tensors as arguments. */
  readonly forward: (...args: Args) => Output
  /**
   * Replaces `forward` while an argument is being differentiated, and returns `[output, residuals]`, as `fwd` does in JAX's
   * `custom_vjp`. `needed` says which arguments are being differentiated.
   * @defaultValue `forward`, with no residuals
   */
  readonly forwardForGradient?: (args: Args, needed: readonly boolean[]) => readonly [Output, Residuals]
  /**
   * The vector-Jacobian product: maps the cotangent of the output to a list with one cotangent for each argument.
   *
   * Each cotangent is nested as its value is. Its leaves have the shape of a tensor, `[n, 3]` in world coordinates for Points, or
   * `[vertexCount, 3]` for a deformed mesh. Return `0` for a cotangent that is zero or not `needed`. If you return `undefined` for one
   * that is needed, no gradient passes and geotape warns.
   * @defaultValue none, so that no gradient passes and geotape warns
   */
  readonly backward?: (
    cotangent: Tree.Gradient<Output>,
    call: Call<Args, Output, Residuals> & {
      /** For each leaf of the output, whether the loss uses it. The cotangent of a leaf that it does not use is zeros. */
      readonly reached: Reached<Output>
    },
  ) => readonly unknown[]
  /**
   * The Jacobian-vector product: maps a list of the arguments' tangents to the output's tangent. Only forward mode uses it.
   * @defaultValue derived from `backward`, which takes one call per element of the output unless `twice` or `rowwise` is set
   */
  readonly jvp?: (tangents: Tree.Gradient<Args>, call: Call<Args, Output, Residuals>) => Tree.Gradient<Output>
  /**
   * Replaces `forward` under `vmap`. The tensors of each argument that `isBatched` have an extra leading axis, and all the tensors of
   * the output must have it. It is not used if an argument holds Points.
   * @defaultValue a loop over the samples, unless `rowwise` or `inline` is set
   */
  readonly batch?: (args: Args, isBatched: readonly boolean[]) => Output
  /**
   * Promises that `backward` and `jvp` are made of differentiable operations on the cotangent or tangents, `args` and `output`, and read
   * no values. That allows second derivatives. A list has a flag for each argument.
   * @defaultValue `false`
   */
  readonly twice?: boolean | readonly boolean[]
  /**
   * Promises that the first axis of every tensor in and out counts independent items, so that `vmap` and `jvp` need no loop. A list has
   * a flag for each argument, where `false` marks a table that all rows share.
   * @defaultValue `false`
   */
  readonly rowwise?: boolean | readonly boolean[]
  /**
   * The indices of the arguments in which the derivative is always zero. They need no cotangent and cause no warning, and the call is
   * not written to the tape for their sake. `backward` may still use them.
   * @defaultValue `[]`
   */
  readonly independentOf?: readonly number[]
  /**
   * Whether `jit` and `vmap` may trace into the functions, to fuse and batch their operations. The functions must then read no values,
   * except inside other primitives.
   * @defaultValue `false`
   */
  readonly inline?: boolean
}

export type AnyPrimitive = Primitive<unknown[], unknown, unknown>

/** A tensor that a call depends on. `place` is the index of its argument, or -1 if it is in no argument and so gets no gradient. */
export type Input = { readonly tensor: Tensor; readonly isMesh: boolean; readonly place: number }

/** `which` names the derivatives that the operation lacks. */
export const refuseDerivative = (name: string, which: string): never => {
  throw new Error(`${name}: ${which} are not available`)
}

/** Runs a rule that cannot be differentiated. Outer tapes would take its result for a constant, so they get a step that throws instead. */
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
  /** Calls `backward` or `jvp` for the `wanted` inputs. Returns `undefined` if none of those is in an argument. */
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
