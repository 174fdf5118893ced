// The network's few long Exp steps (hops) put samples about where they belong. Many short hops then settle them, from coarse scales to
// fine. Each follows the gradient of log(target density / sample density), both blurred, so it also corrects the errors of earlier hops.
// `graded.ts` is the mesh that they work on, and `estimate.ts` the density that they aim for.
import * as G from '../../../geodesic/index.js'
import * as S from '../../../spectral/index.js'
import * as T from '../../../tensor/index.js'
import type { Recipe } from '../recipe.js'
import { estimated } from './estimate.js'
import { gradedFor, onCoarse, onFine, type Graded } from './graded.js'
import { addCounts, verticesOf, type Vertices } from './vertices.js'

export interface Settling {
  readonly graded: Graded
  /** For each hop, a function on the fine mesh's vertices, whose gradient is the step. */
  readonly potentials: readonly T.Tensor[]
  /** Those gradients, [vertices, 3]. */
  readonly steps: readonly T.Tensor[]
}

/** A hop's step size, as a multiple of the diffusion time. Twice this would correct a small error at once, but fold the surface at large ones. */
const GAIN = 2
/** This many of the coarsest scales are left to the network. */
const SKIPPED_SCALES = 5
/** The standard deviation of the random hop, relative to the square root of a fine vertex's area. */
const SCATTER = 0.75
const [FEWEST_FACES, MOST_FACES] = [2 ** 12, 2 ** 17]

const stepOf = ({ slopesOf }: Vertices, potential: T.Tensor): T.Tensor => T.cast(slopesOf(potential), 'f32')

export const settlingOf = (graded: Graded, potentials: readonly T.Tensor[]): Settling => {
  const vertices = verticesOf(graded.fine)
  return { graded, potentials, steps: potentials.map((potential) => stepOf(vertices, potential)) }
}

type Walk = Pick<Recipe, 'gradient' | 'boundary'>

const hop = (points: G.Points, step: T.Tensor, { gradient, boundary }: Walk): G.Points =>
  G.exp(points, G.interpolate(points, step), { gradient, boundary })

/** The hops crease the density within each fine face. With a seed, a last one at random smooths that out. */
export const settle = (
  { graded, steps }: Settling,
  points: G.Points,
  walk: Walk,
  seed?: number,
): G.Points => {
  const ends = steps.reduce((at, step) => hop(at, step, walk), onFine(graded, points))
  if (seed === undefined) return onCoarse(graded, ends)
  const spread = T.mul(T.sqrt(G.interpolate(ends, verticesOf(graded.fine).areas)), SCATTER)
  const v = T.cast(T.mul(T.randomNormal([ends.count, 3], { seed }), spread), ends.barycentric.dtype)
  return onCoarse(graded, G.exp(ends, v, { boundary: walk.boundary }))
}

/** Fits the hops to `count` samples, which come in chunks. Whenever it can pause, it gives the share of its work that is done, and the hops so far. */
export function* settlings(
  targets: G.Points,
  samples: Iterable<G.Points>,
  count: number,
  recipe: Walk & { readonly settle: number },
): Generator<[done: number, settling?: Settling], void> {
  const graded = gradedFor(targets, Math.min(Math.max(count / 2, FEWEST_FACES), MOST_FACES))
  const [{ fine }, vertices] = [graded, verticesOf(graded.fine)]
  const estimating = estimated(onFine(graded, targets), vertices)
  let tried = estimating.next()
  for (; !tried.done; tried = estimating.next()) yield [0]
  const scales = tried.value.slice(SKIPPED_SCALES)

  let chunks: G.Points[] = []
  for (const chunk of samples) yield (chunks.push(onFine(graded, chunk)), [0])
  let settling: Settling = { graded, potentials: [], steps: [] }
  for (const { time, shares } of scales) {
    const blurred = (amounts: T.Tensor): T.Tensor => S.diffuse(fine, vertices.blurred(amounts, time), time)
    // Where less than one sample is under the kernel, chance would steer the hop.
    const oneSample = 1 / (count * 4 * Math.PI * time)
    const wanted = T.add(T.relu(blurred(shares)), oneSample / 4)
    for (let repeat = 0; repeat < recipe.settle; repeat++) {
      const counts = T.tensor(chunks.reduce(addCounts, new Float64Array(fine.vertexCount)), [
        fine.vertexCount,
        1,
      ])
      const found = T.add(T.relu(blurred(T.div(counts, count))), oneSample)
      const potential = T.cast(T.mul(T.log(T.div(wanted, found)), GAIN * time), 'f32')
      const step = stepOf(vertices, potential)
      chunks = chunks.map((chunk) => hop(chunk, step, recipe))
      settling = { graded, potentials: [...settling.potentials, potential], steps: [...settling.steps, step] }
      yield [settling.steps.length / (scales.length * recipe.settle), settling]
    }
  }
}
