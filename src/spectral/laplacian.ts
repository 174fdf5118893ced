import { cornerDots, doubleAreas, sidesBetween } from '../geodesic/measures/measures.js'
import { isDeformed } from '../geodesic/points/deformed-mesh.js'
import { named } from '../input/limits.js'
import { checkOptions, oneOf } from '../input/options.js'
import { markImmutable } from '../input/realm.js'
import { derived } from '../mesh/derived.js'
import { dotOfSides, faceAreas } from '../mesh/measure.js'
import { checkMesh, faceOf, next, previous, type Mesh } from '../mesh/mesh.js'
import { normalsOf } from '../mesh/normals.js'
import { collapsedCorners } from '../mesh/topology/collapse.js'
import * as T from '../tensor/index.js'
import { take } from '../tensor/ops/indexing.js'
import { wrap, type Tensor } from '../tensor/tensor.js'
import { fourAreas, intrinsicLengths, lessOwn } from './intrinsic-lengths.js'
import { areaAt, cotangentAt, intrinsicOf } from './intrinsic.js'
import { matricesOf, operatorFrom, type Operator } from './operator.js'

/** The options of the functions that use a Laplacian. */
export interface LaplacianOptions {
  /**
   * Which Laplacian to use. `'robust'` is the cotangent Laplacian of the intrinsic Delaunay triangulation, which tolerates needle
   * triangles and zero-area faces. `'cotangent'` uses the mesh's own faces. See [The Laplacian](../../docs/spectral.md#the-laplacian).
   * @defaultValue `'robust'`
   */
  readonly laplacian?: 'robust' | 'cotangent'
}

/** For some faces, with tensor operations: the [faces, 3] weights of their half-edges, and their [faces, 1] areas. */
type Measure = (vertices: Tensor, faces: Int32Array) => { weights: Tensor; areas: Tensor }

/** From each corner's vertex, the weight of each half-edge, and the area of each face. Faces of no area are left out. */
const assemble = (
  size: number,
  corners: Int32Array,
  weightOf: (h: number) => number,
  areaOf: (face: number) => number,
  measure: Measure,
): Operator => {
  const [ends, kept] = [new Int32Array(2 * corners.length), new Int32Array(corners.length / 3)]
  const [weights, mass] = [new Float64Array(corners.length), new Float64Array(size)]
  let count = 0
  for (let face = 0; face < kept.length; face++) {
    const area = areaOf(face)
    if (area === 0) continue
    kept[count / 3] = face
    for (let h = 3 * face; h < 3 * face + 3; h++) {
      mass[corners[h]] += area / 3
      ends[2 * count] = corners[h]
      ends[2 * count + 1] = corners[next(h)]
      weights[count++] = weightOf(h)
    }
  }
  return operatorFrom(
    ends.subarray(0, 2 * count),
    weights,
    mass,
    byLink(measure, kept.subarray(0, count / 3)),
  )
}

/** This is outside `assemble`, so that its closure does not keep that function's arrays alive. */
const byLink =
  (measure: Measure, faces: Int32Array): Operator['measure'] =>
  (vertices) => {
    const { weights, areas } = measure(vertices, faces)
    const sixths = T.broadcastTo(T.div(areas, 6), weights.shape)
    return { weights: T.reshape(weights, [-1]), masses: T.reshape(sixths, [-1]) }
  }

const robustOperator: (mesh: Mesh) => Operator = derived((mesh) => {
  const { delaunay, shares, vertices } = intrinsicOf(mesh)
  return assemble(
    mesh.vertexCount,
    delaunay.fans.map((fan) => vertices[fan]),
    (h) => (shares[faceOf(h)] * cotangentAt(delaunay.lengths, h)) / 2,
    (face) => shares[face] * areaAt(delaunay.lengths, 3 * face),
    (positions, faces) => {
      const all = intrinsicLengths(mesh, positions)
      const sides = faces.length < shares.length ? take(all, wrap(faces)) : all
      const [four, squares] = [fourAreas(sides), T.square(sides)]
      const share = take(wrap(shares, [shares.length, 1]), wrap(faces))
      const weights = T.mul(lessOwn(squares), T.div(share, T.mul(four, 2)))
      return { weights, areas: T.mul(T.div(four, 4), share) }
    },
  )
})

const cotangentOperator: (mesh: Mesh) => Operator = derived((mesh) => {
  const { positions, faces } = mesh
  const areas = faceAreas(mesh).slice()
  for (const face of normalsOf(mesh).zeroArea) areas[face] = 0
  const weightOf = (h: number): number =>
    dotOfSides(positions, faces[previous(h)], faces[h], faces[next(h)]) / (4 * areas[faceOf(h)])
  return assemble(
    mesh.vertexCount,
    collapsedCorners(mesh),
    weightOf,
    (face) => areas[face],
    (vertices, kept) => {
      const sides = sidesBetween(
        vertices,
        [0, 1, 2].map((k) => wrap(kept.map((face) => faces[3 * face + k]))),
      )
      const [doubled, dots] = [doubleAreas(sides), cornerDots(sides)]
      const scale = T.div(0.5, doubled)
      const weights = sides.map((_, k) => T.mul(dots[(k + 2) % 3], scale))
      return { weights: T.stack(weights, 1), areas: T.expandDims(T.mul(doubled, 0.5), 1) }
    },
  )
})

export const LAPLACIAN_RULES = { laplacian: oneOf('robust', 'cotangent') }

/** The operator that some options ask for, as a function of the mesh. */
export const operatorFor = (operation: string, options: LaplacianOptions = {}): ((mesh: Mesh) => Operator) =>
  checkOptions(operation, options, LAPLACIAN_RULES).laplacian === 'cotangent'
    ? cotangentOperator
    : robustOperator

/** The result of {@link laplacian}: a stiffness matrix and a lumped mass matrix, both in f64. */
export interface Laplacian {
  /**
   * The sparse `[vertices, vertices]` stiffness matrix K, for use with `T.sparseMatmul`. It is symmetric and positive semi-definite, and
   * xᵀ K x is the integral of |∇x|². Its first stored entries are its diagonal, in the order of the vertices.
   */
  readonly matrix: T.SparseMatrix
  /**
   * The diagonal of the mass matrix, as `[vertices]`: a third of the area of the triangles round each vertex. It is 0 at an unused vertex.
   */
  readonly mass: T.Tensor
}

/**
 * Returns the discrete Laplace–Beltrami operator as a sparse stiffness matrix and per-vertex masses. Boundaries have Neumann conditions.
 * @gradient Passes to the vertices of a deformed mesh, and second derivatives work. The robust Laplacian's edge flips are held fixed, so
 * the gradient does not see the kink or jump where an edge flips.
 * @example
 * const { matrix, mass } = S.laplacian(mesh)
 * T.sparseMatmul(matrix, G.vertexPositions(mesh))
 */
export const laplacian = /* @__PURE__ */ named(
  'laplacian',
  (mesh: Mesh, options?: LaplacianOptions): Laplacian => {
    const { vertexCount } = checkMesh('laplacian', mesh)
    const { pattern, values, mass } = matricesOf('laplacian', mesh, operatorFor('laplacian', options))
    const matrix = { shape: [vertexCount, vertexCount] as const, pattern, values }
    return { matrix: isDeformed(mesh) ? matrix : markImmutable(matrix), mass }
  },
)
