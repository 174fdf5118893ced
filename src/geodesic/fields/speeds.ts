// Converts the user's speeds, differentiably, to what the solver needs: the slowness (1 / speed) of each face of the mesh that it runs on.
import { primitive } from '../../autodiff/index.js'
import { describeValue } from '../../input/describe.js'
import { LimitError } from '../../input/limits.js'
import type { Attribute } from '../../mesh/attributes/attribute.js'
import { faceOf, type Mesh } from '../../mesh/mesh.js'
import { cached } from '../../tensor/cached.js'
import * as T from '../../tensor/index.js'
import { inDoubles } from '../../tensor/ops/convert.js'
import { alias, valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { deformedLike } from '../points/deform.js'
import { baseOf, isDeformed } from '../points/deformed-mesh.js'
import { refinementOf, type Refinement } from './refinement.js'

/**
 * The speed of travel over a mesh: a positive, finite value per face or per vertex.
 *
 * Pass a `[faces]` or `[vertices]` tensor, an attribute of the mesh, or `{ by, values }`. A plain tensor is ambiguous, and throws, if the
 * mesh has equally many faces and vertices. See [Speeds](../../../docs/distance-fields.md#speeds).
 */
export type Speed =
  | Tensor
  | {
      /** Whether `values` has one entry per face or per vertex. */
      readonly by: 'face' | 'vertex'
      /** The speeds, as `[faces]` or `[vertices]`. */
      readonly values: Tensor
    }
  | Attribute

/** What a front runs on. */
export interface Medium {
  /** The user's mesh, or its refinement, which moves with it. */
  readonly mesh: Mesh
  /** By face of that mesh, in f64 on the CPU. */
  readonly slowness?: Tensor
}

const checkShape = (
  operation: string,
  { faceCount, vertexCount }: Mesh,
  speed: Speed,
): Exclude<Speed, Tensor | Attribute> => {
  const { by, values: given } = T.isTensor(speed) ? { by: undefined, values: speed } : (speed ?? {})
  const values = given instanceof Float64Array ? T.tensor(given) : given
  if (!T.isTensor(values) || !(T.isTensor(speed) || by === 'face' || by === 'vertex'))
    throw new TypeError(
      `${operation}: speed must be a tensor, or { by: 'face' or 'vertex', values }, got ${describeValue(speed)}`,
    )
  const counts = { face: faceCount, vertex: vertexCount }
  const kinds = (by && by !== 'corner' ? [by] : (['face', 'vertex'] as const)).filter(
    (kind) => values.shape.length === 1 && values.size === counts[kind],
  )
  if (kinds.length === 1) return { by: kinds[0], values }
  throw new RangeError(
    kinds.length > 1
      ? `${operation}: the mesh has ${faceCount} faces and as many vertices, so give the speed as { by: 'face' or 'vertex', values }`
      : `${operation}: speed needs one value a ${by ?? 'face or a vertex'}, on a mesh of ${faceCount} faces and ${vertexCount} vertices, got ${describeValue(values)}`,
  )
}

/** The queue holds times as f32, and a circle squares them. */
const [WIDEST, LARGEST] = [1e25, 1e80]

const positive = primitive({
  name: 'speed',
  twice: true,
  forward: (values: Tensor, operation: string, by: string) => {
    const speeds = valuesOf(values)
    const odd = speeds.findIndex((speed) => !(speed > 0 && speed < Infinity))
    if (odd >= 0)
      throw new RangeError(
        `${operation}: a speed must be positive and finite, but that of ${by} ${odd} is ${speeds[odd]}`,
      )
    const [least, most] = [T.min, T.max].map((extreme) => T.toNumber(extreme(values)))
    if (most > WIDEST * least || most > LARGEST || least < 1 / LARGEST)
      throw new LimitError(
        `${operation}: speeds from ${least} to ${most} are beyond the limit: they must be within a factor of ${WIDEST} of each other, and of ${LARGEST} of 1`,
      )
    return alias(values)
  },
  backward: (g) => [g],
})

/** Weighted sums of the values at the corners of some faces. */
const blendOf = (mesh: Mesh, faces: Int32Array, weights: Float64Array): ((values: Tensor) => Tensor) => {
  const rows = new Int32Array(weights.length).map((_, i) => i / 3)
  const columns = rows.map((row, i) => mesh.faces[3 * faces[row] + (i % 3)])
  const matrix = T.sparse({ shape: [faces.length, mesh.vertexCount], rows, columns, values: weights })
  return (values) => T.sparseMatmul(matrix, values)
}

/** From values at the coarse mesh's vertices to those at the fine mesh's vertices, and at the middles of its faces. */
const blendsOf = /* @__PURE__ */ cached(({ coarse, mesh, parents, weights }: Refinement) => {
  const [homes, atVertices] = [new Int32Array(mesh.vertexCount), new Float64Array(3 * mesh.vertexCount)]
  const atMiddles = new Float64Array(3 * mesh.faceCount)
  mesh.faces.forEach((vertex, h) => {
    homes[vertex] = parents[faceOf(h)]
    for (let k = 0; k < 3; k++)
      atMiddles[3 * faceOf(h) + k] += (atVertices[3 * vertex + k] = weights[3 * h + k]) / 3
  })
  return { toVertices: blendOf(coarse, homes, atVertices), toFaces: blendOf(coarse, parents, atMiddles) }
})

/** A deformed mesh is refined as the mesh that it was made from is, so that its fields change smoothly as it moves. */
export const movingWith = (mesh: Mesh, refinement: Refinement): Mesh =>
  isDeformed(mesh)
    ? deformedLike(refinement.mesh, [mesh], ([vertices]) => blendsOf(refinement).toVertices(vertices))
    : refinement.mesh

export const mediumOf = (operation: string, mesh: Mesh, speed?: Speed): Medium => {
  if (speed === undefined) return { mesh }
  const { by, values } = checkShape(operation, mesh, speed)
  const speeds = positive(inDoubles(values), operation, by)
  const refinement = refinementOf(baseOf(mesh))
  if (!refinement) {
    const corners = wrap(mesh.faces, [mesh.faceCount, 3])
    return { mesh, slowness: T.div(1, by === 'face' ? speeds : T.mean(T.gather(speeds, corners), 1)) }
  }
  return {
    mesh: movingWith(mesh, refinement),
    slowness: T.div(
      1,
      by === 'face' ? T.gather(speeds, wrap(refinement.parents)) : blendsOf(refinement).toFaces(speeds),
    ),
  }
}
