// Differentiable operations on points.
import { areSame } from '../../autodiff/flatten.js'
import { isFollowed, primitive } from '../../autodiff/index.js'
import { named } from '../../input/limits.js'
import { checkOptions, warnOnce } from '../../input/options.js'
import { haveSameFaces, Mesh } from '../../mesh/mesh.js'
import { dual, dualWhen, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import { checkedIndices, take } from '../../tensor/ops/indexing.js'
import { sameShape, showShape } from '../../tensor/shape.js'
import { asTensor, valuesOf, type Tensor } from '../../tensor/tensor.js'
import { coordinatesOf, isDeformed, moverOf } from './deformed-mesh.js'
import { checkPoints, normalsOf, Points, positionsOf } from './points.js'
import { SCHEME, type GradientScheme } from './scheme.js'
import { alongPlane } from './tangent.js'

/** [count, 3]. One point's vector may also be [3], as `vmap` gives it. */
export const checkedVectors = (operation: string, vectors: Tensor, count: number): Tensor => {
  if (sameShape(asTensor(operation, vectors).shape, [count, 3])) return vectors
  if (count === 1 && sameShape(vectors.shape, [3])) return T.expandDims(vectors, 0)
  throw new RangeError(
    `${operation}: ${count} points need vectors of shape [${count}, 3], got ${showShape(asTensor(operation, vectors).shape)}`,
  )
}

/** The [n, 3] positions in space. */
export const positions = (points: Points): Tensor => positionsOf(checkPoints('positions', points))

/** How what lies in a tangent plane is differentiated in the points. */
export interface TangentOptions {
  /**
   * Under `'jacobi'`, the default, and `'gfd'`, the plane tilts as the smooth surface's does. Under `'ep'` and `'polyhedral'`, the
   * default on a deformed mesh, it does not.
   */
  readonly gradient?: GradientScheme
}

/** `map` passes an index in the place of the options, which is ignored. */
const schemeIn = (operation: string, options?: TangentOptions): GradientScheme | undefined =>
  options && typeof options !== 'number'
    ? checkOptions(operation, options, { gradient: SCHEME }).gradient
    : undefined

/** The [n, 3] unit normals of the points' faces. */
export const normals = /* @__PURE__ */ named('normals', (points: Points, options?: TangentOptions): Tensor =>
  normalsOf(checkPoints('normals', points), schemeIn('normals', options)),
)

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

/** The part of each of [n, 3] vectors that lies in its point's face. */
export const project: Dual<Points, [vectors: Tensor, options?: TangentOptions], Tensor> = dualWhen(
  startsWithPoints,
  named('project', (points, vectors, options) => {
    const [paired, rows] = pairedWith('project', points, vectors)
    return alongPlane(rows, normalsOf(paired, schemeIn('project', options)))
  }),
)

const mapParts = ({ mesh, faceIndices, weights, positions }: Points, f: (part: Tensor) => Tensor): Points =>
  new Points(mesh, f(faceIndices), f(weights), f(positions))

/** Moves points to a device. */
export const to: Dual<Points, [device: T.Device], Points> = dual(2, (points, device) =>
  mapParts(checkPoints('to', points), T.to(device)),
)

/** The points at the given indices. */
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

/** Whether two meshes are one surface: the same object, or deformed meshes with the same faces and equal vertices. */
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

/** Joins points that lie on the same mesh. */
export const concat = /* @__PURE__ */ named('concat', (parts: readonly Points[]): Points => {
  const mesh = commonMesh('concat', parts)
  if (!mesh)
    throw new TypeError(
      'concat: expected one or more Points on the same mesh; for different meshes, use G.batch',
    )
  return joinedOn(mesh, parts)
})

export const joinedOn = (
  mesh: Mesh,
  parts: readonly Points[],
  faces = parts.map((part) => part.faceIndices),
): Points => {
  const joined = (key: 'weights' | 'positions'): Tensor => T.concat(parts.map((part) => part[key]))
  return new Points(mesh, T.concat(faces), joined('weights'), joined('positions'))
}
