// A path's length, and points at equal distances along it.
import { gather } from '../geodesic/points/operations.js'
import type { Points } from '../geodesic/points/points.js'
import type { Curve } from '../geodesic/tracer/paths.js'
import { checkMemory, named } from '../input/limits.js'
import { checkOptions, COUNT } from '../input/options.js'
import { dual, type Dual } from '../tensor/dual.js'
import * as T from '../tensor/index.js'
import { take } from '../tensor/ops/indexing.js'
import { valuesOf, wrap, type Tensor } from '../tensor/tensor.js'
import { checkPath } from './paths.js'
import { chordsOf, pointsOn, polylineOf } from './polyline.js'

/**
 * Returns the arc length of a path, or the total length of a list of paths, as a scalar tensor. An empty list has length 0.
 * @gradient Passes to the paths' points, and so to the inputs that the paths were made from, and to the vertices of a deformed mesh. See
 * [Curves](../../docs/curves.md#gradients).
 * @example C.length(C.join(points))
 */
export const length = /* @__PURE__ */ named('length', (paths: Curve | readonly Curve[]): Tensor => {
  const all = [paths]
    .flat()
    .map((path) => checkPath('length', path))
    .filter(({ points }) => points.count > 1)
  return all.length > 0
    ? T.sum(T.norm(chordsOf(polylineOf('length', all)), 1))
    : wrap(new Float64Array(1), [])
})

/** What a point takes, with the values from which it is made. */
const POINT_BYTES = 200

/**
 * Returns `count` points spaced at equal arc length along a path.
 *
 * On an open path the points include both ends. On a closed path they go once round from its start, and do not repeat the start. The
 * number of points is fixed, so a loss can use them where it cannot use the path's own points.
 * @param path A path, or any `{ points, closed }`.
 * @gradient Passes to the path's points, and so to the inputs that the path was made from, and to the vertices of a deformed mesh.
 * @throws If the path has no points, as a shortest path between two connected components has none.
 * @example C.resample(C.join(points), 50)
 */
export const resample: Dual<Curve, [count: number], Points> = dual(
  2,
  named('resample', (path, count) => {
    const { points, closed } = checkPath('resample', path)
    checkOptions('resample', { count: count ?? NaN }, { count: COUNT })
    checkMemory('resample', count, 'points', POINT_BYTES)
    if (points.count === 0)
      throw new RangeError('resample: the path has no points, since nothing joins its ends')
    const line = polylineOf('resample', [path])
    if (line.faces.length === 0) return gather(points, new Int32Array(count))
    const lengths = T.norm(chordsOf(line), 1)
    const untils = T.cumsum(lengths, 0)
    const fractions = new Float64Array(count).map((_, i) => i / (closed ? count : count - 1 || 1))
    const distances = T.mul(T.cast(wrap(fractions), lengths.dtype), T.slice(untils, -1))
    const [reached, wanted, segments] = [valuesOf(untils), valuesOf(distances), new Int32Array(count)]
    for (let i = 0, segment = 0; i < count; segments[i++] = segment)
      while (reached[segment] < wanted[i]) segment++
    const [until, span] = [untils, lengths].map((all) => take(all, wrap(segments)))
    return pointsOn(line, segments, T.sub(1, T.div(T.sub(until, distances), span)))
  }),
)
