// Distance fields. Read this file, then `field.ts`, which makes them differentiable, and then `cpu/assembly/index.ts` for the solver.
import { primitive } from '../../autodiff/index.js'
import { describeValue } from '../../input/describe.js'
import { named } from '../../input/limits.js'
import { checkOptions } from '../../input/options.js'
import { allocateUnset } from '../../tensor/backend.js'
import * as T from '../../tensor/index.js'
import { wrap, type Tensor } from '../../tensor/tensor.js'
import { baseOf } from '../points/deformed-mesh.js'
import { commonMesh, joinedOn } from '../points/operations.js'
import { Points } from '../points/points.js'
import { FLAG, RADIUS, refuseTogether } from '../shortest/options.js'
import { sideOf } from '../shortest/pairs.js'
import type { Curve } from '../tracer/paths.js'
import { Exact, SourceColumn } from './cpu/constants.js'
import { fieldsOf, type Plan } from './field.js'
import { segmentsOf } from './segments.js'
import { signsOf } from './sides.js'
import { mediumOf, type Speed } from './speeds.js'

/** The options of {@link distanceField}. */
export interface FieldOptions {
  /**
   * Whether to compute the exact distance on the polyhedron. Otherwise the method is fast marching, except on connected components with
   * large or thin faces, which get the exact distance anyway. It cannot be combined with `speed`.
   * @defaultValue `false`
   */
  readonly exact?: boolean
  /**
   * The largest value to compute. Vertices beyond it get an infinite value, and cost almost nothing. With `speed` it is a time.
   * @defaultValue `Infinity`
   */
  readonly radius?: number
  /**
   * Whether to return one field for each source point or path, as `[sources, vertices]`.
   * @defaultValue `false`
   */
  readonly each?: boolean
  /**
   * Whether the field is negative on the left of the source paths, which is the inside of an anticlockwise loop. The sources must be paths
   * that divide the surface.
   * @defaultValue `false`
   */
  readonly signed?: boolean
  /**
   * The speed of travel over the surface. With it, the field is the travel time, which solves the eikonal equation.
   * @defaultValue none, so the field is a distance
   */
  readonly speed?: Speed
}

/**
 * What a distance field is measured from: Points, a path, or a list of paths. A path may be your own `{ points, closed }`, in which each
 * point shares a face with the next.
 */
export type Sources = Points | Curve | readonly Curve[]

/** All the points of the sources, and how they make up paths. */
export const flattened = (operation: string, sources: Sources): [Points, Plan['paths']] => {
  if (sources instanceof Points) return [sources, undefined]
  const paths = [sources].flat()
  if (!paths.every((path) => path?.points instanceof Points))
    throw new TypeError(
      `${operation}: expected Points, a path or a list of paths, got ${describeValue(sources)}`,
    )
  if (paths.length === 0) throw new RangeError(`${operation}: there are no points to measure from`)
  const sets = paths.map(({ points }) => points)
  const mesh = commonMesh(operation, sets)
  if (!mesh) throw new TypeError(`${operation}: the paths are on different meshes`)
  return [joinedOn(mesh, sets), paths.map(({ points, closed }) => [points.count, closed === true])]
}

const signs = primitive({
  name: 'distanceField',
  independentOf: [0, 1],
  forward: (...[points, , plan]: [Points, Points['mesh'], Plan]) => {
    const mesh = baseOf(points.mesh)
    const { rows, groupStarts } = segmentsOf(plan.operation, mesh, sideOf(points), plan)
    const shape = [groupStarts.length - 1, mesh.vertexCount]
    const values = allocateUnset(plan.dtype, shape[0] * shape[1])
    for (let group = 0; group < shape[0]; group++) {
      const [first, last] = [group, group + 1].map((at) => SourceColumn.All * groupStarts[at])
      values.set(signsOf(mesh, rows.subarray(first, last)), group * shape[1])
    }
    return T.to(wrap(values, shape), plan.device)
  },
})

/** `distanceField`, under the name of the operation that its errors should give. */
export const fieldFrom = (operation: string, sources: Sources, options: FieldOptions = {}): Tensor => {
  const [points, paths] = flattened(operation, sources)
  const rules = { exact: FLAG, radius: RADIUS, each: FLAG, signed: FLAG, speed: undefined }
  const { exact, radius, each = false, signed, speed } = checkOptions(operation, options, rules)
  refuseTogether(operation, options, 'exact', 'speed', 'travel times have no exact method')
  if (points.count === 0) throw new RangeError(`${operation}: there are no points to measure from`)
  if (signed && !paths)
    throw new TypeError(`${operation}: signed needs paths, since points have no left and right`)
  const { dtype, device } = points.weights
  const plan = {
    operation,
    paths,
    each,
    radius,
    exact: exact ? Exact.Everywhere : undefined,
    dtype,
    device,
  } as Plan
  const sides = signed && signs(points, points.mesh, plan)
  const { mesh, slowness } = mediumOf(operation, points.mesh, speed)
  const unsigned = fieldsOf(points, undefined, mesh, slowness, points.mesh, plan)
  const fields = sides ? T.mul(unsigned, sides) : unsigned
  return each ? fields : T.reshape(fields, [-1])
}

/**
 * Returns the geodesic distance from each vertex to the nearest source, as `[vertices]`. The sources are points or paths.
 *
 * The distance is infinite on connected components that have no source, and at vertices that belong to no face and were not welded to
 * another. The field is computed on the CPU. See [Distance fields](../../../docs/distance-fields.md).
 * @gradient Passes to the sources, to `options.speed` and to the vertices of a deformed mesh. It is the derivative of the computed values,
 * and is zero for a vertex that lies exactly on a source. There is no second derivative.
 * @throws If there are no sources, if paths lie on different meshes, or if consecutive points of a path share no face. Also if `signed` is
 * set and the sources are not paths that divide the surface, if a speed is invalid, or if `speed` is combined with `exact`.
 * @example G.distanceField(points, { radius: 0.5 })
 */
export const distanceField = /* @__PURE__ */ named(
  'distanceField',
  (sources: Sources, options?: FieldOptions): Tensor => fieldFrom('distanceField', sources, options),
)
