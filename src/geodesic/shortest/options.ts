import { checkOptions, oneOf, type Rule, type Rules } from '../../input/options.js'
import type { Points } from '../points/points.js'
import { defaultScheme, SCHEME, schemeInUse, type GradientScheme } from '../points/scheme.js'
import { Pins } from './cpu/constants.js'

/** How shortest paths are found and differentiated. */
export interface DistanceOptions {
  /** Whether to find the globally shortest path. By default it is locally shortest, and globally so within ten edges. */
  readonly exact?: boolean
  /** How a path turns as its ends move. `'jacobi'` by default, and `'polyhedral'` on a mesh from `deform`. A distance's own gradient is exact under all of them. */
  readonly gradient?: GradientScheme
}

/** The same for all pairs, of which far ones may be left out. */
export interface DistancesOptions extends DistanceOptions {
  /** Pairs that are farther apart than this are at infinity, and cost almost nothing. */
  readonly radius?: number
}

/** How a route is found, and whether it keeps its paths. */
export interface ShortestOptions extends DistanceOptions {
  /** Whether to return each path's points. */
  readonly paths?: boolean
}

export interface Settings {
  readonly exact: boolean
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

export const settingsOf = (
  operation: string,
  start: Points,
  options: DistancesOptions & ShortestOptions = {},
  more: Partial<Rules<DistancesOptions & ShortestOptions>> = {},
): Settings => {
  checkOptions<DistanceOptions>(operation, options, { exact: FLAG, gradient: SCHEME, ...more })
  const { exact = false, radius = Infinity, paths = false } = options
  const gradient = options.gradient ?? defaultScheme(start?.mesh, 'jacobi')
  const pins = PINS[schemeInUse(gradient)]
  return { exact, radius, paths, pins, isSmooth: pins === Pins.Boundary }
}
