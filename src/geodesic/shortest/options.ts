import { checkOptions, oneOf, type Rule } from '../../input/options.js'
import type { Points } from '../points/points.js'
import { defaultScheme, SCHEME, schemeInUse, type GradientScheme } from '../points/scheme.js'
import { Pins } from './cpu/constants.js'

/** How shortest paths are found and differentiated. */
export interface DistanceOptions {
  /** Whether to find the globally shortest path. By default it is locally shortest, and globally so within ten edges and on parts that are coarse, have thin faces or mostly unroll. */
  readonly exact?: boolean
  /** How a path turns as its ends move. `'jacobi'` by default, and `'polyhedral'` on a mesh from `deform`. A distance's own gradient is exact under all of them. */
  readonly gradient?: GradientScheme
}

/** The options of `distance`. */
export interface LengthOptions extends DistanceOptions {
  /** Gives the squares of the distances. Their Hessian is right where a distance is zero, and that of `T.square(distance)` is not. */
  readonly squared?: boolean
}

export interface Settings {
  readonly exact: boolean
  readonly squared: boolean
  readonly radius: number
  readonly paths: boolean
  readonly pins: Pins
  /** Whether gradients aim at the smooth surface, which curves and tilts. */
  readonly isSmooth: boolean
}

// Finite differences of a path's direction would measure its jumps at vertices, so GFD has the Jacobi fields too.
const PINS: Record<GradientScheme, Pins> = {
  jacobi: Pins.Boundary,
  gfd: Pins.Boundary,
  polyhedral: Pins.All,
  ep: Pins.None,
}

export const FLAG: Rule = oneOf(true, false)

export const RADIUS: Rule = ['a number, 0 or more', (x: unknown): boolean => typeof x === 'number' && x >= 0]

/** Throws if both of two options are set. */
export const refuseTogether = <Options>(
  operation: string,
  options: Options,
  a: keyof Options & string,
  b: keyof Options & string,
  why: string,
): void => {
  if (options?.[a] && options[b])
    throw new RangeError(`${operation}: ${a} and ${b} cannot go together: ${why}`)
}

export const settingsOf = (
  operation: string,
  start: Points,
  options: LengthOptions & Partial<Pick<Settings, 'radius' | 'paths'>> = {},
  more: Record<string, Rule | undefined> = {},
): Settings => {
  checkOptions<DistanceOptions>(operation, options, { exact: FLAG, gradient: SCHEME, ...more })
  const { exact = false, radius = Infinity, paths = false } = options
  const gradient = options.gradient ?? defaultScheme(start?.mesh, 'jacobi')
  const pins = PINS[schemeInUse(gradient)]
  return {
    exact,
    squared: 'squared' in more && options.squared === true,
    radius,
    paths,
    pins,
    isSmooth: pins === Pins.Boundary,
  }
}
