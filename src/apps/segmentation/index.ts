/**
 * Labels the faces of meshes with a U-ResNet of adaptive geodesic convolutions. Read `recipe.ts`, `shape.ts` for how a mesh
 * is prepared, `network.ts`, and `train.ts`.
 */
export { decode, encode } from './file.js'
export { faceLabels } from './labels.js'
export { predict, radii, type Model, type Prediction } from './model.js'
export { presets, type Recipe } from './recipe.js'
export { train, type Example, type SegmentTrainOptions as TrainOptions } from './train.js'
