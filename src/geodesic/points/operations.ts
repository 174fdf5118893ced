// Differentiable operations on points.
import { areSame } from '../../autodiff/flatten.js'
import { isFollowed, primitive } from '../../autodiff/index.js'
import { named } from '../../input/limits.js'
import { warnOnce } from '../../input/options.js'
import { haveSameFaces, Mesh } from '../../mesh/mesh.js'
import { dual, dualWhen, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import { checkedIndices, take } from '../../tensor/ops/indexing.js'
import { sliceAxis } from '../../tensor/ops/layout.js'
import { sameShape, showShape } from '../../tensor/shape.js'
import { asTensor, valuesOf, type Tensor } from '../../tensor/tensor.js'
import { coordinatesOf, isDeformed, moverOf } from './deformed-mesh.js'
import { checkPoints, normalsOf, Points, positionsOf } from './points.js'
import { schemeIn, type TangentOptions } from './scheme.js'
import { alongPlane } from './tangent.js'

/** [count, 3]. One point's vector may also be [3], as `vmap` gives it. */
export const checkedVectors = (operation: string, vectors: Tensor, count: number): Tensor => {
  if (sameShape(asTensor(operation, vectors).shape, [count, 3])) return vectors
  if (count === 1 && sameShape(vectors.shape, [3])) return T.expandDims(vectors, 0)
  throw new RangeError(
    `${operation}: ${count} points need vectors of shape [${count}, 3], got ${showShape(asTensor(operation, vectors).shape)}`,
  )
}

/**
 * Returns the points' positions in space, as `[n, 3]`.
 * @gradient Passes to `points`, as tangent vectors, and to the vertices of a deformed mesh.
 * @example grad((p: G.Points) => T.sum(G.positions(p)))(points)
 */
export const positions = (points: Points): Tensor => positionsOf(checkPoints('positions', points))

/**
 * Returns the unit normals of the points' faces, as `[n, 3]`.
 * @gradient Passes to the vertices of a deformed mesh, and to `points` by `options.gradient`: the normal tilts as on the smooth surface
 * under `'jacobi'` and `'gfd'`, and is constant within a face under the other schemes.
 * @example G.normals(points)
 */
export const normals = /* @__PURE__ */ named('normals', (points: Points, options?: TangentOptions): Tensor =>
  normalsOf(checkPoints('normals', points), schemeIn('normals', options)),
)

/** A normal with a larger x than this takes its frame from the y axis. No usual face is on the border. */
const NEAR_X = 0.85

/**
 * Returns an orthonormal basis of each point's tangent plane, as `[n, 2, 3]`. The cross product of the two axes is the face's normal.
 *
 * The basis depends only on the normal. Where the normal is the z axis, the basis is the x and y axes.
 * @gradient The same as for {@link normals}.
 * @example G.frames(points).shape // [4, 2, 3]
 */
export const frames = /* @__PURE__ */ named('frames', (points: Points, options?: TangentOptions): Tensor => {
  const normal = normalsOf(checkPoints('frames', points), schemeIn('frames', options))
  const [x, y] = [
    [1, 0, 0],
    [0, 1, 0],
  ].map((axis) => T.cast(T.tensor(axis), normal.dtype))
  const first = T.normalize(
    alongPlane(T.where(T.less(T.abs(sliceAxis(normal, 1, 0, 1)), NEAR_X), x, y), normal),
  )
  return T.stack([first, T.cross(normal, first)], 1)
})

/** Tells `f(points, v, options)` from `pipe(points, f(v, options))`. */
export const startsWithPoints = (args: readonly unknown[]): boolean =>
  !T.isTensor(args[0]) || T.isTensor(args[1]) || args[1] instanceof Points

/** One point, repeated for each of many vectors; or the points as they are, if there is a vector for each. */
export const pairedWith = (operation: string, points: Points, vectors: Tensor): [Points, Tensor] => {
  const { count } = checkPoints(operation, points)
  const { shape } = asTensor(operation, vectors)
  const rows = count === 1 && shape.length === 2 ? shape[0] : count
  const checked = checkedVectors(operation, vectors, rows)
  return [rows === count ? points : gather(points, new Int32Array(rows)), checked]
}

/**
 * Projects each of the `[n, 3]` vectors onto the plane of its point's face, and returns the `[n, 3]` tangent vectors. A single point is
 * broadcast over all n vectors.
 * @gradient Passes to `vectors`, and to `points` and the vertices of a deformed mesh as for {@link normals}.
 * @throws If `vectors` is not `[n, 3]`.
 * @example G.project(points, x)
 */
export const project: Dual<Points, [vectors: Tensor, options?: TangentOptions], Tensor> = dualWhen(
  startsWithPoints,
  named('project', (points, vectors, options) => {
    const [paired, rows] = pairedWith('project', points, vectors)
    return alongPlane(rows, normalsOf(paired, schemeIn('project', options)))
  }),
)

const mapParts = ({ mesh, faceIndices, weights, positions }: Points, f: (part: Tensor) => Tensor): Points =>
  new Points(mesh, f(faceIndices), f(weights), f(positions))

/**
 * Returns the same points with their tensors on `device`. See [Devices](../../../docs/devices.md).
 * @gradient Passes to `points`.
 */
export const to: Dual<Points, [device: T.Device], Points> = dual(2, (points, device) =>
  mapParts(checkPoints('to', points), T.to(device)),
)

/**
 * Returns the points at the given indices, in that order. Indices may repeat, and negative ones count from the end.
 * @gradient Passes to `points`.
 * @throws If an index is out of range.
 * @example G.gather(points, [0, 0, -1]).count // 3
 */
export const gather: Dual<Points, [indices: T.Indices], Points> = dual(
  2,
  named('gather', (points, indices) => {
    const chosen = T.reshape(checkedIndices('gather', indices, checkPoints('gather', points).count), [-1])
    return mapParts(points, (part) => take(part, chosen))
  }),
)

const areEqual = primitive({
  name: 'a comparison of meshes',
  forward: (a: Tensor, b: Tensor): boolean => a.storage === b.storage || areSame(valuesOf(a), valuesOf(b)),
})

/** A plain mesh may be what `Mesh.subdivide` makes of the deformed mesh that this one was refined from. */
const isComparable = (mesh: Mesh, other: Mesh): boolean =>
  isDeformed(mesh) && (isDeformed(other) || (mesh.coarse !== undefined && other instanceof Mesh))

/**
 * Returns whether two meshes are the same surface: the same object, or deformed meshes with the same faces and equal vertices.
 *
 * Use it in place of `===`, since a transform such as `grad` passes a deformed mesh on as another object. Two plain meshes that were
 * built separately are never the same.
 * @example isSameMesh(points.mesh, mesh) // true
 */
export const isSameMesh = (a: Mesh, b: Mesh): boolean =>
  a === b ||
  ((isComparable(a, b) || isComparable(b, a)) &&
    haveSameFaces(a, b) &&
    areEqual(coordinatesOf(a), coordinatesOf(b)))

/** The mesh that all the points lie on, if there is one. Of several that are equal only for now, it is the first that moves. */
export const commonMesh = (operation: string, sets: readonly Points[]): Mesh | undefined => {
  const meshes = sets.map((points) => checkPoints(operation, points).mesh)
  if (!meshes.every((mesh) => isSameMesh(mesh, meshes[0]))) return undefined
  const moving = meshes.filter(isDeformed).find(({ vertices }) => isFollowed(vertices))
  if (moving && meshes.some((mesh) => !isDeformed(mesh) || moverOf(mesh) !== moverOf(moving)))
    warnOnce(
      `${operation}: the points' meshes are equal but do not move together, so all are taken to lie on the first that moves. Put them on one mesh with G.on`,
    )
  return moving ?? meshes[0]
}

/**
 * Concatenates sets of Points that lie on the same mesh.
 * @gradient Passes to each of `parts`.
 * @throws If the list is empty, or if the sets lie on different meshes. Use `batch` for different meshes.
 * @example G.concat([points, G.atVertices(mesh, [0])]).count // 5
 */
export const concat = /* @__PURE__ */ named('concat', (parts: readonly Points[]): Points => {
  const mesh = commonMesh('concat', parts)
  if (!mesh)
    throw new TypeError(
      'concat: expected one or more Points on the same mesh; for different meshes, use G.batch',
    )
  return joinedOn(mesh, parts)
})

/**
 * Selects between two sets of points: returns the point of `a` where `condition` is not zero, and the point of `b` elsewhere. A single
 * condition or a single point is broadcast.
 * @param condition An `[n]` tensor, or one value.
 * @gradient Passes to the selected points of `a` and `b`, and not to `condition`.
 * @throws If `a` and `b` lie on different meshes, or if the three sizes do not broadcast.
 * @example G.where(T.greater(T.sum(G.positions(points), 1), 0), points, G.sample(mesh, 1, { seed: 2 }))
 */
export const where: Dual<T.Operand, [a: Points, b: Points], Points> = dual(
  3,
  named('where', (condition, a, b) => {
    const [flags, mesh] = [asTensor('where', condition), commonMesh('where', [a, b])]
    if (!mesh) throw new TypeError('where: the two sets of points are on different meshes')
    if (flags.shape.length > 1 || new Set([flags.size, a.count, b.count, 1]).size > 2)
      throw new RangeError(
        `where: a condition of shape ${showShape(flags.shape)} does not fit ${a.count} and ${b.count} points`,
      )
    const chosen = (key: 'weights' | 'positions'): Tensor =>
      T.where(T.reshape(flags, [flags.size, 1]), a[key], b[key])
    return new Points(
      mesh,
      T.where(flags, a.faceIndices, b.faceIndices),
      chosen('weights'),
      chosen('positions'),
    )
  }),
)

export const joinedOn = (
  mesh: Mesh,
  parts: readonly Points[],
  faces = parts.map((part) => part.faceIndices),
): Points => {
  const joined = (key: 'weights' | 'positions'): Tensor => T.concat(parts.map((part) => part[key]))
  return new Points(mesh, T.concat(faces), joined('weights'), joined('positions'))
}
