import { refuseForeign } from '../input/describe.js'
import { isTensor, type Operand, type Tensor } from './tensor.js'

/**
 * A function that can be called in two ways: directly, as `f(x, ...rest)`, or without its first argument, as in `pipe(x, f(...rest))`.
 * The types call that first argument `subject`.
 */
export interface Dual<Subject, Rest extends unknown[], Result> {
  (subject: Subject, ...rest: Rest): Result
  (...rest: Rest): (subject: Subject) => Result
  // Once more, because a function that is passed on, as in `pipe(x, T.sum)`, is known by its last signature.
  // eslint-disable-next-line @typescript-eslint/unified-signatures
  (subject: Subject, ...rest: Rest): Result
}

/** An elementwise function of one tensor or number. */
export type Unary = (x: Operand) => Tensor
/** An elementwise function of two tensors or numbers, which broadcast. Call it as `f(a, b)` or as `pipe(a, f(b))`. */
export type Binary = Dual<Operand, [b: Operand], Tensor>

export const dualWhen = <Subject, Rest extends unknown[], Result>(
  hasSubject: (args: readonly unknown[]) => boolean,
  operation: (subject: Subject, ...rest: Rest) => Result,
): Dual<Subject, Rest, Result> =>
  ((...args: unknown[]) => {
    if (hasSubject(args)) return operation(...(args as [Subject, ...Rest]))
    for (const arg of args) refuseForeign(arg)
    return (subject: Subject) => operation(subject, ...(args as Rest))
  }) as Dual<Subject, Rest, Result>

/** For operations that always take `arity` arguments. */
export const dual = <Subject, Rest extends unknown[], Result>(
  arity: number,
  operation: (subject: Subject, ...rest: Rest) => Result,
): Dual<Subject, Rest, Result> =>
  dualWhen((args) => {
    if (isTensor(args[arity]))
      throw new TypeError(`this operation takes ${arity} arguments, but was given one more tensor`)
    return args.length >= arity
  }, operation)

/** For operations on one tensor whose other arguments are not tensors, and may be left out. */
export const dualOnTensor = <Subject, Rest extends unknown[], Result>(
  operation: (subject: Subject, ...rest: Rest) => Result,
): Dual<Subject, Rest, Result> => dualWhen((args) => isTensor(args[0]), operation)

/** For operations on `count` operands that are followed by optional settings. */
export const dualOnTensors = <Subject, Rest extends unknown[], Result>(
  count: number,
  operation: (subject: Subject, ...rest: Rest) => Result,
): Dual<Subject, Rest, Result> => dualWhen((args) => args.filter(isTensor).length >= count, operation)
