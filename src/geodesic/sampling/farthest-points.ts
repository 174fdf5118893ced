// Farthest-point sampling (Eldar et al. 1997). The boxes wait in the order of their bounds, so only those that may hold the farthest
// point are looked at again.
import { primitive } from '../../autodiff/index.js'
import { checkMemory, named } from '../../input/limits.js'
import { checkOptions, oneOf } from '../../input/options.js'
import { checkMesh, type Mesh } from '../../mesh/mesh.js'
import { Queue } from '../../mesh/search/queue.js'
import { uniformStream } from '../../tensor/ops/random.js'
import { checkShape } from '../../tensor/shape.js'
import { valuesOf } from '../../tensor/tensor.js'
import { pointsAt } from '../points/from-coordinates.js'
import { isSameMesh } from '../points/operations.js'
import { checkPoints, type Points } from '../points/points.js'
import type { Coverage } from './coverage.js'
import { addFarVertices } from './far-vertices.js'
import { firstPoints } from './first-points.js'
import { framesOf, TIE, sampleAt } from './frames.js'
import { sampled, type Sampler } from './sampler.js'

/** Where farthest points begin. */
export interface FarthestPointsOptions {
  /** With a seed, the first point of each part is random. Otherwise it is the vertex farthest from the part's centroid. */
  readonly seed?: number
  /** Points to go on from. They are the first of the result, and are part of its count. */
  readonly start?: Points
  /** That of `start` by default, or else `'f64'`. */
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
const PRECISION = 1.005
/** A box is not searched for points that are nearer than this share of its bound. */
const RELEVANT = 0.93
/** The least that a sample takes while the others are found. */
const BYTES_EACH = 500

interface Peak {
  x: number
  y: number
  distance: number
  /** No nearer point is sought. */
  least: number
}

const bestCorner = (coverage: Coverage, face: number): Peak => {
  const { shapes } = coverage.boxes
  let best = 0
  for (let corner = 1; corner < 3; corner++)
    if (coverage.atCorner(face, corner) > TIE * coverage.atCorner(face, best)) best = corner
  return {
    x: best && shapes[3 * face + best - 1],
    y: best === 2 ? shapes[3 * face + 2] : 0,
    distance: coverage.atCorner(face, best),
    least: 0,
  }
}

/** Raises `peak` to the farthest point in a piece of a box, by branch and bound. `distance` is that of the piece's centre. */
const climb = (coverage: Coverage, box: number, piece: number, distance: number, peak: Peak): void => {
  const { boxes } = coverage
  if (distance > TIE * peak.distance) {
    peak.x = boxes.xOf(piece)
    peak.y = boxes.yOf(piece)
    peak.distance = distance
  }
  if (distance + boxes.radiusOf(piece) <= Math.max(PRECISION * peak.distance, peak.least)) return
  const first = boxes.addHalves(piece)
  const ofFirst = coverage.at(box, boxes.xOf(first), boxes.yOf(first)),
    ofSecond = coverage.at(box, boxes.xOf(first + 1), boxes.yOf(first + 1))
  const isSecondBetter = ofSecond > TIE * ofFirst
  climb(coverage, box, isSecondBetter ? first + 1 : first, isSecondBetter ? ofSecond : ofFirst, peak)
  climb(coverage, box, isSecondBetter ? first : first + 1, isSecondBetter ? ofFirst : ofSecond, peak)
  boxes.count -= 2
}

const addFarthest = (mesh: Mesh, sampler: Sampler, count: number): boolean => {
  const [{ coverage }, { faces, shapes, longestEdge }, queue] = [sampler, framesOf(mesh), new Queue()]
  const { boxes } = coverage
  // Rounded keys make ties of distances that are equal by symmetry, so that a scaled mesh breaks them in the same way.
  const keyOf = (distance: number): number => -Math.fround(distance / longestEdge)
  for (const face of faces) queue.put(face, keyOf(bestCorner(coverage, face).distance + shapes[3 * face]))
  while (sampler.faces.length < count) {
    const box = queue.takeNearest()
    const [face, key] = [boxes.faceOf(box), queue.distance]
    const peak = bestCorner(coverage, face)
    if (peak.distance < SIZES * shapes[3 * face]) {
      const bound = coverage.tighten(box)
      if (keyOf(bound) > key) {
        queue.put(box, keyOf(bound))
        continue
      }
      if (boxes.radiusOf(box) > bound / 3) {
        const first = coverage.split(box)
        for (let half = first; half < first + 2; half++) queue.put(half, keyOf(coverage.tighten(half)))
        continue
      }
      peak.least = RELEVANT * bound
      climb(coverage, box, box, coverage.at(box, boxes.xOf(box), boxes.yOf(box)), peak)
      coverage.tighten(box, Math.max(PRECISION * peak.distance, peak.least))
    }
    const found = keyOf(Math.max(peak.distance, peak.least))
    queue.put(box, found)
    if (found > key || peak.distance < peak.least) continue
    if (!sampler.add(sampleAt(mesh, face, peak.x, peak.y), MISSED * peak.distance)) return false
  }
  return true
}

/**
 * Points of which each is as far as it can be, along the surface, from those before it. So the first n of them are the result for a
 * count of n. Every part of the mesh gets one before any gets a second. They pass no gradient.
 * @example G.farthestPoints(mesh, 100)
 */
export const farthestPoints: (mesh: Mesh, count: number, options?: FarthestPointsOptions) => Points =
  /* @__PURE__ */ primitive({
    name: 'farthestPoints',
    forward: /* @__PURE__ */ named(
      'farthestPoints',
      (given: Mesh, count: number, options: FarthestPointsOptions = {}) => {
        const mesh = checkMesh('farthestPoints', given).geometry()
        checkShape('farthestPoints', [count])
        const rules = { seed: undefined, start: undefined, dtype: oneOf('f32', 'f64') }
        const { seed, start, dtype } = checkOptions('farthestPoints', options, rules)
        if (start !== undefined && !isSameMesh(checkPoints('farthestPoints', start).mesh, given))
          throw new TypeError('farthestPoints: the points to start from are on another mesh')
        checkMemory('farthestPoints', count, 'points', BYTES_EACH)

        const first = firstPoints(
          mesh,
          { faces: start ? valuesOf(start.faceIndices) : [], weights: start ? valuesOf(start.weights) : [] },
          seed === undefined ? undefined : uniformStream('farthestPoints', seed),
        )
        addFarVertices(mesh, first, count, MISSED)
        const samples =
          count <= first.faces.length
            ? first
            : sampled(
                mesh,
                { floor: 0, sizes: SIZES + 1 },
                (sampler) => sampler.add(first, Infinity) && addFarthest(mesh, sampler, count),
              )
        const [faces, weights] = [samples.faces.slice(0, count), samples.weights.slice(0, 3 * count)]
        const like = start?.weights
        return pointsAt(given, Int32Array.from(faces), weights, dtype ?? like?.dtype ?? 'f64', like?.device)
      },
    ),
  })
