/**
 * Curves on a mesh, and the regions that they bound. All of them are the `Path` of `geodesic/tracer/paths.ts`. Read `isolines.ts`
 * and `join.ts`, which make paths, and `polyline.ts`, which measures them; then `tighten.ts`, `offset/`, `cut/` and `svg/`.
 */
export type { Path } from '../geodesic/tracer/paths.js'
export { length, resample } from './arc-length.js'
export { boundaries } from './boundaries.js'
export { fromCut, piece, toCut } from './cut/carry.js'
export { cut, type Cut } from './cut/cut.js'
export { isolines } from './isolines.js'
export { join, type JoinOptions } from './join.js'
export { offset } from './offset/offset.js'
export { tighten } from './tighten.js'
export type { FlatCurve, SvgPiece } from './svg/pieces.js'
export { toSvg, type SvgOptions } from './svg/svg.js'
