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

const WRITERS: Record<Op, Write> = {
  [Op.Add]: instruction('add'),
  [Op.Sub]: instruction('sub'),
  [Op.Mul]: instruction('mul'),
  [Op.MulOrZero]: by((v, a, b) => v.and(v.mul(a, b), v.and(v.ne(a, 0), v.ne(b, 0)))),
  [Op.Div]: instruction('div'),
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
      if (args.every((arg) => arg !== undefined)) written.set(term, WRITERS[term.op](v, ...args))
    }
  }
  return written
}
