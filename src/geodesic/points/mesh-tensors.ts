// A mesh's data as tensors, for gathering by face on either device.
import { derived } from '../../mesh/derived.js'
import { bounds, faceSizes, type Point } from '../../mesh/measure.js'
import type { Mesh } from '../../mesh/mesh.js'
import { normalsOf } from '../../mesh/normals.js'
import { take } from '../../tensor/ops/indexing.js'
import { alias, wrap, type Tensor } from '../../tensor/tensor.js'

/** Geometry is measured from here, so that a mesh far from the origin loses no digits. */
export const localOrigin: (mesh: Mesh) => Point | undefined = derived((mesh) => {
  const { centre, diagonal } = bounds(mesh)
  return Math.hypot(...centre) > 2 * diagonal ? centre : undefined
})

export const localPositions: (mesh: Mesh) => Float64Array = derived((mesh) => {
  const origin = localOrigin(mesh)
  return origin ? mesh.positions.map((value, i) => value - origin[i % 3]) : mesh.positions
})

/** [n, 3] vertex numbers. */
export const verticesAt = (mesh: Mesh, faces: Tensor): Tensor =>
  take(wrap(mesh.faces, [mesh.faceCount, 3]), faces)

/** [n, 9]: the local positions of the three corners. */
export const cornersAt = (mesh: Mesh, faces: Tensor): Tensor =>
  alias(take(wrap(localPositions(mesh), [mesh.vertexCount, 3]), verticesAt(mesh, faces)), [faces.size, 9])

/** [n, 3] unit normals. */
export const normalsAt = (mesh: Mesh, faces: Tensor): Tensor =>
  take(wrap(normalsOf(mesh).normals, [mesh.faceCount, 3]), faces)

/** [n] mean edge lengths. */
export const sizesAt = (mesh: Mesh, faces: Tensor): Tensor => take(wrap(faceSizes(mesh)), faces)
