// Replays a recording for `vmap`, with a batch axis in front of some inputs. There is one batching rule for each kind of kernel.
import { checkMemory, TENSOR_BYTES } from '../../input/limits.js'
import type { ProductForm } from '../../tensor/backend.js'
import { mapViews } from '../../tensor/dispatch.js'
import * as T from '../../tensor/index.js'
import { ADD } from '../../tensor/kernel/formula.js'
import { sumByIndex, take } from '../../tensor/ops/indexing.js'
import { sliceAxis } from '../../tensor/ops/layout.js'
import { multiply } from '../../tensor/ops/matmul.js'
import { foldedRun } from '../../tensor/ops/reduce.js'
import { sameShape, showShape } from '../../tensor/shape.js'
import { alias, type Tensor } from '../../tensor/tensor.js'
import { performed, type Work } from '../../tensor/work.js'
import { checkedResults, neededFor, seenAs, type Node, type Use, type Value } from './recording.js'

/** A tensor for all samples, or one with a leading axis over them. */
export interface Batch {
  readonly x: Tensor
  readonly isBatched: boolean
}

export type Batches = Map<Value, Tensor>

export const batchOf = (known: Batches, use: Use, count: number): Batch => {
  const x = known.get(use.value)
  if (x) return { x: seenAs({ ...use, shape: [count, ...use.shape] }, x), isBatched: true }
  return { x: seenAs(use, use.value.constant ?? T.zeros(use.shape, { dtype: use.dtype })), isBatched: false }
}

export const spread = ({ x, isBatched }: Batch, count: number): Tensor =>
  isBatched ? x : T.broadcastTo(x, [count, ...x.shape])

const moved = (x: Tensor, from: number, to: number): Tensor => {
  const others = x.shape.map((_, axis) => axis).toSpliced(from, 1)
  return from === to ? x : T.transpose(x, others.toSpliced(to, 0, from))
}

const merged = (x: Tensor, axis: number): Tensor =>
  alias(x, x.shape.toSpliced(axis, 2, x.shape[axis] * x.shape[axis + 1]))

/** Indices into the samples' axes of `length`, once those are laid end to end. */
const shifted = (indices: Tensor, length: number): Tensor => {
  const column = indices.shape.map((own, axis) => (axis ? 1 : own))
  return T.add(indices, alias(T.mul(T.arange(indices.shape[0]), length), column))
}

const product = (a: Batch, b: Batch, form: ProductForm): Tensor => {
  const { transposeA, transposeB, keepsZeros } = form
  const flipped = ({ shape }: Tensor): number[] => [...shape.slice(0, -2), ...shape.slice(-2).reverse()]
  const [left, right] = [transposeA ? flipped(a.x) : a.x.shape, transposeB ? flipped(b.x) : b.x.shape]
  if (left.at(-1) === 1) return (keepsZeros ? T.mulOrZero : T.mul)(alias(a.x, left), alias(b.x, right))
  if (a.isBatched || left.length > 2) return multiply(a.x, b.x, form)
  // A shared matrix on the right makes one large product.
  const rows = transposeB ? b.x : right.at(-1) === 1 ? alias(b.x, flipped(b.x)) : T.transpose(b.x, [0, 2, 1])
  return T.transpose(multiply(rows, a.x, { transposeB: !transposeA, keepsZeros }), [0, 2, 1])
}

/** Runs a node once a sample. */
const looped = (node: Node, inputs: Batch[], count: number): Tensor[] => {
  checkMemory('vmap', count, `separate calls of ${node.work.name}`, TENSOR_BYTES, 'heap')
  const samples = Array.from({ length: count }, (_, sample) => {
    const own = ({ x, isBatched }: Batch): Tensor =>
      isBatched ? alias(sliceAxis(x, 0, sample, 1), x.shape.slice(1)) : x
    return checkedResults(node, performed(node.work, inputs.map(own)))
  })
  return node.outputs.map((_, output) => T.stack(samples.map((results) => results[output])))
}

/** A sparse matrix's values have one axis, or all the leading axes of the dense factor. */
const valuesBeside = ({ x, isBatched }: Batch, { shape }: Tensor): Tensor => {
  if (x.shape.length === 1) return x
  const aligned = isBatched && x.shape.length === 2 ? shape.slice(0, -2).fill(1, 1) : x.shape.slice(0, -1)
  const entries = x.shape.slice(-1)
  return T.broadcastTo(alias(x, [...aligned, ...entries]), [...shape.slice(0, -2), ...entries])
}

const opaque = (
  node: Node,
  work: Work<Tensor> & { kind: 'opaque' },
  inputs: Batch[],
  count: number,
): Tensor[] => {
  const run = (f: (input: Batch, i: number) => Tensor, own = work): Tensor[] => performed(own, inputs.map(f))
  if (work.batching === 'axes') return run((input) => spread(input, count))
  const rule = work.batching?.(inputs.map(({ isBatched }) => isBatched))
  if (typeof rule === 'function') {
    const results = run(({ x }) => x, { kind: 'opaque', name: work.name, run: rule })
    const shapes = node.outputs.map(({ shape }) => [count, ...shape])
    if (results.every(({ shape }, i) => sameShape(shape, shapes[i]))) return results
    throw new RangeError(`${work.name}: its batch rule must give the shapes ${shapes.map(showShape)}`)
  }
  // The samples' rows are laid end to end, which needs the shared inputs to be the same for all.
  if (rule?.every((hasRows, i) => (hasRows ? node.inputs[i].shape.length > 0 : !inputs[i].isBatched)))
    return run((input, i) => (rule[i] ? merged(spread(input, count), 0) : input.x))
  return looped(node, inputs, count)
}

