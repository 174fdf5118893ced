// Principal curvatures, from the shape operator: the Jacobian of normals that are interpolated between creases. The method is that of
// `mesh/smooth/bending.ts`, written in tensor operations on the vertices so that it has every derivative while the creases are fixed.
import { stopGradient } from '../../autodiff/index.js'
import { differentiableKernel } from '../../autodiff/kernel.js'
import { cornerDots, sidesBetween } from '../../geodesic/measures/measures.js'
import { vertexPositions } from '../../geodesic/points/deformed-mesh.js'
import { fansAtVertices } from '../../geodesic/points/places/fans.js'
import { inPlane, product } from '../../geodesic/points/tangent.js'
import { named } from '../../input/limits.js'
import { checkOptions, oneOf } from '../../input/options.js'
import { decompose } from '../../linalg/dense/eigh.js'
import { derived } from '../../mesh/derived.js'
import { checkMesh, next, type Mesh } from '../../mesh/mesh.js'
import { countedCorners } from '../../mesh/smooth/bending.js'
import { creasesOf } from '../../mesh/smooth/creases.js'
import { LEAST_AREA } from '../../mesh/smooth/curvature.js'
import { fansOf } from '../../mesh/topology/fans.js'
import { surfaceOf } from '../../mesh/topology/surface.js'
import * as T from '../../tensor/index.js'
import { inDoubles } from '../../tensor/ops/convert.js'
import * as F from '../../tensor/kernel/formula.js'
import { sumByIndex, take } from '../../tensor/ops/indexing.js'
import { wrap, type Tensor } from '../../tensor/tensor.js'
import { recomputed } from '../recomputed.js'
import type { Directions } from './frames.js'

/** The options of {@link principalCurvatures}. */
export interface CurvatureOptions {
  /**
   * Whether to return results per face or per vertex. A vertex averages the faces round it, even across creases, so use `'face'` on a CAD
   * solid.
   * @defaultValue `'face'`
   */
  readonly by?: 'face' | 'vertex'
}

/** One of the two principal curvatures, with its direction. It is a line field, which `streamlines` can follow. */
export interface PrincipalCurvature extends Directions {
  /** The curvature per face or per vertex, as `[n]`. It is positive where the surface curves away from its normal, as a ball does. */
  readonly values: Tensor
  /** The principal directions, as `[n, 3]` unit tangent vectors. The sign of each vector is arbitrary. */
  readonly vectors: Tensor
  /** Always 2, because a principal direction and its opposite are the same line. */
  readonly symmetry: 2
  /** Whether the rows of `values` and `vectors` belong to faces or to vertices. */
  readonly by: 'face' | 'vertex'
  /** The mesh that was measured. */
  readonly mesh: Mesh
}

/** The result of {@link principalCurvatures}. `max.vectors`, `min.vectors` and the normal make a right-handed frame. */
export interface PrincipalCurvatures {
  /** The greater principal curvature, by signed value, and its direction. */
  readonly max: PrincipalCurvature
  /** The lesser principal curvature, by signed value, and its direction. */
  readonly min: PrincipalCurvature
}

/** A developable facet may be as thin as this fraction of its length, before it counts as having no width. */
const THINNEST = 1e-7
/** Two curvatures that differ by less than this, as a multiple of 1 / √area, are equal but for rounding. */
const UMBILIC = 1e-9

