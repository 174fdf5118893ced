// MeshFlow: a generative model of points on a mesh. Read `recipe.ts`, `model.ts`, `train.ts` and `settling/settle.ts`, in that order.
// `density.ts` is built on `histogram.ts` and `curve.ts`.
export { logDensity } from './density.js'
export { decode, encode } from './file.js'
export { bcd, kld, nll } from './metrics.js'
export { eigenfunctionTarget, field, push, sample, type Model } from './model.js'
export { presets, type Recipe } from './recipe.js'
export { train, type FlowTrainOptions as TrainOptions } from './train.js'
