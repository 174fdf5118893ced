// Farthest-point sampling (Eldar et al. 1997), by branch and bound. The boxes wait in the order of their bounds, and the first is
// halved until one of its points is nearly as far as its bound.
import { primitive } from '../../autodiff/index.js'
import { checkMemory, named } from '../../input/limits.js'
import { checkOptions, oneOf } from '../../input/options.js'
import { checkMesh, next, previous, type Mesh } from '../../mesh/mesh.js'
import { Queue } from '../../mesh/search/queue.js'
import { surfaceOf, userCornerAt } from '../../mesh/topology/surface.js'
import { uniformStream } from '../../tensor/ops/random.js'
import { checkShape } from '../../tensor/shape.js'
import type { Points } from '../points/points.js'
import { addFarVertices, firstPoints } from './first-points.js'
import { framesOf, pointsOf, sampleAt, sampleAtCorner, TIE } from './frames.js'
import { BYTES_EACH, sampled, type Sampler } from './sampler.js'

/** The options of {@link farthestPoints}. */
export interface FarthestPointsOptions {
  /**
   * A random seed, which makes the first point of each connected component random.
   * @defaultValue none, so the first point is the vertex farthest from the component's centroid
   */
  readonly seed?: number
  /**
   * The dtype of the points' coordinates.
   * @defaultValue `'f64'`
   */
  readonly dtype?: 'f32' | 'f64'
}

/** A vertex is taken for the farthest point if no point can be farther by more than this factor. */
const MISSED = 1.09
/**
 * So a face that is farther from every sample than this many times its longest edge offers only its corners, since each of its points
 * is within 1/√3 of that edge from one.
 */
const SIZES = 6.5
/** In any other face, the farthest point is found to this factor. */
const PRECISION = 1.02

const addFarthest = (mesh: Mesh, sampler: Sampler, count: number): boolean => {
  const [{ coverage }, { faces, axes, shapes, longestEdge }, queue] = [sampler, framesOf(mesh), new Queue()]
  const { boxes } = coverage
  // Rounded keys make ties of distances that are equal by symmetry, so that a scaled mesh breaks them in the same way.
  const keyOf = (distance: number): number => -Math.fround(distance / longestEdge)
  for (const face of faces) queue.put(face, keyOf(coverage.atCorner(face, 0) + shapes[3 * face]))
  while (sampler.samples.length < count) {
    const box = queue.takeNearest()
    const face = boxes.faceOf(box)
    let corner = 0
    for (let other = 1; other < 3; other++)
      if (coverage.atCorner(face, other) > TIE * coverage.atCorner(face, corner)) corner = other
    const toCorner = coverage.atCorner(face, corner)
    const bound = toCorner < SIZES * shapes[3 * face] ? coverage.tighten(box) : toCorner
    if (keyOf(bound) <= queue.distance) {
      const isCorner = bound <= PRECISION * toCorner
      if (!isCorner && bound > PRECISION * (bound - boxes.radiusOf(box))) {
        const first = coverage.split(box)
        for (let half = first; half < first + 2; half++) queue.put(half, keyOf(coverage.tighten(half)))
        continue
      }
      const side = [axes[face], next(axes[face]), previous(axes[face])][corner]
      const sample = isCorner
        ? sampleAtCorner(mesh, userCornerAt(surfaceOf(mesh), side))
        : sampleAt(mesh, face, boxes.xOf(box), boxes.yOf(box))
      if (!sampler.add([sample], MISSED * bound)) return false
    }
    queue.put(box, keyOf(bound))
  }
  return true
}

/**
 * Farthest-point sampling: returns `count` points, each of which is approximately the farthest, in geodesic distance, from those before it.
 *
 * The points may lie anywhere in the faces. The first n of them are the result for a count of n. Every connected component gets one point
 * before any gets a second. See [Even samples](../../../docs/distance-fields.md#even-samples).
 * @gradient None: it warns if the mesh's vertices are being differentiated. To let the points move with a deformed mesh, draw them on the
 * original mesh and use `on`.
 * @example G.farthestPoints(mesh, 20)
 */
export const farthestPoints: (mesh: Mesh, count: number, options?: FarthestPointsOptions) => Points =
  /* @__PURE__ */ primitive({
    name: 'farthestPoints',
    forward: /* @__PURE__ */ named(
      'farthestPoints',
      (given: Mesh, count: number, options: FarthestPointsOptions = {}) => {
        const mesh = checkMesh('farthestPoints', given).geometry()
        checkShape('farthestPoints', [count])
        const rules = { seed: undefined, dtype: oneOf('f32', 'f64') }
        const { seed, dtype } = checkOptions('farthestPoints', options, rules)
        checkMemory('farthestPoints', count, 'points', BYTES_EACH)

        const first = firstPoints(mesh, seed === undefined ? seed : uniformStream('farthestPoints', seed))
        addFarVertices(mesh, first, count, MISSED)
        const samples =
          count <= first.length
            ? first
            : sampled(
                mesh,
                { floor: 0, sizes: SIZES + 1 },
                (sampler) => sampler.add(first, Infinity) && addFarthest(mesh, sampler, count),
              )
        return pointsOf(given, samples.slice(0, count), dtype)
      },
    ),
  })
