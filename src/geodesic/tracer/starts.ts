// Chooses the face from which a geodesic is traced, when its start is on an edge or at a vertex and so in several faces. A vector that
// leaves the plane of the start's own face, but lies in another of those faces, is traced from that face. The same holds for a vector that
// points into another fan of a non-manifold vertex, if the start's own fan has a boundary.
import { crossOfSides, squaredDistance } from '../../mesh/measure.js'
import { faceOf, next, previous, type Mesh } from '../../mesh/mesh.js'
import { normalsOf } from '../../mesh/normals.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { collapsedCorners } from '../../mesh/topology/collapse.js'
import { fansOf } from '../../mesh/topology/fans.js'
import * as T from '../../tensor/index.js'
import { valuesOf, wrap } from '../../tensor/tensor.js'
import {
  cornersAtVertices,
  heaviestCorner,
  moveInto,
  NEGLIGIBLE,
  type Coordinates,
} from '../points/places/faces.js'
import { fanOfCorner, pinchesOf } from '../points/places/fans.js'
import type { Rays } from './rays.js'

/** A vector lies in a plane if the sine of its angle to it is below this. It allows for float32. */
const IN_PLANE = 2e-6

/** Both tracers take a start that is this near for one at the vertex, and so look out for it. */
const AT_VERTEX = 1e-12

/** Whether a vector points into a face from the place that has the weights `row` there. */
const pointsInto = (
  { positions, faces }: Mesh,
  face: number,
  row: Float64Array,
  v: readonly number[],
): boolean => {
  const normal = new Float64Array(3)
  const doubleArea = crossOfSides(
    positions,
    faces[3 * face],
    faces[3 * face + 1],
    faces[3 * face + 2],
    normal,
  )
  return [0, 1, 2].every((k) => {
    if (row[k] > NEGLIGIBLE) return doubleArea > 0
    const [from, to] = [faces[next(3 * face + k)], faces[previous(3 * face + k)]]
    const side = (axis: number): number => positions[3 * to + (axis % 3)] - positions[3 * from + (axis % 3)]
    const inward = v.reduce(
      (sum, part, axis) =>
        sum + part * (normal[(axis + 1) % 3] * side(axis + 2) - normal[(axis + 2) % 3] * side(axis + 1)),
      0,
    )
    return (
      inward >= -IN_PLANE * doubleArea * Math.hypot(...v) * Math.sqrt(squaredDistance(positions, from, to))
    )
  })
}

/** Gives a function that writes a ray's start in the face that it is to be traced from, and says whether that is another. */
const hostFinder = (
  mesh: Mesh,
  starts: Coordinates,
  vectors: ArrayLike<number>,
  row: Float64Array,
): ((ray: number) => boolean) => {
  const [{ normals }, { standIns }, { isOnBoundary }, pinches] = [
    normalsOf(mesh),
    adjacencyOf(mesh),
    fansOf(mesh),
    pinchesOf(mesh),
  ]
  const [{ starts: firsts, columns }, joined] = [cornersAtVertices(mesh), collapsedCorners(mesh)]
  const v = [0, 0, 0]
  let tolerance = 0
  const isInPlane = (face: number): boolean =>
    Math.abs(v[0] * normals[3 * face] + v[1] * normals[3 * face + 1] + v[2] * normals[3 * face + 2]) <=
    tolerance
  /** It looks at the faces at the vertex of `corner`, or only at those of one fan there. */
  const hasHost = (ray: number, corner: number, fan?: number): boolean => {
    for (let at = firsts[joined[corner]]; at < firsts[joined[corner] + 1]; at++) {
      const face = faceOf(columns[at])
      if (
        !isInPlane(face) ||
        standIns.has(face) ||
        (fan !== undefined && fanOfCorner(mesh, columns[at]) !== fan)
      )
        continue
      if (moveInto(mesh, starts, ray, face, row, 0) <= 2 * NEGLIGIBLE && pointsInto(mesh, face, row, v))
        return true
    }
    return false
  }
  return (ray) => {
    for (let axis = 0; axis < 3; axis++) v[axis] = vectors[3 * ray + axis]
    tolerance = IN_PLANE * Math.sqrt(v[0] * v[0] + v[1] * v[1] + v[2] * v[2])
    const corner = heaviestCorner(starts, ray)
    if (!isInPlane(starts.faces[ray])) return hasHost(ray, corner)
    if (starts.weights[3 * ray + (corner % 3)] <= 1 - AT_VERTEX || !pinches.has(mesh.faces[corner]))
      return false
    const fan = fanOfCorner(mesh, corner)
    return isOnBoundary[fan] && !hasHost(ray, corner, fan) && hasHost(ray, corner)
  }
}

/** The rays, each from the face that it is to be traced in. They are the same object if none has moved. */
export const inHostFaces = (rays: Rays): Rays => {
  const [faces, weights, vectors] = [rays.faces, rays.weights, rays.vectors].map((x) => valuesOf(x))
  const row = new Float64Array(4)
  const findHost = hostFinder(rays.mesh, { faces, weights }, vectors, row)
  let moved: [faces: Int32Array, weights: Float64Array] | undefined
  for (let ray = 0; ray < faces.length; ray++) {
    if (Math.min(weights[3 * ray], weights[3 * ray + 1], weights[3 * ray + 2]) > NEGLIGIBLE || !findHost(ray))
      continue
    moved ??= [Int32Array.from(faces), Float64Array.from(weights)]
    moved[0][ray] = row[3]
    for (let k = 0; k < 3; k++) moved[1][3 * ray + k] = row[k] / (row[0] + row[1] + row[2])
  }
  if (!moved) return rays
  const like = ({ shape, dtype, device }: T.Tensor, values: Int32Array | Float64Array): T.Tensor =>
    T.to(T.cast(wrap(values, shape), dtype), device)
  return { ...rays, faces: like(rays.faces, moved[0]), weights: like(rays.weights, moved[1]) }
}
