// Solves (I + λL) x = u. Gradient descent on u, with the vertices given by x, takes smooth steps (Nicolet et al. 2021).
import { cotangentLinks } from '../../geodesic/measures/measures.js'
import { coordinatesOf, meshFrom } from '../../geodesic/points/deformed-mesh.js'
import { describeValue } from '../../input/describe.js'
import { named } from '../../input/limits.js'
import { derived } from '../../mesh/derived.js'
import type { Mesh } from '../../mesh/mesh.js'
import { dual, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import { asTensor, valuesOf, type Tensor } from '../../tensor/tensor.js'
import { operatorFrom, type Operator } from '../operator.js'
import { implicitStep } from './implicit-step.js'

const weightsOf = (links: { weights: Tensor }[]): Tensor => T.concat(links.map(({ weights }) => weights))

const measureOf =
  (mesh: Mesh): Operator['measure'] =>
  (vertices) => ({ weights: weightsOf(cotangentLinks(meshFrom([vertices, coordinatesOf(mesh), mesh]))) })

const operatorOf: (mesh: Mesh) => Operator = derived((mesh) => {
  const links = cotangentLinks(mesh)
  const ends = valuesOf(T.concat(links.map(({ from, to }) => T.stack([from, to], 1)))) as Int32Array
  const [weights, ones] = [
    valuesOf(weightsOf(links)) as Float64Array,
    new Float64Array(mesh.vertexCount).fill(1),
  ]
  return operatorFrom(ends, weights, ones, measureOf(mesh))
})

const step = /* @__PURE__ */ implicitStep('smooth', 'strength')

/**
 * Implicit Laplacian smoothing: solves (I + strength · L) y = values, where L is the cotangent Laplacian of `G.applyLaplacian`.
 *
 * `values` is `[vertices, ...]`, and the result has the same shape. `strength` is a number or a scalar tensor, and the values are smoothed
 * over about √strength edges. To smooth over a distance that does not depend on the meshing, use `diffuse`. The main use of `smooth` is to
 * keep the steps smooth when [optimizing a shape](../../../docs/deforming.md).
 * @gradient Passes to `values`, `strength` and the vertices of a deformed mesh, and second derivatives work.
 * @throws If `values` does not have one row per vertex, or `strength` is not one finite number, 0 or more.
 * @example S.smooth(mesh, G.vertexPositions(mesh), 10)
 */
export const smooth: Dual<Mesh, [values: Tensor, strength: T.Operand], Tensor> = dual(
  3,
  named('smooth', (mesh, values, strength) => {
    if (asTensor('smooth', strength).size !== 1)
      throw new RangeError(`smooth: the strength must be one number, got ${describeValue(strength)}`)
    return step(mesh, operatorOf, values, strength)
  }),
)
