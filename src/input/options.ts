// This folder checks what callers hand in, and any other may import it. `describe.ts` words a wrong value, `realm.ts`
// recognises arrays from any realm, and `limits.ts` names a size that is too large.
//
// Checks an options object, so that a misspelt name or a wrong value is an error and not a silent default.
import type { Either } from 'fp-ts/lib/Either.js'
import { describeValue } from './describe.js'
import { isList } from './realm.js'

/** What an option must be, in words and as a test. */
export type Rule = readonly [expected: string, holds: (value: never) => boolean]

/** One of these values. */
export const oneOf = (...choices: unknown[]): Rule => [
  choices.map((choice) => JSON.stringify(choice)).join(' or '),
  (value: unknown): boolean => choices.includes(value),
]
/** A whole number, or infinity. */
export const atLeast = (least: number): Rule => [
  `a whole number, ${least} or more`,
  (value: number): boolean => value === Infinity || (Number.isInteger(value) && value >= least),
]
/** A whole number, 0 or more. */
export const COUNT: Rule = atLeast(0)
/** A finite number above zero. */
export const POSITIVE: Rule = [
  'a positive number',
  (value: number): boolean => Number.isFinite(value) && value > 0,
]
/** A finite number, 0 or more. */
export const NOT_NEGATIVE: Rule = [
  'a number, 0 or more',
  (value: number): boolean => Number.isFinite(value) && value >= 0,
]

const isOptions = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !isList(value) && !('shape' in value && 'storage' in value)

/** An option whose rule is `undefined` is checked where it is used. */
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
 * Gives the options back, or throws an error that names the one that is unknown or breaks its rule.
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

/** The same for options that come from outside, as a saved model's do. */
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

/** Names each unknown option once, through `console.warn`. It is for a function that must not start to throw. */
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
