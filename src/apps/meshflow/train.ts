import { jit, mapTree, primitive, valueAndGrad } from '../../autodiff/index.js'
import { checkOptions, checkPoints } from '../../check/index.js'
import * as G from '../../geodesic/index.js'
import * as Mesh from '../../mesh/index.js'
import * as NN from '../../nn/index.js'
import * as S from '../../spectral/index.js'
import * as T from '../../tensor/index.js'
import {
  checkResumable,
  runTraining,
  seedAt,
  startClock,
  TRAIN_RULES,
  type TrainOptions,
} from '../training/loop.js'
import {
  chunksOf,
  fingerprintOf,
  hopsOf,
  initModel,
  LOSS_MODES,
  push,
  startsOf,
  type Model,
} from './model.js'
import { withPartsApart } from './parts.js'
import { recipeWith, type Recipe } from './recipe.js'
import { atRandom, stratified } from './strata.js'

export interface FlowTrainOptions extends TrainOptions<Model> {
  /** Changes to the default recipe, or a whole preset. */
  readonly recipe?: Partial<Recipe>
}

/** A sample's gradient is limited to this many times the batch's geometric mean. */
const MOST_PULL = 5

/** Where the flow parts, a few samples have huge gradients, which would otherwise drown the rest. */
const clipped = primitive({
  name: 'clipped',
  forward: (points: G.Points) => points,
  backward: (g) => [withinLimit(g)],
})

const withinLimit = jit((g: T.Tensor): T.Tensor => {
  const sizes = T.norm(g, { keepdims: true })
  const logs = T.log(T.where(sizes, sizes, 1))
  const limit = T.mul(T.exp(T.div(T.sum(logs), T.maximum(T.sum(T.sign(sizes)), 1))), MOST_PULL)
  return T.div(g, T.maximum(T.div(sizes, limit), 1))
})

/** A sample strays if its nearest target is this many times farther than is usual. */
const STRAY = 2.5

/** For each sample, in the embedding. */
interface Goals {
  readonly partners: T.Tensor
  readonly nearest: T.Tensor
  readonly isStray: T.Tensor
}

/** Partners in another lobe hold a few samples in the gap between, where the nearest target draws them out. */
const goalsOf = (from: T.Tensor, to: T.Tensor): Goals => {
  const costs = T.squaredDistances(from, to)
  const nearest = T.gather(to, T.argmin(costs, 1))
  const gaps = T.norm(T.sub(from, nearest))
  const isStray = T.cast(T.greater(gaps, T.mul(T.mean(gaps), STRAY)), 'f32')
  return { partners: T.gather(to, NN.assign(costs)), nearest, isStray }
}

/** Starts are drawn from this many uniform points. */
const POOL = 2 ** 16
/** The first modes hold most of a biharmonic distance, so strata are cut along them alone. */
const STRATA_MODES = 12

/**
 * Trains a model that generates points like the targets. Each round couples uniform samples with targets by
 * exact optimal transport, and then draws the samples' ends toward their partners.
 */
export const train = async (targets: G.Points, options: FlowTrainOptions): Promise<Model> => {
  const { resume, device = T.cpu } = checkOptions('MeshFlow.train', options ?? {}, {
    ...TRAIN_RULES,
    recipe: undefined,
  })
  const clock = startClock('MeshFlow.train', options ?? {}, resume?.progress)
  const { mesh, count } = checkPoints('MeshFlow.train', targets)
  if (count === 0) throw new RangeError('MeshFlow.train: there are no targets')
  if (resume) {
    const saved = { ...resume.recipe, seed: resume.seed, targets: resume.targets, mesh: resume.mesh === mesh }
    checkResumable('MeshFlow.train', saved, {
      ...options.recipe,
      seed: options.seed,
      targets: fingerprintOf(targets),
      mesh: true,
    })
  }
  const first = resume ?? initModel(targets, recipeWith(options.recipe), options.seed ?? 1)
  const { couple, couplingSize, batchSize, squared, clip, drag, homing, stratify, learningRate, decay } =
    first.recipe
  const schedule = NN.cosineSchedule({ from: learningRate, to: decay ? 0 : learningRate, steps: 1 })
  const embedding = withPartsApart(
    mesh,
    T.cast(T.div(S.biharmonicEmbedding(mesh, { modes: LOSS_MODES }), Math.sqrt(Mesh.area(mesh))), 'f32'),
  )
  const [pool, onCpu] = [startsOf(first, POOL, { seed: first.seed, dtype: 'f32' }), G.to(targets, T.cpu)]
  const coarse = T.slice(embedding, 0, [null, STRATA_MODES])
  const [drawStarts, drawTargets] = [pool, onCpu].map((points) =>
    stratify ? stratified(G.interpolate(points, coarse), couplingSize) : atRandom(points.count, couplingSize),
  )

  const withParams = (params: NN.Mlp): Model => ({ ...first, state: { ...first.state, params } })
  const placesOf = jit((params: NN.Mlp, starts: G.Points) =>
    G.interpolate(couple === 'ends' ? push(withParams(params), starts) : starts, embedding),
  )
  const loss = (params: NN.Mlp, starts: G.Points, goals: Goals): T.Tensor => {
    const { ends, outputs } = hopsOf(withParams(params), starts, clip ? clipped : undefined)
    const places = G.interpolate(ends, embedding)
    const gaps = T.sub(places, goals.partners)
    const strayed = T.mul(goals.isStray, T.norm(T.sub(places, goals.nearest)))
    const speeds = T.sum(T.square(T.concat(outputs)), 1)
    return T.add(
      T.mean(squared ? T.sum(T.square(gaps), 1) : T.norm(gaps)),
      T.add(T.mul(T.mean(T.square(speeds)), drag), T.mul(T.mean(strayed), homing)),
    )
  }
  const lossOf = jit(valueAndGrad(loss))

  const round = (before: Model): [Model, number] => {
    const [startSeed, targetSeed] = T.splitSeed(seedAt(before.seed, before.state.step), 2)
    const starts = G.to(G.gather(pool, drawStarts(startSeed)), device)
    const from = placesOf(before.state.params, starts)
    const to = T.cast(G.interpolate(G.gather(onCpu, drawTargets(targetSeed)), embedding), 'f32')
    const goals = goalsOf(T.to(from, T.cpu), to)
    let [{ state }, mean] = [before, 0]
    for (const [i, batch] of chunksOf(starts, batchSize).entries()) {
      if (i > 0 && clock.fractionAt(state.step) === 1) break
      const [value, gradient] = lossOf(
        state.params,
        batch,
        mapTree((part) => T.slice(part, i * batchSize, (i + 1) * batchSize), goals),
      )
      state = NN.adam({ learningRate: schedule(clock.fractionAt(state.step)) }).step(state, gradient)
      mean += (T.toNumber(value) - mean) / (i + 1)
    }
    return [{ ...before, state, progress: clock.progressAt(state.step) }, mean]
  }
  const placed = {
    ...first,
    state: mapTree(T.to(device), first.state),
    progress: clock.progressAt(first.state.step),
  }
  return runTraining('MeshFlow.train', placed, options, round)
}
