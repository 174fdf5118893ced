// A primitive's vertices as a viewer shows them before any animation: morphed, and then skinned.
import { Refusal } from '../reader.js'
import { anyValuesOf, unlessRefused, valuesOf, type Geometry, type Source } from './accessors.js'
import { isMirror, transformed, turnNormal, type Matrix } from './matrices.js'
import { entryOf, type Primitive } from './schema.js'

export interface Posed extends Pick<Geometry, 'positions' | 'others'> {
  /** Only a skinned primitive has this: for each vertex, whether its heaviest joint is a mirror. */
  readonly mirrored?: Uint8Array
}

const morphed = (
  source: Source,
  { targets = [] }: Primitive,
  weights: readonly number[],
  [name, values]: readonly [string, Float64Array],
  owner: string,
): Float64Array =>
  targets.reduce((sofar, accessors, target) => {
    if (!weights[target] || !Object.hasOwn(accessors, name)) return sofar
    const what = `morph target ${target} of ${owner}`
    const moves =
      name === 'POSITION'
        ? valuesOf(source, accessors[name], 'VEC3', what)
        : anyValuesOf(source, accessors[name], what)
    if (moves.length !== sofar.length)
      throw new Refusal(`${what} moves ${moves.length / 3} vertices, but there are ${sofar.length / 3}`)
    return sofar.map((value, i) => value + weights[target] * moves[i])
  }, values)

/**
 * Sets `blend` to the weighted mean of a vertex's joints, and gives the heaviest of them. Weights are scaled to a sum
 * of one, which rounding often spoils. A vertex with none follows its first joint.
 */
const blendJoints = (
  influences: Geometry['influences'],
  matrices: readonly Matrix[],
  vertex: number,
  blend: Float64Array,
  owner: string,
): Matrix => {
  let heaviest: Matrix | undefined
  let total = 0,
    most = -Infinity
  blend.fill(0)
  for (const { joints, weights } of influences)
    for (let at = 4 * vertex; at < 4 * vertex + 4; at++) {
      if (weights[at] === 0) continue
      const matrix = entryOf(matrices, joints[at], 'joint', owner)
      for (let i = 0; i < 16; i++) blend[i] += weights[at] * matrix[i]
      total += weights[at]
      if (weights[at] <= most) continue
      most = weights[at]
      heaviest = matrix
    }
  heaviest ??= entryOf(matrices, influences[0].joints[4 * vertex], 'joint', owner)
  for (let i = 0; i < 16; i++) blend[i] = total === 0 ? heaviest[i] : blend[i] / total
  return heaviest
}

const skinned = (
  { positions, others, influences }: Geometry,
  matrices: readonly Matrix[],
  owner: string,
): Posed => {
  const count = positions.length / 3
  if (influences.some(({ joints, weights }) => joints.length !== 4 * count || weights.length !== 4 * count))
    throw new Refusal(`the joints and weights of ${owner} are not one set for each of its ${count} vertices`)
  const normals = others.get('NORMAL')
  const turned = normals?.length === positions.length ? new Float64Array(normals.length) : undefined
  const [moved, mirrored, blend] = [
    new Float64Array(positions.length),
    new Uint8Array(count),
    new Float64Array(16),
  ]
  for (let vertex = 0; vertex < count; vertex++) {
    const isMirrored = isMirror(blendJoints(influences, matrices, vertex, blend, owner))
    mirrored[vertex] = Number(isMirrored)
    for (let axis = 0; axis < 3; axis++)
      moved[3 * vertex + axis] = transformed(blend, positions, 3 * vertex, axis)
    if (normals && turned) turnNormal(blend, isMirrored, normals, 3 * vertex, turned)
  }
  return { positions: moved, others: turned ? new Map(others).set('NORMAL', turned) : others, mirrored }
}

export const posed = (
  source: Source,
  primitive: Primitive,
  geometry: Geometry,
  weights: readonly number[],
  joints: readonly Matrix[] | undefined,
  owner: string,
): Posed => {
  const others = [...geometry.others].flatMap((own) =>
    unlessRefused(() => [[own[0], morphed(source, primitive, weights, own, owner)] as const]),
  )
  const shaped = {
    ...geometry,
    positions: morphed(source, primitive, weights, ['POSITION', geometry.positions], owner),
    others: new Map(others),
  }
  return joints && geometry.influences.length > 0 ? skinned(shaped, joints, owner) : shaped
}
