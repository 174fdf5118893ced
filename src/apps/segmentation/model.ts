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

/** A network, with all that is needed to go on training it. */
export interface Model {
  readonly recipe: Recipe
  /** The labels that training saw, rising. */
  readonly classes: readonly number[]
  readonly seed: number
  readonly progress: Progress
  /** The share of the validation labels that were right after the latest epoch, if there are any. */
  readonly accuracy: number | undefined
  /** A fingerprint of the meshes and labels that it is trained on. */
  readonly examples: string
  /** The network, with the optimizer's moments. */
  readonly state: NN.OptimizerState<Network>
}

/** What a model says of a mesh. */
export interface Prediction {
  /** One of the model's classes for each face. */
  readonly labels: Int32Array
  /** [faces, classes]. */
  readonly probabilities: T.Tensor
  /** The same for each vertex. */
  readonly vertexLabels: Int32Array
  readonly vertexProbabilities: T.Tensor
}

/** A network that reads positions gives the mean of its answers to so many inputs, changed at random as in training. */
const VIEWS = 8

/** [elements, classes] for each table of elements' vertices. A rough answer takes one view. */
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

/** Labels the faces and the vertices of a mesh. The network runs on `device`, or else where its weights are. */
export const predict = async (
  model: Model,
  mesh: Mesh,
  options: { readonly device?: T.Device } = {},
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

/** For each convolution in turn, the radius of each group of its channels. */
export const radii = (model: Model): number[][] => radiiOf(model.state.params)
