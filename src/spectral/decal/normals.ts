// A decal is lit as the surface under it is: by the mesh's own normals, or else smoothly between its sharp edges.
import { vertexNormals } from '../../geodesic/measures/measures.js'
import { interpolate } from '../../geodesic/points/interpolate.js'
import type { Points } from '../../geodesic/points/points.js'
import { simplest, type Attribute } from '../../mesh/attributes/attribute.js'
import { shadingNormalsOf } from '../../mesh/shading.js'
import * as T from '../../tensor/index.js'

/** Corners of one vertex whose normals have a larger cosine share one. */
const SAME = 0.9999

const rowsOf = (x: T.Tensor): Float64Array[] => {
  const all = Float64Array.from(T.toArray(x))
  return Array.from({ length: x.shape[0] }, (_, row) => all.subarray(3 * row, 3 * row + 3))
}
const dot = (a: ArrayLike<number>, b: ArrayLike<number>): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2]

/** `corners` has a point on the surface for each corner of the patch's `faces`. */
export const patchNormals = (corners: Points, faces: Int32Array, vertexCount: number): Attribute => {
  const { mesh } = corners
  const [own, shading, weights] = [mesh.attributes.normal, shadingNormalsOf(mesh), rowsOf(corners.weights)]
  const given = own?.size === 3 ? rowsOf(interpolate(corners, own)) : []
  const outward = rowsOf(interpolate(corners, vertexNormals(mesh)))
  const [values, firsts] = [new Float64Array(3 * faces.length), new Map<number, Float64Array>()]
  faces.forEach((vertex, corner) => {
    const normal = values.subarray(3 * corner, 3 * corner + 3)
    shading.at(corners.faces[corner], weights[corner], normal)
    const isGiven = given[corner] && dot(given[corner], given[corner]) > 0
    const sign = isGiven || dot(normal, outward[corner]) >= 0 ? 1 : -1
    if (isGiven) normal.set(given[corner])
    normal.set(normal.map((part) => (sign * part) / (Math.hypot(...normal) || 1)))
    const first = firsts.get(vertex) ?? normal
    firsts.set(vertex, first)
    if (dot(first, normal) > SAME) normal.set(first)
  })
  return simplest({ by: 'corner', size: 3, values }, faces, vertexCount)
}
