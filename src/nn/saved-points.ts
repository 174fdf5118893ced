// Points in a checkpoint: three tensors, and a fingerprint that identifies their mesh.
import * as E from 'fp-ts/lib/Either.js'
import * as t from 'io-ts/lib/index.js'
import { points as pointsIn } from '../geodesic/points/from-coordinates.js'
import { Points } from '../geodesic/points/points.js'
import { fingerprint } from '../input/fingerprint.js'
import { derived } from '../mesh/derived.js'
import { bounds } from '../mesh/measure.js'
import type { Mesh } from '../mesh/mesh.js'
import { sameShape } from '../tensor/shape.js'
import { valuesOf, type Tensor } from '../tensor/tensor.js'

export const MeshMark = t.type({ faces: t.number, fingerprint: t.string })

export const markOf: (mesh: Mesh) => t.TypeOf<typeof MeshMark> = derived((mesh) => ({
  faces: mesh.faceCount,
  fingerprint: fingerprint(mesh.positions, mesh.faces),
}))

/** The positions could be recomputed from the coordinates, but are saved so that a resumed run is identical, bit for bit. */
export const partsOf = (points: Points): Record<string, Tensor> => ({
  faces: points.faceIndices,
  barycentric: points.weights,
  positions: points.positions,
})

export const restorePoints = (
  mark: t.TypeOf<typeof MeshMark>,
  [faces, weights, positions]: readonly Tensor[],
  meshes: readonly Mesh[],
  place: string,
): E.Either<string, Points> => {
  const mesh = meshes.find((each) => markOf(each).fingerprint === mark.fingerprint)
  if (meshes.length === 0)
    return E.left(
      `${place} holds Points on a mesh of ${mark.faces} faces; give that mesh as { mesh }, or Points on it in { like }`,
    )
  if (!mesh)
    return E.left(
      `the Points at ${place} were saved on another mesh, of ${mark.faces} faces; the given one has ${meshes.map(({ faceCount }) => faceCount).join(' or ')}, and its vertices or faces differ`,
    )
  return E.tryCatch(
    () => {
      const expected = valuesOf(pointsIn(mesh, faces, weights).positions)
      const { centre, diagonal } = bounds(mesh)
      const slack = 1e-5 * (diagonal + Math.hypot(...centre))
      if (
        faces.dtype !== 'i32' ||
        !sameShape(positions.shape, weights.shape) ||
        !valuesOf(positions).every((x, i) => Math.abs(x - expected[i]) <= slack)
      )
        throw new RangeError('their positions do not fit their faces and coordinates')
      return new Points(mesh, faces, weights, positions)
    },
    (error) => `the Points at ${place} are damaged: ${(error as Error).message}`,
  )
}
