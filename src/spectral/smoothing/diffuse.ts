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
 * The [vertices, ...] values after heat has flowed for a time, in one implicit step. They spread over about 2√time, however
 * the surface is meshed, and keep their integral. The time is one number, or has the shape of one vertex's values.
 * Differentiable in the values, in the time and in the mesh's vertices.
 * @example S.diffuse(mesh, G.vertexPositions(mesh), T.tensor([0.01, 0.02, 0.03]))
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
