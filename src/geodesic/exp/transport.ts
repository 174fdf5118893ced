import { describeValue } from '../../input/describe.js'
import { named } from '../../input/limits.js'
import { dual, type Dual } from '../../tensor/dual.js'
import { isTensor, type Tensor } from '../../tensor/tensor.js'
import { checkedVectors } from '../points/operations.js'
import { transformed } from '../points/tangent.js'
import { KEPT, type Trace } from './trace.js'

/** It takes a trace or a route. */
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
 * Parallel transport of [n, 3] vectors from the starts to the ends of a `trace` or of `shortest`. It is a rotation, so a part
 * along the normal is carried too. Differentiable in `w`, and in all that settles the path.
 */
export const transport: Transport = transporting('transport', false)

/** The inverse of `transport`, which is also its adjoint. */
export const transportBack: Transport = transporting('transportBack', true)
