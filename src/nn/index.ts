/**
 * Dense layers, losses, optimizers and checkpoints. Import it as `import * as NN from 'geotape/nn'`.
 *
 * All are pure functions of trees: tensors and Points nested in plain objects and arrays, like JAX's pytrees. The optimizers also step
 * Points, by the exponential map. See [Training](../../docs/training.md).
 *
 * A wrong shape or an invalid value throws an error that names the operation. An unknown option is ignored, with a warning.
 * @module
 */

// `optimizers.ts` is built on `update-rules.ts`, and `checkpoint.ts` on `safetensors.ts` and `saved-points.ts`. The other files stand
// alone.
export { assign } from './assignment/assignment.js'
export { decodeCheckpoint, encodeCheckpoint, type Checkpoint, type CheckpointError } from './checkpoint.js'
export { clipByNorm, clipByValue, globalNorm } from './clip.js'
export { crossEntropy } from './cross-entropy.js'
export { dense, initDense, initMlp, mlp, type Dense, type Mlp } from './layers.js'
/**
 * Losses that are weighted sums of named terms, and that report each term separately. Start with `Loss.term`, combine terms with
 * `Loss.add` in a `pipe`, and evaluate the result with `Loss.withGradient`.
 */
export * as Loss from './loss.js'
export { adam, sgd, type Optimizer, type OptimizerState } from './optimizers.js'
export { cosineSchedule, type Schedule } from './schedule.js'
