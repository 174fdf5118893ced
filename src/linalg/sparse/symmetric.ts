// The sparse symmetric matrix that this folder uses. For solves, read `nested-dissection.ts`, `cholesky.ts`, `factors.ts` and `solve.ts`
// next. For eigenpairs, read `lanczos.ts` and `pseudo-inverse.ts`. Complex systems use `minimum-degree.ts`, `hermitian.ts` and
// `lowest-mode.ts`. The inner loops are in `assembly/`.
import { groupedBy } from '../../tensor/ops/sparse.js'

/** The places off the diagonal in each row of a symmetric matrix, on both sides of it. */
export interface Structure {
  readonly starts: Int32Array
  readonly columns: Int32Array
}

export interface Symmetric extends Structure {
  readonly diagonal: Float64Array
  readonly values: Float64Array
}

/** A structure whose slots are numbered: first the diagonal, and then the rows in order. */
export interface Layout extends Structure {
  /** For each end of each link, the slot in its row and in the column of the other end. */
  readonly slots: Int32Array
}

/** Link `i` joins `ends[2i]` and `ends[2i + 1]`. Links between the same two share their slots. */
export const layoutOf = (size: number, ends: Int32Array): Layout => {
  const byRow = groupedBy(ends, size)
  const starts = new Int32Array(size + 1)
  const [columns, slots] = [new Int32Array(ends.length), new Int32Array(ends.length)]
  const placeOf = new Int32Array(size).fill(-1)
  let count = 0
  for (let row = 0; row < size; starts[++row] = count) {
    for (let at = byRow.starts[row]; at < byRow.starts[row + 1]; at++) {
      const end = byRow.columns[at]
      const column = ends[end ^ 1]
      if (column !== row && placeOf[column] < starts[row]) columns[(placeOf[column] = count++)] = column
      slots[end] = column === row ? row : size + placeOf[column]
    }
  }
  return { starts, columns: columns.slice(0, count), slots }
}

export const slotCount = ({ starts, columns }: Structure): number => starts.length - 1 + columns.length

/** The matrix with a value in each slot. */
export const filled = ({ starts, columns }: Structure, bySlot: Float64Array): Symmetric => ({
  starts,
  columns,
  diagonal: bySlot.subarray(0, starts.length - 1),
  values: bySlot.subarray(starts.length - 1),
})

/** The matrix plus `factor` times a diagonal one. An empty row gets a one, which keeps it out of the way. */
export const shifted = (matrix: Symmetric, factor: number, mass: Float64Array): Symmetric => ({
  ...matrix,
  diagonal: matrix.diagonal.map((value, row) => value + factor * mass[row] || 1),
})

/** The rows of each connected part, largest part first. Rows that are not `wanted` start none. */
export const connectedParts = (
  { starts, columns }: Symmetric,
  wanted: (row: number) => boolean,
): Int32Array[] => {
  const [queue, isSeen] = [new Int32Array(starts.length - 1), new Uint8Array(starts.length - 1)]
  const parts: Int32Array[] = []
  for (let seed = 0, end = 0; seed < queue.length; seed++) {
    if (isSeen[seed] || !wanted(seed)) continue
    const first = end
    isSeen[(queue[end++] = seed)] = 1
    for (let head = first; head < end; head++) {
      for (let at = starts[queue[head]]; at < starts[queue[head] + 1]; at++)
        if (!isSeen[columns[at]]) isSeen[(queue[end++] = columns[at])] = 1
    }
    parts.push(queue.subarray(first, end))
  }
  return parts.sort((a, b) => b.length - a.length)
}

/** The matrix of one connected part, numbered as in `rows`. `places` is working space, one number a row. */
export const restricted = (matrix: Symmetric, rows: Int32Array, places: Int32Array): Symmetric => {
  const starts = new Int32Array(rows.length + 1)
  rows.forEach((row, place) => {
    places[row] = place
    starts[place + 1] = starts[place] + matrix.starts[row + 1] - matrix.starts[row]
  })
  const [columns, values] = [new Int32Array(starts[rows.length]), new Float64Array(starts[rows.length])]
  rows.forEach((row, place) => {
    for (let at = starts[place], from = matrix.starts[row]; at < starts[place + 1]; at++, from++) {
      columns[at] = places[matrix.columns[from]]
      values[at] = matrix.values[from]
    }
  })
  return {
    diagonal: new Float64Array(rows.length).map((_, place) => matrix.diagonal[rows[place]]),
    starts,
    columns,
    values,
  }
}
