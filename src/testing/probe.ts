// Reduces the function under test to one number, a weighted sum of its outputs, that can be evaluated and differentiated at any input.
import { pulled, taped, type Taped } from '../autodiff/grad.js'
import type { Tape } from '../autodiff/tape.js'
import { leavesOf, type Leaf } from '../autodiff/tree.js'
import * as G from '../geodesic/index.js'
import { Points } from '../geodesic/points/points.js'
import { meanEdgeLength } from '../mesh/measure.js'
import * as T from '../tensor/index.js'
import { valuesOf } from '../tensor/tensor.js'

export interface Run {
  readonly outputs: readonly T.Tensor[]
  /** The cotangent of each output. */
  readonly weights: readonly T.Tensor[]
  /** The outputs, summed by those weights. */
  readonly value: number
  /** The ends of the geodesics that depend on the input. */
  readonly ends: readonly Points[]
}

export interface RecordedRun extends Run {
  readonly tape: Tape
  readonly gradients: readonly T.Tensor[]
}

export interface Probe {
  run(leaves: readonly Leaf[]): Run
  record(leaves: readonly Leaf[]): RecordedRun
  /** Keeps the function's casts to f32. `run` and `record` skip them, because their rounding would drown tiny differences. */
  recordAsGiven(leaves: readonly Leaf[]): RecordedRun
}

/** Where a gradient is wrong. */
export interface Failure {
  readonly message: string
  /** The input at which the gradient is wrong. */
  readonly leaves: readonly Leaf[]
  /** Triples of inputs, before, at and after each position where the error shows. */
  readonly segments: readonly (readonly (readonly Leaf[])[])[]
}

export const RELATIVE_STEP = 1e-6

export const inDoubles = (x: T.Tensor): T.Tensor => T.cast(T.to(x, T.cpu), 'f64')

export const precise = (leaf: Leaf): Leaf =>
  leaf instanceof Points
    ? G.points(leaf.mesh, leaf.faces, inDoubles(leaf.weights))
    : inDoubles(leaf as T.Tensor)

export const inner = (a: T.Tensor, b: T.Tensor): number =>
  T.toNumber(T.sum(T.mul(inDoubles(a), inDoubles(b))))

export const largest = (values: Iterable<number>): number =>
  [...values].reduce((most, value) => Math.max(most, Math.abs(value)), 0)

/** Zero if there are none. */
export const median = (values: ArrayLike<number>): number =>
  Float64Array.from(values).sort()[values.length >> 1] ?? 0

/** The scale for a step: the mean edge length for Points, and otherwise the largest magnitude, with a floor that suits the run's mesh. */
export const sizeOfLeaf = (leaf: Leaf, { ends }: Run): number => {
  if (leaf instanceof Points) return meanEdgeLength(leaf.mesh)
  const least = ends.reduce((size, { mesh }) => Math.min(size, meanEdgeLength(mesh)), 1e-2)
  return Math.max(largest(valuesOf(leaf as T.Tensor)), least)
}

export const moved = (leaf: Leaf, offset: T.Tensor): Leaf =>
  leaf instanceof Points ? G.exp(leaf, offset) : T.add(leaf as T.Tensor, offset)

const endsOn = ({ steps }: Tape): Points[] =>
  steps
    .flatMap(({ name, result }) => (name === 'exp' || name === 'along' ? leavesOf(result) : []))
    .filter((leaf) => leaf instanceof Points)

export const probeOf = (f: (leaves: readonly Leaf[]) => unknown, exact: Tape['exact']): Probe => {
  let weights: T.Tensor[] | undefined
  // A compiled function would keep its own schemes and dtypes, and hide its VJPs.
  const tapedAt = (leaves: readonly Leaf[], keepsDoubles: boolean): Taped<unknown> =>
    taped('checkGradient', f, leaves, { isPlain: true, exact, keepsDoubles })
  const runOf = ({ outputs, tape }: Taped<unknown>): Run => {
    if (outputs.length === 0)
      throw new TypeError('checkGradient: the function must return a tensor, Points, or a nesting of them')
    // Uneven weights, so that errors in different outputs cannot cancel.
    const given = (weights ??= outputs.map(({ shape, size }, seed) =>
      size === 1 ? T.ones(shape) : T.randomUniform(shape, { seed, min: 0.25, max: 1.75 }),
    ))
    const value = outputs.reduce((sum, output, i) => sum + inner(output, given[i]), 0)
    return { outputs, weights: given, ends: endsOn(tape), value }
  }
  const record = (leaves: readonly Leaf[], keepsDoubles: boolean): RecordedRun => {
    const recorded = tapedAt(leaves, keepsDoubles)
    const run = runOf(recorded)
    return { ...run, tape: recorded.tape, gradients: pulled(recorded, run.weights) }
  }
  return {
    // On a tape too, which tells what depends on the input.
    run: (leaves) => runOf(tapedAt(leaves, true)),
    record: (leaves) => record(leaves, true),
    recordAsGiven: (leaves) => record(leaves, false),
  }
}
