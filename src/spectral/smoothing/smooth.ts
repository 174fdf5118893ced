// The solve with I + λL. Descent on u, with the vertices as its solution, takes smooth steps (Nicolet et al. 2021).
import { primitive, vjp } from '../../autodiff/index.js'
import { applyLaplacian, cotangentLinks } from '../../geodesic/measures/measures.js'
import { byOwners, checkVertexValues } from '../../geodesic/points/mesh-tensors.js'
import { describeValue } from '../../input/describe.js'
import { named } from '../../input/limits.js'
import { derived, topological } from '../../mesh/derived.js'
import type { Mesh } from '../../mesh/mesh.js'
import { dual, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import { asTensor, valuesOf, type Tensor } from '../../tensor/tensor.js'
import { checkFactors } from '../capacity.js'
import { nestedDissection } from '../../linalg/sparse/nested-dissection.js'
import { graphLaplacian, type Symmetric } from '../../linalg/sparse/symmetric.js'
import { solveShifted, type System } from './shifted.js'

const stiffnessOf: (mesh: Mesh) => Symmetric = derived((mesh) => {
  const links = cotangentLinks(mesh)
  const ends = T.concat(links.map(({ from, to }) => T.stack([from, to], 1)))
  const weights = T.concat(links.map((link) => link.weights))
  return graphLaplacian(mesh.vertexCount, valuesOf(ends) as Int32Array, valuesOf(weights) as Float64Array)
})

const orderOf = topological((mesh) => nestedDissection(stiffnessOf(mesh)))
const systemOf = derived((mesh): System => {
  checkFactors('smooth', mesh, 1)
  return { stiffness: stiffnessOf(mesh), order: orderOf(mesh) }
})

const solved: (values: Tensor, strength: Tensor, mesh: Mesh) => Tensor = primitive({
  name: 'smooth',
  twice: true,
  forward: (values: Tensor, given: Tensor, mesh: Mesh) => {
    const strength = T.toNumber(given)
    if (!(strength >= 0 && strength < Infinity))
      throw new RangeError(`smooth: the strength must be finite and not negative, got ${strength}`)
    return solveShifted('smooth', systemOf(mesh), strength, values)
  },
  backward: (g, { args: [, strength, mesh], output, needed }) => {
    const back = solved(g, strength, mesh)
    const inVertices = (): unknown =>
      vjp((moved: Mesh) => applyLaplacian(moved, output), mesh)[1](T.mulOrZero(back, T.neg(strength)))
    return [
      back,
      needed[1] ? T.neg(T.sum(T.mulOrZero(back, applyLaplacian(mesh, output)))) : 0,
      needed[2] ? inVertices() : 0,
    ]
  },
})

/**
 * Solves (I + strength · L) y = values, where L is `G.applyLaplacian`'s. The values are [vertices, ...], and are smoothed over
 * about √strength edges. Differentiable in them, in the strength and in the mesh's vertices.
 * @example S.smooth(mesh, G.vertexPositions(mesh), 10)
 */
export const smooth: Dual<Mesh, [values: Tensor, strength: T.Operand], Tensor> = dual(
  3,
  named('smooth', (mesh, values, given) => {
    const [table, strength] = [checkVertexValues('smooth', mesh, values), asTensor('smooth', given)]
    if (strength.size !== 1)
      throw new RangeError(`smooth: the strength must be one number, got ${describeValue(given)}`)
    return T.reshape(byOwners(mesh, solved(table, T.reshape(strength, []), mesh)), values.shape)
  }),
)
