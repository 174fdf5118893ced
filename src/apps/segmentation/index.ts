/** Labels the faces of meshes with a U-ResNet of adaptive geodesic convolutions. */
export { decode, encode } from './file.js'
export { faceLabels } from './labels.js'
export { predict, radii, type Model, type Prediction } from './model.js'
export { presets, type Recipe } from './recipe.js'
export { train, type Example, type SegmentTrainOptions as TrainOptions } from './train.js'