/** What is held while the vertices move. Lists of three have one tensor for each corner of the surface's faces. */
const tablesOf = derived((mesh) => {
  const [{ corners, entries, faceCount }, creases, { starts, columns }] = [
    surfaceOf(mesh),
    creasesOf(mesh),
    fansAtVertices(mesh),
  ]
  const [{ facetOf, isSide, normals, areas }, { fanOf, firstCorners }] = [creases.facets, fansOf(mesh)]
  const byCorner = (values: ArrayLike<number>): Tensor[] =>
    [0, 1, 2].map((k) => wrap(new Int32Array(faceCount).map((_, face) => values[3 * face + k])))
  // The normal of a cone is the same all the way to its tip, so a side that ends there has that of its other end.
  const sectorAt = (side: number, end: number, other: number): number =>
    creases.sectorOf[isSide[side] && creases.isTip[fanOf[end]] ? other : end]
  return {
    corners: byCorner(corners),
    sectors: byCorner(creases.sectorOf),
    startSectors: byCorner(fanOf.map((_, h) => sectorAt(h, h, next(h)))),
    endSectors: byCorner(fanOf.map((_, h) => sectorAt(h, next(h), h))),
    fans: byCorner(fanOf),
    isCounted: byCorner(countedCorners(creases)),
    isSide: byCorner(isSide),
    isSmooth: byCorner(fanOf.map((fan) => creases.isSmooth[fan])),
    normals: wrap(normals, [faceCount, 3]),
    facets: wrap(facetOf),
    leastAreas: wrap(areas.map((_, facet) => (creases.isCurved[facet] ? LEAST_AREA : THINNEST))),
    sectorCount: creases.sectorCount,
    // An extra, empty fan stands for the unused vertices. A non-manifold vertex uses its first fan.
    fanCount: firstCorners.length + 1,
    ofFaces: wrap(entries.map((entry) => entry >> 6)),
    ofVertices: wrap(
      starts
        .slice(1)
        .map((end, vertex) => (end > starts[vertex] ? columns[starts[vertex]] : firstCorners.length)),
    ),
  }
})

const total = (terms: readonly Tensor[]): Tensor => terms.reduce((a, b) => T.add(a, b))
const column = (x: Tensor): Tensor => T.expandDims(x, 1)

/** Twice the integral of the normals' Jacobian over a face, by the divergence theorem. `a`, `b` and `c` are twice its sides' mean normals. */
const integralOfSlope = /* @__PURE__ */ differentiableKernel(
  'principalCurvatures',
  [3, 3, 3, 3, 3, 3],
  (normal, second, third, a, b, c) => {
    const [outOfB, outOfC] = [second, third].map((side) => F.cross(side, normal))
    const [toB, toC] = [F.minus(b, a), F.minus(c, a)]
    return [outOfB.flatMap((_, i) => F.plus(F.scaled(toB, outOfB[i]), F.scaled(toC, outOfC[i])))]
  },
)

/**
 * Two axes of a plane, and a 3 × 3 matrix's symmetric part in it: its mean curvature, and the 2 × 2 rest, whose trace is zero.
 * A normal of zero gives zeros.
 */
const restrictedToPlane = /* @__PURE__ */ differentiableKernel(
  'principalCurvatures',
  [9, 3],
  (matrix, normal) => {
    const isNearX = F.less(0.85, F.abs(normal[0]))
    const axis = inPlane([F.sub(1, isNearX), isNearX, 0], normal)
    const v = F.cross(normal, F.scaled(axis, F.div(1, F.sqrt(F.dot(axis, axis)))))
    const u = F.cross(v, normal)
    const [ofU, ofV] = [product(matrix, u), product(matrix, v)]
    const mean = F.mul(0.5, F.add(F.dot(u, ofU), F.dot(v, ofV)))
    const [x, y] = [F.sub(F.dot(u, ofU), mean), F.mul(0.5, F.add(F.dot(u, ofV), F.dot(v, ofU)))]
    return [[...u, ...v], [mean], [x, y, y, F.neg(x)]]
  },
)

/** The greater value and its direction, and then the lesser. `eigh` warns of a loss that has no gradient where they are equal. */
const eigenpairsInPlane = ([operators, normals, tolerance]: Tensor[]): Tensor[] => {
  const [axes, mean, rest] = restrictedToPlane(operators, normals)
  const rounding = T.mul(stopGradient(rest), column(T.less(T.norm(rest), tolerance)))
  const matrices = T.add(T.mul(column(mean), T.tensor([1, 0, 0, 1])), T.sub(rest, rounding))
  const { values, vectors } = decompose(T.reshape(matrices, [-1, 2, 2]), 'principalCurvatures')
  const [lesser, greater] = T.unstack(values, 1)
  const direction = T.sum(T.mul(T.reshape(axes, [-1, 2, 3]), T.expandDims(T.unstack(vectors, 2)[1], 2)), 1)
  return [greater, direction, lesser, T.cross(normals, direction)]
}

