// Optimizers over Points. Read `objective.ts` for what is minimised, `optimizers.ts` for the loop, `quasi-newton.ts` for its steps, and
// then `line-search.ts`, `memory.ts` and `roam.ts`.
export type { Evaluation, Objective } from './objective.js'
export {
  gradientDescent,
  lbfgs,
  type DescentOptions,
  type LbfgsOptions,
  type Minimized,
} from './optimizers.js'
