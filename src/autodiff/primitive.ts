// Defines an operation with a custom VJP. Every VJP outside the table in `rules.ts` is written with `primitive`. `step.ts` has its
// options.
import { describeValue } from '../input/describe.js'
import { warnOfUnknown } from '../input/options.js'
import { listener } from '../tensor/record.js'
import { alias, type Tensor } from '../tensor/tensor.js'
import { opaque } from './opaque.js'
import { stepOf, type AnyPrimitive, type Input, type Primitive } from './step.js'
import { isFollowed, noteUse, openTapes, suspended, write } from './tape.js'
import * as Tree from './tree.js'

const OPTIONS = 'name forward forwardForGradient backward jvp batch twice rowwise independentOf inline'

const inputsOf = (args: readonly unknown[]): Input[] => {
  const [inputs, meshes] = [[] as Input[], new Set<Tensor>()]
  args.forEach((arg, place) => {
    for (const leaf of Tree.leavesOf(arg)) {
      inputs.push({ tensor: Tree.coordinatesOf(leaf), isMesh: Tree.isMeshLeaf(leaf), place })
      for (const mesh of Tree.meshesUnder(leaf)) meshes.add(Tree.coordinatesOf(mesh))
    }
  })
  // The mesh under some Points gets a gradient only if it is an argument too.
  return withOthers(inputs, meshes, true)
}

const withOthers = (inputs: Input[], others: Set<Tensor>, isMesh: boolean): Input[] => {
  for (const { tensor } of inputs) others.delete(tensor)
  for (const tensor of others) inputs.push({ tensor, isMesh, place: -1 })
  return inputs
}

/**
 * Defines a differentiable operation from a forward function and its vector-Jacobian product, as JAX's `custom_vjp` does.
 *
 * Both functions may be any synchronous code, and may read tensors' values, even under `jit`. The operation works under all the
 * transforms. [Your own operations](../../docs/extending.md) has examples with residuals, Points and deformed meshes.
 * @gradient Whatever `backward` returns. Where that is missing none passes, with a warning. A second derivative throws unless `twice` is
 * set.
 * @throws During differentiation, if `backward` does not return a list, or returns a cotangent that does not fit its argument.
 * @example
 * const cube = primitive({
 *   name: 'cube',
 *   forward: (x: T.Tensor) => T.pow(x, 3),
 *   backward: (g, { args: [x] }) => [T.mul(g, T.mul(3, T.square(x)))],
 * })
 * grad(cube)(T.tensor(2)) // 12
 */
export const primitive = <Args extends unknown[], Output, Residuals = undefined>(
  definition: Primitive<Args, Output, Residuals>,
): ((...args: Args) => Output) => {
  const { name, forward, forwardForGradient, backward, batch, rowwise, independentOf, inline } = definition
  warnOfUnknown('primitive', definition, OPTIONS.split(' ') as never)
  const run = inline ? forward : opaque(name, forward, rowwise, batch)
  const runForGradient = (args: Args, needed: readonly boolean[]): readonly [Output, Residuals?] => {
    if (!forwardForGradient || !needed.includes(true)) return [run(...args)]
    const both = (...given: Args): readonly [Output, Residuals] => forwardForGradient(given, needed)
    return (inline ? both : opaque(name, both, rowwise))(...args)
  }

  return (...args) => {
    if (!listener) return run(...args)
    const own = inputsOf(args)
    for (const { tensor } of own) noteUse(tensor)
    if (openTapes().length === 0) return run(...args)
    const needed = args.map((_, place) =>
      own.some((input) => input.place === place && isFollowed(input.tensor)),
    )
    const [[result, residuals], used] = suspended(() => runForGradient(args, needed))
    const made = Tree.treeLeaves(result)
    for (const x of made) if (isFollowed(x)) used.add(x)
    used.forEach(noteUse)
    const inputs = withOthers(own, used, false).filter(({ place }) => !independentOf?.includes(place))
    if (!inputs.some(({ tensor }) => isFollowed(tensor))) return result
    if (backward && made.length === 0)
      throw new TypeError(`${name}: forward must return tensors or Points, got ${describeValue(result)}`)

    // Fresh tensors, in case `forward` returned one of its inputs.
    const fresh = made.map((x) => alias(x))
    const output = made.length > 0 ? Tree.withCoordinates(result, fresh) : result
    const step = stepOf(definition as AnyPrimitive, Tree.ownCopyOf(args), [output, residuals], inputs)
    if (made.length > 0) write(step)
    else step.warn?.()
    return output
  }
}
