// A point on an edge or at a vertex is in several faces. This file finds them, and writes the point in any of them.
import { topological } from '../../../mesh/derived.js'
import { faceOf, type Mesh } from '../../../mesh/mesh.js'
import { normalsOf } from '../../../mesh/normals.js'
import { collapsedCorners } from '../../../mesh/topology/collapse.js'
import { orientationOf } from '../../../mesh/topology/orientation.js'
import { dot, plus, rowOf, scaled, type Vector } from '../../../mesh/vectors.js'
import { groupedBy } from '../../../tensor/ops/sparse.js'
import { valuesOf, type Tensor } from '../../../tensor/tensor.js'

/** Points as plain arrays. */
export interface Coordinates {
  readonly faces: ArrayLike<number>
  readonly weights: ArrayLike<number>
}

export const placesOf = ({
  faceIndices,
  weights,
}: Record<'faceIndices' | 'weights', Tensor>): Coordinates => ({
  faces: valuesOf(faceIndices),
  weights: valuesOf(weights),
})

/** A weight below this is rounding, so its point is on the opposite edge. */
export const NEGLIGIBLE = 1e-6

export const heaviestCorner = ({ faces, weights }: Coordinates, point: number): number => {
  const a = weights[3 * point],
    b = weights[3 * point + 1],
    c = weights[3 * point + 2]
  return 3 * faces[point] + (a >= b && a >= c ? 0 : b >= c ? 1 : 2)
}

export const cornersAtVertices = topological((mesh) => groupedBy(collapsedCorners(mesh), mesh.vertexCount))

/** The corners at the vertex that a point is nearest. Each face that holds the point has one of them. */
export const cornersNear = (mesh: Mesh, points: Coordinates, point: number): Int32Array => {
  const [{ starts, columns }, vertex] = [
    cornersAtVertices(mesh),
    collapsedCorners(mesh)[heaviestCorner(points, point)],
  ]
  return columns.subarray(starts[vertex], starts[vertex + 1])
}

/** Writes a point as three weights in another face and then that face, and gives the weight that it has on vertices which that lacks. */
export const moveInto = (
  mesh: Mesh,
  { faces, weights }: Coordinates,
  point: number,
  face: number,
  row: Float64Array,
  at: number,
): number => {
  const corners = collapsedCorners(mesh)
  let lost = 0
  row.fill(0, at, at + 3)[at + 3] = face
  for (let k = 0; k < 3; k++) {
    const vertex = corners[3 * faces[point] + k]
    let own = faces[point] === face ? k : 0
    while (own < 3 && corners[3 * face + own] !== vertex) own++
    if (own < 3) row[at + own] += weights[3 * point + k]
    else lost += weights[3 * point + k]
  }
  return lost
}

const spare = /* @__PURE__ */ new Float64Array(4)

/** A face that holds two points, but for rounding. `accepts` may be stricter: it gets the weight that the two have outside the face. */
export const faceHolding = (
  mesh: Mesh,
  points: Coordinates,
  a: number,
  b: number,
  accepts: (lost: number, face: number) => boolean = (lost) => lost <= 4 * NEGLIGIBLE,
): number | undefined => {
  const holds = (face: number): boolean =>
    accepts(moveInto(mesh, points, a, face, spare, 0) + moveInto(mesh, points, b, face, spare, 0), face)
  if (holds(points.faces[a])) return points.faces[a]
  if (holds(points.faces[b])) return points.faces[b]
  // Both are on the border of their faces, and the face between them has the first one's heaviest corner.
  return Array.from(cornersNear(mesh, points, a), faceOf).find(holds)
}

/** A vector in one face, turned into the plane of another that it touches. Over an edge, that is unfolding. */
export const turnedInto = (mesh: Mesh, from: number, to: number, w: Vector): number[] => {
  const [{ normals }, { components, isOneSided }] = [normalsOf(mesh), orientationOf(mesh)]
  const [a, given] = [rowOf(normals, from), rowOf(normals, to)]
  const b = isOneSided[components[to]] && dot(a, given) < 0 ? scaled(given, -1) : given
  // Faces that are folded flat onto each other have one plane already.
  return plus(w, plus(a, b), 1 + dot(a, b) > 1e-12 ? -dot(b, w) / (1 + dot(a, b)) : 0)
}
