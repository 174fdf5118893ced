// One implicit step of the heat equation.
import { describeValue } from '../../input/describe.js'
import { named } from '../../input/limits.js'
import type { Mesh } from '../../mesh/mesh.js'
import { dualWhen, type Dual } from '../../tensor/dual.js'
import { sameShape, showShape } from '../../tensor/shape.js'
import { asTensor, isTensor, type Operand, type Tensor } from '../../tensor/tensor.js'
import { operatorFor, type LaplacianOptions } from '../laplacian.js'
import { implicitStep } from './implicit-step.js'

const step = /* @__PURE__ */ implicitStep('diffuse', 'time')

/**
 * Diffuses per-vertex values by one implicit (backward Euler) step of the heat equation: solves (M + time · K) y = M · values, where K and
 * M are the stiffness and the mass of `laplacian`.
 *
 * `values` is `[vertices, ...]`, and the result has the same shape. The values keep their integral, and spread over a distance of about
 * 2√time, however the surface is meshed. `time` is a number, a scalar tensor, or a tensor with the shape of one vertex's values. The last
 * form gives each column its own time, and costs a factorisation per column.
 * @gradient Passes to `values`, `time` and the vertices of a deformed mesh, and second derivatives work.
 * @throws If `values` does not have one row per vertex, or `time` is negative, is not finite or has another shape.
 * @example S.diffuse(mesh, G.vertexPositions(mesh), 0.01)
 */
export const diffuse: Dual<Mesh, [values: Tensor, time: Operand, options?: LaplacianOptions], Tensor> =
  dualWhen(
    (args) => args.length > 2 && (!isTensor(args[0]) || typeof args[2] === 'number' || isTensor(args[2])),
    named('diffuse', (mesh, values, time, options) => {
      const columns = asTensor('diffuse', values).shape.slice(1)
      if (
        typeof time !== 'number' &&
        !(isTensor(time) && (time.size === 1 || sameShape(time.shape, columns)))
      )
        throw new RangeError(
          `diffuse: the time must be one number, or a tensor of shape ${showShape(columns)} with one for each column, got ${describeValue(time)}`,
        )
      return step(mesh, operatorFor('diffuse', options), values, time)
    }),
  )
