import { vjp } from '../autodiff/grad.js'
import {
  coordinatesOf,
  leavesOf,
  mapLeaves,
  treeLeaves,
  withLeaves,
  type Gradient,
  type Leaf,
} from '../autodiff/tree.js'
import * as G from '../geodesic/index.js'
import { Points } from '../geodesic/points/points.js'
import { warnOfUnknown } from '../input/options.js'
import { meanEdgeLength } from '../mesh/measure.js'
import * as T from '../tensor/index.js'
import { valuesOf, wrap } from '../tensor/tensor.js'

export interface CheckOptions {
  /** The step of the central differences. By default a millionth of each input's size, or of an edge for Points. */
  readonly step?: number
  /** The error allowed, relative to the largest slope of the same input: 1e-5 by default, and 1e-3 in f32. */
  readonly tolerance?: number
  /** An input with more coordinates than this (64) is checked along this many random directions. */
  readonly directions?: number
}

const RELATIVE_STEP = 1e-6

const inDoubles = (x: T.Tensor): T.Tensor => T.cast(T.to(x, T.cpu), 'f64')
const precise = (leaf: Leaf): Leaf =>
  leaf instanceof Points
    ? G.points(leaf.mesh, leaf.faces, inDoubles(leaf.weights))
    : inDoubles(leaf as T.Tensor)
const largest = (values: Iterable<number>): number =>
  [...values].reduce((most, value) => Math.max(most, Math.abs(value)), 0)
const inner = (a: T.Tensor, b: T.Tensor): number => T.toNumber(T.sum(T.mul(inDoubles(a), b)))

const defaultStep = (leaf: Leaf): number =>
  RELATIVE_STEP *
  (leaf instanceof Points ? meanEdgeLength(leaf.mesh) : Math.max(largest(valuesOf(leaf as T.Tensor)), 1e-2))

/** Named directions in which to move a leaf: each coordinate in turn, or random ones if there are too many. */
const directionsFor = (leaf: Leaf, most: number): [string, T.Tensor][] => {
  const { shape, size } = coordinatesOf(leaf)
  return Array.from({ length: Math.min(size, most) }, (_, i) => {
    const direction =
      size > most
        ? T.normalize(T.randomNormal([size], { seed: i }))
        : wrap(new Float64Array(size).fill(1, i, i + 1))
    const shaped = T.reshape(direction, shape)
    return [
      size > most ? `random direction ${i}` : `element ${i}`,
      leaf instanceof Points ? G.project(leaf, shaped) : shaped,
    ]
  })
}

/**
 * Throws unless the gradient of `f` at `x` matches central differences, which are taken in f64 on the CPU.
 * `f` may return any nesting of tensors and Points. At a kink, any slope between those of its sides passes.
 * @example checkGradient((x: T.Tensor) => T.softmax(x), x)
 */
export const checkGradient = <X>(f: (x: X) => unknown, x: X, options: CheckOptions = {}): void => {
  warnOfUnknown('checkGradient', options, ['step', 'tolerance', 'directions'])
  const [y, pullback] = vjp(f, x)
  const outputs = treeLeaves(y)
  if (outputs.length === 0)
    throw new TypeError('checkGradient: the function must return a tensor, Points, or a nesting of them')
  // Uneven weights, so that errors in different outputs cannot cancel.
  const weights = outputs.map(({ shape, size }, seed) =>
    size === 1 ? T.ones(shape) : T.randomUniform(shape, { seed, min: 0.25, max: 1.75 }),
  )
  const gradients = treeLeaves(pullback(withLeaves(y, weights) as Gradient<unknown>))
  const isSingle = [...treeLeaves(x), ...outputs].some(({ dtype }) => dtype === 'f32')
  const { tolerance = isSingle ? 1e-3 : 1e-5, directions = 64 } = options

  const leaves = leavesOf(x).map(precise)
  const outputsAt = (at: readonly Leaf[]): T.Tensor[] => treeLeaves(f(withLeaves(x, at) as X))
  const valueOf = (values: readonly T.Tensor[]): number =>
    values.reduce((sum, value, i) => sum + inner(value, weights[i]), 0)
  const centreOutputs = outputsAt(leaves)
  const centre = valueOf(centreOutputs)
  const magnitude =
    valueOf(centreOutputs.map(T.abs)) +
    leaves.reduce((sum, leaf, i) => sum + inner(T.abs(gradients[i]), T.abs(coordinatesOf(leaf))), 0)
  // A function that casts to f32, as a network with f32 weights does, needs a far larger step.
  const staysSingle = centreOutputs.some(({ dtype }) => dtype === 'f32')
  const rounding = 8 * (staysSingle ? 2 ** -24 : Number.EPSILON) * magnitude
  const paths: string[] = []
  mapLeaves(x, (_, path) => paths.push(path))

  leaves.forEach((leaf, i) => {
    const step = options.step ?? defaultStep(leaf) * (staysSingle ? 5000 : 1)
    const slopes = directionsFor(leaf, directions).map(([name, direction]) => {
      const [before, after] = [-step, step].map((signed) => {
        const offset = T.mul(direction, signed)
        const moved = leaf instanceof Points ? G.exp(leaf, offset) : T.add(leaf as T.Tensor, offset)
        return (valueOf(outputsAt(leaves.with(i, moved))) - centre) / signed
      })
      return {
        name,
        found: inner(gradients[i], direction),
        expected: (before + after) / 2,
        kink: Math.abs(after - before) / 2,
      }
    })
    const scale = largest(slopes.flatMap(({ found, expected }) => [found, expected].filter(Number.isFinite)))
    const allowed =
      tolerance * scale + (rounding + (isSingle ? 2 ** -20 * magnitude * step : 0)) / step + Number.EPSILON
    const wrong = slopes.find(
      ({ found, expected, kink }) =>
        !(Number.isFinite(expected) && Math.abs(found - expected) <= allowed + (options.step ? 0 : kink)),
    )
    if (!wrong) return
    throw new Error(
      `checkGradient: for ${wrong.name} of ${paths[i] || 'the input'} the gradient is ${wrong.found}, but central differences of step ${step.toPrecision(2)} give ${wrong.expected}`,
    )
  })
}
