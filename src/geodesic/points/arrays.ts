// Points and paths as the arrays that three.js draws.
import { named } from '../../input/limits.js'
import { polylinesIn, positionsIn, type Polylines } from '../../input/numbers.js'
import { checkPoints, type Points } from './points.js'

/**
 * Returns the x, y and z of each point in one flat array, for the `position` attribute of a `THREE.Points`.
 * @gradient None: it warns if the points are being differentiated.
 * @example G.toPositionArray(points).length // 12
 */
export const toPositionArray = /* @__PURE__ */ named(
  'toPositionArray',
  (points: Points): Float32Array<ArrayBuffer> =>
    Float32Array.from(positionsIn('toPositionArray', checkPoints('toPositionArray', points))),
)

/**
 * Returns the x, y and z of both ends of every segment of some polylines, for the `position` attribute of a `THREE.LineSegments`.
 *
 * `paths` is a path, Points or `[m, 3]` positions to join in order, a trace or route made with `paths: true`, or a list of any of these.
 * @gradient None: it warns if the paths are being differentiated.
 * @throws If a trace or route was made without `paths: true`.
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
