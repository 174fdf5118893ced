// One implicit step of the heat equation.
import { primitive } from '../../autodiff/index.js'
import { byOwners, checkVertexValues } from '../../geodesic/points/mesh-tensors.js'
import { describeValue } from '../../input/describe.js'
import { named } from '../../input/limits.js'
import { derived } from '../../mesh/derived.js'
import type { Mesh } from '../../mesh/mesh.js'
import { floating } from '../../tensor/dispatch.js'
import { dual, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import { wrap, type Tensor } from '../../tensor/tensor.js'
import { checkFactors } from '../capacity.js'
import { operatorOf } from '../laplacian.js'
import { nestedDissection } from '../../linalg/sparse/nested-dissection.js'
import { solveShifted, type System } from './shifted.js'

interface Solver extends System {
  /** One for a vertex that has no area, which then keeps its value. */
  readonly mass: Float64Array
}

const solverOf = derived((mesh): Solver => {
  checkFactors('diffuse', mesh, 1)
  const { stiffness, mass } = operatorOf('diffuse', mesh)
  return { stiffness, order: nestedDissection(stiffness), mass: mass.map((area) => area || 1) }
})

const massOf = primitive({
  name: 'diffuse',
  forward: (mesh: Mesh) => wrap(solverOf(mesh).mass, [mesh.vertexCount, 1]),
})

const solved: (right: Tensor, mesh: Mesh, time: number) => Tensor = primitive({
  name: 'diffuse',
  twice: true,
  forward: (right: Tensor, mesh: Mesh, time: number) => solveShifted('diffuse', solverOf(mesh), time, right),
  backward: (g, { args: [, mesh, time] }) => [solved(g, mesh, time)],
})

/**
 * The [vertices, ...] values after heat has flowed for a time, in one implicit step. They spread over about 2√time, however
 * the surface is meshed, and keep their integral. Differentiable in the values.
 * @example S.diffuse(mesh, G.vertexPositions(mesh), 0.01)
 */
export const diffuse: Dual<Mesh, [values: Tensor, time: number], Tensor> = dual(
  3,
  named('diffuse', (mesh, values, time) => {
    const table = checkVertexValues('diffuse', mesh, values)
    if (typeof time !== 'number' || !(time >= 0 && time < Infinity))
      throw new RangeError(`diffuse: the time must be a finite number, 0 or more, got ${describeValue(time)}`)
    const heat = T.mul(table, T.cast(massOf(mesh), floating(table.dtype)))
    return T.reshape(byOwners(mesh, solved(heat, mesh, time)), values.shape)
  }),
)
