/**
 * Curves on a mesh, and the regions that they bound. All of them are the `Path` of `geodesic/tracer/paths.ts`.
 */
export type { Path } from '../geodesic/tracer/paths.js'
export { isolines } from './isolines.js'
export type { FlatCurve, SvgPiece } from './svg/pieces.js'
export { toSvg, type SvgOptions } from './svg/svg.js'
