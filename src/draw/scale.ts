// Chooses a field's colour range and colour map, and the spacing of its contour lines.
import { scaleLinear } from 'd3-scale'
import { rowAt, type Attribute } from '../mesh/attributes/attribute.js'
import type { Mesh } from '../mesh/index.js'
import { squaredDistance } from '../mesh/measure.js'
import type { Scale } from './options.js'
import { BARE, LEVELS, rampOf, type Colour } from './palette.js'

export interface Colouring {
  readonly range: readonly [number, number]
  readonly ramp: readonly Colour[]
  /** Whether values lie below the range, and above it. */
  readonly isCut: readonly boolean[]
}

const MOST_SAMPLES = 20_000
/** A value is an outlier if it is beyond the 1st or 99th percentile by more than the distance between those two. */
const TAIL = 0.01
/** A scale that would start below this share of its top starts at zero. */
const NEAR_ZERO = 0.1
const ROUNDING = 1e-10

/** One colouring for all the lists. */
export const colouringOf = (lists: readonly ArrayLike<number>[], { colormap, range }: Scale): Colouring => {
  let [least, most] = [Infinity, -Infinity]
  const some: number[] = []
  const every = Math.ceil(lists.reduce((sum, { length }) => sum + length, 0) / MOST_SAMPLES)
  for (const list of lists)
    for (let i = 0; i < list.length; i++) {
      if (!Number.isFinite(list[i])) continue
      least = Math.min(least, list[i])
      most = Math.max(most, list[i])
      if (i % every === 0) some.push(list[i])
    }
  const sorted = Float64Array.from(some).sort()
  const [first, lower, upper, last] = [TAIL, 0.25, 0.75, 1 - TAIL].map(
    (share) => sorted[Math.round(share * (sorted.length - 1))],
  )
  // A field that is nearly nothing away from one bump has no bulk, and its bump is no outlier.
  const isFar = (gap: number): boolean => upper - lower > TAIL * (last - first) && gap > last - first
  const [low, high] =
    least > most ? [0, 1] : [isFar(first - least) ? first : least, isFar(most - last) ? last : most]
  const reach = Math.max(-low, high)
  const name = colormap ?? (!range && Math.min(-low, high) > reach / 4 ? 'diverging' : 'viridis')
  const spare = high - low > ROUNDING * reach ? 0 : Math.abs(low) / 2 || 1
  const chosen =
    range ??
    (name === 'diverging' && reach > 0
      ? [-reach, reach]
      : [low > 0 && low < NEAR_ZERO * high ? 0 : low - spare, high + spare])
  return { range: chosen, ramp: rampOf(name), isCut: [least < chosen[0], most > chosen[1]] }
}

export const colourAt = ({ range, ramp }: Colouring, value: number): Colour =>
  Number.isFinite(value)
    ? ramp[Math.round((LEVELS - 1) * Math.min(Math.max((value - range[0]) / (range[1] - range[0]), 0), 1))]
    : BARE

/** Guesses whether a field is a distance: on nearly every face, its steepest rise along a side is about 1 per unit of length. */
export const isDistance = ({ faces, positions, faceCount }: Mesh, field: Attribute): boolean => {
  let [fitting, tried] = [0, 0]
  for (let face = 0; face < faceCount; face += Math.ceil(faceCount / 500)) {
    const rises = [0, 1, 2].map((k) => {
      const [from, to] = [3 * face + k, 3 * face + ((k + 1) % 3)]
      const rise = field.values[rowAt(field, faces, to)] - field.values[rowAt(field, faces, from)]
      return Math.abs(rise) / Math.sqrt(squaredDistance(positions, faces[from], faces[to]))
    })
    tried += Number(rises.every(Number.isFinite))
    fitting += Number(Math.max(...rises) > 0.7 && Math.max(...rises) < 1.2)
  }
  return fitting > 0.85 * tried
}

/** Returns a round spacing that gives about `count` contour lines. */
export const contourStep = ({ range }: Colouring, count: number): number => {
  const [first, second] = scaleLinear().domain(range).ticks(Math.max(count, 2))
  return second - first || (range[1] - range[0]) / count
}
