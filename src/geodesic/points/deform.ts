// Moving a mesh's vertices, and putting points on the moved mesh.
import { primitive, stopGradient } from '../../autodiff/index.js'
import { describeValue } from '../../input/describe.js'
import { named } from '../../input/limits.js'
import { movedTo, withoutNormals } from '../../mesh/create.js'
import { originalOf } from '../../mesh/derived.js'
import { coordinateFault } from '../../mesh/limits.js'
import { LARGEST_COORDINATE } from '../../mesh/limits.js'
import { checkMesh, haveSameFaces, type Mesh } from '../../mesh/mesh.js'
import { converted } from '../../tensor/cpu/move.js'
import { floating } from '../../tensor/dispatch.js'
import { dual, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import { sameShape } from '../../tensor/shape.js'
import { valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { baseOf, coordinatesOf, meshFrom, shapeOf, vertexPositions } from './deformed-mesh.js'
import { gradientInFace } from './face-gradients.js'
import { blend, dotsWithCorners } from './interpolate.js'
import { verticesAt } from './mesh-tensors.js'
import { checkPoints, Points } from './points.js'

/** The mesh's own copy of the positions, and the plain mesh whose topology it has. That is new if an edge has collapsed or opened. */
const checkedShape = primitive({
  name: 'deform',
  forward: (base: Mesh, given: Tensor): [Tensor, Mesh] => {
    const positions = converted(valuesOf(given), 'f64').subarray() as Float64Array
    for (let i = 0; i < positions.length; i++)
      if (!(Math.abs(positions[i]) <= LARGEST_COORDINATE))
        throw new RangeError(`deform: vertex ${Math.floor(i / 3)} ${coordinateFault(positions[i])}`)
    const geometry = (shapeOf(positions).geometry = movedTo(base, positions))
    return [wrap(positions, given.shape), originalOf(geometry) === originalOf(base) ? base : geometry]
  },
})

/** A mesh like `base`, whose vertices are `f` of those of some other meshes. Only a subdivision has `coarse` vertices. */
export const deformedLike = (
  base: Mesh,
  meshes: readonly Mesh[],
  f: (vertices: Tensor[]) => Tensor,
  coarse?: Tensor,
): Mesh =>
  meshFrom([f(meshes.map(vertexPositions)), ...checkedShape(base, f(meshes.map(coordinatesOf))), coarse])

/** A mesh with the faces and attributes of `base`, whose vertices are this tensor. */
export const deformedTo = (base: Mesh, vertices: Tensor): Mesh =>
  meshFrom([T.cast(vertices, floating(vertices.dtype)), ...checkedShape(base, stopGradient(vertices))])

/**
 * Returns a deformed mesh: a mesh with the faces of `mesh`, whose vertex positions are the `[vertices, 3]` tensor `vertices`.
 *
 * This is how to differentiate with respect to a shape. Use {@link on} to put existing points on the result. A deformed mesh is a pytree
 * leaf, whose gradient is a `[vertices, 3]` tensor. See [Optimizing a shape](../../../docs/deforming.md).
 * @gradient Passes to `vertices` from what is computed on the result. On a deformed mesh the default scheme is `'polyhedral'`.
 * @throws If `vertices` is not `[vertices, 3]`, or if a coordinate is not finite or is too large.
 * @example grad((vertices: T.Tensor) => G.volume(G.deform(mesh, vertices)))(G.vertexPositions(mesh))
 */
export const deform: Dual<Mesh, [vertices: Tensor], Mesh> = dual(
  2,
  named('deform', (mesh, vertices) => {
    const { vertexCount } = checkMesh('deform', mesh)
    if (!T.isTensor(vertices) || !sameShape(vertices.shape, [vertexCount, 3]))
      throw new RangeError(
        `deform: a mesh of ${vertexCount} vertices needs a tensor of shape [${vertexCount}, 3], got ${describeValue(vertices)}`,
      )
    return deformedTo(withoutNormals(baseOf(mesh)), vertices)
  }),
)

// Barycentric coordinates are held, so neither mesh's vertices move the points over it.
const placed = primitive({
  name: 'on',
  inline: true,
  twice: true,
  independentOf: [1, 2],
  forward: ({ faceIndices, weights, positions }: Points, _from: Mesh, to: Mesh) => {
    const moved = blend(coordinatesOf(to), weights, verticesAt(to, faceIndices))
    return new Points(to, faceIndices, weights, T.cast(moved, positions.dtype))
  },
  backward: (g, { args: [points, , to] }) => [
    gradientInFace(dotsWithCorners(vertexPositions(to), g, verticesAt(to, points.faceIndices)), points),
  ],
})

/**
 * Returns the points that have the same faces and barycentric coordinates as `points`, but lie on `mesh`.
 *
 * `mesh` must have the same faces as the points' own mesh, as a result of {@link deform} does.
 * @gradient Passes to `points`. The result moves with the vertices of `mesh` if that is deformed, at fixed barycentric coordinates.
 * @throws If the two meshes have different faces. Use `closest` for such meshes.
 * @example G.on(G.deform(mesh, T.mul(G.vertexPositions(mesh), 2)), points)
 */
export const on: Dual<Mesh, [points: Points], Points> = dual(
  2,
  named('on', (mesh, points) => {
    if (checkMesh('on', mesh) === checkPoints('on', points).mesh) return points
    if (!haveSameFaces(mesh, points.mesh))
      throw new TypeError(
        "on: the mesh has other faces than the points' own; for the nearest places on it, use G.closest",
      )
    return placed(points, points.mesh, mesh)
  }),
)
