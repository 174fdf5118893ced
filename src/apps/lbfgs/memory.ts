// The inverse Hessian of L-BFGS, in the compact form of Byrd, Nocedal and Schnabel (1994). It equals the two-loop recursion, and
// takes the same few kernels however many pairs there are.
import { jit } from '../../autodiff/index.js'
import { checkMemory } from '../../check/index.js'
import * as T from '../../tensor/index.js'

/** Pairs of a past step and the change of gradient that it brought, oldest first. Those not yet filled are zero, and come first. */
export interface Memory {
  /** [pairs, n, 3]. */
  readonly steps: T.Tensor
  readonly changes: T.Tensor
  /** For each filled pair, its change's inner products with the steps up to its own, which transport keeps. */
  readonly products: readonly (readonly number[])[]
}

/** A pair at nearly a right angle, or beyond, would make the inverse Hessian huge or indefinite. */
const LEAST_COSINE = 1e-8
/** What one tensor holds on a GPU. */
const MOST_VALUES = 2 ** 24

export const dot = (a: T.Tensor, b: T.Tensor): T.Tensor => T.sum(T.mul(a, b))

const dotOf = jit(dot)
export const inner = (a: T.Tensor, b: T.Tensor): number => T.toNumber(dotOf(a, b))

/** For vectors like this one. */
export const emptyMemory = (pairs: number, like: T.Tensor): Memory => {
  const fitting = like.device.kind === 'gpu' ? Math.min(pairs, Math.floor(MOST_VALUES / like.size)) : pairs
  // The steps and the changes are each held twice while a pair is added.
  checkMemory('lbfgs', fitting, 'remembered pairs', 4 * like.size * (like.dtype === 'f64' ? 8 : 4))
  const zeros = T.to(T.zeros([fitting, ...like.shape], { dtype: like.dtype }), like.device)
  return { steps: zeros, changes: zeros, products: [] }
}

const dotsWith = (rows: T.Tensor, v: T.Tensor): T.Tensor =>
  T.matmul(T.reshape(rows, [rows.shape[0], -1]), T.reshape(v, [-1]))

const blended = (rows: T.Tensor, shares: T.Tensor): T.Tensor =>
  T.reshape(T.matmul(shares, T.reshape(rows, [rows.shape[0], -1])), rows.shape.slice(1))

const pushed = (rows: T.Tensor, v: T.Tensor): T.Tensor => T.concat([T.slice(rows, 1), T.expandDims(v, 0)])

const appended = jit((steps: T.Tensor, changes: T.Tensor, step: T.Tensor, change: T.Tensor) => {
  const longer = pushed(steps, step)
  const squares = T.stack([dot(step, step), dot(change, change)])
  return [longer, pushed(changes, change), T.concat([squares, dotsWith(longer, change)])]
})

/** The memory with one more pair in the place of its oldest, or as it was if the pair's curvature is bad. */
export const withPair = (memory: Memory, step: T.Tensor, change: T.Tensor): Memory => {
  const [steps, changes, numbers] = appended(memory.steps, memory.changes, step, change)
  const [stepSquare, changeSquare, ...column] = T.toArray(numbers)
  if (!(column[column.length - 1] > LEAST_COSINE * Math.sqrt(stepSquare * changeSquare))) return memory
  const isFull = memory.products.length === column.length
  const kept = isFull ? memory.products.slice(1).map((older) => older.slice(1)) : memory.products
  return { steps, changes, products: [...kept, column.slice(-kept.length - 1)] }
}

const turned = jit((rows: T.Tensor, axes: readonly T.Tensor[]): T.Tensor =>
  T.unstack(rows, -1)
    .map((part, axis) => T.mul(T.expandDims(part, -1), axes[axis]))
    .reduce((sum, part) => T.add(sum, part)),
)

/** The memory after each point's vectors have been rotated. `axes` are where x, y and z go, each [n, 3]. */
export const rotated = ({ steps, changes, products }: Memory, axes: readonly T.Tensor[]): Memory => ({
  steps: turned(steps, axes),
  changes: turned(changes, axes),
  products,
})

const latestSquare = jit((changes: T.Tensor, scales: T.Tensor): T.Tensor =>
  T.sum(T.mul(T.square(T.slice(changes, -1)), scales)),
)

/** The multiple of `scales` that best explains the latest pair, if there is one. */
export const latestFactor = ({ changes, products }: Memory, scales: T.Tensor): number | undefined => {
  const [square, product] = [latestSquare(changes, scales), products.at(-1)?.at(-1)]
  return product && product / T.toNumber(square)
}

/** [pairs + 1, pairs]: the inverse of the upper triangle of products, and then its diagonal. Empty pairs have zeros. */
const tableOf = ({ steps, products }: Memory): T.Tensor => {
  const [size] = steps.shape
  const [table, empty] = [new Float64Array((size + 1) * size), size - products.length]
  const at = (row: number, column: number): number => (empty + row) * size + empty + column
  products.forEach((own, column) => {
    for (let row = column; row >= 0; row--) {
      let rest = Number(row === column)
      for (let k = row + 1; k <= column; k++) rest -= products[k][row] * table[at(k, column)]
      table[at(row, column)] = rest / products[row][row]
    }
    table[at(products.length, column)] = own[column]
  })
  return T.cast(T.tensor(table, [size + 1, size]), steps.dtype)
}

const applied = jit(
  (steps: T.Tensor, changes: T.Tensor, table: T.Tensor, first: T.Tensor, v: T.Tensor): T.Tensor => {
    const [inverse, diagonal] = [T.slice(table, 0, -1), T.reshape(T.slice(table, -1), [-1])]
    const shares = T.matmul(inverse, dotsWith(steps, v))
    const rest = T.mul(T.sub(v, blended(changes, shares)), first)
    return T.add(
      rest,
      blended(steps, T.matmul(T.sub(T.mul(diagonal, shares), dotsWith(changes, rest)), inverse)),
    )
  },
)

/** `first` is the diagonal of the inverse Hessian that the pairs correct: a scalar, or a column. */
export const inverseHessianTimes = (memory: Memory, first: T.Tensor, v: T.Tensor): T.Tensor =>
  applied(memory.steps, memory.changes, T.to(tableOf(memory), v.device), first, v)
