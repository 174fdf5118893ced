// Read `probe.ts`, then either comparison, `against-exact.ts` or `against-smooth.ts`, and then `blame.ts`.
import { isMeshLeaf, leavesOf, mapLeaves, withLeaves } from '../autodiff/tree.js'
import { describeValue } from '../input/describe.js'
import { checkOptions, oneOf, warnOfUnknown, warnOnce } from '../input/options.js'
import { againstExact } from './against-exact.js'
import { againstSmooth } from './against-smooth.js'
import { causesOf } from './blame.js'
import { codeOf } from './counterexample.js'
import type { CheckOptions } from './options.js'
import { probeOf, type Probe } from './probe.js'

/** A counterexample of more characters is left out of the message. */
const LONGEST_SHOWN = 4000

/**
 * Throws unless the gradient of `f` at `x` matches differences, which are taken in f64 on the CPU. `f` may return any nesting of
 * tensors and Points. The error names the wrong rule, and its `counterexample` is code that makes the input.
 * @example checkGradient((x: T.Tensor) => T.softmax(x), x)
 */
export const checkGradient = <X>(f: (x: X) => unknown, x: X, options: CheckOptions = {}): void => {
  const { against, step } = warnOfUnknown('checkGradient', options, [
    'against',
    'step',
    'tolerance',
    'directions',
  ])
  checkOptions('checkGradient', { against }, { against: oneOf('exact', 'smooth') })
  // A deformed mesh is held as it is. To check the gradient in its vertices, make those the input.
  const all = leavesOf(x)
  const [names, given] = [[] as string[], all.filter((leaf) => !isMeshLeaf(leaf))]
  mapLeaves(x, (leaf, path) => isMeshLeaf(leaf) || names.push(path || 'the input'))
  if (given.length === 0)
    throw new TypeError(
      `checkGradient: expected a tensor, Points, or a nesting of them, got ${describeValue(x)}`,
    )
  const inputOf = (leaves: readonly unknown[], next = 0): X =>
    withLeaves(
      x,
      all.map((leaf) => (isMeshLeaf(leaf) ? leaf : leaves[next++])),
    ) as X
  const probeWith = (exact?: 'all' | 'normals'): Probe => probeOf((leaves) => f(inputOf(leaves)), exact)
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
  const counterexample = codeOf(inputOf(failure.leaves))
  const shown =
    counterexample.length <= LONGEST_SHOWN
      ? `To see it again:\n${counterexample}`
      : 'The input is too long to show. Code that makes it is in error.counterexample.'
  const message = [`checkGradient: ${failure.message}.`, ...causesOf(probe, failure), shown].join('\n')
  throw Object.defineProperty(new Error(message), 'counterexample', { value: counterexample })
}
