// Compares a gradient with tiny central differences.
import { coordinatesOf, type Leaf } from '../autodiff/tree.js'
import * as G from '../geodesic/index.js'
import { Points } from '../geodesic/points/points.js'
import { checkMemory } from '../input/limits.js'
import * as T from '../tensor/index.js'
import { valuesOf, wrap } from '../tensor/tensor.js'
import type { CheckOptions } from './options.js'
import {
  inner,
  largest,
  moved,
  precise,
  RELATIVE_STEP,
  sizeOfLeaf,
  type Failure,
  type Probe,
  type RecordedRun,
} from './probe.js'

/** A function that stays in f32, as on the GPU, needs a far larger step. */
const SINGLE_STEP = 5e-3
/** How many nearby inputs are tried when a jump or a kink spoils the differences. */
const ASIDES = 6

/** An input, with its gradient. */
interface Place {
  /** The input's leaves as they were given. `leaves` holds the same in f64 on the CPU. */
  readonly given: readonly Leaf[]
  readonly leaves: readonly Leaf[]
  readonly gradients: readonly T.Tensor[]
  readonly value: number
}

interface Slope {
  readonly found: number
  readonly expected: number
  /** Half the difference between the left and right derivatives. */
  readonly kink: number
  readonly segment: Leaf[][]
}

/** Named directions in which to move a leaf: each coordinate in turn, or random ones if there are too many. */
const directionsFor = (leaf: Leaf, most: number): [string, T.Tensor][] => {
  const { shape, size } = coordinatesOf(leaf)
  checkMemory('checkGradient', Math.min(size, most), 'directions', 8 * size)
  return Array.from({ length: Math.min(size, most) }, (_, i) =>
    size > most
      ? [`random direction ${i}`, T.reshape(T.normalize(T.randomNormal([size], { seed: i })), shape)]
      : [`element ${i}`, wrap(new Float64Array(size).fill(1, i, i + 1), shape)],
  )
}

const slopeAt = (
  probe: Probe,
  { leaves, gradients, value }: Place,
  i: number,
  way: T.Tensor,
  step: number,
): Slope => {
  const leaf = leaves[i]
  const direction = leaf instanceof Points ? G.project(leaf, way) : way
  const sides = [-step, step].map((signed) => leaves.with(i, moved(leaf, T.mul(direction, signed))))
  const [before, after] = sides.map((side, k) => (probe.run(side).value - value) / (k ? step : -step))
  return {
    found: inner(gradients[i], direction),
    expected: (before + after) / 2,
    kink: Math.abs(after - before) / 2,
    segment: [sides[0], [...leaves], sides[1]],
  }
}

const usesSingles = ({ outputs, tape }: RecordedRun): boolean =>
  [...outputs, ...tape.steps.flatMap((step) => step.outputs)].some(({ dtype }) => dtype === 'f32')

const touchesEdge = (leaf: Leaf): boolean =>
  leaf instanceof Points && valuesOf(leaf.weights).some((weight) => weight < 10 * RELATIVE_STEP)

/** Perturbs a leaf by about this fraction of its size. Points stay in their faces, and move away from the edges. */
const nearby = (leaf: Leaf, size: number, fraction: number, seed: number): Leaf => {
  if (!(leaf instanceof Points))
    return T.add(leaf as T.Tensor, T.randomNormal((leaf as T.Tensor).shape, { seed, std: fraction * size }))
  const weights = T.add(
    leaf.weights,
    T.randomUniform([leaf.count, 3], { seed, min: fraction, max: 4 * fraction }),
  )
  return G.points(leaf.mesh, leaf.faces, T.div(weights, T.sum(weights, { axis: 1, keepdims: true })))
}

export const againstExact = (
  probe: Probe,
  given: readonly Leaf[],
  names: readonly string[],
  options: CheckOptions,
): Failure | undefined => {
  const asGiven = probe.recordAsGiven(given)
  const leaves = given.map(precise)
  const isSingle = given.some((leaf) => coordinatesOf(leaf).dtype === 'f32') || usesSingles(asGiven)
  const centre = probe.record(leaves)
  const staysSingle = usesSingles(centre)
  const { tolerance = isSingle ? 1e-3 : 1e-5, directions = 64 } = options
  const ofOutputs = centre.outputs.reduce(
    (sum, output, i) => sum + inner(T.abs(output), centre.weights[i]),
    0,
  )
  const ofLeaves = leaves.map((leaf, i) => inner(T.abs(asGiven.gradients[i]), T.abs(coordinatesOf(leaf))))
  const magnitude = ofLeaves.reduce((sum, part) => sum + part, ofOutputs)
  const rounding = 8 * (staysSingle ? 2 ** -24 : Number.EPSILON) * magnitude
  const steps = leaves.map(
    (leaf) => options.step ?? sizeOfLeaf(leaf, centre) * (staysSingle ? SINGLE_STEP : RELATIVE_STEP),
  )
  const stepsAside =
    !options.step && (centre.ends.length > 0 || leaves.some((leaf) => leaf instanceof Points))

  const places: Place[] = [{ given, leaves, gradients: asGiven.gradients, value: centre.value }]
  const aside = (attempt: number): Place => {
    const near = leaves.map((leaf, i) =>
      nearby(
        leaf,
        sizeOfLeaf(leaf, centre),
        staysSingle ? 4 * SINGLE_STEP : 100 * RELATIVE_STEP,
        attempt * leaves.length + i,
      ),
    )
    return { ...probe.record(near), given: near, leaves: near }
  }

  for (const [i, step] of steps.entries()) {
    const ways = directionsFor(leaves[i], directions)
    const slopes = ways.map(([, way]) => slopeAt(probe, places[0], i, way, step))
    // The differences across a jump would set a scale against which nothing could fail.
    const scale = largest(
      slopes.flatMap(({ found, expected }) => [found, stepsAside ? 0 : expected].filter(Number.isFinite)),
    )
    // An f32 gradient has its own rounding, even where it should be zero. On a mesh, that must not depend on scale or place.
    const extent = Math.max(largest(valuesOf(coordinatesOf(leaves[i]))), sizeOfLeaf(leaves[i], centre))
    const noise = isSingle ? 2 ** -20 * (stepsAside ? (ofOutputs + ofLeaves[i]) / extent : magnitude) : 0
    const allowed = tolerance * scale + rounding / step + noise + Number.EPSILON

    let unsettled = 0
    for (const [k, [name, way]] of ways.entries()) {
      for (let attempt = 0; ; attempt++) {
        const place = (places[attempt] ??= aside(attempt))
        const { found, expected, kink, segment } =
          attempt === 0 ? slopes[k] : slopeAt(probe, place, i, way, step)
        const gap = Math.abs(found - expected)
        if (Number.isFinite(expected) && gap <= allowed + (options.step || stepsAside ? 0 : kink)) break
        const isRough =
          stepsAside &&
          Number.isFinite(gap) &&
          (4 * kink > gap ||
            (attempt === 0 && leaves.some(touchesEdge)) ||
            4 * Math.abs(slopeAt(probe, place, i, way, step / 2).expected - expected) > gap)
        if (isRough && attempt < ASIDES) continue
        if (isRough && ++unsettled < ways.length) break
        const message = `for ${name} of ${names[i]} the gradient is ${found}, but central differences of step ${step.toPrecision(2)} give ${expected}`
        return isRough
          ? {
              message: `${message}. The function jumps wherever it was tried, so nothing could be checked: use fewer points, or f64`,
              leaves: given,
              segments: [],
            }
          : { message, leaves: place.given, segments: [segment] }
      }
    }
  }
  return undefined
}
