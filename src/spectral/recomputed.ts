import { primitive, vjp, type Gradient } from '../autodiff/index.js'

/**
 * Wraps differentiable code as one primitive, so that `jit` and `vmap` can trace it even if it reads values or its shapes depend on them.
 * The backward function rematerialises: it runs the code again inside another such primitive, so every order of derivative works.
 */
export const recomputed = <Args extends unknown[], Output>(
  name: string,
  f: (...args: Args) => Output,
): ((...args: Args) => Output) =>
  primitive({
    name,
    twice: true,
    forward: f,
    backward: (g, { args, needed }) => {
      const pulled = (cotangent: Gradient<Output>, ...given: unknown[]): unknown[] => {
        const partial = (varied: unknown[]): Output =>
          f(...(given.map((arg, i) => (needed[i] ? varied[i] : arg)) as Args))
        return vjp(
          partial,
          given.map((arg, i) => (needed[i] ? arg : 0)),
        )[1](cotangent)
      }
      return recomputed(name, pulled)(g, ...args)
    },
  })
