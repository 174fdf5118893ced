import { checkOptions, COUNT, oneOf, POSITIVE, warnOnce, type Rules } from '../../input/options.js'
import type { Points } from '../points/points.js'
import { defaultScheme, SCHEME, schemeInUse, type GradientScheme } from '../points/scheme.js'
import { MOST_STEPS } from '../tracer/rays.js'
import type { TracerSettings } from '../tracer/tracer.js'

/** How a geodesic is traced and differentiated. */
export interface ExpOptions {
  /** How the gradient is found. `'gfd'` by default, and `'polyhedral'` on a mesh from `deform`. */
  readonly gradient?: GradientScheme
  /** At a boundary a geodesic stops (the default), or slides along it until its direction leads back in. */
  readonly boundary?: 'stop' | 'slide'
  /** GFD's step, as a length. By default it is the size of the faces at the geodesic's ends, or a few times their width if that is less. */
  readonly epsilon?: number
  /** The most edges and vertices that one geodesic may cross. A million by default. */
  readonly maxSteps?: number
  /** Straightest geodesics (the default), or the slower and approximate projection integration. */
  readonly method?: 'straightest' | 'projection'
  /** The length of a step of projection integration. Half the mean edge by default. */
  readonly stepSize?: number
}

/** How a trace is made, and whether it keeps its paths. */
export interface TraceOptions extends ExpOptions {
  /** Whether to return each geodesic's path. */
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
