// Read `probe.ts`, then either comparison, `against-exact.ts` or `against-smooth.ts`, and then `blame.ts`.
import { pulled, taped } from '../autodiff/grad.js'
import { isMeshLeaf, leavesOf, mapLeaves, type Leaf } from '../autodiff/tree.js'
import { describeValue } from '../input/describe.js'
import { checkOptions, oneOf, warnOfUnknown, warnOnce } from '../input/options.js'
import * as T from '../tensor/index.js'
import { againstExact } from './against-exact.js'
import { againstSmooth } from './against-smooth.js'
import { causesOf } from './blame.js'
import { codeOf } from './counterexample.js'
import type { CheckOptions } from './options.js'
import { probeOf, type Probe } from './probe.js'

/** A counterexample of more characters is left out of the message. */
const LONGEST_SHOWN = 4000

/** A deformed mesh is held as it is. To check the gradient in its vertices, make those the input. */
const variedIn = (x: unknown): Leaf[] => leavesOf(x).filter((leaf) => !isMeshLeaf(leaf))

const withVaried = <X>(x: X, leaves: readonly unknown[], next = 0): X =>
  mapLeaves(x, (leaf) => (isMeshLeaf(leaf) ? leaf : leaves[next++])) as X

const checkOnce = <X>(
  f: (x: X) => unknown,
  x: X,
  options: CheckOptions,
  subject = '',
  shownIn = (input: X): unknown => input,
): void => {
  const { against, step } = options
  const [names, given] = [[] as string[], variedIn(x)]
  mapLeaves(x, (leaf, path) => isMeshLeaf(leaf) || names.push(path || 'the input'))
  if (given.length === 0)
    throw new TypeError(
      `checkGradient: expected a tensor, Points, or a nesting of them, got ${describeValue(x)}`,
    )
  const probeWith = (exact?: 'all' | 'normals'): Probe => probeOf((leaves) => f(withVaried(x, leaves)), exact)
  const probe = probeWith(against !== 'smooth' && step === undefined ? 'all' : undefined)
  const failure = (against === 'smooth' ? againstSmooth : againstExact)(probe, given, names, options)
  if (!failure) return
  // A step that stays within a face cannot see the tilt that normals have by default.
  if (
    against !== 'smooth' &&
    step !== undefined &&
    !againstExact(probeWith('normals'), given, names, options)
  )
    return warnOnce(
      "checkGradient: with this step, the check passes only if normals and project have the option { gradient: 'polyhedral' }",
    )
  const counterexample = codeOf(shownIn(withVaried(x, failure.leaves)))
  const shown =
    counterexample.length <= LONGEST_SHOWN
      ? `To see it again:\n${counterexample}`
      : 'The input is too long to show. Code that makes it is in error.counterexample.'
  const message = [`checkGradient: ${subject}${failure.message}.`, ...causesOf(probe, failure), shown].join(
    '\n',
  )
  throw Object.defineProperty(new Error(message), 'counterexample', { value: counterexample })
}

/** The gradient is also checked as a function of the cotangents, because a VJP may fail to be differentiable in those alone. */
const checkTwice = <X>(f: (x: X) => unknown, x: X, options: CheckOptions): void => {
  const gradientOf = ({ input, cotangent }: { input: X; cotangent: T.Tensor }): T.Tensor[] => {
    const recorded = taped('checkGradient', (leaves) => f(withVaried(input, leaves)), variedIn(input), {
      isPlain: true,
    })
    const seeds = recorded.outputs.map(({ shape }, seed) =>
      T.add(T.randomUniform(shape, { seed }), cotangent),
    )
    return pulled(recorded, seeds)
  }
  checkOnce(
    gradientOf,
    { input: x, cotangent: T.tensor(0.5) },
    options,
    'in the second derivative, ',
    ({ input }) => input,
  )
}

/**
 * Checks the gradient of `f` at `x` against finite differences, which are taken in `f64` on the CPU, and throws if they disagree.
 *
 * Both `x` and the result of `f` may be a tensor, Points, or any nesting of them in objects and arrays. A deformed mesh in `x` is held
 * constant; to check the gradient in its vertices, make those the input.
 *
 * By default, geodesics in `f` use the exact `'polyhedral'` scheme, whichever scheme `f` names. With `against: 'smooth'`, the schemes
 * that `f` names are checked against the smooth surface. See [Testing your gradients](../../docs/testing.md).
 * @throws If the gradient is wrong. Where it can, the message names the primitive whose VJP is wrong, or the operation at which the
 * gradient was cut. The error's `counterexample` property is code that recreates the input.
 * @throws If `x` or the result of `f` holds no tensor or Points, or `order: 2` is combined with `against: 'smooth'`.
 * @example checkGradient((y: T.Tensor) => T.softmax(y), x, { order: 2 })
 */
export const checkGradient = <X>(f: (x: X) => unknown, x: X, options: CheckOptions = {}): void => {
  const { against, order } = warnOfUnknown('checkGradient', options, [
    'against',
    'order',
    'step',
    'tolerance',
    'directions',
  ])
  checkOptions('checkGradient', { against, order }, { against: oneOf('exact', 'smooth'), order: oneOf(1, 2) })
  if (order === 2 && against === 'smooth')
    throw new RangeError(
      "checkGradient: order 2 needs against: 'exact', since differences of a gradient over an edge are mostly noise",
    )
  checkOnce(f, x, options)
  if (order === 2) checkTwice(f, x, options)
}
