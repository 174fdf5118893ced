import { mapTree, valueAndGrad } from '../../autodiff/index.js'
import { checkOptions, onBehalfOf } from '../../check/index.js'
import * as NN from '../../nn/index.js'
import * as T from '../../tensor/index.js'
import {
  checkResumable,
  NO_PROGRESS,
  runTraining,
  seedAt,
  startClock,
  TRAIN_RULES,
  type Clock,
  type TrainOptions,
} from '../training/loop.js'
import { trainingInputsOf, warped } from './augment.js'
import {
  openExamples,
  OPERATION,
  type Cache,
  type Examples,
  type Preparation,
  type Source,
} from './examples.js'
import { labelsOf, probabilitiesOn, type Model } from './model.js'
import { initNetwork, logitsOf, reachesOf, type Network } from './network.js'
import type { Entry } from './prepare/entry.js'
import { presets, recipeWith, type Recipe } from './recipe.js'
import { readerOf, shapeOf, type Shape } from './shape.js'
import { PASSES, shuffled, turnsOf } from './turns.js'

/** The options of {@link train}. Give exactly one of `minutes` and `steps`. */
export interface SegmentTrainOptions extends TrainOptions<Model> {
  /**
   * The hyperparameters that differ from the defaults, or a whole preset such as `Segmentation.presets.paper`.
   * @defaultValue `Segmentation.presets.default`, adapted to the number of classes
   */
  readonly recipe?: Partial<Recipe>
  /**
   * Stores prepared meshes between epochs and between runs. `folderCache` of `geotape/node` returns a cache on disk.
   * @defaultValue Up to 128 MiB are kept in memory.
   */
  readonly cache?: Cache
  /**
   * Called each time an example has been read and checked, and the first time each has been prepared.
   * @defaultValue No callback.
   */
  readonly onPrepare?: (preparation: Preparation) => unknown
}

/** A step's loss is over at most so many of a mesh's labels, drawn at random. */
const MOST_LABELS = 4096
/** The learning rate rises over so many steps, while Adam learns the gradients' sizes. */
const WARM_UP = 30

const trainOn = (
  first: Model,
  examples: Examples,
  total: number,
  clock: Clock,
  options: SegmentTrainOptions,
): Promise<Model> => {
  const { recipe, seed, classes } = first
  const [splitSeed, turnSeed, labelSeed, viewSeed] = T.splitSeed(seed, 4)
  const training = shuffled(total, splitSeed)
  const validation = training.splice(0, Math.min(Math.round(recipe.validation * total), total - 1))
  const columns = new Map(classes.map((label, column) => [label, column]))
  const schedule = NN.cosineSchedule({ from: recipe.learningRate, to: recipe.learningRate / 100, steps: 1 })

  let latest = first.state.params
  const turnAt = turnsOf(
    examples,
    training,
    { seed: turnSeed, faces: recipe.faces, isWarped: recipe.warp > 0 },
    ({ prepared }, warpSeed) =>
      onBehalfOf(OPERATION, () =>
        shapeOf(
          recipe.warp > 0 ? warped(prepared, recipe.warp, warpSeed) : prepared,
          recipe,
          reachesOf(latest),
        ),
      ),
  )

  const accuracyOf = async (model: Model): Promise<number | undefined> => {
    let [hits, count] = [0, 0]
    for (const index of validation) {
      const { prepared, labels, vertices } = await examples.entryAt(index)
      const [found, truth] = [
        labelsOf(
          model,
          onBehalfOf(OPERATION, () => probabilitiesOn(model, prepared, [vertices], true)[0]),
        ),
        T.toArray(labels),
      ]
      hits += found.filter((label, i) => label === truth[i]).length
      count += found.length
    }
    return count > 0 ? hits / count : undefined
  }

  const lossOf = valueAndGrad(
    (network: Network, shape: Shape, { prepared, labels, vertices }: Entry, step: number) => {
      const chosen =
        labels.size > MOST_LABELS
          ? T.cast(T.randomUniform([MOST_LABELS], { seed: seedAt(labelSeed, step), max: labels.size }), 'i32')
          : T.arange(labels.size)
      const logits = logitsOf(network, recipe, shape, trainingInputsOf(shape, recipe, seedAt(viewSeed, step)))
      return NN.crossEntropy(
        T.sparseMatmul(readerOf(prepared, T.gather(vertices, chosen)), logits),
        T.toArray(T.gather(labels, chosen)).map((label) => columns.get(label) as number),
        { labelSmoothing: recipe.labelSmoothing },
      )
    },
  )

  const advance = async (before: Model): Promise<[Model, number]> => {
    const { step, params } = before.state
    latest = params
    const [entry, shape] = await turnAt(step)
    const [loss, gradient] = onBehalfOf(OPERATION, () => lossOf(params, shape, entry, step))
    const learningRate =
      schedule(clock.fractionAt(step)) * (recipe.width ? Math.min((step + 1) / WARM_UP, 1) : 1)
    const state = onBehalfOf(OPERATION, () =>
      NN.adam({ learningRate, beta2: 0.99, weightDecay: recipe.weightDecay }).step(before.state, gradient),
    )
    const after = { ...before, state, progress: clock.progressAt(state.step) }
    const isDue = state.step % (PASSES * training.length) === 0 || after.progress.fraction === 1
    return [isDue ? { ...after, accuracy: await accuracyOf(after) } : after, T.toNumber(loss)]
  }
  const state = onBehalfOf(OPERATION, () => mapTree(T.to(options.device ?? T.cpu), first.state))
  return runTraining(OPERATION, { ...first, state, progress: clock.progressAt(state.step) }, options, advance)
}

