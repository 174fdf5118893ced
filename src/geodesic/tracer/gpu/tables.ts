// A mesh's tables for the kernels, one texel a record. Half-edge 3f + k leaves corner k of face f.
import { LimitError } from '../../../input/limits.js'
import { derived } from '../../../mesh/derived.js'
import { dotOfSides, squaredDistance, triangleArea } from '../../../mesh/measure.js'
import { next, previous, type Mesh } from '../../../mesh/mesh.js'
import { normalsOf } from '../../../mesh/normals.js'
import { curvaturesOf } from '../../../mesh/smooth/curvature.js'
import { adjacencyOf } from '../../../mesh/topology/adjacency.js'
import { collapsedCorners, isCollapsed } from '../../../mesh/topology/collapse.js'
import { orientationOf } from '../../../mesh/topology/orientation.js'
import { sideOf, surfaceOf } from '../../../mesh/topology/surface.js'
import { EXACT_INTEGERS } from '../../../tensor/gpu/kernel.js'
import { localPositions } from '../../points/mesh-tensors.js'

export interface Tables {
  /** By half-edge: the opposite corner as a complex ratio, and the twins of the next and previous half-edges. */
  readonly crossings: Float32Array
  /** By half-edge: its vector, and the angle at its start. */
  readonly edges: Float32Array
  /** By face: its normal, and its entry in `Surface.sources`. */
  readonly planes: Float32Array
  /** By face: the local position of corner 0, and the longest edge. */
  readonly anchors: Float32Array
  /** One float for each of the user's faces: the surface's face, or -1 if only the CPU starts rays there. */
  readonly entries: Float32Array
}

const checkFaces = (faceCount: number): void => {
  if (3 * faceCount > EXACT_INTEGERS)
    throw new LimitError(
      `exp: the GPU traces on at most ${Math.floor(EXACT_INTEGERS / 3)} faces, and this mesh has ${faceCount}`,
    )
}

export const tablesOf: (mesh: Mesh) => Tables = derived((mesh) => {
  checkFaces(mesh.faceCount)
  const { faceCount, corners, twins, sources, entries } = surfaceOf(mesh)
  // A one-sided part counts twice.
  checkFaces(faceCount)
  const positions = localPositions(mesh)
  const { normals } = normalsOf(mesh)
  const { flipped } = orientationOf(mesh)
  const [crossings, edges, planes, anchors] = [12, 12, 4, 4].map(
    (width) => new Float32Array(width * faceCount),
  )
  for (let face = 0; face < faceCount; face++) {
    const source = sources[face] >> 1
    for (let k = 0; k < 3; k++) {
      const h = 3 * face + k
      const a = corners[h],
        b = corners[next(h)],
        c = corners[previous(h)]
      const squared = squaredDistance(positions, a, b)
      const along = dotOfSides(positions, a, b, c),
        across = 2 * triangleArea(positions, a, b, c)
      crossings[4 * h] = along / squared
      crossings[4 * h + 1] = across / squared
      crossings[4 * h + 2] = twins[next(h)]
      crossings[4 * h + 3] = twins[previous(h)]
      for (let axis = 0; axis < 3; axis++)
        edges[4 * h + axis] = positions[3 * b + axis] - positions[3 * a + axis]
      edges[4 * h + 3] = Math.atan2(across, along)
      planes[4 * face + k] = sideOf(sources[face], flipped) * normals[3 * source + k]
      anchors[4 * face + k] = positions[3 * corners[3 * face] + k]
      anchors[4 * face + 3] = Math.max(anchors[4 * face + 3], Math.sqrt(squared))
    }
    planes[4 * face + 3] = sources[face]
  }
  const { standIns } = adjacencyOf(mesh)
  const joined = collapsedCorners(mesh)
  const starts = Float32Array.from(entries, (entry, face) =>
    standIns.has(face) || isCollapsed(joined, face) ? -1 : entry >> 6,
  )
  return { crossings, edges, planes, anchors, entries: starts }
})

/** By half-edge: the curvature at its start, at its end and at the opposite corner, and that which lies on the edge. */
export const curvatureTableOf: (mesh: Mesh) => Float32Array = derived((mesh) => {
  const { atCorners, onEdges } = curvaturesOf(mesh)
  const texels = new Float32Array(4 * atCorners.length)
  for (let h = 0; h < atCorners.length; h++) {
    texels[4 * h] = texels[4 * previous(h) + 1] = texels[4 * next(h) + 2] = atCorners[h]
    texels[4 * h + 3] = onEdges[h]
  }
  return texels
})
