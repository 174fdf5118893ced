// Offsets, as isolines of the signed distance from some paths. The distance is measured at the vertices of a refined mesh, because a
// coarse mesh has too few vertices to resolve it. It is negative at vertices that are nearer to the paths' left than to their right.
import { stopGradient } from '../../autodiff/index.js'
import { Exact } from '../../geodesic/fields/cpu/constants.js'
import { fieldsOf, type Plan } from '../../geodesic/fields/field.js'
import { refinedTo, sizesOf } from '../../geodesic/fields/refinement.js'
import { movingWith } from '../../geodesic/fields/speeds.js'
import { baseOf } from '../../geodesic/points/deformed-mesh.js'
import { faceHolding } from '../../geodesic/points/places/faces.js'
import { transformed } from '../../geodesic/points/tangent.js'
import { sideOf } from '../../geodesic/shortest/pairs.js'
import type { Curve, Path } from '../../geodesic/tracer/paths.js'
import { named } from '../../input/limits.js'
import { warnOnce } from '../../input/options.js'
import { derived } from '../../mesh/derived.js'
import { squaredDistance } from '../../mesh/measure.js'
import { next, type Mesh } from '../../mesh/mesh.js'
import { orientationOf } from '../../mesh/topology/orientation.js'
import { dual, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import { take } from '../../tensor/ops/indexing.js'
import { valuesOf, wrap } from '../../tensor/tensor.js'
import { length } from '../arc-length.js'
import { checkLevels, crossingsOf, pathsAlong } from '../isolines.js'
import { join } from '../join.js'
import { checkPath } from '../paths.js'
import { polylineOf, type Polyline } from '../polyline.js'
import { besideEnds } from './ends.js'
import { cornersOf, sidesOf } from './sides.js'

/** The longest edge of each refinement, as a share of the size of its part. A small offset or a short path takes a finer one. */
const SHARES = [1 / 24, 1 / 48, 1 / 96]

const finenessFor = (mesh: Mesh, { faces }: Polyline, edge: number): number => {
  const [{ components, isOneSided }, sizes] = [orientationOf(mesh), sizesOf(mesh)]
  if (faces.some((face) => isOneSided[components[face]]))
    throw new RangeError('offset: a path is on a one-sided part, which has no left and right')
  const size = faces.reduce((most, face) => Math.max(most, sizes[components[face]] ?? 0), 0)
  return SHARES.find((share) => share * size <= edge) ?? Math.min(...SHARES)
}

const longestEdgeOf = derived(({ positions, faces }) => {
  let longest = 0
  for (let h = 0; h < faces.length; h++)
    longest = Math.max(longest, squaredDistance(positions, faces[h], faces[next(h)]))
  return Math.sqrt(longest)
})

/** The refinement can lose a face of no area, so a curve that has jumped one is joined across it. */
const bridged = (curve: Path): Path => {
  const [mesh, points] = [baseOf(curve.points.mesh), sideOf(curve.points)]
  if (curve.faces.every((_, i) => i === 0 || faceHolding(mesh, points, i - 1, i) !== undefined)) return curve
  return { ...curve, ...join(curve.points, { exact: true }), closed: curve.closed }
}

/**
 * Returns the offset curves at a geodesic distance from some paths: on their right if `distance` is positive, and on their left if it is
 * negative.
 *
 * `distance` is a number or a scalar tensor. There may be several curves or none. They run the same way as the paths, and end beside the
 * paths' ends. A path that is too short to be resolved gets a warning. See [Curves](../../../docs/curves.md#offsets).
 * @param paths One path or a list of paths, all on one mesh.
 * @gradient Passes to `distance`, the paths' points and the vertices of a deformed mesh. Second derivatives work only in `distance`, and
 * only if no path ends away from the boundary.
 * @throws If `distance` is not one finite number, or a path is on a non-orientable component.
 * @example C.offset(C.boundaries(Mesh.plane()), -0.1)
 */
export const offset: Dual<Curve | readonly Curve[], [distance: T.Operand], Path[]> = dual(
  2,
  named('offset', (given, amount) => {
    const paths = [given].flat().map((path) => checkPath('offset', path))
    const level = checkLevels('offset', 'the distance', amount)
    if (level.size !== 1) throw new RangeError(`offset: expected one distance, got ${level.size}`)
    if (paths.length === 0) return []
    const [line, [distance]] = [polylineOf('offset', paths), valuesOf(level)]
    if (line.faces.length === 0) return []
    const [{ mesh, weights: like }, base] = [line.points, baseOf(line.points.mesh)]
    const lengths = paths.map((path) => valuesOf(length(path))[0])
    // The length that an offset has on a plane, if it runs round the outside.
    const shortest = lengths.reduce(
      (least, own, i) =>
        Math.min(least, own ? own + (paths[i].closed ? 2 * Math.PI * Math.abs(distance) : 0) : Infinity),
      Infinity,
    )
    const fineness = finenessFor(mesh, line, Math.min(Math.abs(distance) / 2, shortest / 4))
    const grid = refinedTo(base, fineness)
    const moving = movingWith(mesh, grid)
    const longestEdge = longestEdgeOf(moving)
    if (shortest < 3 * longestEdge)
      warnOnce(
        'offset: a path and its offset are too small beside the mesh to be resolved, and may be left out. Take the faces round them with Mesh.submesh, or refine them',
      )
    const plan: Plan = {
      ...{ operation: 'offset', each: false, fineness, exact: Exact.Everywhere, dtype: 'f64', device: T.cpu },
      paths: paths.map(({ points, closed }) => [points.count, closed === true]),
      radius: 1.5 * Math.abs(distance) + 2 * longestEdge,
    }
    const unsigned = T.reshape(fieldsOf(line.points, undefined, moving, undefined, mesh, plan), [-1])
    const corners = cornersOf(line)
    const sides = sidesOf(line, corners, stopGradient(moving), plan)
    // The sign also changes midway between a left and a right, far from any path. Infinity keeps the curves from there.
    const isFar = valuesOf(unsigned).map((own, i) => {
      const reach =
        sides[i] === 0 ? 0 : sides[i] * distance > 0 ? Infinity : 1.01 * longestEdge - Math.abs(distance)
      return Number(own > Math.max(reach, 1e-6 * longestEdge))
    })
    const field = T.where(wrap(isFar), Infinity, T.mul(unsigned, wrap(sides)))
    const fine = crossingsOf('offset', grid.mesh, field, level)
    const inParents = take(wrap(grid.weights, [grid.parents.length, 3, 3]), wrap(fine.faces))
    const [faces, weights] = [
      fine.faces.map((face) => grid.parents[face]),
      transformed(inParents, fine.weights, true),
    ]
    const curves = pathsAlong(mesh, { ...fine, faces, weights }, like).map(bridged)
    return besideEnds(curves, line, corners, level, 2.5 * longestEdge)
  }),
)
