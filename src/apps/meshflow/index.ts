/**
 * MeshFlow: a generative model of points on a mesh. Read `recipe.ts`, `model.ts` and `train.ts`, in that order.
 */
export { decode, encode } from './file.js'
export { bcd, kld, nll } from './metrics.js'
export { eigenfunctionTarget, field, push, sample, type Model } from './model.js'
export { presets, type Recipe } from './recipe.js'
export { train, type FlowTrainOptions as TrainOptions } from './train.js'
