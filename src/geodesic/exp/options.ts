import { checkOptions, COUNT, oneOf, POSITIVE, warnOnce, type Rules } from '../../input/options.js'
import type { Points } from '../points/points.js'
import { defaultScheme, SCHEME, schemeInUse, type GradientScheme } from '../points/scheme.js'
import { MOST_STEPS } from '../tracer/rays.js'
import type { TracerSettings } from '../tracer/tracer.js'

/** The options of `exp`, which say how geodesics are traced and differentiated. */
export interface ExpOptions {
  /**
   * The scheme by which the geodesics are differentiated. It does not affect where they end.
   * @defaultValue `'gfd'` for `exp` and `trace`, and `'jacobi'` for `flow` and `brownian`; `'polyhedral'` on a deformed mesh;
   * `'gfd'` with `method: 'projection'`
   */
  readonly gradient?: GradientScheme
  /**
   * What a geodesic does at a boundary. With `'stop'` it ends there. With `'slide'` it follows the boundary until its old direction leads
   * back onto the surface, and then continues.
   * @defaultValue `'stop'`
   */
  readonly boundary?: 'stop' | 'slide'
  /**
   * The finite-difference step of the scheme `'gfd'`, as a length. The other schemes ignore it, with a warning.
   * @defaultValue the mean edge length of the faces at the geodesic's two ends, but at most about three times their width, and at most the
   * geodesic's length
   */
  readonly epsilon?: number
  /**
   * The largest number of edges and vertices that one geodesic may cross. A geodesic that reaches this number ends there.
   * @defaultValue `1_000_000`
   */
  readonly maxSteps?: number
  /**
   * The algorithm. `'straightest'` traces straightest geodesics exactly. `'projection'` is projection integration, which repeatedly steps
   * along the tangent and projects back onto the mesh. It is slower and approximate, runs on the CPU, and supports only the schemes `'gfd'`
   * and `'ep'`.
   * @defaultValue `'straightest'`
   */
  readonly method?: 'straightest' | 'projection'
  /**
   * The length of one step of `method: 'projection'`. The other method ignores it, with a warning.
   * @defaultValue half the mesh's mean edge length
   */
  readonly stepSize?: number
}

/** The options of `trace`: those of `exp`, and `paths`. */
export interface TraceOptions extends ExpOptions {
  /**
   * Whether to return each geodesic's polyline, as the result's `paths`. It needs `method: 'straightest'`.
   * @defaultValue `false`
   */
  readonly paths?: boolean
}

export interface Settings extends TracerSettings {
  readonly operation: string
  /** The scheme that was asked for, and the one in use, which differ under `checkGradient`. */
  readonly named: GradientScheme
  readonly gradient: GradientScheme
  readonly epsilon: number | undefined
  readonly paths: boolean
}

export const RULES: Rules<ExpOptions> = {
  gradient: SCHEME,
  boundary: oneOf('stop', 'slide'),
  method: oneOf('straightest', 'projection'),
  epsilon: POSITIVE,
  stepSize: POSITIVE,
  maxSteps: COUNT,
}

export const settingsOf = (
  operation: string,
  points: Points,
  options: TraceOptions = {},
  usual: GradientScheme = 'gfd',
): Settings => {
  checkOptions(operation, options, { ...RULES, paths: oneOf(true, false) })
  const projects = options.method === 'projection'
  const { boundary, epsilon, maxSteps = MOST_STEPS, paths = false, stepSize } = options
  const gradient = options.gradient ?? (projects ? 'gfd' : defaultScheme(points?.mesh, usual))
  if (projects && (paths || gradient === 'jacobi' || gradient === 'polyhedral')) {
    throw new RangeError(
      `${operation}: ${paths ? 'paths need' : `the gradient '${gradient}' needs`} the method 'straightest'`,
    )
  }
  if (paths && operation === 'exp') warnOnce('exp: ignoring the option paths, which only trace has')
  if (epsilon !== undefined && gradient !== 'gfd')
    warnOnce(`${operation}: ignoring epsilon, which only 'gfd' uses`)
  if (stepSize !== undefined && !projects)
    warnOnce(`${operation}: ignoring stepSize, which only 'projection' uses`)
  return {
    operation,
    named: gradient,
    gradient: projects ? gradient : schemeInUse(gradient),
    epsilon,
    paths,
    projects,
    stepSize,
    slides: boundary === 'slide',
    maxSteps: Math.min(maxSteps, 2 ** 31 - 1),
  }
}
