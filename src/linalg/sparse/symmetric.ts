// Sparse linear algebra. Read this matrix, `nested-dissection.ts` and `cholesky.ts` for solves, and `lanczos.ts` for
// eigenpairs. Their inner loops are in `assembly/`.
import { groupedBy } from '../../tensor/ops/sparse.js'

/** A sparse symmetric matrix. The rows hold the entries off the diagonal, on both sides of it. */
export interface Symmetric {
  readonly diagonal: Float64Array
  readonly starts: Int32Array
  readonly columns: Int32Array
  readonly values: Float64Array
}

/** Link `i` puts `values[i]` at (`ends[2i]`, `ends[2i + 1]`) and at its mirror image. Links at one place add up. */
export const symmetric = (diagonal: Float64Array, ends: Int32Array, linkValues: Float64Array): Symmetric => {
  const byRow = groupedBy(ends, diagonal.length)
  const starts = new Int32Array(diagonal.length + 1)
  const [columns, values] = [new Int32Array(ends.length), new Float64Array(ends.length)]
  const placeOf = new Int32Array(diagonal.length).fill(-1)
  let count = 0
  for (let row = 0; row < diagonal.length; starts[++row] = count) {
    for (let at = byRow.starts[row]; at < byRow.starts[row + 1]; at++) {
      const end = byRow.columns[at]
      const column = ends[end ^ 1]
      if (column === row) {
        diagonal[row] += linkValues[end >> 1]
        continue
      }
      if (placeOf[column] < starts[row]) columns[(placeOf[column] = count++)] = column
      values[placeOf[column]] += linkValues[end >> 1]
    }
  }
  return { diagonal, starts, columns: columns.slice(0, count), values: values.slice(0, count) }
}

/** The graph Laplacian of weighted links. */
export const graphLaplacian = (size: number, ends: Int32Array, weights: Float64Array): Symmetric => {
  const diagonal = new Float64Array(size)
  for (let end = 0; end < ends.length; end++) diagonal[ends[end]] += weights[end >> 1]
  return symmetric(
    diagonal,
    ends,
    weights.map((weight) => -weight),
  )
}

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
