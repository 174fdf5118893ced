/**
 * Optimizers over Points. Read `objective.ts` for what is minimised, `optimizers.ts` for the loop, and then
 * `line-search.ts` and `memory.ts`.
 */
export type { Evaluation, Objective } from './objective.js'
export {
  gradientDescent,
  lbfgs,
  type DescentOptions,
  type LbfgsOptions,
  type Minimized,
} from './optimizers.js'
