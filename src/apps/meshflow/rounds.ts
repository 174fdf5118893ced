// Training the network. Each round couples uniform samples with targets by exact optimal transport, and then draws the samples'
// ends toward their partners.
import { jit, mapTree, primitive, stopGradient, valueAndGrad } from '../../autodiff/index.js'
import { checkMemory } from '../../check/index.js'
import * as G from '../../geodesic/index.js'
import * as Mesh from '../../mesh/index.js'
import * as NN from '../../nn/index.js'
import * as S from '../../spectral/index.js'
import * as T from '../../tensor/index.js'
import { seedAt } from '../training/loop.js'
import { chunksOf, hopsOf, LOSS_MODES, startsOf, type Model } from './model.js'
import { withPartsApart } from './parts.js'
import { atRandom, stratified } from './strata.js'

/** The norm of a sample's gradient is clipped to this many times the geometric mean over the mini-batch. */
const MOST_PULL = 5

/** Where the flow splits toward two clusters, a few samples have huge gradients, which would otherwise dominate the mini-batch. */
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

/** A sample counts as stray if its nearest target is this many times farther than the mean for all samples. */
const STRAY = 2.5

/** Each sample's paired target and nearest target, in the biharmonic embedding, and whether the sample is stray. */
interface Goals {
  readonly partners: T.Tensor
  readonly nearest: T.Tensor
  readonly isStray: T.Tensor
}

/** A sample that is paired with a target in another cluster may stay in the gap between them. Its nearest target pulls it out. */
const goalsOf = (from: T.Tensor, to: T.Tensor): Goals => {
  const costs = T.squaredDistances(from, to)
  const nearest = T.gather(to, T.argmin(costs, 1))
  const gaps = T.norm(T.sub(from, nearest))
  const isStray = T.cast(T.greater(gaps, T.mul(T.mean(gaps), STRAY)), 'f32')
  return { partners: T.gather(to, NN.assign(costs)), nearest, isStray }
}

/** Starts are drawn from this many uniform points. */
const POOL = 2 ** 16
/** Lower bounds on the bytes for one entry of the cost matrix with its copies, one Exp step on the tape, and one settling step. */
const [COST_BYTES, HOP_BYTES, SETTLING_BYTES] = [16, 10_000, 16_000]
/** The first modes hold most of a biharmonic distance, so strata are cut along them alone. */
const STRATA_MODES = 12

/** A length, as a multiple of √area. A network that aimed at sharper targets would fold the surface too finely for settling to mend. */
const BLUR = 0.02

/**
 * Returns a function that runs one round, and returns the new state and the mean loss. `spentAt` is the fraction of the network's budget
 * that a number of steps uses.
 */
export const roundsOf = (
  first: Model,
  targets: G.Points,
  device: T.Device,
  spentAt: (steps: number) => number,
): ((before: Model['state']) => [Model['state'], number]) => {
  const { mesh, seed, recipe } = first
  const { couple, couplingSize, squared, clip, drag, homing, stratify, learningRate, decay } = recipe
  const batchSize = Math.min(recipe.batchSize, couplingSize)
  checkMemory('MeshFlow.train', couplingSize ** 2, 'costs of a coupling', COST_BYTES)
  checkMemory('MeshFlow.train', recipe.hops, 'hops', HOP_BYTES, 'heap')
  checkMemory('MeshFlow.train', recipe.settle ?? 0, 'settling hops a scale', SETTLING_BYTES)
  const schedule = NN.cosineSchedule({ from: learningRate, to: decay ? 0 : learningRate, steps: 1 })
  const embedding = withPartsApart(
    mesh,
    T.cast(T.div(S.biharmonicEmbedding(mesh, { modes: LOSS_MODES }), Math.sqrt(Mesh.area(mesh))), 'f32'),
  )
  const pool = startsOf(first, POOL, { seed, dtype: 'f32' })
  const coarse = T.slice(embedding, 0, [null, STRATA_MODES])
  const [drawStarts, drawTargets] = [pool, targets].map((points) =>
    stratify ? stratified(G.interpolate(points, coarse), couplingSize) : atRandom(points.count, couplingSize),
  )

  const withParams = (params: NN.Mlp): Model => ({ ...first, state: { ...first.state, params } })
  const placesOf = jit((params: NN.Mlp, starts: G.Points) =>
    G.interpolate(couple === 'ends' ? hopsOf(withParams(params), starts).ends : starts, embedding),
  )
  // The scheme `ep` gives a hop's start no gradient, which is meant here.
  const filters = {
    before: recipe.gradient === 'ep' ? stopGradient : undefined,
    after: clip ? clipped : undefined,
  }
  const loss = (params: NN.Mlp, starts: G.Points, goals: Goals): T.Tensor => {
    const { ends, outputs } = hopsOf(withParams(params), starts, filters)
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

  const blurred = (points: G.Points, ownSeed: number): G.Points => {
    const std = BLUR * Math.sqrt(Mesh.area(mesh))
    return G.exp(points, T.randomNormal([points.count, 3], { seed: ownSeed, std }), { boundary: 'slide' })
  }

  return (before) => {
    const [startSeed, targetSeed, blurSeed] = T.splitSeed(seedAt(seed, before.step), 3)
    const starts = G.to(G.gather(pool, drawStarts(startSeed)), device)
    const [from, drawn] = [placesOf(before.params, starts), G.gather(targets, drawTargets(targetSeed))]
    const to = T.cast(G.interpolate(recipe.settle ? blurred(drawn, blurSeed) : drawn, embedding), 'f32')
    const goals = goalsOf(T.to(from, T.cpu), to)
    let [state, mean] = [before, 0]
    for (const [i, batch] of chunksOf(starts, batchSize).entries()) {
      if (i > 0 && spentAt(state.step) === 1) break
      const [value, gradient] = lossOf(
        state.params,
        batch,
        mapTree((part) => T.slice(part, i * batchSize, (i + 1) * batchSize), goals),
      )
      state = NN.adam({ learningRate: schedule(spentAt(state.step)) }).step(state, gradient)
      mean += (T.toNumber(value) - mean) / (i + 1)
    }
    return [state, mean]
  }
}
