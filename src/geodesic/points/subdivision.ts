// Maps points between a mesh and its subdivisions. It uses face indices and not positions, so that coincident sheets stay apart.
import { primitive } from '../../autodiff/index.js'
import { follows, openTapes } from '../../autodiff/tape.js'
import { LimitError, named } from '../../input/limits.js'
import { MOST_FACES } from '../../mesh/limits.js'
import { checkMesh, faceOf, next, type Mesh } from '../../mesh/mesh.js'
import { subdivide } from '../../mesh/subdivide.js'
import { cached } from '../../tensor/cached.js'
import * as T from '../../tensor/index.js'
import { valuesOf } from '../../tensor/tensor.js'
import { watcher } from '../../tensor/work.js'
import { deformedLike } from './deform.js'
import { coordinatesOf, isDeformed, moverOf, type DeformedMesh } from './deformed-mesh.js'
import { pointsAt } from './from-coordinates.js'
import { isSameMesh } from './operations.js'
import { checkPoints, type Points } from './points.js'

/** For each of a face's four children, the barycentric coordinates of its corners; and the inverse matrices. */
const CORNERS = [
  [1, 0, 0, 0.5, 0.5, 0, 0.5, 0, 0.5],
  [0, 1, 0, 0, 0.5, 0.5, 0.5, 0.5, 0],
  [0, 0, 1, 0.5, 0, 0.5, 0, 0.5, 0.5],
  [0.5, 0.5, 0, 0, 0.5, 0.5, 0.5, 0, 0.5],
]
const INVERSES = [
  [1, 0, 0, -1, 2, 0, -1, 0, 2],
  [-1, 0, 2, 1, 0, 0, -1, 2, 0],
  [-1, 2, 0, -1, 0, 2, 1, 0, 0],
  [1, -1, 1, 1, 1, -1, -1, 1, 1],
]

/** Gives a point's new face, and the matrix by which its coordinates change. */
type Move = (face: number, weights: number[]) => [number, number[]]

const carried = primitive({
  name: 'refine',
  rowwise: true,
  twice: true,
  independentOf: [1, 2],
  forward: (points: Points, _from: Mesh, to: Mesh, move: Move): Points => {
    const weights = T.toArray(points.weights)
    const faces = Int32Array.from(valuesOf(points.faceIndices), (face, i) => {
      const [a, b, c] = weights.subarray(3 * i)
      const [target, matrix] = move(face, [a, b, c])
      for (let k = 0; k < 3; k++) weights[3 * i + k] = a * matrix[k] + b * matrix[3 + k] + c * matrix[6 + k]
      return target
    })
    return pointsAt(to, faces, weights, points.weights.dtype, points.weights.device)
  },
  backward: (g) => [g],
})

/** Its vertices follow the coarse mesh's on the tape. */
const movingSubdivision = (coarse: DeformedMesh): Mesh => {
  const fine = subdivide(coarse.base)
  const parents = new Int32Array(2 * fine.vertexCount).map((_, i) => i >> 1)
  // Corner k of a face's last child is the middle of the face's side k.
  coarse.faces.forEach((vertex, h) =>
    parents.set([vertex, coarse.faces[next(h)]], 2 * fine.faces[12 * faceOf(h) + 9 + (h % 3)]),
  )
  const midpoints = ([vertices]: T.Tensor[]): T.Tensor =>
    T.mean(T.gather(vertices, T.tensor(parents, [fine.vertexCount, 2])), 1)
  return deformedLike(fine, [coarse], midpoints, moverOf(coarse))
}

/** By a deformed mesh, and then by the tape or the recording that saw it subdivided. Any other must see that for itself. */
const subdivisions = /* @__PURE__ */ cached((coarse: DeformedMesh) => cached(() => movingSubdivision(coarse)))

const subdivided = (coarse: Mesh): Mesh => {
  if (!isDeformed(coarse)) return subdivide(coarse)
  const tape = openTapes().findLast((open) => follows(open, coarse.vertices))
  return subdivisions(coarse)(tape ?? watcher ?? coarse)
}

/**
 * Subdivides the points' mesh until it has at least `leastFaces` faces, and returns the same points on the finer mesh.
 *
 * Each level splits every face into four, as `Mesh.subdivide` does, without changing the shape. Sets of points that are refined from one
 * mesh to the same level share one finer mesh. If the mesh has enough faces already, `points` is returned as it is.
 * @gradient Passes to `points`. The subdivision of a deformed mesh moves with that mesh's vertices.
 * @throws If the finer mesh would have more faces than a mesh may have.
 * @example G.refine(points, 1000).mesh.faceCount // 1280
 */
export const refine = /* @__PURE__ */ named('refine', (points: Points, leastFaces: number): Points => {
  if (!(leastFaces <= MOST_FACES))
    throw new LimitError(
      `refine: expected a number of faces up to the limit of ${MOST_FACES}, got ${leastFaces}`,
    )
  if (checkPoints('refine', points).mesh.faceCount >= leastFaces) return points
  let faces = points.mesh.faceCount
  while (faces < leastFaces) faces *= 4
  if (faces > MOST_FACES)
    throw new LimitError(`refine: ${faces} faces would be more than the limit of ${MOST_FACES}`)
  const finer = carried(points, points.mesh, subdivided(points.mesh), (face, weights) => {
    const child = (weights.findIndex((weight) => weight >= 0.5) + 4) % 4
    return [4 * face + child, INVERSES[child]]
  })
  return refine(finer, leastFaces)
})

const startAlike = primitive({
  name: 'coarsen',
  forward: (a: T.Tensor, b: T.Tensor) => valuesOf(a)[0] === valuesOf(b)[0],
})

/**
 * The inverse of {@link refine}: returns the same points on `mesh`, from which their own mesh was subdivided one or more times.
 * @gradient Passes to `points`. The result moves with the vertices of `mesh` if that is deformed.
 * @throws If the face counts or the first vertices show that the points' mesh is not a subdivision of `mesh`.
 * @example G.coarsen(G.refine(points, 1000), mesh)
 */
export const coarsen = /* @__PURE__ */ named('coarsen', (points: Points, mesh: Mesh): Points => {
  const fine = checkPoints('coarsen', points).mesh
  if (isSameMesh(fine, checkMesh('coarsen', mesh))) return points
  const levels = Math.log2(fine.faceCount / mesh.faceCount) / 2
  if (!(Number.isInteger(levels) && levels > 0 && startAlike(coordinatesOf(fine), coordinatesOf(mesh))))
    throw new RangeError("coarsen: the points' mesh is not a subdivision of this one")
  const times = (a: number[], b: number[]): number[] =>
    a.map((_, i) => [0, 1, 2].reduce((sum, k) => sum + a[i - (i % 3) + k] * b[3 * k + (i % 3)], 0))
  return carried(points, fine, mesh, (face) => [
    face >> (2 * levels),
    Array.from({ length: levels }, (_, level) => CORNERS[(face >> (2 * level)) & 3]).reduce(times),
  ])
})
