// Maximal Poisson-disk sampling by dart throwing (Cline et al. 2009; Ebeida et al. 2012). Darts are thrown uniformly at the boxes that are
// not yet covered. A box that is hit is split in two, so the boxes shrink around the gaps and few darts are wasted.
import { primitive } from '../../autodiff/index.js'
import { describeValue } from '../../input/describe.js'
import { checkMemory, named } from '../../input/limits.js'
import { checkOptions, oneOf } from '../../input/options.js'
import { faceAreas } from '../../mesh/measure.js'
import { checkMesh, type Mesh } from '../../mesh/mesh.js'
import { Queue } from '../../mesh/search/queue.js'
import { uniformStream } from '../../tensor/ops/random.js'
import type { Points } from '../points/points.js'
import { framesOf, pointsOf, sampleAt } from './frames.js'
import { BYTES_EACH, sampled, type Sampler } from './sampler.js'

/** The options of {@link poissonDisk}. */
export interface PoissonDiskOptions {
  /** The random seed. The same seed yields the same points. */
  readonly seed: number
  /**
   * The dtype of the points' coordinates.
   * @defaultValue `'f64'`
   */
  readonly dtype?: 'f32' | 'f64'
}

/** Points are kept farther apart by this fraction of the longest edge, which is more than f32 weights can move two of them. */
const ROUNDING = 4e-7
/** A box that is smaller than this fraction of the radius gets only one dart. */
const SMALLEST = 2e-7
/** The first round throws about this many darts on a square whose side is the radius, and each later one that many times more. */
const GROWTH = 8
/** In the queue, this stands for the end of a round. */
const ROUND_END = -1

const throwDarts = (mesh: Mesh, { coverage, add }: Sampler, radius: number, next: () => number): boolean => {
  const [{ boxes }, { faces, longestEdge }, queue] = [coverage, framesOf(mesh), new Queue()]
  // The wait for a box's next dart is exponential, at the rate of its area. A face with no area counts as a very thin one.
  const waitOf = (box: number): number => {
    const width = boxes.widthOf(box) / longestEdge
    const area = width * (boxes.heightOf(box) / longestEdge || ROUNDING * width)
    return -Math.log(1 - next()) / area
  }
  // Most faces of a fine mesh are covered long before their first dart. So faces join the queue in rounds, which drop those cheaply.
  const times = new Float64Array(boxes.count)
  for (let i = 0; i < faces.length; i++) times[faces[i]] = waitOf(faces[i])
  let waiting = faces.slice()
  const startRound = (end: number): void => {
    let kept = 0
    for (let i = 0; i < waiting.length; i++) {
      const face = waiting[i]
      if (Math.min(boxes.boundOf(face), coverage.atNearestCorner(face) + 2 * boxes.radiusOf(face)) < radius)
        continue
      if (times[face] > end) waiting[kept++] = face
      else queue.put(face, times[face])
    }
    waiting = waiting.subarray(0, kept)
    if (kept > 0) queue.put(ROUND_END, end)
  }
  startRound(GROWTH * Math.max((longestEdge / radius) ** 2, 1 / faces.length))
  while (queue.size > 0) {
    const box = queue.takeNearest()
    if (box === ROUND_END) startRound(GROWTH * queue.distance)
    if (box === ROUND_END || coverage.tighten(box) < radius) continue
    const face = boxes.faceOf(box),
      x = boxes.xOf(box, next()),
      y = boxes.yOf(box, next())
    if (y <= boxes.roofOf(face, x) && coverage.at(box, x, y) >= radius) {
      if (!add([sampleAt(mesh, face, x, y)], radius)) return false
      if (coverage.tighten(box) < radius) continue
    }
    if (boxes.radiusOf(box) < SMALLEST * radius && coverage.at(box, x, y) < radius) continue
    const first = coverage.split(box)
    for (let half = first; half < first + 2; half++)
      if (coverage.tighten(half) >= radius) queue.put(half, queue.distance + waitOf(half))
  }
  return true
}

/**
 * Maximal Poisson-disk sampling: returns random points of which no two are closer than `radius` in geodesic distance.
 *
 * No further point would fit, so the whole surface is within `radius` of some point. See
 * [Even samples](../../../docs/distance-fields.md#even-samples).
 * @gradient None: it warns if the mesh's vertices are being differentiated. To let the points move with a deformed mesh, draw them on the
 * original mesh and use `on`.
 * @throws If `radius` is not a positive, finite number.
 * @example G.poissonDisk(mesh, 0.5, { seed: 1 })
 */
export const poissonDisk: (mesh: Mesh, radius: number, options: PoissonDiskOptions) => Points =
  /* @__PURE__ */ primitive({
    name: 'poissonDisk',
    forward: /* @__PURE__ */ named(
      'poissonDisk',
      (given: Mesh, radius: number, options: PoissonDiskOptions) => {
        const mesh = checkMesh('poissonDisk', given).geometry()
        if (!(Number.isFinite(radius) && radius > 0))
          throw new RangeError(
            `poissonDisk: the radius must be a positive number, got ${describeValue(radius)}`,
          )
        const stream = (): (() => number) => uniformStream('poissonDisk', options?.seed)
        // This checks the seed. A search that runs out of room starts the stream again.
        stream()
        checkOptions('poissonDisk', options, { seed: undefined, dtype: oneOf('f32', 'f64') })
        const { faces, longestEdge } = framesOf(mesh)
        const areas = faceAreas(mesh)
        const area = faces.reduce((sum, face) => sum + areas[face], 0)
        const fewest = Math.max(area / (Math.PI * radius * radius), longestEdge / (2 * radius))
        checkMemory('poissonDisk', Math.ceil(fewest), 'points', BYTES_EACH)

        const floor = radius + ROUNDING * (longestEdge + radius / 4)
        const samples = sampled(mesh, { floor, sizes: Infinity }, (sampler) =>
          throwDarts(mesh, sampler, floor, stream()),
        )
        return pointsOf(given, samples, options.dtype)
      },
    ),
  })
