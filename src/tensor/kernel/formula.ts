// A formula is elementwise arithmetic written once and run as one kernel on either device.
import { Op } from './opcodes.js'

/** One value of a row that is yet to be computed. Make terms only with the functions here; a number is one too. */
export type Term = number | { readonly input: number } | { readonly op: Op; readonly args: readonly Term[] }

export interface Formula {
  readonly arity: number
  /** One list of terms an output tensor. Several terms become the output's last axis. */
  readonly outputs: readonly (readonly Term[])[]
}

export const formula = (arity: number, build: (...inputs: Term[]) => Term[][]): Formula => ({
  arity,
  outputs: build(...Array.from({ length: arity }, (_, input) => ({ input }))),
})

/** The distinct terms that `roots` depend on, each after its arguments. */
export const inOrder = (roots: readonly Term[]): Term[] => {
  const seen = new Set<Term>()
  const visit = (term: Term): void => {
    if (seen.has(term)) return
    if (typeof term === 'object' && term !== null && 'op' in term) term.args.forEach(visit)
    seen.add(term)
  }
  roots.forEach(visit)
  return [...seen]
}

export const COPY: Formula = formula(1, (x) => [[x]])

/** Copies terms, with other terms in the places of their inputs. What they share, the copies share. */
export const substituted = (
  termFor: (input: number) => Term,
  opFor: (op: Op) => Op = (op) => op,
): ((term: Term) => Term) => {
  const copies = new Map<Term, Term>()
  const copy = (term: Term): Term => {
    if (typeof term === 'number') return term
    if (!copies.has(term))
      copies.set(
        term,
        'input' in term ? termFor(term.input) : { op: opFor(term.op), args: term.args.map(copy) },
      )
    return copies.get(term) as Term
  }
  return copy
}

/** Whether a term is a function such as `exp`, which takes many instructions. */
export const isFunction = (term: Term): boolean =>
  typeof term === 'object' &&
  'op' in term &&
  (term.op >= Op.Exp || term.op === Op.Pow || term.op === Op.Atan2)

/** About how many additions the terms take as long as. */
export const workOf = (roots: readonly Term[]): number =>
  inOrder(roots).reduce((sum: number, term) => {
    if (typeof term === 'number' || 'input' in term) return sum
    if (isFunction(term)) return sum + 30
    return sum + (term.op === Op.Div || term.op === Op.DivOrZero || term.op === Op.Sqrt ? 5 : 1)
  }, 0)

type Unary = (x: Term) => Term
type Binary = (a: Term, b: Term) => Term

const applying =
  (op: Op) =>
  (...args: Term[]): Term => ({ op, args })

/** The sum of the two. */
export const add: Binary = applying(Op.Add)
/** The first less the second. */
export const sub: Binary = applying(Op.Sub)
/** The product of the two. */
export const mul: Binary = applying(Op.Mul)
/** The product, which is 0 where either factor is, even if the other is infinite or NaN. */
export const mulOrZero: Binary = applying(Op.MulOrZero)
/** The first over the second. */
export const div: Binary = applying(Op.Div)
/** The quotient, which is 0 where the first is 0 or the second is infinite. */
export const divOrZero: Binary = applying(Op.DivOrZero)
/** NaN if either is. */
export const min: Binary = applying(Op.Min)
/** NaN if either is. */
export const max: Binary = applying(Op.Max)
/** The first to the power of the second. */
export const pow: Binary = applying(Op.Pow)
/** The angle of the point (b, a). */
export const atan2: Binary = applying(Op.Atan2)
/** 1 or 0. */
export const less: Binary = applying(Op.Less)
/** 1 or 0. */
export const lessEqual: Binary = applying(Op.LessEqual)
/** 1 or 0. */
export const equal: Binary = applying(Op.Equal)
/** `then` where the first is not zero. The other branch does no harm, even if it is NaN. */
export const select: (nonZero: Term, then: Term, otherwise: Term) => Term = applying(Op.Select)
/** Changes the sign. */
export const neg: Unary = applying(Op.Neg)
/** The absolute value. */
export const abs: Unary = applying(Op.Abs)
/** The square root. */
export const sqrt: Unary = applying(Op.Sqrt)
/** Rounds down to a whole number. */
export const floor: Unary = applying(Op.Floor)
/** Rounds up to a whole number. */
export const ceil: Unary = applying(Op.Ceil)
/** Halves go to the even neighbour. */
export const round: Unary = applying(Op.Round)
/** Rounds toward zero. */
export const trunc: Unary = applying(Op.Trunc)
/** The exponential function. */
export const exp: Unary = applying(Op.Exp)
/** exp(x) − 1, accurate near zero. */
export const expm1: Unary = applying(Op.Expm1)
/** The natural logarithm. */
export const log: Unary = applying(Op.Log)
/** log(1 + x), accurate near zero. */
export const log1p: Unary = applying(Op.Log1p)
/** The hyperbolic tangent. */
export const tanh: Unary = applying(Op.Tanh)
/** The sine of an angle in radians. */
export const sin: Unary = applying(Op.Sin)
/** The cosine of an angle in radians. */
export const cos: Unary = applying(Op.Cos)
/** The tangent of an angle in radians. */
export const tan: Unary = applying(Op.Tan)
/** The inverse sine, in radians. */
export const asin: Unary = applying(Op.Asin)
/** The inverse cosine, in radians. */
export const acos: Unary = applying(Op.Acos)

/** The kernel of `T.add`, by which `vmap` knows a sum. */
export const ADD: Formula = formula(2, (a, b) => [[add(a, b)]])

/** The terms of one row. */
export type Vector = readonly Term[]

/** The dot product. */
export const dot = (a: Vector, b: Vector): Term =>
  a.map((x, i) => mul(x, b[i])).reduce((sum, x) => add(sum, x))
/** A vector times a term. */
export const scaled = (a: Vector, factor: Term): Term[] => a.map((x) => mul(x, factor))
/** The sum of two vectors. */
export const plus = (a: Vector, b: Vector): Term[] => a.map((x, i) => add(x, b[i]))
/** Their difference. */
export const minus = (a: Vector, b: Vector): Term[] => a.map((x, i) => sub(x, b[i]))
/** The cross product of two vectors of three. */
export const cross = (a: Vector, b: Vector): Term[] =>
  [1, 2, 0].map((i) => sub(mul(a[i], b[(i + 1) % 3]), mul(a[(i + 1) % 3], b[i])))
