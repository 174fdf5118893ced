// The rules for what depends on one face alone: a position in it, its normal, and whatever tilts with it.
import type { Mesh } from '../../mesh/mesh.js'
import * as F from '../../tensor/kernel/formula.js'
import { rowKernel } from '../../tensor/kernel/rows.js'
import { mul } from '../../tensor/ops/elementwise.js'
import { sumByIndex } from '../../tensor/ops/indexing.js'
import { expandDims } from '../../tensor/ops/layout.js'
import { alias, type Tensor } from '../../tensor/tensor.js'
import { cornersAt, normalsAt, verticesAt } from '../points/mesh-tensors.js'
import { weightSlopes } from '../points/tangent.js'

/** Points, as far as these rules need to know them. */
export interface Places {
  readonly mesh: Mesh
  readonly faceIndices: Tensor
  readonly weights: Tensor
}

/** A point's face. `slopes` gives the rates of the three barycentric coordinates for a move in it. */
interface FaceTerms {
  readonly weights: F.Vector
  readonly normal: F.Vector
  readonly slopes: (move: F.Vector) => F.Term[]
}

/** A rule for the vertices, from the cotangents of a face's three corners. `widths` are those of the rows that it takes. */
const byCorners = (
  widths: readonly number[],
  corners: (face: FaceTerms, ...rows: F.Term[][]) => F.Term[][],
): ((places: Places, ...rows: Tensor[]) => Tensor) => {
  const kernel = rowKernel('deform', [3, 9, 3, ...widths], (weights, flat, normal, ...rows) => {
    const slopes = (move: F.Vector): F.Term[] => weightSlopes(flat, normal).map((slope) => F.dot(slope, move))
    return [corners({ weights, normal, slopes }, ...rows).flat()]
  })
  return ({ mesh, faceIndices, weights }, ...rows) => {
    const [shares] = kernel(weights, cornersAt(mesh, faceIndices), normalsAt(mesh, faceIndices), ...rows)
    return sumByIndex(
      alias(shares, [faceIndices.size, 3, 3]),
      verticesAt(mesh, faceIndices),
      mesh.vertexCount,
    )
  }
}

/** The cotangent of values at the vertices, from that of their interpolation. */
export const ofInterpolation = (g: Tensor, weights: Tensor, corners: Tensor, vertexCount: number): Tensor =>
  sumByIndex(mul(expandDims(weights, 2), expandDims(g, 1)), corners, vertexCount)

export const ofPositions = ({ mesh, faceIndices, weights }: Places, g: Tensor): Tensor =>
  ofInterpolation(g, weights, verticesAt(mesh, faceIndices), mesh.vertexCount)

/** As `throughTilt`: for vectors that tilt with the face and their cotangent, or swapped, for vectors that are read in it. */
export const ofTilt: (places: Places, vectors: Tensor, g: Tensor) => Tensor = byCorners(
  [3, 3],
  ({ normal, slopes }, w, g) =>
    slopes(F.cross(normal, F.cross(w, g))).map((slope) => F.scaled(normal, slope)),
)

/** For the closest points to some queries, from the way to the queries and their own cotangent. */
export const ofClosest: (places: Places, offsets: Tensor, g: Tensor) => Tensor = byCorners(
  [3, 3],
  ({ weights, slopes }, offset, g) =>
    slopes(g).map((slope, k) => F.minus(F.scaled(offset, slope), F.scaled(g, weights[k]))),
)
