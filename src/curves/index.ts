/**
 * Curves on a mesh, and the regions that they bound. All of them are the `Path` of `geodesic/tracer/paths.ts`.
 */
export type { Path } from '../geodesic/tracer/paths.js'
export { isolines } from './isolines.js'
export { join, type JoinOptions } from './join.js'
export { offset } from './offset.js'
export { length, resample } from './polyline.js'
export { tighten } from './tighten.js'
