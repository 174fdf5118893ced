// Offsets, as isolines of the distance from some paths. It is measured at the vertices of a refinement, since a coarse mesh has too
// few to show it, and is negative at those that are nearer to the paths' left than to their right.
import { jvp, stopGradient } from '../autodiff/index.js'
import { Exact } from '../geodesic/fields/cpu/constants.js'
import { fieldsOf, type Plan } from '../geodesic/fields/field.js'
import { refinedTo, sizesOf } from '../geodesic/fields/refinement.js'
import { movingWith } from '../geodesic/fields/speeds.js'
import { baseOf } from '../geodesic/points/deformed-mesh.js'
import { pointsAt } from '../geodesic/points/from-coordinates.js'
import type { Points } from '../geodesic/points/points.js'
import { transformed } from '../geodesic/points/tangent.js'
import type { Path } from '../geodesic/tracer/paths.js'
import { named } from '../input/limits.js'
import { derived } from '../mesh/derived.js'
import { squaredDistance } from '../mesh/measure.js'
import { next, type Mesh } from '../mesh/mesh.js'
import { normalsOf } from '../mesh/normals.js'
import { orientationOf } from '../mesh/topology/orientation.js'
import { cross, minus, plus, rowOf, unit } from '../mesh/vectors.js'
import { dual, type Dual } from '../tensor/dual.js'
import * as T from '../tensor/index.js'
import { take } from '../tensor/ops/indexing.js'
import { valuesOf, wrap, type Tensor } from '../tensor/tensor.js'
import { checkLevels, crossingsOf, pathsAlong } from './isolines.js'
import { checkPath } from './paths.js'
import { polylineOf, type Polyline } from './polyline.js'

/** The longest edge of each refinement, as a share of the size of its part. A small offset takes a finer one. */
const SHARES = [1 / 24, 1 / 48, 1 / 96]

const finenessFor = (mesh: Mesh, { faces }: Polyline, distance: number): number => {
  const [{ components, isOneSided }, sizes] = [orientationOf(mesh), sizesOf(mesh)]
  if (faces.some((face) => isOneSided[components[face]]))
    throw new RangeError('offset: a path is on a one-sided part, which has no left and right')
  const size = faces.reduce((most, face) => Math.max(most, sizes[components[face]] ?? 0), 0)
  return SHARES.find((share) => 2 * share * size <= Math.abs(distance)) ?? Math.min(...SHARES)
}

const longestEdgeOf = derived(({ positions, faces }) => {
  let longest = 0
  for (let h = 0; h < faces.length; h++)
    longest = Math.max(longest, squaredDistance(positions, faces[h], faces[next(h)]))
  return Math.sqrt(longest)
})

/**
 * For each fine vertex, a number that is positive on the right of the paths and negative on their left. It is the rate at which the
 * distance falls as the paths move to the right. At a corner they move along its bisector, which is right however sharp that is.
 */
const sidesOf = (line: Polyline, fine: Mesh, plan: Plan): ArrayLike<number> => {
  const { faces, from, to, weightsAt } = line
  const [mesh, xyz] = [stopGradient(line.points.mesh), valuesOf(line.points.positions)]
  const { normals } = normalsOf(mesh)
  const keyOf = (row: number): string => String(rowOf(xyz, row).map(Math.fround))
  const rights = new Map<string, number[]>()
  faces.forEach((face, i) => {
    const right = unit(cross(minus(rowOf(xyz, to[i]), rowOf(xyz, from[i])), rowOf(normals, face)))
    for (const key of [from[i], to[i]].map(keyOf)) rights.set(key, plus(rights.get(key) ?? [0, 0, 0], right))
  })
  // Each segment is a path of its own here, so that both its ends move in its face.
  const ends = Int32Array.from({ length: 2 * faces.length }, (_, end) => end)
  const weights = [...ends].flatMap((end) => weightsAt(end >> 1, end & 1))
  const moves = [...ends].flatMap((end) => rights.get(keyOf((end & 1 ? to : from)[end >> 1])) ?? [])
  const segments = pointsAt(
    mesh,
    ends.map((end) => faces[end >> 1]),
    weights,
    'f64',
  )
  const paths = Array.from(faces, () => [2, false] as const)
  const distances = (own: Points): Tensor =>
    fieldsOf(own, undefined, fine, undefined, mesh, { ...plan, paths })
  return valuesOf(jvp(distances, segments, T.tensor(moves, [ends.length, 3]))[1]).map((rate) => -rate)
}

/**
 * The curves at a distance from a path, or from a list of them: on the right if it is positive, and on the left if it is negative.
 * They run the same way as the path, and may be several or none. Differentiable in the distance, the path and the vertices.
 * @example C.offset(C.join(points, { closed: true }), 0.05)
 */
export const offset: Dual<Path | readonly Path[], [distance: T.Operand], Path[]> = dual(
  2,
  named('offset', (given, amount) => {
    const paths = [given].flat().map((path) => checkPath('offset', path))
    const level = checkLevels('offset', 'the distance', amount)
    if (level.size !== 1) throw new RangeError(`offset: expected one distance, got ${level.size}`)
    if (paths.length === 0) return []
    const [line, [distance]] = [polylineOf('offset', paths), valuesOf(level)]
    if (line.faces.length === 0) return []
    const [{ mesh, weights: like }, base] = [line.points, baseOf(line.points.mesh)]
    const fineness = finenessFor(base, line, distance)
    const grid = refinedTo(base, fineness)
    const moving = movingWith(mesh, grid)
    const longestEdge = longestEdgeOf(moving)
    const plan: Plan = {
      ...{ operation: 'offset', each: false, fineness, exact: Exact.Everywhere, dtype: 'f64', device: T.cpu },
      paths: paths.map(({ points, closed }) => [points.count, closed === true]),
      radius: 1.5 * Math.abs(distance) + 2 * longestEdge,
    }
    const unsigned = T.reshape(fieldsOf(line.points, undefined, moving, undefined, mesh, plan), [-1])
    const sides = sidesOf(line, stopGradient(moving), plan)
    // The sign also changes midway between a left and a right, far from any path. Infinity keeps the curves from there.
    const reach = Math.max(1.01 * longestEdge - Math.abs(distance), 1e-9 * longestEdge)
    const signs = Float64Array.from(sides, (side) => (side < 0 ? -1 : 1))
    const isFar = valuesOf(unsigned).map((own, i) => Number(own > reach && !(signs[i] * distance > 0)))
    const field = T.where(wrap(isFar), Infinity, T.mul(unsigned, wrap(signs)))
    const fine = crossingsOf('offset', grid.mesh, field, level)
    const inParents = take(wrap(grid.weights, [grid.parents.length, 3, 3]), wrap(fine.faces))
    const [faces, weights] = [
      fine.faces.map((face) => grid.parents[face]),
      transformed(inParents, fine.weights, true),
    ]
    return pathsAlong(mesh, { ...fine, faces, weights }, like)
  }),
)
