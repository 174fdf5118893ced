import { mapTree } from '../../autodiff/index.js'
import { checkMesh, checkOptions, onBehalfOf } from '../../check/index.js'
import type { Mesh } from '../../mesh/index.js'
import type * as NN from '../../nn/index.js'
import * as T from '../../tensor/index.js'
import type { Progress } from '../training/loop.js'
import { trainingInputsOf } from './augment.js'
import { inputsOf, UNTURNED } from './inputs.js'
import { logitsOf, radiiOf, reachesOf, type Network } from './network.js'
import { prepared, warnIfTooLarge, type Prepared } from './prepare/prepare.js'
import type { Recipe } from './recipe.js'
import { readerOf, shapeOf } from './shape.js'

/** A segmentation model, with everything that is needed to predict with it or to resume its training. */
export interface Model {
  /** The model's hyperparameters. */
  readonly recipe: Recipe
  /** The distinct labels of the training data, in increasing order. Column i of a prediction's probabilities is for `classes[i]`. */
  readonly classes: readonly number[]
  /** The seed of its training. */
  readonly seed: number
  /**
   * How far training has got: the `steps` taken, the `seconds` used, and the `fraction` of the budget that is spent, which is 1 for a
   * finished model.
   */
  readonly progress: Progress
  /**
   * The fraction of the validation meshes' labels that were predicted correctly. It is measured after every three passes over the
   * training meshes, and at the end. It is `undefined` before then, or if no mesh is held out.
   */
  readonly accuracy: number | undefined
  /** A fingerprint of the training meshes and labels, which is checked when training is resumed. */
  readonly examples: string
  /** Adam's state, whose `params` are the network's weights. */
  readonly state: NN.OptimizerState<Network>
}

/** The labels and class probabilities that {@link predict} returns for a mesh. */
export interface Prediction {
  /** The most probable label of each face, which is one of `model.classes`. */
  readonly labels: Int32Array
  /** The probability of each class for each face, of shape `[faces, classes]`. The columns are in the order of `model.classes`. */
  readonly probabilities: T.Tensor
  /** The most probable label of each vertex. */
  readonly vertexLabels: Int32Array
  /** The probability of each class for each vertex, of shape `[vertices, classes]`. */
  readonly vertexProbabilities: T.Tensor
}

/** A network that reads positions averages its predictions over this many random augmentations, like those of training. */
const VIEWS = 8

/** Returns `[elements, classes]` probabilities for each table of the elements' vertices. With `isRough`, no augmentations are averaged. */
export const probabilitiesOn = (
  { recipe, state: { params } }: Model,
  ready: Prepared,
  elements: readonly T.Tensor[],
  isRough = false,
): T.Tensor[] => {
  const shape = shapeOf(ready, recipe, reachesOf(params))
  const inputs =
    recipe.input === 'hks' || isRough
      ? [inputsOf(shape, UNTURNED)]
      : Array.from({ length: VIEWS }, (_, view) => trainingInputsOf(shape, recipe, view))
  const views = inputs.map((own) => logitsOf(params, recipe, shape, own))
  return elements.map((vertices) => {
    const reader = readerOf(ready, vertices)
    const sum = views.map((logits) => T.softmax(T.sparseMatmul(reader, logits))).reduce((a, b) => T.add(a, b))
    return T.div(sum, views.length)
  })
}

export const labelsOf = ({ classes }: Model, probabilities: T.Tensor): Int32Array =>
  Int32Array.from(T.toArray(T.argmax(probabilities, 1)), (column) => classes[column])

/**
 * Labels the faces and the vertices of a mesh, and returns a promise of the labels with their probabilities.
 *
 * A mesh with more than `recipe.faces` faces is decimated, and the predictions are interpolated back to its own faces and vertices. It
 * warns if the mesh cannot be decimated, as happens when its faces share no vertices.
 * @gradient None: the function is asynchronous, so it cannot be differentiated.
 * @example
 * const labels = Array.from({ length: mesh.faceCount }, (_, face) => Number(face < 160))
 * const model = await Segmentation.train([{ mesh, labels }], { steps: 1 })
 * const { probabilities } = await Segmentation.predict(model, mesh)
 * probabilities.shape // [320, 2]
 */
export const predict = async (
  model: Model,
  mesh: Mesh,
  options: {
    /**
     * The device on which the network runs.
     * @defaultValue The device of the model's weights.
     */
    readonly device?: T.Device
  } = {},
): Promise<Prediction> => {
  const { device } = checkOptions('Segmentation.predict', options, { device: undefined })
  const { faces, faceCount, vertexCount } = checkMesh('Segmentation.predict', mesh)
  const ready = await prepared(mesh, model.recipe)
  warnIfTooLarge('Segmentation.predict: the mesh', ready, model.recipe)
  const [probabilities, vertexProbabilities] = onBehalfOf('Segmentation.predict', () =>
    probabilitiesOn(device ? { ...model, state: mapTree(T.to(device), model.state) } : model, ready, [
      T.tensor(faces, [faceCount, 3]),
      T.expandDims(T.arange(vertexCount), 1),
    ]),
  )
  const [labels, vertexLabels] = [probabilities, vertexProbabilities].map((own) => labelsOf(model, own))
  return { labels, probabilities, vertexLabels, vertexProbabilities }
}

/**
 * Returns the model's patch radii: one list per convolution, in the order in which they are applied, with one radius per group of
 * channels. The radii are lengths on a mesh that is scaled to an area of 2.5.
 */
export const radii = (model: Model): number[][] => radiiOf(model.state.params)
