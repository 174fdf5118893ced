// A formula is elementwise arithmetic written once and run as one kernel on either device.
import { Op } from './opcodes.js'

/**
 * A symbolic scalar in a kernel's formula: a number, an element of an input row, or the result of a function of `geotape/kernel`. Treat
 * its fields as private.
 */
export type Term =
  | number
  | {
      /** The index of the input value that this term stands for. */
      readonly input: number
    }
  | {
      /** The operation that computes this term. */
      readonly op: Op
      /** The operands of that operation. */
      readonly args: readonly Term[]
    }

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

/**
 * Returns the term a + b.
 * @example K.rows('perimeter', [3], (sides) => [[sides.reduce((a, b) => K.add(a, b))]])(x)
 */
export const add: Binary = applying(Op.Add)
/** Returns the term a − b. */
export const sub: Binary = applying(Op.Sub)
/**
 * Returns the term a · b.
 * @example K.rows('area', [0, 0], ([width], [height]) => [[K.mul(width, height)]])(x, 2)
 */
export const mul: Binary = applying(Op.Mul)
/**
 * Returns the term a · b, which is 0 where either factor is 0, even if the other is infinite or NaN. Use it for products in a VJP.
 * @example K.rows('logVjp', [0, 0], ([g], [a]) => [[K.mulOrZero(g, K.div(1, a))]])(T.onesLike(x), x)
 */
export const mulOrZero: Binary = applying(Op.MulOrZero)
/** Returns the term a / b. */
export const div: Binary = applying(Op.Div)
/** Returns the term a / b, which is 0 where `a` is 0 or `b` is infinite. */
export const divOrZero: Binary = applying(Op.DivOrZero)
/** Returns the smaller of two terms, or NaN if either is NaN. */
export const min: Binary = applying(Op.Min)
/**
 * Returns the larger of two terms, or NaN if either is NaN.
 * @example K.rows('largest', [3], ([a, b, c]) => [[K.max(a, K.max(b, c))]])(x)
 */
export const max: Binary = applying(Op.Max)
/** Returns the term `a` to the power `b`. */
export const pow: Binary = applying(Op.Pow)
/**
 * Returns the angle of the point (x, y) = (`b`, `a`) in radians, as `Math.atan2(a, b)` does.
 * @example K.rows('longitude', [3], (p) => [[K.atan2(p[1], p[0])]])(x)
 */
export const atan2: Binary = applying(Op.Atan2)
/** Returns a term that is 1 where a < b and 0 elsewhere. */
export const less: Binary = applying(Op.Less)
/** Returns a term that is 1 where a ≤ b and 0 elsewhere. */
export const lessEqual: Binary = applying(Op.LessEqual)
/** Returns a term that is 1 where `a` equals `b` and 0 elsewhere. */
export const equal: Binary = applying(Op.Equal)
/**
 * Returns a term that is `then` where `nonZero` is not zero, and `otherwise` elsewhere. A NaN in the branch that is not chosen has no
 * effect.
 * @example K.rows('root', [0], ([a]) => [[K.select(K.less(0, a), K.sqrt(a), 0)]])(x)
 */
export const select: (nonZero: Term, then: Term, otherwise: Term) => Term = applying(Op.Select)
/** Returns the term −x. */
export const neg: Unary = applying(Op.Neg)
/** Returns the absolute value of a term. */
export const abs: Unary = applying(Op.Abs)
/** Returns the square root of a term. */
export const sqrt: Unary = applying(Op.Sqrt)
/** Rounds a term down to a whole number. */
export const floor: Unary = applying(Op.Floor)
/** Rounds a term up to a whole number. */
export const ceil: Unary = applying(Op.Ceil)
/** Rounds a term to the nearest whole number. A half goes to the even neighbour. */
export const round: Unary = applying(Op.Round)
/** Rounds a term toward zero. */
export const trunc: Unary = applying(Op.Trunc)
/**
 * Returns the term eˣ.
 * @example K.rows('gaussian', [3], (p) => [[K.exp(K.neg(K.dot(p, p)))]])(x)
 */
export const exp: Unary = applying(Op.Exp)
/** Returns the term eˣ − 1, without losing accuracy near zero. */
export const expm1: Unary = applying(Op.Expm1)
/** Returns the natural logarithm of a term. */
export const log: Unary = applying(Op.Log)
/** Returns the term log(1 + x), without losing accuracy near zero. */
export const log1p: Unary = applying(Op.Log1p)
/** Returns the hyperbolic tangent of a term. */
export const tanh: Unary = applying(Op.Tanh)
/** Returns the sine of a term, which is an angle in radians. */
export const sin: Unary = applying(Op.Sin)
/** Returns the cosine of a term, which is an angle in radians. */
export const cos: Unary = applying(Op.Cos)
/** Returns the tangent of a term, which is an angle in radians. */
export const tan: Unary = applying(Op.Tan)
/** Returns the inverse sine of a term, in radians. */
export const asin: Unary = applying(Op.Asin)
/** Returns the inverse cosine of a term, in radians. */
export const acos: Unary = applying(Op.Acos)

/** The kernel of `T.add`, by which `vmap` knows a sum. */
export const ADD: Formula = formula(2, (a, b) => [[add(a, b)]])

/** A list of terms, such as one row of a kernel's input. */
export type Vector = readonly Term[]

/**
 * Returns the dot product of two vectors of the same length.
 * @example K.rows('length', [3], (v) => [[K.sqrt(K.dot(v, v))]])(x)
 */
export const dot = (a: Vector, b: Vector): Term =>
  a.map((x, i) => mul(x, b[i])).reduce((sum, x) => add(sum, x))
/**
 * Returns a vector with each of its terms multiplied by `factor`.
 * @example K.rows('scale', [3, 0], (v, [factor]) => [K.scaled(v, factor)])(x, 2)
 */
export const scaled = (a: Vector, factor: Term): Term[] => a.map((x) => mul(x, factor))
/**
 * Returns the sum of two vectors of the same length. The sum of two terms is {@link add}.
 * @example K.rows('midpoint', [3, 3], (a, b) => [K.scaled(K.plus(a, b), 0.5)])(x, G.positions(points))
 */
export const plus = (a: Vector, b: Vector): Term[] => a.map((x, i) => add(x, b[i]))
/**
 * Returns the difference a − b of two vectors of the same length. The difference of two terms is {@link sub}.
 * @example K.rows('edge', [3, 3], (from, to) => [K.minus(to, from)])(x, G.positions(points))
 */
export const minus = (a: Vector, b: Vector): Term[] => a.map((x, i) => sub(x, b[i]))
/**
 * Returns the cross product of two vectors of length 3.
 * @example K.rows('quarterTurn', [3, 3], (normal, v) => [K.cross(normal, v)])(G.normals(points), x)
 */
export const cross = (a: Vector, b: Vector): Term[] =>
  [1, 2, 0].map((i) => sub(mul(a[i], b[(i + 1) % 3]), mul(a[(i + 1) % 3], b[i])))
