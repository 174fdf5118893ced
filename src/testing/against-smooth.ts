// Compares a gradient with finite differences that are about one edge wide. Those are noisy, so each trial integrates the gradient over
// four such steps, and compares each with the function's change. Noise scatters the four gaps, while a wrong VJP shifts them all alike.
import { coordinatesOf, type Leaf } from '../autodiff/tree.js'
import * as G from '../geodesic/index.js'
import { Points } from '../geodesic/points/points.js'
import { warnOnce } from '../input/options.js'
import { meanEdgeLength } from '../mesh/measure.js'
import * as T from '../tensor/index.js'
import { valuesOf } from '../tensor/tensor.js'
import type { CheckOptions } from './options.js'
import {
  inDoubles,
  inner,
  largest,
  median,
  moved,
  precise,
  RELATIVE_STEP,
  sizeOfLeaf,
  type Failure,
  type Probe,
  type RecordedRun,
} from './probe.js'

/** Signed sums of the four gaps that estimate the noise: a common shift cancels in them, while noise is as large as in the plain sum. */
const CONTRASTS = [
  [1, -1, 1, -1],
  [1, 1, -1, -1],
  [1, -1, -1, 1],
]
/** The median gap may be this many times the median noise. */
const NOISE_MARGIN = 1.5
/** An input that is well within its bound after so many trials needs no more. */
const FEWEST_TRIALS = 16
/** A step changes a tensor by no more than this fraction of the largest tensor's size. */
const WIDEST = 0.25
/** A step that moves the ends by less than this fraction of an edge would see the polyhedron. */
const NARROWEST = 0.3
const BLAMED_TRIALS = 15

interface Trial {
  /** The larger of the function's change and the gradient's integral, per unit of step. `gap` is their difference. */
  readonly size: number
  readonly gap: number
  readonly noises: readonly number[]
  readonly segment: Leaf[][]
}

/** Rows of three are moved one at a time, so that a few wild geodesics spoil only a few trials. */
const directionFor = (leaf: Leaf, seed: number): T.Tensor => {
  const { shape } = coordinatesOf(leaf)
  const random = leaf instanceof Points ? G.randomDirections(leaf, { seed }) : T.randomNormal(shape, { seed })
  if (shape.length !== 2 || shape[1] !== 3) return T.div(random, T.norm(T.reshape(random, [-1])))
  const row = valuesOf(T.randomPermutation(shape[0], { seed: 0 }))[seed % shape[0]]
  return T.mul(T.normalize(random), T.reshape(T.oneHot([row], shape[0]), [-1, 1]))
}

/** The step that moves points, or the ends of the geodesics, by about an edge. It is zero if none does. */
const stepFor = (
  probe: Probe,
  centre: RecordedRun,
  leaves: readonly Leaf[],
  i: number,
  direction: T.Tensor,
): number => {
  const size = sizeOfLeaf(leaves[i], centre)
  if (leaves[i] instanceof Points) return size
  const tiny = 100 * RELATIVE_STEP * size
  const { ends } = probe.run(leaves.with(i, moved(leaves[i], T.mul(direction, tiny))))
  const reaches = centre.ends.map(({ positions, mesh, count }, k) => {
    if (ends[k]?.count !== count) return 0
    const distances = valuesOf(T.norm(T.sub(inDoubles(ends[k].positions), inDoubles(positions))))
    return median(distances.filter((distance) => distance > 0)) / meanEdgeLength(mesh)
  })
  const reach = reaches.reduce((most, next) => Math.max(most, next), 0)
  if (reach === 0) return tiny
  const widest =
    WIDEST * largest(leaves.map((leaf) => (leaf instanceof Points ? 0 : sizeOfLeaf(leaf, centre))))
  return widest >= (NARROWEST * tiny) / reach ? Math.min(tiny / reach, widest) : 0
}

