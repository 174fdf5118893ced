// The CPU device. Read `blocks.ts` for where values live, `map.ts` and `compile/` for formulas, and `matmul.ts` for products.
// The kernels that are not compiled as they are needed are in `assembly/`.
import { markImmutable } from '../../input/realm.js'
import { allocateUnset, type Around, type Backend, type CpuDevice, type DType } from '../backend.js'
import { COPY } from '../kernel/formula.js'
import { Element, Fold } from '../kernel/opcodes.js'
import { scratch, stageWords } from '../wasm/memory.js'
import { exportsOf } from '../wasm/program.js'
import { getThreads, runTasks } from '../wasm/threads.js'
import {
  copyInto,
  dtypeIn,
  operate,
  release,
  remembering,
  valuesIn,
  type Make,
  type Stored,
} from './blocks.js'
import { castTo, map } from './map.js'
import { matmul } from './matmul.js'
import { concat, gather } from './move.js'
import { program } from './program.generated.js'
import { Tile } from './tile.js'

const SPARSE_ROWS_PER_TASK = 256
const PARALLEL_SPARSE_WORK = 500_000

const reduce = (fold: Fold, x: Stored, { outer, length, inner }: Around, dtype: DType): Stored => {
  if (fold === Fold.Sum || fold === Fold.Max || fold === Fold.Min) {
    const kept = <A>(parts: A[]): A[] => parts.filter((_, axis) => axis === 1 || [outer, 0, inner][axis] > 1)
    const view = { storage: x, offset: 0, strides: kept([length * inner, inner, 1]) }
    return map(
      COPY,
      [view],
      kept([outer, length, inner]),
      [{ dtype, fold, strides: kept([inner, 0, 1]) }],
      dtypeIn(x) === 'f32',
    )[0]
  }
  const input = dtypeIn(x) === 'i32' ? castTo(x, 'f64') : x
  const element = dtypeIn(input) === 'f32' ? Element.F32 : Element.F64
  const [result] = operate([input], [{ dtype: 'f64', length: outer * inner }], ([from], [to]) =>
    exportsOf(program).reduce(fold, element, from, to, scratch(8 * inner), outer, length, inner),
  )
  return castTo(result, dtype)
}

/** Its inputs are the tensor and the arrays of `SparseRows`. */
const sparseMatmul = (
  [x, ...rows]: readonly Stored[],
  { outer, length, inner }: Around,
  dtype: DType,
): Stored => {
  const computed = dtype === 'f32' ? 'f32' : 'f64'
  const [rowCount, entryCount] = [rows[0].length - 1, rows[1].length]
  const inputs = [castTo(x, computed), ...rows]
  const [result] = operate(
    inputs,
    [{ dtype: computed, length: outer * rowCount * inner }],
    ([from, starts, columns, weights = 0], [to]) => {
      const sums = scratch(8 * Tile.SparseColumns * getThreads())
      const job = stageWords([
        starts,
        columns,
        weights,
        from,
        to,
        outer,
        rowCount,
        length,
        inner,
        SPARSE_ROWS_PER_TASK,
        sums,
      ])
      const tasks = Math.ceil((outer * rowCount) / SPARSE_ROWS_PER_TASK)
      const isLarge = outer * entryCount * inner > PARALLEL_SPARSE_WORK
      runTasks(program, computed === 'f32' ? 'sparseF32' : 'sparseF64', job, tasks, isLarge)
    },
  )
  return castTo(result, dtype)
}

const backend: Backend<Stored> = {
  upload: (values) => values,
  download: valuesIn,
  copy: (x) => copyInto(x, allocateUnset(dtypeIn(x), x.length)),
  map: (formula, views, shape, outcomes, isSingle) => {
    const walks = views.map(({ offset, strides }) => ({ offset, strides }))
    const make: Make = (inputs) => {
      const own = walks.map(({ offset, strides }, i) => ({ storage: inputs[i], offset, strides }))
      return map(formula, own, shape, outcomes, isSingle)
    }
    return remembering(
      views.map(({ storage }) => storage),
      make,
    )
  },
  reduce: (fold, x, around, dtype) => remembering([x], ([own]) => [reduce(fold, own, around, dtype)])[0],
  matmul: (a, b, product, dtype) =>
    remembering([a, b], ([left, right]) => [matmul(left, right, product, dtype)])[0],
  sparseMatmul: ({ starts, columns, weights }, x, around, dtype) =>
    remembering([x, starts, columns, ...(weights ? [weights] : [])], (own) => [
      sparseMatmul(own, around, dtype),
    ])[0],
  release,
  gather: (x, indices, around, dtype) =>
    remembering([x, indices], ([from, places]) => [gather(from, places, around, dtype)])[0],
  concat: (parts, outer, dtype) => remembering(parts, (own) => [concat(own, outer, dtype)])[0],
}

/** The default device: WebAssembly with SIMD, on worker threads for large jobs. */
export const cpu: CpuDevice = /* @__PURE__ */ markImmutable({ kind: 'cpu', backend })
