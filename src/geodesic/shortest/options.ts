import { checkOptions, oneOf, type Rule } from '../../input/options.js'
import type { Points } from '../points/points.js'
import { defaultScheme, SCHEME, schemeInUse, type GradientScheme } from '../points/scheme.js'
import { Pins } from './cpu/constants.js'

/** The options that `distance`, `distances`, `log` and `shortest` share, which say how shortest paths are found and differentiated. */
export interface DistanceOptions {
  /**
   * Whether to find the globally shortest path on the polyhedron. Otherwise the path is locally shortest. It is then still exact within ten
   * mean edge lengths, and on connected components that are coarse, have thin faces or are mostly developable. See
   * [Two methods](../../../docs/shortest-paths.md#two-methods).
   * @defaultValue `false`
   */
  readonly exact?: boolean
  /**
   * The scheme for the derivative of a path's direction with respect to its ends. It affects the gradients of `log`, `along`, the
   * directions and transport, and the second derivative of a distance. The first derivative of a distance is exact under every scheme.
   * @defaultValue `'jacobi'`, but `'polyhedral'` on a deformed mesh
   */
  readonly gradient?: GradientScheme
}

/** The options of `distance`. */
export interface LengthOptions extends DistanceOptions {
  /**
   * Whether to return squared distances. Their Hessian is correct where a distance is zero, whereas the Hessian of
   * `T.square(G.distance(a, b))` is not.
   * @defaultValue `false`
   */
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
