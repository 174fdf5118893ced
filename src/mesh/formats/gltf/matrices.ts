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
