// A mesh's data as tensors, for gathering by face on either device.
import { primitive } from '../../autodiff/index.js'
import { bendingOf } from '../../mesh/smooth/bending.js'
import { derived } from '../../mesh/derived.js'
import { bounds, faceAreas, faceSizes, type Point } from '../../mesh/measure.js'
import { checkMesh, type Mesh } from '../../mesh/mesh.js'
import { normalsOf } from '../../mesh/normals.js'
import { ownersOf } from '../../mesh/topology/owners.js'
import { take } from '../../tensor/ops/indexing.js'
import { reshape } from '../../tensor/ops/layout.js'
import { showShape, sizeOf } from '../../tensor/shape.js'
import { asTensor, wrap, type Tensor } from '../../tensor/tensor.js'

/** Geometry is measured from here, so that a mesh far from the origin loses no digits. */
export const localOrigin: (mesh: Mesh) => Point | undefined = derived((mesh) => {
  const { centre, diagonal } = bounds(mesh)
  return Math.hypot(...centre) > 2 * diagonal ? centre : undefined
})

export const localPositions: (mesh: Mesh) => Float64Array = derived((mesh) => {
  const origin = localOrigin(mesh)
  return origin ? mesh.positions.map((value, i) => value - origin[i % 3]) : mesh.positions
})

/** A face's step is at most this many times its width. */
const WIDTHS = 3

/** For each face, a length over which differences see the smooth surface: its mean edge, or less in a needle. */
export const stepSizes: (mesh: Mesh) => Float64Array = derived((mesh) => {
  const areas = faceAreas(mesh)
  // A needle's perimeter is twice its length.
  return faceSizes(mesh).map((size, face) => Math.min(size, (WIDTHS * 2 * areas[face]) / (1.5 * size)) || 0)
})

/** A mesh's table, as a tensor. It is a primitive, so that `jit` reads it anew for each deformed mesh. */
export const tableOf = (
  name: string,
  read: (mesh: Mesh) => Float64Array,
  row: number[],
): ((mesh: Mesh) => Tensor) =>
  primitive({ name, forward: (mesh: Mesh) => reshape(wrap(read(mesh)), [-1, ...row]) })

const positionTable = tableOf('positions', localPositions, [3])
const normalTable = tableOf('normals', (mesh) => normalsOf(mesh).normals, [3])
const sizeTable = tableOf('exp', stepSizes, [])
const bendingTable = tableOf('normals', bendingOf, [9])

/** Values at the vertices, as [vertices, c]. */
export const checkVertexValues = (operation: string, mesh: Mesh, values: Tensor): Tensor => {
  const [{ vertexCount }, { shape }] = [checkMesh(operation, mesh), asTensor(operation, values)]
  if (shape[0] === vertexCount) return reshape(values, [vertexCount, sizeOf(shape.slice(1))])
  throw new RangeError(
    `${operation}: a mesh of ${vertexCount} vertices needs values of shape [${vertexCount}, ...], got ${showShape(shape)}`,
  )
}

/** Gives each vertex of [vertices, ...] values its owner's row. */
export const byOwners = (mesh: Mesh, values: Tensor): Tensor => {
  const owners = ownersOf(mesh)
  return owners ? take(values, wrap(owners)) : values
}

/** [n, 3] vertex numbers. */
export const verticesAt = (mesh: Mesh, faces: Tensor): Tensor =>
  take(wrap(mesh.faces, [mesh.faceCount, 3]), faces)

/** [n, 9]: the local positions of the three corners. */
export const cornersAt = (mesh: Mesh, faces: Tensor): Tensor =>
  reshape(take(positionTable(mesh), verticesAt(mesh, faces)), [faces.size, 9])

/** [n, 3] unit normals. */
export const normalsAt = (mesh: Mesh, faces: Tensor): Tensor => take(normalTable(mesh), faces)

/** [n] of `stepSizes`. */
export const sizesAt = (mesh: Mesh, faces: Tensor): Tensor => take(sizeTable(mesh), faces)

/** [n, 9]: how the smooth surface turns as a point moves. The matrix takes a torque on the tangent plane to the point's cotangent. */
export const bendingAt = (mesh: Mesh, faces: Tensor): Tensor => take(bendingTable(mesh), faces)
