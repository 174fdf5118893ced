/**
 * Automatic differentiation, compilation and batching of functions, in the style of JAX. Import its functions by name, as in
 * `import { grad, jit } from 'geotape/autodiff'`. The guides are [Tensors and the tape](../../docs/tensors.md#gradients),
 * [`jit`, `vmap` and `jvp`](../../docs/transforms.md) and [Your own operations](../../docs/extending.md).
 *
 * The functions work on trees, which JAX calls pytrees. A tree is a leaf, or any nesting of leaves in plain objects and arrays. A leaf
 * is a tensor, Points or a deformed mesh; a plain number is not a leaf. The gradient of a tree has the same nesting, with `[n, 3]`
 * tangent vectors for Points and `[vertexCount, 3]` for a mesh.
 *
 * Only a function's first argument is differentiated, and the function must be synchronous. If the backward pass reaches an operation
 * that has no gradient, geotape warns once through `console.warn`. If it needs a second derivative that an operation lacks, it throws.
 * @module
 */

// To see how gradients work, read `tape.ts`, `backward.ts` and `rules.ts`, and then `primitive.ts`. `transforms/` builds on those.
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
