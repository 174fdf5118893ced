// Which surface an operation is differentiated on: the polyhedron, or the smooth surface that it stands for.
import { openTapes } from '../../autodiff/tape.js'
import { checkOptions, oneOf, type Rule } from '../../input/options.js'
import type { Mesh } from '../../mesh/mesh.js'
import { isDeformed } from './deformed-mesh.js'

/**
 * The ways to differentiate geodesics and tangent planes. See [Schemes](../../../docs/gradients.md#schemes).
 *
 * - `'jacobi'` approximates the derivative on the smooth surface that the mesh samples, by integrating Jacobi fields. It is the most
 *   accurate scheme for that surface.
 * - `'gfd'`, geodesic finite differences, approximates the same derivative by tracing perturbed geodesics.
 * - `'polyhedral'` is the exact derivative on the mesh itself, which has no curvature between its vertices.
 * - `'ep'`, the extrinsic proxy, differentiates a geodesic as a rotated straight line, and passes no gradient to the start of `exp`.
 */
export type GradientScheme = 'gfd' | 'ep' | 'jacobi' | 'polyhedral'

/** The rule, for `checkOptions`, that an option names a gradient scheme: `'gfd'`, `'ep'`, `'jacobi'` or `'polyhedral'`. */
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

/** The option of the functions whose derivatives depend on whether the surface is taken to be smooth or flat within each face. */
export interface TangentOptions {
  /**
   * The surface on which to differentiate. `'jacobi'` and `'gfd'` choose the smooth surface, whose tangent plane tilts as a point moves.
   * `'polyhedral'` and `'ep'` choose the polyhedron, whose faces are flat. The function's value is the same under all four.
   * @defaultValue `'jacobi'`, but `'polyhedral'` on a deformed mesh and for `closest`
   */
  readonly gradient?: GradientScheme
}

/** `map` passes an index in the place of the options, which is ignored. */
export const schemeIn = (operation: string, options?: TangentOptions): GradientScheme | undefined =>
  options && typeof options !== 'number'
    ? checkOptions(operation, options, { gradient: SCHEME }).gradient
    : undefined
