// Points and paths as the arrays that three.js draws.
import { named } from '../../input/limits.js'
import { polylinesIn, positionsIn, type Polylines } from '../../input/numbers.js'
import { checkPoints, type Points } from './points.js'

/**
 * x, y and z of each point, for the `position` of a `THREE.Points`.
 * @example G.toPositionArray(points)
 */
export const toPositionArray = /* @__PURE__ */ named(
  'toPositionArray',
  (points: Points): Float32Array<ArrayBuffer> =>
    Float32Array.from(positionsIn('toPositionArray', checkPoints('toPositionArray', points))),
)

/**
 * Both ends of every segment of the paths, for the `position` of a `THREE.LineSegments`.
 * @example G.toSegmentArray(G.trace(points, x, { paths: true }))
 */
export const toSegmentArray = /* @__PURE__ */ named(
  'toSegmentArray',
  (paths: Polylines): Float32Array<ArrayBuffer> => {
    const lines = polylinesIn('toSegmentArray: paths', paths)
    const ends = new Float32Array(lines.reduce((sum, { length }) => sum + 2 * Math.max(length - 3, 0), 0))
    let filled = 0
    for (const line of lines)
      for (let at = 0; at + 3 < line.length; at += 3)
        for (let k = 0; k < 6; k++) ends[filled++] = line[at + k]
    return ends
  },
)
