// The cache of compiled kernels. Its key is the formula's text, so a function that is traced again for other shapes reuses them.
import { cached } from '../../cached.js'
import { inOrder, isFunction, workOf, type Formula } from '../../kernel/formula.js'
import { isShared } from '../../wasm/heap.js'
import { generated, type Program } from '../../wasm/program.js'
import { compile, type Layout } from './loops.js'
import { hasPlainForm } from './terms.js'

const MOST_FORMULAS = 512
const MOST_LAYOUTS = 64

export interface Kernels {
  /** About how many simple operations one index takes. */
  readonly work: number
  readonly hasFunctions: boolean
  /** Whether it has a `mulOrZero` or a `divOrZero`, and so a careful form. */
  readonly keepsZeros: boolean
  readonly byLayout: Map<string, Program>
}

/** The oldest entry makes way. */
const keptIn = <Value>(map: Map<string, Value>, most: number, key: string, make: () => Value): Value => {
  let value = map.get(key)
  if (value) return value
  if (map.size >= most) map.delete(map.keys().next().value as string)
  map.set(key, (value = make()))
  return value
}

const textOf = ({ arity, outputs }: Formula): string => {
  const names = new Map<unknown, string>()
  const nameOf = (term: unknown): string => names.get(term) ?? (Object.is(term, -0) ? '-0' : String(term))
  const lines = inOrder(outputs.flat()).map((term, i) => {
    if (typeof term === 'number') return ''
    names.set(term, `t${i}`)
    return 'input' in term ? `i${term.input}` : `${term.op}(${term.args.map(nameOf)})`
  })
  return `${arity} ${lines} ${outputs.map((terms) => terms.map(nameOf).join(' '))}`
}

const byText = new Map<string, Kernels>()

export const kernelsOf: (formula: Formula) => Kernels = cached((formula) =>
  keptIn(byText, MOST_FORMULAS, textOf(formula), () => {
    const roots = formula.outputs.flat()
    const terms = inOrder(roots)
    return {
      work: workOf(roots) + formula.arity + roots.length,
      hasFunctions: terms.some(isFunction),
      keepsZeros: terms.some(hasPlainForm),
      byLayout: new Map(),
    }
  }),
)

const DTYPES = { f32: 0, f64: 1, i32: 2 }

export const programFor = (formula: Formula, layout: Layout): Program => {
  // Every call of a kernel looks this up, so the key has only one character a stream.
  const codes = [layout.rank, layout.vectors, +layout.isSingle + 2 * +layout.isCareful + 4 * +layout.hasRest]
  for (const { dtype, step, fold } of layout.streams)
    codes.push(DTYPES[dtype] + 4 * ((fold ?? -1) + 1) + 32 * ((step ?? -1) + 1))
  return keptIn(kernelsOf(formula).byLayout, MOST_LAYOUTS, String.fromCharCode(...codes), () =>
    generated(compile(formula, layout, isShared)),
  )
}
