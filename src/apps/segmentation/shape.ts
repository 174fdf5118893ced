// A prepared mesh as the network takes it, with its rays. Those are quick to trace and large to keep.
import * as G from '../../geodesic/index.js'
import type * as Mesh from '../../mesh/index.js'
import * as T from '../../tensor/index.js'
import { rays, type Rays } from '../agc/index.js'
import { axesOf, outwardNormals, withPositions } from './prepare/features.js'
import type { Prepared } from './prepare/prepare.js'
import type { Recipe } from './recipe.js'

export interface Shape {
  readonly fine: Rays
  readonly coarse: Rays
  /** Each coarse vertex takes the mean of its cell. */
  readonly pool: T.SparseMatrix
  readonly unpool: T.SparseMatrix
  /** The features that do not depend on the mesh's orientation, of shape `[vertices, columns]`. */
  readonly features: T.Tensor
  /** The positions and normals, which rotate with the mesh, each of shape `[vertices, 3]`. */
  readonly vectors: readonly T.Tensor[]
}

const wholeNumbers = (x: T.Tensor): Int32Array => T.toArray(x) as Int32Array

const vectorsOf = (mesh: Mesh.Mesh, input: Recipe['input']): T.Tensor[] => {
  if (input !== 'shape') return input === 'xyz' ? [G.vertexPositions(mesh)] : []
  const axes = axesOf(mesh)
  return [G.vertexPositions(mesh), outwardNormals(mesh)].map((v) => T.matmul(v, axes))
}

/** `reaches` are the largest radii on the two meshes. */
export const shapeOf = (
  { positions, faces, features, coarse }: Prepared,
  { input, angles }: Recipe,
  reaches: readonly number[],
): Shape => {
  const mesh = withPositions({ faces: wholeNumbers(faces) }, positions)
  const smaller = withPositions({ faces: wholeNumbers(coarse.faces) }, T.gather(positions, coarse.kept))
  const cells = wholeNumbers(coarse.cells)
  const members = cells.map((_, vertex) => vertex).filter((vertex) => cells[vertex] >= 0)
  const [owners, sizes] = [members.map((vertex) => cells[vertex]), new Int32Array(smaller.vertexCount)]
  for (const owner of owners) sizes[owner]++
  return {
    fine: rays(mesh, { angles, reach: reaches[0] }),
    coarse: rays(smaller, { angles, reach: reaches[1] }),
    pool: T.sparse({
      shape: [smaller.vertexCount, mesh.vertexCount],
      rows: owners,
      columns: members,
      values: Float64Array.from(owners, (owner) => 1 / sizes[owner]),
    }),
    unpool: T.sparse({
      shape: [mesh.vertexCount, smaller.vertexCount],
      rows: members,
      columns: owners,
      values: new Float64Array(owners.length).fill(1),
    }),
    features,
    vectors: vectorsOf(mesh, input).map((v) => T.cast(v, 'f32')),
  }
}

/** From the working mesh's vertices to elements of the given mesh, each of which is the sum of a row of its `vertices`. */
export const readerOf = ({ positions, sources, weights }: Prepared, vertices: T.Tensor): T.SparseMatrix => {
  const [count, size] = vertices.shape
  const [columns, values] = [sources, weights].map((table) => T.toArray(T.gather(table, vertices)))
  const rows = new Int32Array(columns.length)
  for (let at = 0; at < rows.length; at++) rows[at] = Math.floor(at / (3 * size))
  return T.sparse({ shape: [count, positions.shape[0]], rows, columns, values })
}
