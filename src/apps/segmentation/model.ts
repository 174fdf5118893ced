import { mapTree } from '../../autodiff/index.js'
import { checkMesh, checkOptions } from '../../check/index.js'
import type { Mesh } from '../../mesh/index.js'
import type * as NN from '../../nn/index.js'
import * as T from '../../tensor/index.js'
import type { Progress } from '../training/loop.js'
import { viewOf } from './augment.js'
import { loadCoarsener } from './coarsen.js'
import { logitsOf, radiiOf, type Network } from './network.js'
import type { Recipe } from './recipe.js'
import { shapeOf, type Shape } from './shape.js'

export interface Model {
  readonly recipe: Recipe
  /** The labels that training saw, rising. */
  readonly classes: readonly number[]
  readonly seed: number
  readonly progress: Progress
  /** The share of the validation faces that were right after the latest epoch, if there are any. */
  readonly accuracy: number | undefined
  /** A fingerprint of the meshes and labels that it is trained on. */
  readonly examples: string
  /** The network, with the optimizer's moments. */
  readonly state: NN.OptimizerState<Network>
}

export interface Prediction {
  /** One of the model's classes for each face. */
  readonly labels: Int32Array
  /** [faces, classes]. */
  readonly probabilities: T.Tensor
}

/** A network that reads positions gives the mean of its answers to this many rotations. */
const VIEWS = 8

export const predictOn = ({ recipe, classes, state }: Model, shape: Shape): Prediction => {
  const views = Array.from({ length: recipe.input === 'xyz' ? VIEWS : 1 }, (_, view) =>
    T.softmax(logitsOf(state.params, recipe, shape, viewOf(shape, recipe, view))),
  )
  const probabilities = T.mean(T.stack(views), 0)
  return {
    labels: Int32Array.from(T.toArray(T.argmax(probabilities, 1)), (column) => classes[column]),
    probabilities,
  }
}

/** Labels the faces of a mesh. The network runs on `device`, or else where its weights are. */
export const predict = async (
  model: Model,
  mesh: Mesh,
  options: { readonly device?: T.Device } = {},
): Promise<Prediction> => {
  const { device } = checkOptions('Segmentation.predict', options, { device: undefined })
  const shape = shapeOf(checkMesh('Segmentation.predict', mesh), model.recipe, await loadCoarsener())
  return predictOn(device ? { ...model, state: mapTree(T.to(device), model.state) } : model, shape)
}

/** For each convolution in turn, the radius of each group of its channels. */
export const radii = (model: Model): number[][] => radiiOf(model.state.params)
