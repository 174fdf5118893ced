/** Reverse-mode differentiation. To see how it works, read `tape.ts`, `backward.ts` and `rules.ts`. */
export { grad, jacobian, stopGradient, valueAndGrad, vjp, type Jacobian } from './grad.js'
export { primitive, type Primitive } from './primitive.js'
export { isFollowed } from './tape.js'
export { mapTree, treeLeaves, type Gradient } from './tree.js'
