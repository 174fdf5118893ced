import { mapTree, primitive } from '../../autodiff/index.js'
import { checkOptions, checkPoints, onBehalfOf } from '../../check/index.js'
import * as G from '../../geodesic/index.js'
import * as T from '../../tensor/index.js'
import { checkResumable, runTraining, startClock, TRAIN_RULES, type TrainOptions } from '../training/loop.js'
import { evenSamples } from './density.js'
import { fingerprintOf, initModel, type Model } from './model.js'
import { recipeWith, type Recipe } from './recipe.js'
import { roundsOf } from './rounds.js'
import { settlings } from './settling/settle.js'

/** The options of {@link train}. Give exactly one of `minutes` and `steps`. */
export interface FlowTrainOptions extends TrainOptions<Model> {
  /**
   * The hyperparameters that differ from the defaults, or a whole preset such as `MeshFlow.presets.paper`.
   * @defaultValue `MeshFlow.presets.default`
   */
  readonly recipe?: Partial<Recipe>
}

/** The network's share of the time, if settling follows. */
const NETWORK_SHARE = 0.5
/** Settling is fitted on half as many samples as the network has seen, within these bounds, so it takes less time than the network did. */
const [FEWEST_SAMPLES, MOST_SAMPLES] = [2 ** 14, 2 ** 20]

const trained = async (given: G.Points, options: FlowTrainOptions): Promise<Model> => {
  const { resume, device = T.cpu } = checkOptions('MeshFlow.train', options ?? {}, {
    ...TRAIN_RULES,
    recipe: undefined,
  })
  const clock = startClock('MeshFlow.train', options ?? {}, resume?.progress)
  // The caller may write over `given.faces`, so a copy of the points reads its own.
  const targets = G.concat([checkPoints('MeshFlow.train', given)])
  const { mesh, count } = targets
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
  const first =
    resume ??
    onBehalfOf('MeshFlow.train', () => initModel(targets, recipeWith(options.recipe), options.seed ?? 1))
  const [{ settle = 0, batchSize }, onCpu] = [first.recipe, G.to(targets, T.cpu)]
  const share = settle > 0 ? NETWORK_SHARE : 1
  const isTimed = options.minutes !== undefined
  const spentAt = (steps: number): number => Math.min(clock.fractionAt(steps) / (isTimed ? share : 1), 1)
  const progressAt = (steps: number, settled = 0): Model['progress'] => ({
    ...clock.progressAt(steps),
    fraction: settled === 1 ? 1 : share * spentAt(steps) + (1 - share) * settled,
  })
  const round = onBehalfOf('MeshFlow.train', () => roundsOf(first, onCpu, device, spentAt))

  const fitting = (model: Model): ReturnType<typeof settlings> => {
    const samples = Math.min(
      Math.max(Math.floor((model.state.step * batchSize) / 2), FEWEST_SAMPLES),
      MOST_SAMPLES,
    )
    const network = { ...model, state: mapTree(T.to(T.cpu), model.state) }
    return settlings(onCpu, evenSamples(network, samples, model.seed), samples, { ...model.recipe, settle })
  }
  let [fit, latest, loss]: [ReturnType<typeof fitting> | undefined, Model['settling'], number] = [
    undefined,
    undefined,
    0,
  ]
  const advance = (before: Model): [Model, number] => {
    const { step } = before.state
    if (step === 0 || spentAt(step) < 1 || settle === 0) {
      const [state, mean] = round(before.state)
      return [{ ...before, state, settling: undefined, progress: progressAt(state.step) }, (loss = mean)]
    }
    const [done, settling] = (fit ??= fitting(before)).next().value ?? [1, latest]
    latest = settling
    // Hops go from coarse to fine, so those that there was time for make a model too.
    if (done === 1 || (isTimed && clock.fractionAt(step) === 1)) {
      if (done === 0)
        console.warn(
          'geotape: MeshFlow.train: the time ran out before the samples could be settled; allow more minutes',
        )
      return [{ ...before, settling, progress: progressAt(step, 1) }, loss]
    }
    // A resumed run settles anew, so this time is not counted against it.
    return [{ ...before, progress: { ...progressAt(step, done), seconds: before.progress.seconds } }, loss]
  }

  const isFinished = first.progress.fraction === 1 && spentAt(first.state.step) === 1
  const placed = {
    ...first,
    state: onBehalfOf('MeshFlow.train', () => mapTree(T.to(device), first.state)),
    progress: progressAt(
      first.state.step,
      Number(isFinished || (clock.fractionAt(0) === 1 && first.state.step === 0)),
    ),
  }
  return runTraining('MeshFlow.train', placed, options, (model) =>
    onBehalfOf('MeshFlow.train', () => advance(model)),
  )
}

/**
 * Trains a MeshFlow model to generate points with the distribution of `targets`, and returns a promise of the model.
 *
 * `options` must give a budget of either `minutes` or `steps`. The network is trained first. Unless `recipe.settle` is 0, short settling
 * steps are then fitted, which get half of a budget of `minutes`. See [MeshFlow](../../../docs/meshflow.md).
 * @gradient None: training cannot be differentiated.
 * @throws The promise rejects if there are no targets, if there is not exactly one budget, if `resume` had other targets or settings, if
 * preparation uses up all the time, or if the loss is not finite.
 * @example
 * const recipe = { modes: 0, hidden: [16], couplingSize: 64, settle: 0 }
 * const model = await MeshFlow.train(G.sample(mesh, 100, { seed: 1 }), { steps: 2, recipe })
 * model.progress.steps // 2
 */
export const train: (targets: G.Points, options: FlowTrainOptions) => Promise<Model> = primitive({
  name: 'MeshFlow.train',
  inline: true,
  forward: trained,
})