const batched = (node: Node, inputs: Batch[], count: number): Tensor[] => {
  const [{ work }, [first, second]] = [node, inputs]
  switch (work.kind) {
    case 'map': {
      const views = inputs.map(({ x, isBatched }, i) => ({
        tensor: x,
        offset: work.walks[i].offset,
        strides: [isBatched ? x.size / count : 0, ...work.walks[i].strides],
      }))
      return mapViews(work.name, work.formula, views, [count, ...work.shape], work.dtype)
    }
    case 'fold': {
      const axes = work.axes.map((axis) => axis + 1)
      return [foldedRun(work.name, work.fold, first.x, axes, work.dtype)]
    }
    case 'matmul':
      return [product(first, second, work.form)]
    case 'concat': {
      const parts = inputs.map((input) => spread(input, count))
      return [T.concat(parts, work.axis + 1)]
    }
    case 'sparseMatmul':
    case 'sampledMatmul': {
      const pattern = inputs.slice(2)
      if (pattern.some(({ isBatched }) => isBatched)) return looped(node, inputs, count)
      const dense = spread(second, count)
      const other = work.kind === 'sparseMatmul' ? valuesBeside(first, dense) : spread(first, count)
      return performed(work, [other, dense, ...pattern.map(({ x }) => x)])
    }
    case 'gather': {
      const { axis } = work
      if (!second.isBatched) return [take(first.x, second.x, axis + 1)]
      if (!first.isBatched) return [moved(take(first.x, second.x, axis), axis, 0)]
      const indices = shifted(second.x, first.x.shape[axis + 1])
      return [moved(take(merged(moved(first.x, 0, axis), axis), indices, axis), axis, 0)]
    }
    case 'segmentSum': {
      const { axis, length } = work
      if (!second.isBatched) return [sumByIndex(first.x, second.x, length, axis + 1)]
      const values = moved(spread(first, count), 0, axis)
      const sums = sumByIndex(values, shifted(second.x, length), count * length, axis)
      return [moved(alias(sums, sums.shape.toSpliced(axis, 1, count, length)), axis, 0)]
    }
    case 'opaque':
      return opaque(node, work, inputs, count)
  }
}

/** Gives some values, and adds to `known` all that is needed for them. */
export const runBatched = (
  nodes: readonly Node[],
  wanted: readonly Use[],
  known: Batches,
  count: number,
): Batch[] => {
  const [read, values] = [(use: Use): Batch => batchOf(known, use, count), wanted.map(({ value }) => value)]
  for (const node of neededFor(nodes, values)) {
    if (node.outputs.length > 0 && node.outputs.every((value) => known.has(value))) continue
    const results = batched(node, node.inputs.map(read), count)
    node.outputs.forEach((value, i) => known.set(value, results[i]))
  }
  return wanted.map(read)
}

const isSum = ({ node, shape }: Value): boolean =>
  node?.work.kind === 'map' &&
  node.work.formula === ADD &&
  node.inputs.every((input) => sameShape(input.shape, shape))

/** The values that a tree of additions adds up, with how often it takes each. */
const termsOf = (total: Value): [Value, number][] => {
  const counts = new Map([[total, 0]])
  const addendsOf = (value: Value): readonly Use[] => (isSum(value) ? (value.node as Node).inputs : [])
  for (const value of counts.keys()) for (const use of addendsOf(value)) counts.set(use.value, 0)
  counts.set(total, 1)
  for (const value of [...counts.keys()].sort((a, b) => b.id - a.id))
    for (const use of addendsOf(value))
      counts.set(use.value, (counts.get(use.value) ?? 0) + (counts.get(value) ?? 0))
  return [...counts].filter(([value]) => !isSum(value))
}

/** How to sum a value over the batch: the values that it takes, and the sum. A weight's gradient is one product, with no copy a sample. */
export const summing = (use: Use, count: number): [Use[], (known: Batches) => Tensor] => {
  const terms = termsOf(use.value).map(([value, times]): [readonly Use[], (given: Tensor[]) => Tensor] => {
    const { node, shape, dtype } = value
    const form = node?.work.kind === 'matmul' && shape.length === 2 ? node.work.form : undefined
    const scaled = (sum: Tensor): Tensor => alias(times > 1 ? T.mul(sum, times) : sum, use.shape)
    return node && form?.transposeA && !form.transposeB
      ? [node.inputs, ([a, b]) => scaled(multiply(merged(a, 0), merged(b, 0), form))]
      : [[{ value, shape, dtype }], ([x]) => scaled(T.sum(x, 0))]
  })
  const total = (known: Batches): Tensor =>
    terms
      .map(([uses, sum]) => sum(uses.map((own) => spread(batchOf(known, own, count), count))))
      .reduce((a, b) => T.add(a, b))
  return [terms.flatMap(([uses]) => uses), total]
}
