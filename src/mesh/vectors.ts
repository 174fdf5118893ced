// Vectors of three numbers, for code that is not a hot loop.

export type Vector = ArrayLike<number>

/** One row of an [n, 3] table. */
export const rowOf = (rows: ArrayLike<number>, row: number): number[] => [
  rows[3 * row],
  rows[3 * row + 1],
  rows[3 * row + 2],
]

export const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2]

export const norm = (a: Vector): number => Math.sqrt(dot(a, a))

export const cross = (a: Vector, b: Vector): number[] => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
]

export const scaled = (a: Vector, factor: number): number[] => [factor * a[0], factor * a[1], factor * a[2]]

/** a + factor · b. */
export const plus = (a: Vector, b: Vector, factor = 1): number[] => [
  a[0] + factor * b[0],
  a[1] + factor * b[1],
  a[2] + factor * b[2],
]

export const minus = (a: Vector, b: Vector): number[] => plus(a, b, -1)

/** The zero vector stays as it is. */
export const unit = (a: Vector): number[] => scaled(a, 1 / (norm(a) || 1))
