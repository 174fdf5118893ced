// This folder checks what callers hand in, and any other may import it. `describe.ts` words a wrong value, `realm.ts`
// recognises arrays from any realm, and `limits.ts` names a size that is too large.
//
// Checks an options object, so that a misspelt name or a wrong value is an error and not a silent default.
import type { Either } from 'fp-ts/lib/Either.js'
import { describeValue } from './describe.js'
import { isList } from './realm.js'

/**
 * A requirement on one option, for {@link checkOptions}: the words that follow "must be" in the error, and a predicate.
 * @example checkOptions('mix', { share: 0.5 }, { share: ['from 0 to 1', (value: number) => value >= 0 && value <= 1] })
 */
export type Rule = readonly [expected: string, holds: (value: never) => boolean]

/**
 * Returns the rule that an option is one of `choices`.
 * @example checkOptions('blur', { edge: 'wrap' }, { edge: oneOf('wrap', 'clamp') })
 */
export const oneOf = (...choices: unknown[]): Rule => [
  choices.map((choice) => JSON.stringify(choice)).join(' or '),
  (value: unknown): boolean => choices.includes(value),
]
/**
 * Returns the rule that an option is a whole number that is `least` or more, or is `Infinity`.
 * @example checkOptions('blur', { rounds: 3 }, { rounds: atLeast(1) })
 */
export const atLeast = (least: number): Rule => [
  `a whole number, ${least} or more`,
  (value: number): boolean => value === Infinity || (Number.isInteger(value) && value >= least),
]
/** The rule that an option is a whole number that is 0 or more, or is `Infinity`. */
export const COUNT: Rule = atLeast(0)
/** The rule that an option is a finite number above zero. */
export const POSITIVE: Rule = [
  'a positive number',
  (value: number): boolean => Number.isFinite(value) && value > 0,
]
/** The rule that an option is a finite number that is 0 or more. */
export const NOT_NEGATIVE: Rule = [
  'a number, 0 or more',
  (value: number): boolean => Number.isFinite(value) && value >= 0,
]

const isOptions = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !isList(value) && !('shape' in value && 'storage' in value)

/** A {@link Rule} for each option. `undefined` accepts any value, for an option that you check elsewhere. */
export type Rules<Options> = Record<keyof Options, Rule | undefined>

const faultOf = <Options>(operation: string, options: Options, rules: Rules<Options>): Error | undefined => {
  if (!isOptions(options))
    return new TypeError(
      `${operation}: expected an object of options as the last argument, got ${describeValue(options)}`,
    )
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, name))
      return new TypeError(
        `${operation}: unknown option '${name}'; the options are ${Object.keys(rules).join(', ')}`,
      )
    const rule = rules[name as keyof Options]
    if (value !== undefined && rule && !rule[1](value as never))
      return new RangeError(
        `${operation}: ${name} must be ${rule[0]}, got ${typeof value === 'string' ? `"${value}"` : String(value)}`,
      )
  }
  return undefined
}

/**
 * Checks an object of options against `rules`, and returns it unchanged. An option that is missing or `undefined` passes.
 * @throws A `TypeError` if `options` is not an object or has an unknown name, or a `RangeError` if a value breaks its rule. The message
 * names `operation` and the option.
 * @example checkOptions('smooth', { rounds: 3 }, { rounds: COUNT })
 */
export const checkOptions = <Options extends object>(
  operation: string,
  options: Options,
  rules: Rules<Options>,
): Options => {
  const fault = faultOf(operation, options, rules)
  if (fault) throw fault
  return options
}

/**
 * Checks options as {@link checkOptions} does, but returns an `Either`, whose `Left` holds the error that would be thrown.
 *
 * Use it for options that come from outside the program, such as those of a saved model.
 * @example decodeOptions('smooth', { rounds: -1 }, { rounds: COUNT })._tag // 'Left'
 */
export const decodeOptions = <Options extends object>(
  operation: string,
  options: Options,
  rules: Rules<Options>,
): Either<Error, Options> => {
  const fault = faultOf(operation, options, rules)
  return fault ? { _tag: 'Left', left: fault } : { _tag: 'Right', right: options }
}

const said = new Set<string>()

export const warnOnce = (message: string): void => {
  if (said.size < said.add(message).size) console.warn(`geotape: ${message}`)
}

/**
 * Reports each option that is not in `known` through `console.warn`, once per process, and returns `options` unchanged.
 *
 * It checks no values. Use it in place of {@link checkOptions} where throwing would break existing callers.
 * @example warnOfUnknown('smooth', { rounds: 3 }, ['rounds'])
 */
export const warnOfUnknown = <Options>(
  operation: string,
  options: Options,
  known: readonly (keyof NonNullable<Options> & string)[],
): Options => {
  if (options === undefined || options === null) return options
  if (!isOptions(options))
    warnOnce(
      `${operation}: ignoring what stands in the place of the options, which are { ${known.join(', ')} }`,
    )
  else
    for (const name of Object.keys(options))
      if (!(known as readonly string[]).includes(name))
        warnOnce(`${operation}: ignoring the unknown option '${name}'; the options are ${known.join(', ')}`)
  return options
}

/**
 * Wraps a function of `count` arguments so that it warns of one more, which a habit from NumPy or JAX may add. Two more do not warn,
 * so that `Array.prototype.map`, which adds an index and an array, can call a function of one argument.
 */
export const warnOfExtra = <F extends (...args: never[]) => unknown>(
  operation: string,
  count: number,
  advice: string,
  f: F,
): F =>
  ((...args) => {
    if (args.length === count + 1 && args[count] !== undefined)
      warnOnce(`${operation}: ignoring argument ${count + 1}. ${advice}`)
    return f(...args)
  }) as F
