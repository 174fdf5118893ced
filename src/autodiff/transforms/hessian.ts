import type { Tensor } from '../../tensor/tensor.js'
import { differentiate, tangential, warnOfArgnums } from '../grad.js'
import { leavesOf, treeLeaves, withLeaves, type Gradient } from '../tree.js'
import { jacobianOf, type Jacobian } from './jacobian.js'

/**
 * Returns a function that computes the Hessian of a scalar function `f` with respect to its first argument, as `jax.hessian` does.
 *
 * For each pair of leaves of the input, the result has a tensor of shape `[...first, ...second]`. For Points it is the covariant
 * Hessian, whose rows and columns are tangent vectors. `jvp(grad(f), x, u)` computes a Hessian-vector product without forming the
 * matrix. See [Second derivatives](../../../docs/second-derivatives.md).
 * @gradient The result can be differentiated again if the operations in `f` have third derivatives, as tensor operations do and
 * geodesics do not.
 * @throws At the call, if `f` does not return a tensor with one element, or uses an operation that has no second derivative.
 * @example hessian((x: T.Tensor) => T.logsumexp(x))(x) // shape [4, 3, 4, 3]
 */
export const hessian = /* @__PURE__ */ warnOfArgnums(
  'hessian',
  <X, Rest extends unknown[]>(f: (x: X, ...rest: Rest) => Tensor) =>
    (x: X, ...rest: Rest): Jacobian<Gradient<X>, X> => {
      const leaves = leavesOf(x)
      // As a point moves its gradient also leaves the face, which is the surface's curvature and not the function's.
      const inFixedPlanes = (variable: X): Gradient<X> => {
        const [, gradient] = differentiate('hessian', (own: X) => f(own, ...rest), variable, false)
        const parts = treeLeaves(gradient).map((g, i) => tangential(leaves[i], g))
        return withLeaves(gradient, parts) as Gradient<X>
      }
      return jacobianOf('hessian', inFixedPlanes, x)
    },
)
