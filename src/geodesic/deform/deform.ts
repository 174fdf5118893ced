import { describeValue } from '../../input/describe.js'
import { movedTo } from '../../mesh/create.js'
import { coordinateFault } from '../../mesh/from-arrays.js'
import { LARGEST_COORDINATE } from '../../mesh/limits.js'
import { checkMesh, type Mesh } from '../../mesh/mesh.js'
import { converted } from '../../tensor/cpu/move.js'
import { floating } from '../../tensor/dispatch.js'
import { dual, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import { sameShape } from '../../tensor/shape.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { interpolate } from '../points/interpolate.js'
import { checkPoints, Points } from '../points/points.js'
import { withVertices } from './vertices.js'

/**
 * The mesh with its vertices moved to [vertices, 3] positions. What is then computed on it passes gradients to them.
 * @example G.volume(G.deform(mesh, T.mul(G.vertexPositions(mesh), 2)))
 */
export const deform: Dual<Mesh, [vertices: Tensor], Mesh> = dual(2, (mesh, vertices) => {
  const { vertexCount } = checkMesh('deform', mesh)
  if (!T.isTensor(vertices) || !sameShape(vertices.shape, [vertexCount, 3]))
    throw new RangeError(
      `deform: a mesh of ${vertexCount} vertices needs a tensor of shape [${vertexCount}, 3], got ${describeValue(vertices)}`,
    )
  const positions = converted(valuesOf(vertices), 'f64') as Float64Array
  for (let i = 0; i < positions.length; i++)
    if (!(Math.abs(positions[i]) <= LARGEST_COORDINATE))
      throw new RangeError(`deform: vertex ${Math.floor(i / 3)} ${coordinateFault(positions[i])}`)
  return withVertices(movedTo(mesh, positions), T.cast(vertices, floating(vertices.dtype)))
})

const haveSameFaces = (a: Mesh, b: Mesh): boolean =>
  a.faces === b.faces ||
  (a.vertexCount === b.vertexCount &&
    a.faceCount === b.faceCount &&
    a.faces.every((vertex, h) => vertex === b.faces[h]))

/**
 * The points with the same faces and barycentric coordinates on another shape of their mesh. Differentiable in the points.
 * @example G.on(G.deform(mesh, T.mul(G.vertexPositions(mesh), 2)), points)
 */
export const on: Dual<Mesh, [points: Points], Points> = dual(2, (mesh, points) => {
  if (checkMesh('on', mesh) === checkPoints('on', points).mesh) return points
  if (!haveSameFaces(mesh, points.mesh))
    throw new TypeError(
      "on: the mesh has other faces than the points' own; for the nearest places on it, use G.closest",
    )
  const positions = interpolate(points, wrap(mesh.positions, [mesh.vertexCount, 3]))
  return new Points(mesh, points.faceIndices, points.weights, T.cast(positions, points.positions.dtype))
})
