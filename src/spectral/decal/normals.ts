// A decal is lit as the surface under it is: by the mesh's own normals, or else smoothly between its sharp edges.
import { vertexNormals } from '../../geodesic/measures/measures.js'
import { interpolate } from '../../geodesic/points/interpolate.js'
import type { Points } from '../../geodesic/points/points.js'
import { simplest, type Attribute } from '../../mesh/attributes/attribute.js'
import { shadingNormalsOf } from '../../mesh/shading.js'
import * as T from '../../tensor/index.js'

/** Corners of one vertex whose normals have a larger cosine share one. */
const SAME = 0.9999

/** The dot product of a normal with a row of a table. */
const dot = (normal: Float64Array, rows: ArrayLike<number>, row: number): number =>
  normal[0] * rows[3 * row] + normal[1] * rows[3 * row + 1] + normal[2] * rows[3 * row + 2]

/** `corners` has a point on the surface for each corner of the patch's `faces`. */
export const patchNormals = (corners: Points, faces: Int32Array, vertexCount: number): Attribute => {
  const { mesh } = corners
  const [own, shading, weights] = [mesh.attributes.normal, shadingNormalsOf(mesh), T.toArray(corners.weights)]
  const given = own?.size === 3 ? T.toArray(interpolate(corners, own)) : undefined
  const outward = T.toArray(interpolate(corners, vertexNormals(mesh)))
  const [values, firsts] = [new Float64Array(3 * faces.length), new Int32Array(vertexCount).fill(-1)]
  const [homes, normal, place] = [corners.faces, new Float64Array(3), new Float64Array(3)]
  faces.forEach((vertex, corner) => {
    for (let i = 0; i < 3; i++) {
      normal[i] = given?.[3 * corner + i] ?? 0
      place[i] = weights[3 * corner + i]
    }
    const isGiven = dot(normal, normal, 0) > 0
    if (!isGiven) shading.at(homes[corner], place, normal)
    const scale =
      (isGiven || dot(normal, outward, corner) >= 0 ? 1 : -1) / (Math.sqrt(dot(normal, normal, 0)) || 1)
    const first = firsts[vertex]
    const isShared = first >= 0 && scale * dot(normal, values, first) > SAME
    for (let i = 0; i < 3; i++) values[3 * corner + i] = isShared ? values[3 * first + i] : scale * normal[i]
    if (first < 0) firsts[vertex] = corner
  })
  return simplest({ by: 'corner', size: 3, values }, faces, vertexCount)
}
