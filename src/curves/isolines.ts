// Isolines. `marching.ts` finds the edges that they cross. This file computes the crossing points with differentiable operations.
import { primitive } from '../autodiff/index.js'
import { points as pointsIn } from '../geodesic/points/from-coordinates.js'
import { Points } from '../geodesic/points/points.js'
import { pathOf, PATH_BYTES, type Path } from '../geodesic/tracer/paths.js'
import { describeValue } from '../input/describe.js'
import { checkMemory, named } from '../input/limits.js'
import { isRows, numbersOf, type Numbers } from '../input/numbers.js'
import { checkMesh, faceOf, type Mesh } from '../mesh/mesh.js'
import { collapsedCorners } from '../mesh/topology/collapse.js'
import * as T from '../tensor/index.js'
import { inDoubles } from '../tensor/ops/convert.js'
import { take } from '../tensor/ops/indexing.js'
import { sliceAxis } from '../tensor/ops/layout.js'
import { showShape } from '../tensor/shape.js'
import { valuesOf, wrap, type Tensor } from '../tensor/tensor.js'
import { march, type Contour } from './marching.js'
import { roundingOf } from './paths.js'

/** A size that is usual among the values, for the tolerance of a level of zero. It is the median of a sample. */
const typicalSize = (values: ArrayLike<number>): number => {
  const step = Math.ceil(values.length / 256)
  const sizes = Float64Array.from({ length: values.length / step }, (_, i) => Math.abs(values[step * i]))
  const finite = sizes.filter(Number.isFinite).sort()
  return finite[finite.length >> 1] ?? 0
}

/** Curves whose points are not made yet. */
export interface Crossings {
  readonly curves: readonly Contour[]
  readonly levels: ArrayLike<number>
  readonly faces: Int32Array
  /** [n, 3] in f64 on the CPU, differentiable in the field and the levels. */
  readonly weights: Tensor
}

/** Where a [vertices] field crosses [n] finite levels. */
export const crossingsOf = (operation: string, mesh: Mesh, field: Tensor, levels: Tensor): Crossings => {
  const [heights, cuts] = [field, levels].map(inDoubles)
  const [values, numbers] = [heights, cuts].map((x) => valuesOf(x) as Float64Array)
  for (let vertex = 0; vertex < values.length; vertex++)
    if (Number.isNaN(values[vertex]))
      throw new RangeError(`${operation}: the field is NaN at vertex ${vertex}`)
  const tolerances = numbers.map((level) => roundingOf(field) * (Math.abs(level) || typicalSize(values)))
  const { curves, lows, highs, shares } = march(operation, mesh, values, numbers, tolerances)
  checkMemory(operation, curves.length, 'paths', PATH_BYTES, 'heap')

  const [joined, count] = [collapsedCorners(mesh), lows.length]
  const [faces, below, above, which] = [0, 1, 2, 3].map(() => new Int32Array(count))
  const [weights, directions] = [0, 1].map(() => new Float64Array(3 * count))
  for (const { first, count: own, level } of curves) which.fill(level, first, first + own)
  for (let i = 0; i < count; i++) {
    faces[i] = faceOf(lows[i])
    below[i] = joined[lows[i]]
    above[i] = joined[highs[i]]
    weights[3 * i + (lows[i] % 3)] = 1 - shares[i]
    weights[3 * i + (highs[i] % 3)] = shares[i]
    directions[3 * i + (lows[i] % 3)] = -1
    directions[3 * i + (highs[i] % 3)] = 1
  }
  const [low, high] = [below, above].map((vertices) => take(heights, wrap(vertices)))
  const share = T.div(T.sub(take(cuts, wrap(which)), low), T.sub(high, low))
  // This is zero, so the weights stay exact at vertices, and it has the share's derivatives.
  const change = T.expandDims(T.sub(share, wrap(valuesOf(share))), 1)
  const moved = T.add(wrap(weights, [count, 3]), T.mul(change, wrap(directions, [count, 3])))
  return { curves, levels: numbers, faces, weights: moved }
}

