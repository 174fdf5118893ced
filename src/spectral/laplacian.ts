import { named } from '../input/limits.js'
import { checkOptions, oneOf } from '../input/options.js'
import { derived } from '../mesh/derived.js'
import { dotOfSides, faceAreas } from '../mesh/measure.js'
import { checkMesh, constantMesh, faceOf, next, previous, type Mesh } from '../mesh/mesh.js'
import { normalsOf } from '../mesh/normals.js'
import { collapsedCorners } from '../mesh/topology/collapse.js'
import * as T from '../tensor/index.js'
import { wrap } from '../tensor/tensor.js'
import { areaAt, cotangentAt, intrinsicOf } from './intrinsic.js'
import { graphLaplacian, type Symmetric } from '../linalg/sparse/symmetric.js'

/** Which Laplacian is used. */
export interface LaplacianOptions {
  /** `'robust'` (the default) uses the intrinsic Delaunay triangulation, and `'cotangent'` the faces as they are. */
  readonly laplacian?: 'robust' | 'cotangent'
}

export interface Operator {
  readonly stiffness: Symmetric
  readonly mass: Float64Array
}

/** From each corner's vertex, the weight of each half-edge, and the area of each face. Faces of no area are left out. */
const assemble = (
  size: number,
  corners: Int32Array,
  weightOf: (h: number) => number,
  areaOf: (face: number) => number,
): Operator => {
  const [ends, weights, mass] = [
    new Int32Array(2 * corners.length),
    new Float64Array(corners.length),
    new Float64Array(size),
  ]
  let count = 0
  for (let h = 0; h < corners.length; h++) {
    const area = areaOf(faceOf(h))
    if (area === 0) continue
    mass[corners[h]] += area / 3
    ends[2 * count] = corners[h]
    ends[2 * count + 1] = corners[next(h)]
    weights[count++] = weightOf(h)
  }
  return { stiffness: graphLaplacian(size, ends.subarray(0, 2 * count), weights.subarray(0, count)), mass }
}

const robustOperator: (mesh: Mesh) => Operator = derived((mesh) => {
  const { delaunay, shares, vertices } = intrinsicOf(mesh)
  return assemble(
    mesh.vertexCount,
    delaunay.fans.map((fan) => vertices[fan]),
    (h) => (shares[faceOf(h)] * cotangentAt(delaunay.lengths, h)) / 2,
    (face) => shares[face] * areaAt(delaunay.lengths, 3 * face),
  )
})

const cotangentOperator: (mesh: Mesh) => Operator = derived((mesh) => {
  const { positions, faces } = mesh
  const areas = faceAreas(mesh).slice()
  for (const face of normalsOf(mesh).zeroArea) areas[face] = 0
  const weightOf = (h: number): number =>
    dotOfSides(positions, faces[previous(h)], faces[h], faces[next(h)]) / (4 * areas[faceOf(h)])
  return assemble(mesh.vertexCount, collapsedCorners(mesh), weightOf, (face) => areas[face])
})

export const LAPLACIAN_RULES = { laplacian: oneOf('robust', 'cotangent') }

export const operatorOf = (operation: string, mesh: Mesh, options: LaplacianOptions = {}): Operator =>
  (checkOptions(operation, options, LAPLACIAN_RULES).laplacian === 'cotangent'
    ? cotangentOperator
    : robustOperator)(checkMesh(operation, mesh))

/** A stiffness matrix with its vertex masses. */
export interface Laplacian {
  /** Symmetric and positive semi-definite: xᵀ·matrix·x is the Dirichlet energy. For `T.sparseMatmul`. */
  readonly matrix: T.SparseMatrix
  /** [vertices]: a third of the area round each. An unused vertex has none. */
  readonly mass: T.Tensor
}

/**
 * The stiffness matrix and the vertex masses.
 * @example T.sparseMatmul(S.laplacian(mesh).matrix, T.ones([mesh.vertexCount]))
 */
export const laplacian = /* @__PURE__ */ named(
  'laplacian',
  (mesh: Mesh, options?: LaplacianOptions): Laplacian => {
    const { stiffness, mass } = operatorOf('laplacian', constantMesh('laplacian', mesh), options)
    const [size, count] = [mass.length, stiffness.values.length]
    const [rows, columns, values] = [
      new Int32Array(count + size),
      new Int32Array(count + size),
      new Float64Array(count + size),
    ]
    columns.set(stiffness.columns)
    values.set(stiffness.values)
    values.set(stiffness.diagonal, count)
    for (let row = 0; row < size; row++) {
      rows.fill(row, stiffness.starts[row], stiffness.starts[row + 1])
      rows[count + row] = columns[count + row] = row
    }
    return { matrix: T.sparse({ shape: [size, size], rows, columns, values }), mass: wrap(mass) }
  },
)