const trialAt = (
  probe: Probe,
  centre: RecordedRun,
  leaves: readonly Leaf[],
  i: number,
  direction: T.Tensor,
  step: number,
): Trial | undefined => {
  if (step === 0) return undefined
  const leaf = leaves[i]
  const traces = [-2, -1, 0, 1, 2].map((k) =>
    leaf instanceof Points ? G.trace(leaf, T.mul(direction, k * step)) : undefined,
  )
  if (traces.some((trace) => trace?.status.includes('boundary'))) return undefined
  const places = traces.map((trace, k) =>
    leaves.with(i, trace?.end ?? moved(leaf, T.mul(direction, (k - 2) * step))),
  )
  const samples = traces.map((trace, k) => {
    const { value, gradients } = k === 2 ? centre : probe.record(places[k])
    return { value, slope: inner(gradients[i], trace ? G.transport(trace, direction) : direction) }
  })
  const rises = samples.slice(1).map(({ value }, k) => (value - samples[k].value) / step)
  const slopes = samples.slice(1).map(({ slope }, k) => (slope + samples[k].slope) / 2)
  const gaps = rises.map((rise, k) => rise - slopes[k])
  const meanOf = (parts: number[], signs = [1, 1, 1, 1]): number =>
    Math.abs(parts.reduce((sum, part, k) => sum + part * signs[k], 0)) / 4
  const size = Math.max(meanOf(rises), meanOf(slopes))
  if (size * step <= 100 * Number.EPSILON * Math.abs(centre.value)) return undefined
  return {
    size,
    gap: meanOf(gaps),
    noises: CONTRASTS.map((signs) => meanOf(gaps, signs)),
    segment: [places[1], places[2], places[3]],
  }
}

export const againstSmooth = (
  probe: Probe,
  given: readonly Leaf[],
  names: readonly string[],
  options: CheckOptions,
): Failure | undefined => {
  const { tolerance = 0.05, directions = 64 } = options
  const leaves = given.map(precise)
  const centre = probe.record(leaves)
  for (const [i, leaf] of leaves.entries()) {
    if (!Number.isFinite(centre.value) || !valuesOf(centre.gradients[i]).every(Number.isFinite))
      return {
        message: `the value, or the gradient of ${names[i]}, is not finite`,
        leaves: given,
        segments: [],
      }
    const trials: Trial[] = []
    let [size, gap, noise] = [0, 0, 0]
    for (let seed = 0; seed < directions && coordinatesOf(leaf).size > 0; seed++) {
      const direction = directionFor(leaf, seed)
      const trial = trialAt(
        probe,
        centre,
        leaves,
        i,
        direction,
        options.step ?? stepFor(probe, centre, leaves, i, direction),
      )
      if (!trial || Number.isNaN(trial.gap)) continue
      trials.push(trial)
      size = median(trials.map((each) => each.size))
      gap = median(trials.map((each) => each.gap))
      noise = median(trials.flatMap((each) => each.noises))
      if (trials.length >= FEWEST_TRIALS && 2 * gap <= tolerance * size + NOISE_MARGIN * noise) break
    }
    const allowed = tolerance * size + NOISE_MARGIN * noise
    if (trials.length > 0 ? allowed >= size : largest(valuesOf(centre.gradients[i])) > 0)
      warnOnce(
        `checkGradient: the differences in ${names[i]} prove nothing: the mesh is too coarse or rough, or the geodesics too short or too near a boundary`,
      )
    if (gap <= allowed) continue
    const percent = (part: number): string => `${((100 * part) / size).toFixed(1)}%`
    return {
      message: `the gradient of ${names[i]} is ${percent(gap)} off differences about an edge wide, whose noise is ${percent(noise)} (medians of ${trials.length} trials)`,
      leaves: given,
      segments: trials
        .filter((trial) => trial.gap >= gap)
        .slice(0, BLAMED_TRIALS)
        .map(({ segment }) => segment),
    }
  }
  return undefined
}
