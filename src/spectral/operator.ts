// A Laplacian as tensors. Plain loops assemble it, and its VJP recomputes the same weights with tensor operations.
import { grad, primitive } from '../autodiff/index.js'
import { isDeformed, vertexPositions } from '../geodesic/points/deformed-mesh.js'
import { filled, layoutOf, slotCount, type Symmetric } from '../linalg/sparse/symmetric.js'
import { topological } from '../mesh/derived.js'
import type { Mesh } from '../mesh/mesh.js'
import { surfaceOf } from '../mesh/topology/surface.js'
import { cached } from '../tensor/cached.js'
import * as T from '../tensor/index.js'
import { inDoubles } from '../tensor/ops/convert.js'
import { take } from '../tensor/ops/indexing.js'
import { Pattern } from '../tensor/ops/sparse.js'
import { wrap, type Tensor } from '../tensor/tensor.js'
import { recomputed } from './recomputed.js'

export interface Operator {
  readonly stiffness: Symmetric
  readonly mass: Float64Array
  /** The stiffness by slot, and the two slots of each link. */
  readonly values: Float64Array
  readonly slots: Int32Array
  /** Computes, from f64 vertices on the CPU, each link's weight and the mass that it adds to each of its ends. */
  readonly measure: (vertices: Tensor) => { weights: Tensor; masses?: Tensor }
}

/** The graph Laplacian of weighted links. */
export const operatorFrom = (
  ends: Int32Array,
  weights: Float64Array,
  mass: Float64Array,
  measure: Operator['measure'],
): Operator => {
  const layout = layoutOf(mass.length, ends)
  const [{ slots }, values] = [layout, new Float64Array(slotCount(layout))]
  for (let end = 0; end < ends.length; end++) {
    if (slots[end] === ends[end]) continue
    values[ends[end]] += weights[end >> 1]
    values[slots[end]] -= weights[end >> 1]
  }
  return { stiffness: filled(layout, values), mass, values, slots, measure }
}

/** The stiffness has its diagonal first. */
export interface Matrices {
  readonly pattern: Pattern
  readonly values: Tensor
  readonly mass: Tensor
}

/** Entries beyond the slots are zeros. */
const withEntries = (
  { stiffness: { starts, columns: others }, values, mass }: Operator,
  count: number,
): Matrices => {
  const [size, rows, columns] = [mass.length, new Int32Array(count), new Int32Array(count)]
  columns.set(others, size)
  for (let row = 0; row < size; row++) {
    rows[row] = columns[row] = row
    for (let at = starts[row]; at < starts[row + 1]; at++) rows[size + at] = row
  }
  const padded =
    count > values.length ? T.concat([wrap(values), T.zeros([count - values.length])]) : wrap(values)
  return { pattern: new Pattern(wrap(rows), wrap(columns)), values: padded, mass: wrap(mass) }
}

const unpadded = cached((operator: Operator) => withEntries(operator, operator.values.length))

/** Flips and flat faces change how many entries there are. With this many for every shape, `jit` records only once. */
const mostEntries = topological((mesh) =>
  surfaceOf(mesh).twins.reduce((count, twin) => count + (twin < 0 ? 2 : 1), mesh.vertexCount),
)

const inVertices = (operator: Operator, given: Tensor, ofValues: Tensor, ofMass: Tensor): Tensor => {
  const { rows } = unpadded(operator).pattern
  const slots = wrap(operator.slots, [operator.slots.length / 2, 2])
  const byLink = (bySlot: Tensor): Tensor => T.sum(take(bySlot, slots), 1)
  const ofWeights = byLink(T.sub(take(ofValues, rows), T.slice(ofValues, 0, rows.size)))
  return grad((vertices: Tensor) => {
    const { weights, masses } = operator.measure(inDoubles(vertices))
    const energy = T.sum(T.mulOrZero(weights, ofWeights))
    return masses ? T.add(energy, T.sum(T.mulOrZero(masses, byLink(take(ofMass, rows))))) : energy
  })(given)
}

/** An operator's matrices, with every derivative in the mesh's vertices. */
export const matricesOf = (name: string, given: Mesh, operatorOf: (mesh: Mesh) => Operator): Matrices =>
  primitive({
    name,
    twice: true,
    forward: (mesh: Mesh): Matrices => {
      const operator = operatorOf(mesh)
      const isShort = isDeformed(mesh) && operator.values.length < mostEntries(mesh)
      return isShort ? withEntries(operator, mostEntries(mesh)) : unpadded(operator)
    },
    backward: ({ values, mass }, { args: [mesh] }) => {
      const pulled = (own: Mesh, ofValues: Tensor, ofMass: Tensor): Tensor =>
        inVertices(operatorOf(own), vertexPositions(own), ofValues, ofMass)
      return [recomputed(name, pulled)(mesh, values, mass)]
    },
  })(given)
