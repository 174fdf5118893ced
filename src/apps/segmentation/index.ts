// Labels the faces or vertices of meshes with a U-ResNet of adaptive geodesic convolutions. Read `recipe.ts`, then `prepare/prepare.ts`
// and `shape.ts` for how a mesh is prepared, and then `network.ts` and `train.ts`.
export type { Cache, Example, Preparation } from './examples.js'
export { decode, encode } from './file.js'
export { faceLabels } from './labels.js'
export { predict, radii, type Model, type Prediction } from './model.js'
export { presets, type Recipe } from './recipe.js'
export { train, type SegmentTrainOptions as TrainOptions } from './train.js'
