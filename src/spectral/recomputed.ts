import { primitive, vjp, type Gradient } from '../autodiff/index.js'

/**
 * Makes one primitive of differentiable code that reads values, or whose shapes depend on them, so that `jit` and `vmap` can record
 * it. Its rule runs the code again inside another like it, and so it has every derivative that the code has.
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
