// The system that `diffuse` and `smooth` share. All its derivatives come from the sparse solve and from the operator.
import { primitive } from '../../autodiff/index.js'
import { isDeformed } from '../../geodesic/points/deformed-mesh.js'
import { byOwners, checkVertexValues } from '../../geodesic/points/mesh-tensors.js'
import { sparseSolver } from '../../linalg/sparse/solve.js'
import type { Mesh } from '../../mesh/mesh.js'
import { cached } from '../../tensor/cached.js'
import { floating } from '../../tensor/dispatch.js'
import * as T from '../../tensor/index.js'
import { asTensor, valuesOf, type Operand, type Tensor } from '../../tensor/tensor.js'
import { checkFactors } from '../capacity.js'
import { matricesOf, type Matrices, type Operator } from '../operator.js'

interface System {
  readonly values: Tensor
  /** [vertices, 1]. It is one for a vertex that has no area, which then keeps its value. */
  readonly mass: Tensor
}

const systemOf = (matrices: Matrices, given: Tensor): System => {
  const scale = T.cast(T.to(T.reshape(given, given.size === 1 ? [] : [given.size, 1]), T.cpu), 'f64')
  const mass = T.where(matrices.mass, matrices.mass, 1)
  const diagonal = T.concat([mass, T.zeros([matrices.values.size - mass.size])])
  return { values: T.add(diagonal, T.mul(scale, matrices.values)), mass: T.expandDims(mass, 1) }
}

/** Assembling costs as much as a solve with a known factor, so a plain mesh keeps its system for the latest number. */
const latest = cached<Matrices, { scale?: number; system?: System }>(() => ({}))

const keptSystemOf = (matrices: Matrices, scale: number): System => {
  const kept = latest(matrices)
  if (kept.scale !== scale) Object.assign(kept, { scale, system: systemOf(matrices, T.tensor(scale)) })
  return kept.system as System
}

type Step = (mesh: Mesh, operatorOf: (mesh: Mesh) => Operator, values: Tensor, scale: Operand) => Tensor

/** Solves (mass + scale · stiffness) y = mass · values, with one scale or one for each column. */
export const implicitStep = (name: string, scaleName: string): Step => {
  const solver = sparseSolver(name, false)
  const check = primitive({
    name,
    independentOf: [0],
    forward: (scale: Tensor): void => {
      const wrong = valuesOf(scale).find((value) => !(value >= 0 && value < Infinity))
      if (wrong !== undefined)
        throw new RangeError(`${name}: the ${scaleName} must be a finite number, 0 or more, got ${wrong}`)
    },
  })
  return (mesh, operatorOf, values, given) => {
    const [table, scale] = [checkVertexValues(name, mesh, values), asTensor(name, given)]
    check(scale)
    const matrices = matricesOf(name, mesh, (own) => (checkFactors(name, own, 1), operatorOf(own)))
    const system =
      typeof given === 'number' && !isDeformed(mesh)
        ? keptSystemOf(matrices, given)
        : systemOf(matrices, scale)
    const solved = (right: Tensor): Tensor => solver(system.values, right, matrices.pattern)
    const right = T.mul(table, T.cast(system.mass, floating(table.dtype)))
    const solution =
      scale.size === 1
        ? solved(right)
        : T.transpose(T.squeeze(solved(T.expandDims(T.transpose(right), 2)), 2))
    return T.reshape(byOwners(mesh, solution), values.shape)
  }
}
