// How the smooth surface's bending changes from place to place, which the second derivative of a tilt needs.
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
import { inPlane, linesOf, weightSlopes } from '../tangent.js'

/** The bending is itself a difference of normals, so it is averaged over a few rings before its slope is taken. */
const ROUNDS = 6

/** [faces, 3, c]: at each corner, the mean of [faces, c] values round it, by area and not across creases. */
const averaged = (mesh: Mesh, values: Tensor): Tensor => {
  const [sectors, count] = [wrap(cornerSectors(mesh), [mesh.faceCount, 3]), creasesOf(mesh).sectorCount + 1]
  const areas = T.broadcastTo(wrap(faceAreas(mesh), [mesh.faceCount, 1, 1]), [mesh.faceCount, 3, 1])
  const totals = take(sumByIndex(areas, sectors, count), sectors)
  const shares = T.div(areas, T.where(totals, totals, 1))
  const atCorners = (byFace: Tensor): Tensor => take(sumByIndex(T.mul(shares, T.expandDims(byFace, 1)), sectors, count), sectors)
  let means = atCorners(values)
  for (let round = 1; round < ROUNDS; round++) means = atCorners(T.mean(means, 1))
  return means
}

/** Maps each row of a matrix, or each column. */
const mapLines = (matrix: F.Vector, f: (line: F.Vector) => F.Term[], areColumns: boolean): F.Term[] =>
  linesOf(linesOf(matrix, areColumns).flatMap(f), areColumns).flat()

// The matrix turns with the tangent plane, exactly, and only its change within that plane is taken from the averages.
const slopesOf = (bending: F.Vector, means: F.Vector, corners: F.Vector, normal: F.Vector): F.Term[][] => {
  const weights = weightSlopes(corners, normal)
  const flattened = (line: F.Vector): F.Term[] => inPlane(line, normal)
  const byAxis = linesOf(bending, false).map((turn, axis) => {
    const turned = (line: F.Vector): F.Term[] => F.cross(turn, line)
    const change = weights.map((slope, k) => F.scaled(means.slice(9 * k, 9 * k + 9), slope[axis])).reduce(F.plus)
    const within = mapLines(mapLines(change, flattened, false), flattened, true)
    return [mapLines(bending, turned, false), mapLines(bending, turned, true), within].reduce(F.plus)
  })
  return [byAxis.flat()]
}

const slopeTable = tableOf(
  'normals',
  derived((mesh) => {
    const all = T.arange(mesh.faceCount)
    const bending = bendingAt(mesh, all)
    const rows = [bending, T.reshape(averaged(mesh, bending), [all.size, 27]), cornersAt(mesh, all), normalsAt(mesh, all)]
    return Float64Array.from(valuesOf(rowKernel('normals', [9, 27, 9, 3], slopesOf)(...rows)[0]))
  }),
  [3, 9],
)

/** [n, 3, 9]: how the matrix of `bendingAt` changes for a unit move along each axis. */
export const bendingSlopesAt = (mesh: Mesh, faces: Tensor): Tensor => take(slopeTable(mesh), faces)
