/**
 * Layers, losses, optimizers and checkpoints, all as pure functions of parameter trees. `optimizers.ts` is built on
 * `update-rules.ts`, and `checkpoint.ts` on `safetensors.ts` and `saved-points.ts`. The other files stand alone.
 */
export { assign } from './assignment/assignment.js'
export { decodeCheckpoint, encodeCheckpoint, type Checkpoint, type CheckpointError } from './checkpoint.js'
export { clipByNorm, clipByValue, globalNorm } from './clip.js'
export { crossEntropy } from './cross-entropy.js'
export { dense, initDense, initMlp, mlp, type Dense, type Mlp } from './layers.js'
export * as Loss from './loss.js'
export { adam, sgd, type Optimizer, type OptimizerState } from './optimizers.js'
export { cosineSchedule, type Schedule } from './schedule.js'
