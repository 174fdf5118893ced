// Decides which numbers of a PLY file are single precision, which three.js's renderer and MeshLab's texture coordinates need.
import { LARGEST_SINGLE } from '../../../input/limits.js'
import { warnOnce } from '../../../input/options.js'
import { meanEdgeLength } from '../../measure.js'
import type { Mesh } from '../../mesh.js'

export type PlyDtype = 'f64' | 'f32' | 'auto'

type RealType = 'float' | 'double'

/** The most that rounding may move a coordinate, in mean edge lengths. */
const MOST_SHIFT = 1e-3
/** Above this range, singles skip whole numbers. Below it, values far under the largest lose their digits. */
const [LEAST, MOST] = [1e-30, 2 ** 24]

/** The largest finite measure of any value. */
const largestOf = (values: ArrayLike<number>, measure: (value: number) => number): number => {
  let largest = 0
  for (let i = 0; i < values.length; i++)
    if (Number.isFinite(values[i])) largest = Math.max(largest, Math.abs(measure(values[i])))
  return largest
}

const sizeOf = (values: ArrayLike<number>): number => largestOf(values, (value) => value)

/** The type in which an attribute's values are written. */
export const typeOfValues = (dtype: PlyDtype, name: string, values: ArrayLike<number>): RealType => {
  if (dtype === 'f64') return 'double'
  const size = sizeOf(values)
  if (dtype === 'auto') return size === 0 || (size >= LEAST && size <= MOST) ? 'float' : 'double'
  if (size <= LARGEST_SINGLE) return 'float'
  throw new RangeError(
    `toPly: ${name} has a value of size ${size}, which is beyond f32; use the dtype "auto" or "f64"`,
  )
}

/** The type of x, y and z. `marks` are the positions of points and paths. */
export const typeOfPositions = (
  dtype: PlyDtype,
  mesh: Mesh,
  marks: readonly ArrayLike<number>[],
): RealType => {
  if (dtype === 'f64') return 'double'
  const shift = largestOf(mesh.positions, (value) => Math.fround(value) - value) / meanEdgeLength(mesh)
  if (dtype === 'auto')
    return shift <= MOST_SHIFT && marks.every((own) => sizeOf(own) <= LARGEST_SINGLE) ? 'float' : 'double'
  for (const own of [mesh.positions, ...marks]) typeOfValues(dtype, 'a position', own)
  if (shift > MOST_SHIFT)
    warnOnce(
      `toPly: f32 moves vertices by up to ${shift.toPrecision(2)} of a mean edge; bring the mesh nearer to the origin, or use the dtype "auto" or "f64"`,
    )
  return 'float'
}
