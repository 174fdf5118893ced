// The solve with I + λL. Descent on u, with the vertices as its solution, takes smooth steps (Nicolet et al. 2021).
import { opaque } from '../../autodiff/opaque.js'
import { fusible } from '../../autodiff/primitive.js'
import { unrecorded } from '../../autodiff/tape.js'
import { vjp } from '../../autodiff/grad.js'
import { applyLaplacian, checkVertexValues, cotangentLinks } from '../../geodesic/deform/measures.js'
import * as G from '../../geodesic/index.js'
import { describeValue } from '../../input/describe.js'
import { derived, topological } from '../../mesh/derived.js'
import type { Mesh } from '../../mesh/mesh.js'
import { dual, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import { asTensor, valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { checkFactors } from '../capacity.js'
import { nestedDissection } from '../solvers/nested-dissection.js'
import { graphLaplacian, type Symmetric } from '../solvers/symmetric.js'
import { solveShifted, type System } from './shifted.js'

const stiffnessOf: (mesh: Mesh) => Symmetric = derived((mesh) =>
  unrecorded(() => {
    const links = cotangentLinks(G.deform(mesh, wrap(mesh.positions, [mesh.vertexCount, 3])))
    const ends = T.concat(links.map(({ from, to }) => T.stack([from, to], 1)))
    const weights = T.concat(links.map((link) => link.weights))
    return graphLaplacian(mesh.vertexCount, valuesOf(ends) as Int32Array, valuesOf(weights) as Float64Array)
  }),
)

const orderOf = topological((mesh) => nestedDissection(stiffnessOf(mesh)))
const systemOf = derived((mesh): System => {
  checkFactors('smooth', mesh, 1)
  return { stiffness: stiffnessOf(mesh), order: orderOf(mesh) }
})

const solutionOf = opaque('smooth', (values: Tensor, given: Tensor, mesh: Mesh): Tensor => {
  const strength = T.toNumber(given)
  if (!(strength >= 0 && strength < Infinity))
    throw new RangeError(`smooth: the strength must be finite and not negative, got ${strength}`)
  return solveShifted('smooth', systemOf(mesh), strength, values)
})

const solved: (values: Tensor, strength: Tensor, vertices: Tensor, mesh: Mesh) => Tensor = fusible({
  name: 'smooth',
  forward: (values: Tensor, strength: Tensor, _vertices: Tensor, mesh: Mesh) =>
    solutionOf(values, strength, mesh),
  backward: (g, { args: [, strength, vertices, mesh], output, needed }) => {
    const back = solved(g, strength, vertices, mesh)
    const inVertices = (): Tensor =>
      vjp((moved: Tensor) => applyLaplacian(G.deform(mesh, moved), output), vertices)[1](
        T.mul(back, T.neg(strength)),
      )
    return [
      back,
      needed[1] ? T.neg(T.sum(T.mul(back, applyLaplacian(mesh, output)))) : undefined,
      needed[2] ? inVertices() : undefined,
    ]
  },
  twice: true,
})

/**
 * Solves (I + strength · L) y = values, where L is `G.applyLaplacian`'s. The values are [vertices, ...], and are smoothed over
 * about √strength edges. Differentiable in them, in the strength and in the mesh's vertices.
 * @example S.smooth(mesh, G.vertexPositions(mesh), 10)
 */
export const smooth: Dual<Mesh, [values: Tensor, strength: T.Operand], Tensor> = dual(
  3,
  (mesh, values, given) => {
    const [table, strength] = [checkVertexValues('smooth', mesh, values), asTensor('smooth', given)]
    if (strength.size !== 1)
      throw new RangeError(`smooth: the strength must be one number, got ${describeValue(given)}`)
    return T.reshape(solved(table, T.reshape(strength, []), G.vertexPositions(mesh), mesh), values.shape)
  },
)
