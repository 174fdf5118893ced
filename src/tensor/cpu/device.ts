// The CPU device. Read `blocks.ts` for where values live, `map.ts` and `compile/` for formulas, and `matmul.ts` for products.
// The kernels that are not compiled as they are needed are in `assembly/`.
import { markImmutable } from '../../input/realm.js'
import { allocateUnset, type Around, type Backend, type CpuDevice, type DType } from '../backend.js'
import { COPY } from '../kernel/formula.js'
import { Element, Fold } from '../kernel/opcodes.js'
import { scratch } from '../wasm/memory.js'
import { exportsOf } from '../wasm/program.js'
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
import { sampledMatmul, sparseMatmul } from './sparse.js'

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
  sparseMatmul: ({ starts, columns }, x, around, dtype, entries) => {
    // A recipe must not hold on to the entries' storage.
    const { step = 0, keepsZeros = false } = entries ?? {}
    return remembering([x, starts, columns, ...(entries ? [entries.columns, entries.values] : [])], (own) => [
      sparseMatmul(own, around, dtype, step, keepsZeros),
    ])[0]
  },
  sampledMatmul: (operands, sizes, dtype) =>
    remembering(operands, (own) => [sampledMatmul(own, sizes, dtype)])[0],
  release,
  gather: (x, indices, around, dtype) =>
    remembering([x, indices], ([from, places]) => [gather(from, places, around, dtype)])[0],
  concat: (parts, outer, dtype) => remembering(parts, (own) => [concat(own, outer, dtype)])[0],
}

/** The default device. It runs WebAssembly with SIMD, and shares large operations among worker threads. */
export const cpu: CpuDevice = /* @__PURE__ */ markImmutable({ kind: 'cpu', backend })