/**
 * Trains a U-ResNet of adaptive geodesic convolutions to label faces or vertices, and returns a promise of the model.
 *
 * Each source is an `Example`, `{ mesh, labels }`, or a function that loads one, which may be asynchronous. Such a function is called
 * once before training, and again whenever its mesh has to be prepared. `options` must give a budget of either `minutes` or `steps`, and
 * each step uses one mesh. See [Segmentation](../../../docs/segmentation.md).
 * @gradient None: training cannot be differentiated.
 * @throws The promise rejects if an example does not have one integer label per face or per vertex, if there are fewer than 2 or more
 * than 1,000 classes, if there is not exactly one budget, if `resume` had other examples or settings, if preparation uses up all the
 * time, or if the loss is not finite.
 * @example
 * const labels = Array.from({ length: mesh.faceCount }, (_, face) => Number(face < 160))
 * const model = await Segmentation.train([{ mesh, labels }], { steps: 1 })
 * model.classes // [0, 1]
 */
export const train = async (sources: readonly Source[], options: SegmentTrainOptions): Promise<Model> => {
  const { resume } = checkOptions(OPERATION, options ?? {}, {
    ...TRAIN_RULES,
    recipe: undefined,
    cache: undefined,
    onPrepare: undefined,
  })
  const clock = startClock(OPERATION, options ?? {}, resume?.progress)
  // The default follows the data, also when it is asked for by name.
  const changes = options.recipe === presets.default ? {} : options.recipe
  const examples = await openExamples(sources, resume?.recipe ?? recipeWith(changes), options)
  try {
    const { classes, identity } = examples
    if (resume)
      checkResumable(
        OPERATION,
        { ...resume.recipe, seed: resume.seed, examples: resume.examples },
        { ...changes, seed: options.seed, examples: identity },
      )
    const { recipe, seed } = resume ?? {
      recipe: recipeWith(changes, classes.length),
      seed: options.seed ?? 1,
    }
    const first: Model = resume ?? {
      recipe,
      classes,
      seed,
      progress: NO_PROGRESS,
      accuracy: undefined,
      examples: identity,
      state: onBehalfOf(OPERATION, () => NN.adam().init(initNetwork(recipe, classes.length, seed))),
    }
    return await trainOn(first, examples, sources.length, clock, options)
  } finally {
    examples.close()
  }
}
