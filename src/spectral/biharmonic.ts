// Biharmonic distance is the Euclidean distance between the eigenfunctions' values at two points, each divided by its eigenvalue.
import * as G from '../geodesic/index.js'
import { commonMesh } from '../geodesic/points/operations.js'
import { named } from '../input/limits.js'
import { oneOf, warnOnce } from '../input/options.js'
import { matrixFunction } from '../linalg/dense/matrix-function.js'
import type { Mesh } from '../mesh/mesh.js'
import { cached } from '../tensor/cached.js'
import * as T from '../tensor/index.js'
import { diagonalised } from './diagonalised.js'
import { requestFor, type ModeOptions } from './eigenpairs.js'
import { fromSpectrum, isMoving, subspaceOf, type Request, type Subspace } from './subspace.js'

/** The options of {@link biharmonicDistance} and {@link biharmonicDistances}. */
export interface BiharmonicOptions extends ModeOptions {
  /**
   * Whether to return the squares of the distances.
   * @defaultValue `false`
   */
  readonly squared?: boolean
}

const kept = cached<T.Tensor, Partial<Record<T.DType, T.Tensor>>>(() => ({}))

const RULES = { squared: oneOf(true, false) }

const constantEmbedding = (request: Request, mesh: Mesh, dtype: T.DType): T.Tensor =>
  fromSpectrum(
    request,
    mesh,
    ({ values, vectors }) => (kept(vectors)[dtype] ??= T.cast(T.div(vectors, values), dtype)),
  )

/** Its derivative leaves out how the modes turn among themselves, which changes no distance and is infinite at a repeat. */
const unturnedEmbedding = ({ basis, projected }: Subspace): T.Tensor =>
  T.matmul(basis, matrixFunction(projected, T.reciprocal))

/**
 * Returns `[vertices, modes]` coordinates in which biharmonic distance is Euclidean distance. Each column is a non-constant eigenfunction
 * of the Laplacian divided by its eigenvalue. The result is f64.
 * @gradient Passes to the vertices of a deformed mesh. Where eigenvalues repeat, the
 * [limits of `eigenpairs`](../../docs/spectral.md#repeated-eigenvalues) apply.
 * @example S.biharmonicEmbedding(mesh, { modes: 15 })
 */
export const biharmonicEmbedding = /* @__PURE__ */ named(
  'biharmonicEmbedding',
  (mesh: Mesh, options?: ModeOptions): T.Tensor => {
    if (options && 'squared' in options)
      warnOnce('biharmonicEmbedding: ignoring squared, which only the distances have')
    const request = requestFor('biharmonicEmbedding', options, RULES)
    if (!isMoving(mesh)) return constantEmbedding(request, mesh, 'f64')
    const subspace = subspaceOf(request, mesh)
    return T.matmul(unturnedEmbedding(subspace), diagonalised(request, mesh, subspace.projected).rotation)
  },
)

const embedded = (operation: string, sets: readonly G.Points[], options?: ModeOptions): T.Tensor[] => {
  const mesh = commonMesh(operation, sets)
  if (!mesh) throw new TypeError(`${operation}: the points are on two different meshes`)
  const request = requestFor(operation, options, RULES)
  const moving = isMoving(mesh) && unturnedEmbedding(subspaceOf(request, mesh))
  return sets.map((points) => {
    const { dtype } = points.positions
    return G.interpolate(points, moving ? T.cast(moving, dtype) : constantEmbedding(request, mesh, dtype))
  })
}

/**
 * Returns the biharmonic distance from each point of `a` to the corresponding point of `b`, as `[n]`. If either set has a single point,
 * that point is paired with every point of the other.
 *
 * Biharmonic distance is a smooth, shape-aware distance that is computed from the Laplacian's eigenpairs. It is not a geodesic length.
 * Between two connected components it is finite, but has no meaning.
 * @gradient Passes to `a`, `b` and the vertices of a deformed mesh, and second derivatives work. It is zero where a distance is zero. The
 * gradient in the vertices warns if `modes` [splits a repeated eigenvalue](../../docs/spectral.md#repeated-eigenvalues).
 * @throws If the two sets are on different meshes, or their counts differ and neither is 1.
 * @example S.biharmonicDistance(points, G.sample(mesh, 1, { seed: 1 }), { modes: 15 })
 */
export const biharmonicDistance = /* @__PURE__ */ named(
  'biharmonicDistance',
  (a: G.Points, b: G.Points, options?: BiharmonicOptions): T.Tensor => {
    const [from, to] = embedded('biharmonicDistance', [a, b], options)
    if (a.count !== b.count && a.count !== 1 && b.count !== 1)
      throw new RangeError(
        `biharmonicDistance: ${a.count} and ${b.count} points do not pair up; for all pairs, use biharmonicDistances`,
      )
    const gaps = T.sub(from, to)
    return options?.squared ? T.sum(T.square(gaps), 1) : T.norm(gaps)
  },
)

/**
 * Returns the biharmonic distances between all pairs of the n points of `a` and the m points of `b`, as `[n, m]`. See
 * {@link biharmonicDistance}.
 * @gradient Passes to `a`, `b` and the vertices of a deformed mesh. It is zero where a distance is zero to within rounding.
 * @throws If the two sets are on different meshes.
 * @example S.biharmonicDistances(points, points, { modes: 15 })
 */
export const biharmonicDistances = /* @__PURE__ */ named(
  'biharmonicDistances',
  (a: G.Points, b: G.Points, options?: BiharmonicOptions): T.Tensor => {
    const [from, to] = embedded('biharmonicDistances', [a, b], options)
    const squares = T.squaredDistances(from, to)
    // A square within rounding of zero counts as zero. It is kept from the square root, whose derivative there is infinite.
    const isApart = T.greater(squares, T.mul(T.sum(T.square(to), 1), squares.dtype === 'f32' ? 2e-6 : 2e-14))
    return T.where(isApart, options?.squared ? squares : T.sqrt(T.where(isApart, squares, 1)), 0)
  },
)
