/**
 * Curves on a mesh: isolines, shortest paths through points, geodesic loops, offsets, cutting, and SVG output. The manual imports this
 * module as `import * as C from 'geotape/curves'`.
 *
 * Every curve is a `Path`: a polyline in which each point shares a face with the next. Left and right are as seen from the side that the
 * normals point to. Paths are found on the CPU. Their number of points depends on values, so `jit` does not compile a function that makes
 * paths: it warns, and calls the function unchanged.
 *
 * The functions throw if an argument has the wrong type, an option is unknown or invalid, or the paths of one call are on different
 * meshes. See [Curves](../../docs/curves.md), [Cutting a mesh](../../docs/cutting.md) and [Flat patterns](../../docs/flattening.md#svg).
 * @module
 */

// Read `isolines.ts` and `join.ts`, which make paths, and `polyline.ts`, which measures them. Then read `tighten.ts`, `offset/`, `cut/`
// and `svg/`. The `Path` type is defined in `geodesic/tracer/paths.ts`.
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
