import { derived } from './derived.js'
import { bounds, crossOfSides, squaredDistance } from './measure.js'
import { faceOf, next, type Mesh } from './mesh.js'
import { adjacencyOf } from './topology/adjacency.js'
import { collapsedCorners } from './topology/collapse.js'
import { orientationOf } from './topology/orientation.js'

export interface Normals {
  /** A unit normal for each face, with mixed winding put right. */
  readonly normals: Float64Array
  /** The faces that have no plane of their own, and so borrow a neighbour's normal. */
  readonly zeroArea: readonly number[]
}

/** A height below this fraction of the longest edge, or within the coordinates' rounding, is noise. */
const FLAT = 1e-12

/** Twice the area that a face can seem to have when it has none. */
const noiseOf = (longest: number, corner: readonly number[]): number =>
  longest * (FLAT * longest + Number.EPSILON * corner.reduce((sum, part) => sum + Math.abs(part), 0))

/** A face with more than half this area surely has a plane. */
export const mostNoiseOf = (mesh: Mesh): number => {
  const { min, max, diagonal } = bounds(mesh)
  return noiseOf(
    diagonal,
    max.map((high, axis) => Math.max(high, -min[axis])),
  )
}

const noiseOfFace = ({ positions, faces }: Mesh, face: number): number => {
  const [a, b, c] = faces.subarray(3 * face, 3 * face + 3)
  const longest = Math.sqrt(
    Math.max(
      squaredDistance(positions, a, b),
      squaredDistance(positions, b, c),
      squaredDistance(positions, c, a),
    ),
  )
  return noiseOf(longest, [...positions.subarray(3 * a, 3 * a + 3)])
}

/** Makes the face's normal a unit vector at right angles to its longest edge. */
const squareToEdge = ({ positions, faces }: Mesh, face: number, normals: Float64Array): void => {
  const lengthOf = (h: number): number => squaredDistance(positions, faces[h], faces[next(h)])
  const h = [3 * face, 3 * face + 1, 3 * face + 2].reduce((best, other) =>
    lengthOf(other) > lengthOf(best) ? other : best,
  )
  const edge = [0, 1, 2].map(
    (axis) =>
      (positions[3 * faces[next(h)] + axis] - positions[3 * faces[h] + axis]) / Math.sqrt(lengthOf(h) || 1),
  )
  for (const guess of [[...normals.subarray(3 * face, 3 * face + 3)], [0, 0, 1], [0, 1, 0]]) {
    const along = guess.reduce((sum, part, axis) => sum + part * edge[axis], 0)
    const across = guess.map((part, axis) => part - along * edge[axis])
    const length = Math.hypot(...across)
    if (length > 0.5)
      return normals.set(
        across.map((part) => part / length),
        3 * face,
      )
  }
}

export const normalsOf: (mesh: Mesh) => Normals = derived((mesh) => {
  const { positions, faces, faceCount } = mesh
  const { twins, standIns } = adjacencyOf(mesh)
  const { flipped } = orientationOf(mesh)
  const corners = collapsedCorners(mesh)
  const normals = new Float64Array(3 * faceCount)
  const zeroArea: number[] = []
  const mostNoise = mostNoiseOf(mesh)
  for (let face = 0; face < faceCount; face++) {
    const length = crossOfSides(
      positions,
      faces[3 * face],
      faces[3 * face + 1],
      faces[3 * face + 2],
      normals,
      3 * face,
    )
    const hasPlane = length > mostNoise || length > noiseOfFace(mesh, face)
    if (!hasPlane) zeroArea.push(face)
    const scale = hasPlane ? (flipped[face] ? -1 : 1) / length : 0
    for (let axis = 0; axis < 3; axis++) normals[3 * face + axis] *= scale
  }

  // Normals spread outward from the faces that have one, through any patch of those that do not.
  const waiting = new Set(zeroArea)
  const borrowers = zeroArea.slice()
  for (const face of borrowers) {
    const sides = [3 * face, 3 * face + 1, 3 * face + 2].filter((h) => twins[h] >= 0)
    const h = sides.find((side) => !waiting.has(faceOf(twins[side])))
    if (h === undefined || !waiting.delete(face)) continue
    const lender = faceOf(twins[h])
    const isAcrossTwist = (corners[h] === corners[twins[h]]) === (flipped[face] === flipped[lender])
    for (let axis = 0; axis < 3; axis++)
      normals[3 * face + axis] = normals[3 * lender + axis] * (isAcrossTwist ? -1 : 1)
    squareToEdge(mesh, face, normals)
    borrowers.push(...sides.map((side) => faceOf(twins[side])).filter((other) => waiting.has(other)))
  }
  for (const face of waiting) squareToEdge(mesh, face, normals)
  for (const [face, standIn] of standIns) normals.copyWithin(3 * face, 3 * standIn, 3 * standIn + 3)
  return { normals, zeroArea }
})
