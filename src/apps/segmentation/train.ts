import { jit, mapTree, valueAndGrad } from '../../autodiff/index.js'
import { checkMesh, checkOptions, fingerprint } from '../../check/index.js'
import type * as Mesh from '../../mesh/index.js'
import * as NN from '../../nn/index.js'
import * as T from '../../tensor/index.js'
import {
  checkResumable,
  NO_PROGRESS,
  runTraining,
  seedAt,
  startClock,
  TRAIN_RULES,
  type TrainOptions,
} from '../training/loop.js'
import { faceHits, shareOf } from './accuracy.js'
import { trainingViewOf, warped } from './augment.js'
import { loadCoarsener } from './coarsen.js'
import { isLabel } from './labels.js'
import { predictOn, type Model } from './model.js'
import { initNetwork, logitsOf, type Network } from './network.js'
import { recipeWith, type Recipe } from './recipe.js'
import { shapeOf, type Shape } from './shape.js'

export interface Example {
  readonly mesh: Mesh.Mesh
  /** A whole number for each face. */
  readonly labels: ArrayLike<number>
}

export interface SegmentTrainOptions extends TrainOptions<Model> {
  /** Changes to the default recipe, or a whole preset. */
  readonly recipe?: Partial<Recipe>
}

const OPERATION = 'Segmentation.train'
/** Preparing a warped mesh costs more than a step on it, so each serves for this many epochs. */
const EPOCHS_PER_WARP = 8
const MOST_CLASSES = 1000

const classesOf = (examples: readonly Example[]): number[] => {
  if (!Array.isArray(examples) || examples.length === 0)
    throw new TypeError(`${OPERATION}: expected a list of one or more { mesh, labels }`)
  const classes = new Set<number>()
  examples.forEach(({ mesh, labels }, i) => {
    if (labels?.length !== checkMesh(OPERATION, mesh).faceCount)
      throw new RangeError(
        `${OPERATION}: example ${i} has ${labels?.length} labels for ${mesh.faceCount} faces`,
      )
    for (const label of Array.from<number>(labels)) {
      if (!isLabel(label))
        throw new RangeError(`${OPERATION}: example ${i} has the label ${label}, which is not a whole number`)
      classes.add(label)
    }
  })
  if (classes.size < 2 || classes.size > MOST_CLASSES)
    throw new RangeError(
      `${OPERATION}: expected from 2 to ${MOST_CLASSES} different labels, got ${classes.size}`,
    )
  return [...classes].sort((a, b) => a - b)
}

const shuffled = (count: number, seed: number): number[] => [
  ...T.toArray(T.randomPermutation(count, { seed })),
]

/** Trains a U-ResNet of geodesic convolutions to label faces. A step takes one mesh. */
export const train = async (examples: readonly Example[], options: SegmentTrainOptions): Promise<Model> => {
  const { resume, device = T.cpu } = checkOptions(OPERATION, options ?? {}, {
    ...TRAIN_RULES,
    recipe: undefined,
  })
  const clock = startClock(OPERATION, options ?? {}, resume?.progress)
  const classes = classesOf(examples)
  const identity = fingerprint(
    ...examples.flatMap(({ mesh, labels }) => [mesh.positions, mesh.faces, labels]),
  )
  if (resume)
    checkResumable(
      OPERATION,
      { ...resume.recipe, seed: resume.seed, examples: resume.examples },
      { ...options.recipe, seed: options.seed, examples: identity },
    )
  const { recipe, seed } = resume ?? { recipe: recipeWith(options.recipe), seed: options.seed ?? 1 }
  const first: Model = resume ?? {
    recipe,
    classes,
    seed,
    progress: NO_PROGRESS,
    accuracy: undefined,
    examples: identity,
    state: NN.adam().init(initNetwork(recipe, classes.length, seed)),
  }
  const [splitSeed, orderSeed, warpSeed, viewSeed] = T.splitSeed(seed, 4)
  const training = shuffled(examples.length, splitSeed)
  const validation = training.splice(
    0,
    Math.min(Math.round(recipe.validation * examples.length), examples.length - 1),
  )
  const columns = new Map(classes.map((label, column) => [label, column]))
  const schedule = NN.cosineSchedule({ from: recipe.learningRate, to: recipe.learningRate / 100, steps: 1 })

  const coarsen = await loadCoarsener()
  const prepared: { readonly warp: number | undefined; readonly shape: Shape }[] = []
  const shapeAt = (index: number, warp?: number): Shape => {
    if (!prepared[index] || prepared[index].warp !== warp) {
      const { mesh } = examples[index]
      const given =
        warp === undefined
          ? mesh
          : warped(mesh, recipe.warp, seedAt(warpSeed, warp * examples.length + index))
      prepared[index] = { warp, shape: shapeOf(given, recipe, coarsen) }
    }
    return prepared[index].shape
  }

  const accuracyOf = (model: Model): number | undefined =>
    shareOf(validation.flatMap((index) => faceHits(predictOn(model, shapeAt(index)), examples[index].labels)))

  const entropyOf = jit((logits: T.Tensor, labels: T.Tensor) =>
    NN.crossEntropy(logits, labels, { labelSmoothing: recipe.labelSmoothing }),
  )
  const lossOf = valueAndGrad((network: Network, shape: Shape, inputs: T.Tensor, labels: Int32Array) =>
    entropyOf(logitsOf(network, recipe, shape, inputs), T.tensor(labels)),
  )

  const advance = (before: Model): [Model, number] => {
    const { step, params } = before.state
    const epoch = Math.floor(step / training.length)
    const index = training[shuffled(training.length, seedAt(orderSeed, epoch))[step % training.length]]
    // Meshes take turns to get a new warp, so that all epochs are equally long.
    const shape = shapeAt(index, recipe.warp > 0 ? Math.floor((epoch + index) / EPOCHS_PER_WARP) : undefined)
    const [loss, gradient] = lossOf(
      params,
      shape,
      trainingViewOf(shape, recipe, seedAt(viewSeed, step)),
      Int32Array.from(examples[index].labels, (label) => columns.get(label) as number),
    )
    const state = NN.adam({ learningRate: schedule(clock.fractionAt(step)) }).step(before.state, gradient)
    const after = { ...before, state, progress: clock.progressAt(state.step) }
    const isDue = state.step % training.length === 0 || after.progress.fraction === 1
    return [isDue ? { ...after, accuracy: accuracyOf(after) } : after, T.toNumber(loss)]
  }
  const placed = {
    ...first,
    state: mapTree(T.to(device), first.state),
    progress: clock.progressAt(first.state.step),
  }
  return runTraining(OPERATION, placed, options, advance)
}