/** One step for all the curves, since each slice on its own would pass back a gradient as long as all of them. */
const split = primitive({
  name: 'isolines',
  inline: true,
  twice: true,
  independentOf: [1],
  forward: (...[points, , curves]: [Points, Mesh, readonly Contour[]]): Points[] =>
    curves.map(({ first, count }) => {
      const [faces, weights, positions] = [points.faceIndices, points.weights, points.positions].map((part) =>
        sliceAxis(part, 0, first, count),
      )
      return new Points(points.mesh, faces, weights, positions)
    }),
  backward: (g) => [T.concat(g)],
})

/** The curves as paths, in the dtype and on the device of `like`. */
export const pathsAlong = (
  mesh: Mesh,
  { curves, levels, faces, weights }: Crossings,
  like: Tensor,
): Path[] => {
  if (curves.length === 0) return []
  const own = T.to(like.dtype === 'f32' ? T.cast(weights, 'f32') : weights, like.device)
  return split(pointsIn(mesh, faces, own), mesh, curves).map((points, i) => ({
    ...pathOf(points, curves[i].closed),
    level: levels[curves[i].level],
  }))
}

const asVector = (what: string, given: Numbers | number): Tensor =>
  T.isTensor(given)
    ? given
    : wrap(Float64Array.from(typeof given === 'number' ? [given] : numbersOf(what, given)))

/** A tensor, an array or one number, as a list of finite numbers. */
export const checkLevels = (operation: string, what: string, given: Numbers | number): Tensor => {
  const levels = asVector(`${operation}: ${what}`, given)
  if (levels.shape.length > 1)
    throw new RangeError(`${operation}: ${what} must be a number or a list, got ${describeValue(given)}`)
  const odd = valuesOf(levels).find((level) => !Number.isFinite(level))
  if (odd !== undefined) throw new RangeError(`${operation}: ${what} must be finite, got ${odd}`)
  return T.reshape(levels, [levels.size])
}

const checkField = ({ vertexCount }: Mesh, given: Numbers): Tensor => {
  if (isRows(given) && given.by !== 'vertex')
    throw new RangeError(`isolines: the field must have its values by vertex, but has them by ${given.by}`)
  const field = asVector('isolines: the field', given)
  if (field.size === vertexCount && field.shape[0] === vertexCount) return T.reshape(field, [vertexCount])
  throw new RangeError(
    `isolines: a mesh of ${vertexCount} vertices needs a field of shape [${vertexCount}], got ${showShape(field.shape)}`,
  )
}

/**
 * Returns the isolines (level sets, or contours) of a scalar field, found by marching triangles.
 *
 * `field` has one value per vertex, as a `[vertices]` tensor, an array or an attribute, and is linear in each face. `levels` is a number,
 * an array or a tensor. The result is one flat list of paths in the order of the levels, and each path has its `level`. A path has the
 * higher values on its right. It is closed, or ends at a boundary or beside an infinite value. See
 * [Curves](../../docs/curves.md#isolines).
 * @gradient Passes to `field`, `levels` and the vertices of a deformed mesh, and second derivatives work. Where a level passes exactly
 * through a vertex, the point there moves along the steepest edge.
 * @throws If `field` does not have one value per vertex or contains NaN, or a level is not finite.
 * @example C.isolines(mesh, G.distanceField(points), [0.1, 0.2])
 */
export const isolines = /* @__PURE__ */ named(
  'isolines',
  (mesh: Mesh, field: Numbers, levels: Numbers | number): Path[] => {
    const values = checkField(checkMesh('isolines', mesh), field)
    const crossings = crossingsOf('isolines', mesh, values, checkLevels('isolines', 'the levels', levels))
    return pathsAlong(mesh, crossings, values)
  },
)
