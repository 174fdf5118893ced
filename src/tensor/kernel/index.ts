/**
 * A small language for arithmetic on short rows, such as 3-vectors. A formula is written once, and runs as one fused kernel on the CPU
 * or on a GPU. Import it as `import * as K from 'geotape/kernel'`, and start with {@link rows}.
 *
 * The other functions take and return symbolic scalars, called terms, or lists of them. They do not take tensors, and are for use in
 * the formula that you pass to `rows`. A number is a term too, but JavaScript's operators do not work on the other terms. A kernel has
 * no gradient until you wrap it in a `primitive`. See [A fused kernel](../../../docs/extending.md#a-fused-kernel).
 * @module
 */

// Read `formula.ts` for the language, and `rows.ts` for how a formula is applied to tensors. `cpu/compile/` and `gpu/map.ts` compile it.
export {
  abs,
  acos,
  add,
  asin,
  atan2,
  ceil,
  cos,
  cross,
  div,
  dot,
  equal,
  exp,
  expm1,
  floor,
  less,
  lessEqual,
  log,
  log1p,
  max,
  min,
  minus,
  mul,
  mulOrZero,
  neg,
  plus,
  pow,
  round,
  scaled,
  select,
  sin,
  sqrt,
  sub,
  tan,
  tanh,
  trunc,
  type Term,
  type Vector,
} from './formula.js'
export { rows } from './rows.js'
