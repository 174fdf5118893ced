// Read `probe.ts`, then either comparison, `against-exact.ts` or `against-smooth.ts`, and then `blame.ts`.
import { plainly } from '../autodiff/transforms/staging.js'
import { leavesOf, mapLeaves, withLeaves } from '../autodiff/tree.js'
import { checkOptions, oneOf, warnOfUnknown } from '../input/options.js'
import { againstExact } from './against-exact.js'
import { againstSmooth } from './against-smooth.js'
import { causesOf } from './blame.js'
import { codeOf } from './counterexample.js'
import type { CheckOptions } from './options.js'
import { probeOf } from './probe.js'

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
  const names: string[] = []
  mapLeaves(x, (_, path) => names.push(path || 'the input'))
  // A compiled function would keep its own schemes and dtypes, and hide its rules.
  const probe = probeOf((given: X) => plainly(() => f(given)), x, against !== 'smooth' && step === undefined)
  const failure = (against === 'smooth' ? againstSmooth : againstExact)(probe, leavesOf(x), names, options)
  if (!failure) return
  const counterexample = codeOf(withLeaves(x, failure.leaves))
  const shown =
    counterexample.length <= LONGEST_SHOWN
      ? `To see it again:\n${counterexample}`
      : 'The input is too long to show. Code that makes it is in error.counterexample.'
  const message = [`checkGradient: ${failure.message}.`, ...causesOf(probe, failure), shown].join('\n')
  throw Object.defineProperty(new Error(message), 'counterexample', { value: counterexample })
}
