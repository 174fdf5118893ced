import { describeValue } from '../../input/describe.js'
import { named } from '../../input/limits.js'
import { dual, type Dual } from '../../tensor/dual.js'
import { isTensor, type Tensor } from '../../tensor/tensor.js'
import { checkedVectors } from '../points/operations.js'
import { transformed } from '../points/tangent.js'
import { KEPT, type Trace } from './trace.js'

/** The type of `transport` and `transportBack`, whose first argument is a result of `trace` or of `shortest`. */
type Transport = Dual<Pick<Trace, 'rotation'>, [w: Tensor], Tensor>

const transporting = (name: string, isBack: boolean): Transport =>
  dual(
    2,
    named(name, (path, w) => {
      if (isTensor(path?.rotation))
        return transformed(path.rotation, checkedVectors(name, w, path.rotation.size / 9), isBack)
      if (path && KEPT in Object(path))
        throw new TypeError(
          `${name}: a quickest route is not a geodesic of the surface, and has no transport; leave out the speed`,
        )
      throw new TypeError(`${name}: expected the result of G.trace or G.shortest, got ${describeValue(path)}`)
    }),
  )

/**
 * Parallel transport: carries the `[n, 3]` vectors `w` from the starts to the ends of n geodesics, and returns them as `[n, 3]`.
 *
 * The transport is a rotation of space, so a component along the start's normal becomes a component along the end's normal.
 * @param geodesics A result of `trace` or of `shortest`.
 * @gradient Passes to `w`, and to the inputs of `trace` or `shortest` by the scheme that was chosen there. A trace under `'ep'` passes it
 * to `w` alone, with a warning.
 * @throws If `w` does not have one row per geodesic, or if the route was found with the option `speed`.
 * @example
 * const trace = G.trace(points, G.randomDirections(points, { seed: 1 }))
 * G.transport(trace, G.project(points, x))
 */
export const transport: Transport = transporting('transport', false)

/**
 * Carries the `[n, 3]` vectors `w` from the ends of n geodesics back to their starts. It is both the inverse and the adjoint of
 * {@link transport}.
 * @param geodesics A result of `trace` or of `shortest`.
 * @gradient The same as for {@link transport}.
 * @throws In the same cases as {@link transport}.
 */
export const transportBack: Transport = transporting('transportBack', true)
