// Checks an options object, so that a misspelt name or a wrong value is an error and not a silent default.
import type { Either } from 'fp-ts/lib/Either.js'
import { describeValue } from './describe.js'
import { isList } from './realm.js'

export type Rule = readonly [expected: string, holds: (value: never) => boolean]

export const oneOf = (...choices: unknown[]): Rule => [
  choices.map((choice) => JSON.stringify(choice)).join(' or '),
  (value: unknown): boolean => choices.includes(value),
]
export const atLeast = (least: number): Rule => [
  `a whole number, ${least} or more`,
  (value: number): boolean => value === Infinity || (Number.isInteger(value) && value >= least),
]
export const COUNT: Rule = atLeast(0)
export const POSITIVE: Rule = [
  'a positive number',
  (value: number): boolean => Number.isFinite(value) && value > 0,
]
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

/** Gives the options back, or throws an error that names the one that is unknown or breaks its rule. */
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

/** For the functions that have always let unknown options pass, and so must not start to throw. */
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

/** As a spread does, except that an `undefined` keeps the default. */
export const withDefaults = <Options extends object>(
  defaults: Options,
  given: Partial<Options>,
): Options => ({
  ...defaults,
  ...Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)),
})
