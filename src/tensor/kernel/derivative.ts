// Reverse-mode differentiation of formulas, on their terms.
import * as F from './formula.js'
import { Op } from './opcodes.js'

/** From a term's cotangent `g`, its arguments and the term itself, the cotangent of each argument. */
type Shares = (g: F.Term, args: F.Vector, y: F.Term) => F.Vector

const product: Shares = (g, [a, b]) => [F.mul(g, b), F.mul(g, a)]
const quotient: Shares = (g, [, b], y) => [F.div(g, b), F.neg(F.mul(F.div(g, b), y))]
const chosen = (condition: F.Term, g: F.Term): F.Vector => [
  F.select(condition, g, 0),
  F.select(condition, 0, g),
]
const stepwise: Shares = () => []

/** The operations that rules are made of. */
const SHARES: Partial<Record<Op, Shares>> = {
  [Op.Add]: (g) => [g, g],
  [Op.Sub]: (g) => [g, F.neg(g)],
  [Op.Neg]: (g) => [F.neg(g)],
  [Op.Mul]: product,
  [Op.MulOrZero]: product,
  [Op.Div]: quotient,
  [Op.DivOrZero]: quotient,
  [Op.Sqrt]: (g, _, y) => [F.div(g, F.mul(y, 2))],
  [Op.Exp]: (g, _, y) => [F.mul(g, y)],
  [Op.Sin]: (g, [x]) => [F.mul(g, F.cos(x))],
  [Op.Cos]: (g, [x]) => [F.neg(F.mul(g, F.sin(x)))],
  [Op.Atan2]: (g, [y, x]) => F.scaled([x, F.neg(y)], F.div(g, F.dot([x, y], [x, y]))),
  [Op.Abs]: (g, [x]) => [F.select(F.less(x, 0), F.neg(g), g)],
  [Op.Max]: (g, [a, b]) => chosen(F.less(b, a), g),
  [Op.Min]: (g, [a, b]) => chosen(F.less(a, b), g),
  [Op.Select]: (g, [condition]) => [0, ...chosen(condition, g)],
  [Op.Less]: stepwise,
  [Op.LessEqual]: stepwise,
  [Op.Equal]: stepwise,
}

/** From the cotangents of some terms, the function that gives those of a row of inputs that they are made from. */
export const pulledTerms = (outputs: F.Vector, cotangents: F.Vector): ((row: F.Vector) => F.Term[]) => {
  const found = new Map<F.Term, F.Term>()
  const accumulate = (term: F.Term, share: F.Term = 0): void => {
    if (typeof term === 'number' || share === 0) return
    found.set(term, found.has(term) ? F.add(found.get(term) as F.Term, share) : share)
  }
  outputs.forEach((output, i) => accumulate(output, cotangents[i]))
  for (const term of F.inOrder(outputs).reverse()) {
    if (typeof term === 'number' || 'input' in term || !found.has(term)) continue
    const shares = (SHARES[term.op] as Shares)(found.get(term) as F.Term, term.args, term)
    term.args.forEach((arg, i) => accumulate(arg, shares[i]))
  }
  return (row) => row.map((term) => found.get(term) ?? 0)
}

/** The transpose of a linear function of rows of these widths, applied to some rows. */
export const transposedTerms = (
  widths: readonly number[],
  linear: (...rows: F.Vector[]) => F.Vector[],
  rows: readonly F.Vector[],
): F.Term[][] => {
  // The function is linear, so these inputs drop out of its derivative.
  const unknowns = widths.map((width) => Array.from({ length: width }, () => ({ input: -1 })))
  return unknowns.map(pulledTerms(linear(...unknowns).flat(), rows.flat()))
}
