// Carries points between a mesh and its subdivisions, by face number, so that sheets at one place stay apart.
import type { Mesh } from '../../mesh/mesh.js'
import { subdivide } from '../../mesh/subdivide.js'
import * as T from '../../tensor/index.js'
import { pointsAt } from './from-coordinates.js'
import type { Points } from './points.js'

/** For each of a face's four children, the barycentric coordinates of its corners; and the inverse matrices. */
const CORNERS = [
  [1, 0, 0, 0.5, 0.5, 0, 0.5, 0, 0.5],
  [0, 1, 0, 0, 0.5, 0.5, 0.5, 0.5, 0],
  [0, 0, 1, 0.5, 0, 0.5, 0, 0.5, 0.5],
  [0.5, 0.5, 0, 0, 0.5, 0.5, 0.5, 0, 0.5],
]
const INVERSES = [
  [1, 0, 0, -1, 2, 0, -1, 0, 2],
  [-1, 0, 2, 1, 0, 0, -1, 2, 0],
  [-1, 2, 0, -1, 0, 2, 1, 0, 0],
  [1, -1, 1, 1, 1, -1, -1, 1, 1],
]

/** `move` gives each point's new face, and the matrix by which its coordinates change. */
const carried = (
  points: Points,
  mesh: Mesh,
  move: (face: number, weights: number[]) => [number, number[]],
): Points => {
  const weights = T.toArray(points.weights)
  const faces = points.faces.map((face, i) => {
    const [a, b, c] = weights.subarray(3 * i)
    const [target, matrix] = move(face, [a, b, c])
    for (let k = 0; k < 3; k++) weights[3 * i + k] = a * matrix[k] + b * matrix[3 + k] + c * matrix[6 + k]
    return target
  })
  return pointsAt(mesh, faces, weights, points.weights.dtype, points.weights.device)
}

/** The same points on their mesh subdivided until it has enough faces. */
export const refined = (points: Points, leastFaces: number): Points => {
  if (points.mesh.faceCount >= leastFaces) return points
  const finer = carried(points, subdivide(points.mesh), (face, weights) => {
    const child = (weights.findIndex((weight) => weight >= 0.5) + 4) % 4
    return [4 * face + child, INVERSES[child]]
  })
  return refined(finer, leastFaces)
}

/** The same points on the mesh that theirs was subdivided from. */
export const coarsened = (points: Points, mesh: Mesh): Points => {
  if (points.mesh === mesh) return points
  const levels = Math.round(Math.log2(points.mesh.faceCount / mesh.faceCount) / 2)
  const times = (a: number[], b: number[]): number[] =>
    a.map((_, i) => [0, 1, 2].reduce((sum, k) => sum + a[i - (i % 3) + k] * b[3 * k + (i % 3)], 0))
  return carried(points, mesh, (face) => [
    face >> (2 * levels),
    Array.from({ length: levels }, (_, level) => CORNERS[(face >> (2 * level)) & 3]).reduce(times),
  ])
}
