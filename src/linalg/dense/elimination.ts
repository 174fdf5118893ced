// LU and Cholesky factorisations and substitution, as stages of `stages.ts`. Nothing here is differentiated.
import { bytesOf } from '../../tensor/backend.js'
import { Tile } from '../../tensor/cpu/tile.js'
import type { Tensor } from '../../tensor/tensor.js'
import { Block, Stage } from './constants.js'
import { columnsOf } from './matrices.js'
import { inStages, type Run } from './stages.js'

const stripsOf = ({ dtype }: Tensor, columns: number): number =>
  Math.ceil((columns * bytesOf(dtype)) / Tile.RowBytes)

/** Factorises the left half of the columns, eliminates it from the right half, and factorises that. Nearly all is then products. */
const byHalves =
  (a: Tensor, start: Stage, panel: Stage, update: Stage) =>
  (run: Run): void => {
    const n = columnsOf(a)
    const factorise = (first: number, end: number): void => {
      const width = end - first
      if (width <= Block.PanelColumns) return run(panel, (n - first) * width ** 2, 1, first, 0, end)
      const middle = first + Block.PanelColumns * Math.ceil(width / 2 / Block.PanelColumns)
      factorise(first, middle)
      run(update, ((n - first) * width ** 2) / 4, stripsOf(a, end - middle), first, middle, end)
      factorise(middle, end)
    }
    run(start, n * n)
    factorise(0, n)
  }

/** Both triangles in one matrix, and the order of the rows. A singular matrix gets a zero on the diagonal. */
export const factoriseLU = (operation: string, a: Tensor): Tensor[] => {
  const n = columnsOf(a)
  return inStages(
    operation,
    { inputs: [a], results: [{ shape: [n, n] }, { shape: [n], dtype: 'i32' }], room: n * Tile.RowBytes, n },
    byHalves(a, Stage.StartLU, Stage.PanelLU, Stage.UpdateLU),
  )
}

export const factoriseCholesky = (a: Tensor): Tensor => {
  const n = columnsOf(a)
  return inStages(
    'cholesky',
    { inputs: [a], results: [{ shape: [n, n] }], room: n * Tile.RowBytes, n },
    byHalves(a, Stage.StartCholesky, Stage.PanelCholesky, Stage.UpdateCholesky),
  )[0]
}

/** Solves with a triangle, or with the results of `factoriseLU`. `form` has bits of `Form`, and all have one batch. */
export const substitute = (
  operation: string,
  [matrix, order = matrix]: readonly Tensor[],
  b: Tensor,
  form: number,
): Tensor => {
  const [n, m] = b.shape.slice(-2)
  return inStages(
    operation,
    { inputs: [matrix, b, order], results: [{ shape: [n, m] }], room: n * Tile.RowBytes, n, m },
    (run) => run(Stage.Substitute, n * n * m, stripsOf(b, m), form),
  )[0]
}