/** The 3 × 3 shape operators and the normals, by the user's faces or vertices, and the difference of curvatures that is rounding. */
const shapeOperators = /* @__PURE__ */ recomputed(
  'principalCurvatures',
  (mesh: Mesh, isByVertex: boolean): Tensor[] => {
    const tables = tablesOf(mesh)
    const { facets, sectors, fans, leastAreas } = tables
    const sides = sidesBetween(inDoubles(vertexPositions(mesh)), tables.corners)
    const [crosses, lengths] = [T.cross(sides[0], sides[1]), sides.map((side) => T.norm(side))]
    const doubleAreas = T.norm(crosses)
    // A face with no plane keeps the normal that it borrows from a neighbour.
    const hasPlane = T.greater(doubleAreas, T.mul(T.square(total(lengths)), 1e-12))
    const normals = T.where(column(hasPlane), T.normalize(crosses), tables.normals)
    const angles = cornerDots(sides).map((dots) => column(T.atan2(doubleAreas, dots)))
    const sumAt = (places: Tensor[], count: number, values: (k: number) => Tensor): Tensor =>
      total(places.map((place, k) => sumByIndex(values(k), place, count)))
    // Max's weights (1999) give a sphere's normals exactly. Beside a crease they would depend on how the facets are cut up.
    const weights = angles.map((angle, k) => {
      const squares = T.square(T.mul(lengths[k], lengths[(k + 2) % 3]))
      return T.where(
        column(tables.isSmooth[k]),
        column(T.div(doubleAreas, T.where(squares, squares, 1))),
        angle,
      )
    })
    const atSectors = T.normalize(
      sumAt(sectors, tables.sectorCount, (k) =>
        T.mul(normals, T.mul(weights[k], column(tables.isCounted[k]))),
      ),
    )

    const overFacets = (values: Tensor): Tensor => sumByIndex(values, facets, leastAreas.size)
    const [integrals] = integralOfSlope(
      normals,
      sides[1],
      sides[2],
      ...[0, 1, 2].map((k) =>
        T.add(take(atSectors, tables.startSectors[k]), take(atSectors, tables.endSectors[k])),
      ),
    )
    const perimeters = overFacets(total(lengths.map((length, k) => T.mul(length, tables.isSide[k]))))
    const sizes = T.maximum(overFacets(doubleAreas), T.mul(T.square(perimeters), T.mul(leastAreas, 0.5)))
    const operators = take(T.div(overFacets(integrals), column(T.where(sizes, sizes, 1))), facets)

    const atVertices = (values: Tensor): Tensor =>
      take(
        sumAt(fans, tables.fanCount, (k) => T.mul(values, angles[k])),
        tables.ofVertices,
      )
    const mean = (values: Tensor): Tensor => {
      if (!isByVertex) return take(values, tables.ofFaces)
      const spans = atVertices(T.ones([facets.size, 1]))
      return T.div(atVertices(values), T.where(spans, spans, 1))
    }
    const tolerance = T.div(UMBILIC, T.sqrt(T.sum(doubleAreas)))
    return [mean(operators), T.normalize(mean(normals)), tolerance]
  },
)

/**
 * Returns the two principal curvatures and their directions, per face by default.
 *
 * They are the eigenpairs of the shape operator, and are positive on a ball whose normals point outward. A crease adds no curvature to the
 * faces beside it, so a box has none. See [Principal curvatures](../../../docs/direction-fields.md#principal-curvatures).
 * @gradient Passes to the vertices of a deformed mesh, with the choice of creases held fixed, and second derivatives work. Where the two
 * curvatures are equal, mean and Gaussian curvature have their gradients, and a loss that tells the two apart gets a warning.
 * @example
 * const { max, min } = S.principalCurvatures(mesh)
 * const gaussian = T.mul(max.values, min.values)
 */
export const principalCurvatures = /* @__PURE__ */ named(
  'principalCurvatures',
  (mesh: Mesh, options: CurvatureOptions = {}): PrincipalCurvatures => {
    const { by = 'face' } = checkOptions('principalCurvatures', options, { by: oneOf('face', 'vertex') })
    const { dtype, device } = vertexPositions(checkMesh('principalCurvatures', mesh))
    const results = eigenpairsInPlane(shapeOperators(mesh, by === 'vertex')).map((result) =>
      T.to(T.cast(result, dtype), device),
    )
    const [max, min] = [0, 2].map((at) => ({
      values: results[at],
      vectors: results[at + 1],
      symmetry: 2 as const,
      by,
      mesh,
    }))
    return { max, min }
  },
)
