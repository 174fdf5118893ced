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
 * The length of a path, or the total of a list, as a scalar. Differentiable in whatever made the path.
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
 * Points at equal distances along a path. They include both ends of an open path, and go once round a closed one from its start.
 * Differentiable in whatever made the path.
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
