// Writes a formula's terms as SIMD code.
import type { Term } from '../../kernel/formula.js'
import { Op } from '../../kernel/opcodes.js'
import { byLanes, cos, exp, expm1, log, log1p, sin, tanh } from './functions.js'
import type { Bundle, Lanes, Name } from './lanes.js'

/** A comparison keeps its mask, which is all that a choice needs. */
export interface Written {
  readonly value: Bundle
  readonly mask?: Bundle
}

type Write = (v: Lanes, ...args: Written[]) => Written

const by =
  (write: (v: Lanes, ...args: Bundle[]) => Bundle): Write =>
  (v, ...args) => ({ value: write(v, ...args.map(({ value }) => value)) })
const instruction = (name: Name): Write => by((v, ...args) => v[name](...args))
const imported = (name: string): Write => by((v, a, b) => byLanes(v, name, a, b))
const comparison =
  (name: Name): Write =>
  (v, a, b) => {
    const mask = v[name](a.value, b.value)
    return { value: v.and(mask, 1), mask }
  }

/** Changes only NaN, so that the other lanes have the very bits that the plain operation gives. */
const zeroUnless = (v: Lanes, value: Bundle, mayBeNan: Bundle): Bundle =>
  v.and(value, v.or(v.eq(value, value), mayBeNan))

const PLAIN: Partial<Record<Op, Op>> = { [Op.MulOrZero]: Op.Mul, [Op.DivOrZero]: Op.Div }
export const hasPlainForm = (term: Term): boolean =>
  typeof term === 'object' && 'op' in term && term.op in PLAIN

const COMPARISONS = [Op.Less, Op.LessEqual, Op.Equal]

/**
 * `mulOrZero` and `divOrZero` differ from the plain operations only where those give NaN. So a kernel may use the plain ones, if it
 * finds no NaN in these terms: the roots that depend on one, and such arguments of the operations that would swallow a NaN.
 */
export const watchedTerms = (terms: readonly Term[], roots: readonly Term[]): Term[] => {
  const [tainted, watched] = [new Set<Term>(), new Set<Term>()]
  for (const term of terms) {
    if (typeof term === 'number' || 'input' in term) continue
    const swallowed = COMPARISONS.includes(term.op) ? 2 : Number(term.op === Op.Select)
    for (const arg of term.args.slice(0, swallowed)) watched.add(arg)
    if (term.op in PLAIN || term.args.slice(swallowed).some((arg) => tainted.has(arg))) tainted.add(term)
  }
  return [...new Set([...watched, ...roots])].filter((term) => tainted.has(term))
}

const WRITERS: Record<Op, Write> = {
  [Op.Add]: instruction('add'),
  [Op.Sub]: instruction('sub'),
  [Op.Mul]: instruction('mul'),
  [Op.MulOrZero]: by((v, a, b) => zeroUnless(v, v.mul(a, b), v.and(v.ne(a, 0), v.ne(b, 0)))),
  [Op.Div]: instruction('div'),
  [Op.DivOrZero]: by((v, a, b) => zeroUnless(v, v.div(a, b), v.and(v.ne(a, 0), v.ne(v.abs(b), Infinity)))),
  [Op.Min]: instruction('min'),
  [Op.Max]: instruction('max'),
  [Op.Pow]: imported('pow'),
  [Op.Atan2]: imported('atan2'),
  [Op.Less]: comparison('lt'),
  [Op.LessEqual]: comparison('le'),
  [Op.Equal]: comparison('eq'),
  [Op.Select]: (v, condition, a, b) => ({
    value: v.pick(a.value, b.value, condition.mask ?? v.ne(condition.value, 0)),
  }),
  [Op.Neg]: instruction('neg'),
  [Op.Abs]: instruction('abs'),
  [Op.Sqrt]: instruction('sqrt'),
  [Op.Floor]: instruction('floor'),
  [Op.Ceil]: instruction('ceil'),
  [Op.Round]: instruction('nearest'),
  [Op.Trunc]: instruction('trunc'),
  [Op.Exp]: by(exp),
  [Op.Expm1]: by(expm1),
  [Op.Log]: by(log),
  [Op.Log1p]: by(log1p),
  [Op.Tanh]: by(tanh),
  [Op.Sin]: by(sin),
  [Op.Cos]: by(cos),
  [Op.Tan]: imported('tan'),
  [Op.Asin]: imported('asin'),
  [Op.Acos]: imported('acos'),
}

/** Adds to `written` each of the terms, in order, whose arguments are there and whose input `read` gives. */
export const writeTerms = (
  v: Lanes,
  terms: readonly Term[],
  written: Map<Term, Written>,
  read: (input: number) => Bundle | undefined,
  isCareful: boolean,
): Map<Term, Written> => {
  const writtenOf = (term: Term): Written | undefined =>
    typeof term === 'number' ? { value: v.bundle(term) } : written.get(term)
  for (const term of terms) {
    if (typeof term === 'number' || written.has(term)) continue
    if ('input' in term) {
      const loaded = read(term.input)
      if (loaded) written.set(term, { value: loaded.map((x) => v.writer.bind(x)) })
    } else {
      const args = term.args.map(writtenOf)
      if (args.every((arg) => arg !== undefined))
        written.set(term, WRITERS[(!isCareful && PLAIN[term.op]) || term.op](v, ...args))
    }
  }
  return written
}
