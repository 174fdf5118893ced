// Estimates the targets' density. The estimate starts uniform, and at each scale from coarse to fine it is multiplied by the ratio of
// the blurred targets to the blurred estimate. A pseudo-count, chosen by cross-validation, is added to both and damps that ratio.
import * as G from '../../../geodesic/index.js'
import * as Mesh from '../../../mesh/index.js'
import * as T from '../../../tensor/index.js'
import { addCounts, type Vertices } from './vertices.js'

const FOLDS = 5
/** The pseudo-counts that cross-validation chooses from, as numbers of targets under one kernel. */
const ADDED_COUNTS = [256, 64, 16, 4, 1, 1 / 4, 1 / 16, 1 / 64]
/** The first diffusion time, as a fraction of the area, and the most scales. Each scale's time is half of the one before. */
const [FIRST_TIME, MOST_SCALES] = [0.08, 25]
/** Candidate thresholds, relative to the uniform density, below which the density's tails are suppressed. */
const CUTS = [1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3]
/** A scale is needed if it and the finer ones add this much to the mean log likelihood. */
const WORTH_A_SCALE = 2e-3
/** Samples lag behind the density, so hops go on for so many scales beyond the last that it needs. */
const SPARE_SCALES = 5

export interface Scale {
  readonly time: number
  /** Each vertex's share of the probability mass after this scale, of shape `[vertices, 1]`. */
  readonly shares: T.Tensor
}

/** Returns the scales that improve the estimate. It yields after each scale that it tries, so that training can pause. */
export function* estimated(targets: G.Points, { areas, blurred }: Vertices): Generator<void, Scale[]> {
  const [{ mesh, count }, area] = [targets, Mesh.area(targets.mesh)]
  const folds = T.mod(T.randomPermutation(count, { seed: 1 }), FOLDS)
  // A column for each fold that is left out, and the last for all the targets.
  const columns = Array.from({ length: FOLDS + 1 }, (_, fold) => {
    const kept = [...T.toArray(folds).entries()].flatMap(([row, own]) => (own === fold ? [] : [row]))
    return T.tensor(addCounts(new Float64Array(mesh.vertexCount), G.gather(targets, kept)))
  })
  const counts = T.stack(columns, 1)
  const totals = T.sum(counts, 0)
  const normalised = (x: T.Tensor): T.Tensor => T.div(x, T.matmul(areas, x, { transposeA: true }))
  // One lone target, which no other could foretell, must not decide for all.
  const floor = 1 / (count * area)
  const corners = T.gather(T.tensor(mesh.faces, [mesh.faceCount, 3]), targets.faces)
  const atHeldOut = T.sparse({
    shape: [count, counts.size],
    rows: new Int32Array(3 * count).map((_, at) => Math.floor(at / 3)),
    columns: T.toArray(T.add(T.mul(corners, FOLDS + 1), T.expandDims(folds, 1))),
    values: T.toArray(targets.barycentric),
  })
  const scoreOf = (x: T.Tensor): number =>
    T.toNumber(T.mean(T.log(T.add(T.sparseMatmul(atHeldOut, T.reshape(x, [-1, 1])), floor))))
  const bestOf = (densities: T.Tensor[]): T.Tensor => {
    const scores = densities.map(scoreOf)
    return densities[scores.indexOf(Math.max(...scores))]
  }

  let density = normalised(T.onesLike(counts))
  const scales: (Scale & { score: number })[] = []
  const finest = Mesh.faceAreas(mesh).reduce((least, own) => Math.min(least, own || least), area) / 8
  for (let time = FIRST_TIME * area; scales.length < MOST_SCALES && time > finest; time /= 2) {
    const [found, expected] = [counts, T.mul(T.mul(density, areas), totals)].map((own) => blurred(own, time))
    const corrected = ADDED_COUNTS.map((added) => added / (4 * Math.PI * time)).map((added) =>
      normalised(T.mul(density, T.div(T.add(found, added), T.add(expected, added)))),
    )
    density = bestOf([density, ...corrected])
    scales.push({ time, shares: density, score: scoreOf(density) })
    yield
  }
  const needed = 1 + scales.findIndex(({ score }) => score > scoreOf(density) - WORTH_A_SCALE)
  const cut = (level: number): T.Tensor =>
    normalised(T.div(density, T.add(T.square(T.div(level / area, density)), 1)))
  const last = bestOf([density, ...CUTS.map(cut)])
  return scales.slice(0, needed + SPARE_SCALES).map(({ time, shares }, i) => ({
    time,
    shares: T.mul(T.slice(i < needed ? shares : last, [0, FOLDS]), areas),
  }))
}
