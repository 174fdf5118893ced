// The eigenpairs of a symmetric band matrix. Plane rotations narrow the band to one, and implicit QR steps
// finish. The rotations are kept, so that only the parts of the vectors that are asked for cost anything.

export interface BandEigen {
  /** Largest first. */
  readonly values: Float64Array
  /** [size, count], row-major: the vectors of the first values. */
  leading(count: number): Float64Array
  /** For each value, the last entries of its vector. */
  tails(length: number): Float64Array[]
}

/** Three numbers each: the first of two neighbouring rows, a cosine and a sine. */
class Rotations {
  private list = new Float64Array(3 * 256)
  private end = 0

  add(row: number, cos: number, sin: number): void {
    if (this.end === this.list.length) {
      const full = this.list
      ;(this.list = new Float64Array(2 * full.length)).set(full)
    }
    this.list[this.end++] = row
    this.list[this.end++] = cos
    this.list[this.end++] = sin
  }

  /** Applies them to the rows of a matrix, or with a `direction` of -1, undoes them. */
  apply(matrix: Float64Array, width: number, direction: 1 | -1): Float64Array {
    const { list, end } = this
    for (let at = direction > 0 ? 0 : end - 3; at >= 0 && at < end; at += 3 * direction) {
      const first = (list[at] | 0) * width
      rotate(matrix, first, first + width, 1, width, list[at + 1], direction * list[at + 2])
    }
    return matrix
  }
}

const rotate = (
  values: Float64Array,
  first: number,
  second: number,
  step: number,
  count: number,
  cos: number,
  sin: number,
): void => {
  for (let i = 0; i < count; i++, first += step, second += step) {
    const a = values[first],
      b = values[second]
    values[first] = cos * a + sin * b
    values[second] = cos * b - sin * a
  }
}

/** The lower half of the band, with room for one entry beyond it. */
class Band {
  readonly values: Float64Array
  readonly rotations = new Rotations()

  constructor(
    readonly size: number,
    private readonly room: number,
  ) {
    this.values = new Float64Array(size * (room + 1))
  }

  place(row: number, column: number): number {
    return (row + 1) * this.room + column
  }

  at(row: number, column: number): number {
    return this.values[this.place(row, column)]
  }

  /** Rotates rows and columns `k` and `k + 1` as would turn (x, y) onto the x axis, within `reach` of the diagonal. */
  turn(k: number, x: number, y: number, reach: number): void {
    const { values, room } = this
    const length = Math.sqrt(x * x + y * y)
    if (y === 0 || length < 1e-150) return
    const cos = x / length,
      sin = y / length
    const left = Math.max(k - reach, 0),
      below = this.place(k + 2, k)
    rotate(values, this.place(k, left), this.place(k + 1, left), 1, k - left, cos, sin)
    rotate(values, below, below + 1, room, Math.min(reach, this.size - k - 2), cos, sin)
    const first = this.place(k, k),
      between = first + room
    const gap = values[between + 1] - values[first]
    const moved = sin * (sin * gap + 2 * cos * values[between])
    values[between] = cos * sin * gap + (cos * cos - sin * sin) * values[between]
    values[first] += moved
    values[between + 1] -= moved
    this.rotations.add(k, cos, sin)
  }

  /** Clears an entry, and then each that this puts beyond the band, down to the row `last`. */
  chase(row: number, column: number, reach: number, last: number): void {
    for (; row <= last; column = row - 1, row += reach) {
      this.turn(row - 1, this.at(row - 1, column), this.at(row, column), reach)
      this.values[this.place(row, column)] = 0
    }
  }
}

/** QR steps with Wilkinson's shift, on a band of one. */
const diagonalise = (band: Band): void => {
  const isCoupled = (k: number): boolean =>
    Math.abs(band.at(k + 1, k)) >
    Number.EPSILON * (Math.abs(band.at(k, k)) + Math.abs(band.at(k + 1, k + 1))) + 1e-100
  for (let high = band.size - 1; high > 0;) {
    let low = high
    while (low > 0 && isCoupled(low - 1)) low--
    if (low > 0) band.values[band.place(low, low - 1)] = 0
    if (low === high) {
      high--
      continue
    }
    const [half, last] = [(band.at(high - 1, high - 1) - band.at(high, high)) / 2, band.at(high, high - 1)]
    const shift = band.at(high, high) - (last * last) / (half + (half < 0 ? -1 : 1) * Math.hypot(half, last))
    band.turn(low, band.at(low, low) - shift, band.at(low + 1, low), 1)
    band.chase(low + 2, low, 1, high)
  }
}

/** `entry` is asked for places on the diagonal and up to `reach` below it, which should be of about size one at most. */
export const bandEigen = (
  size: number,
  reach: number,
  entry: (row: number, column: number) => number,
): BandEigen => {
  const band = new Band(size, reach + 1)
  for (let row = 0; row < size; row++)
    for (let column = Math.max(row - reach, 0); column <= row; column++)
      band.values[band.place(row, column)] = entry(row, column)
  for (let column = 0; column < size; column++)
    for (let row = Math.min(column + reach, size - 1); row > column + 1; row--)
      band.chase(row, column, reach, size - 1)
  diagonalise(band)

  const order = Array.from({ length: size }, (_, i) => i).sort((a, b) => band.at(b, b) - band.at(a, a))
  const units = (rows: readonly number[]): Float64Array => {
    const matrix = new Float64Array(size * rows.length)
    rows.forEach((row, column) => (matrix[row * rows.length + column] = 1))
    return matrix
  }
  return {
    values: Float64Array.from(order, (i) => band.at(i, i)),
    leading: (count) => band.rotations.apply(units(order.slice(0, count)), count, -1),
    tails: (length) => {
      const rows = band.rotations.apply(units(Array.from({ length }, (_, i) => size - length + i)), length, 1)
      return order.map((i) => rows.subarray(i * length, (i + 1) * length))
    },
  }
}
