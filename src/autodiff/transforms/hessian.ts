import type { Tensor } from '../../tensor/tensor.js'
import { differentiate, tangential } from '../grad.js'
import { leavesOf, treeLeaves, withLeaves, type Gradient } from '../tree.js'
import { jacobianOf, type Jacobian } from './jacobian.js'

/**
 * The second derivatives of a scalar function in its first argument: for each pair of inputs, a tensor of shape [...first,
 * ...second]. For Points both sides lie in their faces. `jvp(grad(f), x, u)` gives its product with `u`, without forming it.
 * @example hessian((x: T.Tensor) => T.logsumexp(x))(x)
 */
export const hessian =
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
  }
