// Which surface an operation is differentiated on: the polyhedron, or the smooth surface that it stands for.
import { openTapes } from '../../autodiff/tape.js'
import { checkOptions, oneOf, type Rule } from '../../input/options.js'
import type { Mesh } from '../../mesh/mesh.js'
import { isDeformed } from './deformed-mesh.js'

/** How geodesics and normals are differentiated. */
export type GradientScheme = 'gfd' | 'ep' | 'jacobi' | 'polyhedral'

/** The name of a gradient scheme. */
export const SCHEME: Rule = oneOf('gfd', 'ep', 'jacobi', 'polyhedral')

/** On a deformed mesh, the vertices' gradient is exact only if those of the points on the way are too. */
export const defaultScheme = (mesh: Mesh, usual: GradientScheme): GradientScheme =>
  isDeformed(mesh) ? 'polyhedral' : usual

/** `checkGradient` opens a tape that asks for the exact derivative in the place of any scheme. */
export const schemeInUse = (named: GradientScheme): GradientScheme =>
  openTapes().some(({ exact }) => exact === 'all') ? 'polyhedral' : named

/** Whether tangent planes tilt as their points move. */
export const isTilting = (mesh: Mesh, named?: GradientScheme): boolean => {
  const usual = openTapes().some(({ exact }) => exact) ? 'polyhedral' : 'jacobi'
  return ['gfd', 'jacobi'].includes(schemeInUse(named ?? defaultScheme(mesh, usual)))
}

/** Which surface an operation at points is differentiated on. */
export interface TangentOptions {
  /**
   * Under `'jacobi'` and `'gfd'` it is the smooth one, whose tangent plane tilts as a point moves. Under `'ep'` and `'polyhedral'` it
   * is the polyhedron. The default is `'jacobi'`, but `'polyhedral'` on a deformed mesh and for `closest`.
   */
  readonly gradient?: GradientScheme
}

/** `map` passes an index in the place of the options, which is ignored. */
export const schemeIn = (operation: string, options?: TangentOptions): GradientScheme | undefined =>
  options && typeof options !== 'number'
    ? checkOptions(operation, options, { gradient: SCHEME }).gradient
    : undefined
