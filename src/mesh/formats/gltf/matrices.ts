/** Affine 4 × 4 matrices, column after column. */
export type Matrix = ArrayLike<number>

export const IDENTITY: Matrix = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]

export const product = (a: Matrix, b: Matrix): Matrix =>
  Array.from(a, (_, i) => [0, 1, 2, 3].reduce((sum, k) => sum + a[4 * k + (i % 4)] * b[i - (i % 4) + k], 0))

/** Scales, then turns by a unit quaternion, then moves. */
export const composed = (
  [tx, ty, tz]: Iterable<number> = [0, 0, 0],
  [x, y, z, w]: Iterable<number> = [0, 0, 0, 1],
  [sx, sy, sz]: Iterable<number> = [1, 1, 1],
): Matrix => [
  ...[1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y), 0].map((part) => part * sx),
  ...[2 * (x * y - w * z), 1 - 2 * (x * x + z * z), 2 * (y * z + w * x), 0].map((part) => part * sy),
  ...[2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y), 0].map((part) => part * sz),
  ...[tx, ty, tz, 1],
]

export const isMirror = (m: Matrix): boolean =>
  m[0] * (m[5] * m[10] - m[6] * m[9]) -
    m[4] * (m[1] * m[10] - m[2] * m[9]) +
    m[8] * (m[1] * m[6] - m[2] * m[5]) <
  0

/** The most by which the matrix stretches an axis. */
export const stretchOf = (m: Matrix): number =>
  Math.max(...[0, 4, 8].map((at) => Math.hypot(m[at], m[at + 1], m[at + 2])))

/** One coordinate of the point that starts at `p[at]`, once it is transformed. */
export const transformed = (m: Matrix, p: Float64Array, at: number, axis: number): number =>
  m[axis] * p[at] + m[4 + axis] * p[at + 1] + m[8 + axis] * p[at + 2] + m[12 + axis]

/**
 * Writes the unit normal of the transformed surface, for the one that starts at `normals[at]`. The cross products of the
 * columns are the inverse transpose times the determinant, and exist even where the matrix flattens the mesh.
 */
export const turnNormal = (
  m: Matrix,
  isMirrored: boolean,
  normals: Float64Array,
  at: number,
  turned: Float64Array,
): void => {
  for (let axis = 0; axis < 3; axis++) {
    const i = (axis + 1) % 3,
      j = (axis + 2) % 3
    turned[at + axis] =
      normals[at] * (m[4 + i] * m[8 + j] - m[4 + j] * m[8 + i]) +
      normals[at + 1] * (m[8 + i] * m[j] - m[8 + j] * m[i]) +
      normals[at + 2] * (m[i] * m[4 + j] - m[j] * m[4 + i])
  }
  const length = (isMirrored ? -1 : 1) * (Math.hypot(turned[at], turned[at + 1], turned[at + 2]) || 1)
  for (let axis = 0; axis < 3; axis++) turned[at + axis] /= length
}

export const turnedNormals = (m: Matrix, normals: Float64Array): Float64Array => {
  const [turned, isMirrored] = [new Float64Array(normals.length), isMirror(m)]
  for (let at = 0; at < normals.length; at += 3) turnNormal(m, isMirrored, normals, at, turned)
  return turned
}
