// The spatial derivative of the smooth surface's bending (the rate at which its normal turns), which second derivatives of normals need.
import { derived } from '../../../mesh/derived.js'
import { faceAreas } from '../../../mesh/measure.js'
import type { Mesh } from '../../../mesh/mesh.js'
import { creasesOf } from '../../../mesh/smooth/creases.js'
import { cornerSectors } from '../../../mesh/smooth/sectors.js'
import * as T from '../../../tensor/index.js'
import * as F from '../../../tensor/kernel/formula.js'
import { rowKernel } from '../../../tensor/kernel/rows.js'
import { sumByIndex, take } from '../../../tensor/ops/indexing.js'
import { valuesOf, wrap, type Tensor } from '../../../tensor/tensor.js'
import { bendingAt, cornersAt, normalsAt, tableOf } from '../mesh-tensors.js'
import { inPlane, linesOf, product, torquesOf, weightSlopes } from '../tangent.js'

/** The bending is itself a difference of normals, so it is averaged over a few rings before its slope is taken. */
const ROUNDS = 6

/** [faces, 3, c]: at each corner, the mean of [faces, c] values round it, by area and not across creases. */
const averaged = (mesh: Mesh, values: Tensor): Tensor => {
  const [sectors, count] = [wrap(cornerSectors(mesh), [mesh.faceCount, 3]), creasesOf(mesh).sectorCount + 1]
  const areas = T.broadcastTo(wrap(faceAreas(mesh), [mesh.faceCount, 1, 1]), [mesh.faceCount, 3, 1])
  const totals = take(sumByIndex(areas, sectors, count), sectors)
  const shares = T.div(areas, T.where(totals, totals, 1))
  const atCorners = (byFace: Tensor): Tensor =>
    take(sumByIndex(T.mul(shares, T.expandDims(byFace, 1)), sectors, count), sectors)
  let means = atCorners(values)
  for (let round = 1; round < ROUNDS; round++) means = atCorners(T.mean(means, 1))
  return means
}

/** Maps each row of a matrix, or each column. */
const mapLines = (matrix: F.Vector, f: (line: F.Vector) => F.Term[], areColumns: boolean): F.Term[] =>
  linesOf(linesOf(matrix, areColumns).flatMap(f), areColumns).flat()

/** For each axis, the change of the averaged matrix within the face's plane. */
const slopesOf = (means: F.Vector, corners: F.Vector, normal: F.Vector): F.Term[][] => {
  const [weights, flattened] = [
    weightSlopes(corners, normal),
    (line: F.Vector): F.Term[] => inPlane(line, normal),
  ]
  const byAxis = normal.map((_, axis) => {
    const change = weights
      .map((slope, k) => F.scaled(means.slice(9 * k, 9 * k + 9), slope[axis]))
      .reduce(F.plus)
    return mapLines(mapLines(change, flattened, false), flattened, true)
  })
  return [byAxis.flat()]
}

const slopeTable = tableOf(
  'normals',
  derived((mesh) => {
    const all = T.arange(mesh.faceCount)
    const means = T.reshape(averaged(mesh, bendingAt(mesh, all)), [all.size, 27])
    const [slopes] = rowKernel('normals', [27, 9, 3], slopesOf)(
      means,
      cornersAt(mesh, all),
      normalsAt(mesh, all),
    )
    return Float64Array.from(valuesOf(slopes))
  }),
  [27],
)

/** [n, 27]: how the matrix of `bendingAt` changes within the tangent plane, for a unit move along each axis. */
export const bendingSlopesAt = (mesh: Mesh, faces: Tensor): Tensor => take(slopeTable(mesh), faces)

/** A point's cotangent, from that of its bending. The matrix turns with the tangent plane, and changes within it by its `slopes`. */
export const ofBending = (g: F.Vector, bending: F.Vector, slopes?: F.Vector): F.Term[] => {
  const turning = product(bending, torquesOf(bending, g).reduce(F.plus))
  return slopes ? turning.map((share, axis) => F.add(share, F.dot(g, slopes.slice(9 * axis)))) : turning
}
