/**
 * Differentiation and compilation. To see how gradients work, read `tape.ts`, `backward.ts` and `rules.ts`, and then
 * `primitive.ts`. `transforms/` is built beside those.
 */
export { grad, stopGradient, valueAndGrad, vjp } from './grad.js'
export { primitive } from './primitive.js'
export type { Primitive } from './step.js'
export { isFollowed } from './tape.js'
export { hessian } from './transforms/hessian.js'
export { jacobian, type Jacobian } from './transforms/jacobian.js'
export { jit } from './transforms/jit.js'
export { jvp } from './transforms/jvp.js'
export { vmap, type VmapOptions } from './transforms/vmap.js'
export { mapTree, treeLeaves, type Gradient } from './tree.js'
