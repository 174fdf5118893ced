// Runs `assembly/blend.ts`.
import type { DType } from '../backend.js'
import { exportsOf } from '../wasm/program.js'
import { dtypeIn, operate, remembering, type Make, type Stored } from './blocks.js'
import { castTo } from './map.js'
import { gather } from './move.js'
import { program } from './program.generated.js'

/** From a larger table the rows that are needed are picked first, if they are few. */
const LARGE_TABLE_BYTES = 2 ** 22

/** For each item, from a table of so many columns, a row of its own and three indices. The result has `dtype`, f32 or f64. */
export const overThreeRows = (
  kernel: 'blendRows' | 'dotRows',
  inputs: readonly Stored[],
  width: number,
  dtype: DType,
): Stored => {
  const make: Make = ([given, rows, indices]) => {
    const [count, picks] = [
      indices.length / 3,
      given.byteLength > LARGE_TABLE_BYTES && indices.length * width < given.length / 4,
    ]
    const picked = picks
      ? gather(given, indices, { outer: 1, length: given.length / width, inner: width }, dtypeIn(given))
      : given
    const table = dtypeIn(picked) === 'i32' ? castTo(picked, dtype) : picked
    const doubles = Number(dtype === 'f64') + Number(dtypeIn(table) === 'f64')
    return operate(
      [table, castTo(rows, dtype), picks ? new Int32Array(indices.length).map((_, i) => i) : indices],
      [{ dtype, length: count * (kernel === 'blendRows' ? width : 3) }],
      (from, [to]) => exportsOf(program)[kernel](doubles, ...from, to, count, width),
    )
  }
  return remembering(inputs, make)[0]
}
