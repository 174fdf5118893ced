// Areas, normals, volume and other terms of shape losses. They are built from tensor operations on the vertices, so they run on the
// vertices' device and have derivatives of every order.
import { named } from '../../input/limits.js'
import { topological } from '../../mesh/derived.js'
import { checkMesh, faceOf, type Mesh } from '../../mesh/mesh.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { collapsedCorners, isCollapsed } from '../../mesh/topology/collapse.js'
import { edgesOf } from '../../mesh/topology/edges.js'
import { fansOf } from '../../mesh/topology/fans.js'
import { orientationOf } from '../../mesh/topology/orientation.js'
import { surfaceOf, userCornerAt } from '../../mesh/topology/surface.js'
import { dual, type Dual } from '../../tensor/dual.js'
import * as T from '../../tensor/index.js'
import { sumByIndex, take } from '../../tensor/ops/indexing.js'
import { sameShape, showShape } from '../../tensor/shape.js'
import { asTensor, wrap, type Tensor } from '../../tensor/tensor.js'
import { vertexPositions } from '../points/deformed-mesh.js'
import { byOwners, checkVertexValues } from '../points/mesh-tensors.js'

/** A face lower than this fraction of its sides has no plane. */
const FLAT = { f64: 1e-12, f32: 1e-6, i32: 0 }

const columnsOf = (faces: Int32Array): Tensor[] =>
  [0, 1, 2].map((k) => wrap(new Int32Array(faces.length / 3).map((_, face) => faces[3 * face + k])))

const allCorners = topological((mesh) => columnsOf(mesh.faces))

/** The faces of the surface, each once and wound as its neighbours are. Vertices in one place that an edge joins are one. */
const soundCorners = topological((mesh) => {
  const [{ standIns }, { flipped }, joined] = [adjacencyOf(mesh), orientationOf(mesh), collapsedCorners(mesh)]
  const kept: number[] = []
  for (let face = 0; face < mesh.faceCount; face++)
    if (!standIns.has(face) && !isCollapsed(joined, face))
      kept.push(3 * face, 3 * face + 1 + flipped[face], 3 * face + 2 - flipped[face])
  const [own, shared] = [mesh.faces, joined].map((corners) =>
    columnsOf(Int32Array.from(kept, (h) => corners[h])),
  )
  return {
    own,
    shared,
    faces: wrap(Int32Array.from({ length: kept.length / 3 }, (_, i) => faceOf(kept[3 * i]))),
  }
})

/** The sides of each face, from each corner to the next. */
export const sidesBetween = (positions: Tensor, corners: readonly Tensor[]): Tensor[] => {
  const at = corners.map((vertices) => take(positions, vertices))
  return at.map((from, k) => T.sub(at[(k + 1) % 3], from))
}

const sidesOf = (mesh: Mesh, corners: readonly Tensor[]): Tensor[] =>
  sidesBetween(vertexPositions(mesh), corners)

const total = (terms: readonly Tensor[]): Tensor => terms.reduce((a, b) => T.add(a, b))

const sumAt = (mesh: Mesh, corners: readonly Tensor[], values: readonly Tensor[]): Tensor =>
  total(values.map((x, k) => sumByIndex(x, corners[k], mesh.vertexCount)))

/** At each corner, the dot product of the two sides that leave it. */
export const cornerDots = (sides: readonly Tensor[]): Tensor[] =>
  sides.map((side, k) => T.neg(T.dot(side, sides[(k + 2) % 3])))

export const doubleAreas = ([first, second]: readonly Tensor[]): Tensor => T.norm(T.cross(first, second))

/**
 * Returns the area of each face, as `[faces]`.
 * @gradient Passes to the vertices of a deformed mesh, to any order.
 * @example T.sum(G.faceAreas(mesh))
 */
export const faceAreas = /* @__PURE__ */ named('faceAreas', (mesh: Mesh): Tensor =>
  T.mul(doubleAreas(sidesOf(mesh, allCorners(checkMesh('faceAreas', mesh)))), 0.5),
)

/**
 * Returns the barycentric area of each vertex, as `[vertices]`: a third of the total area of its faces. These are the entries of the lumped
 * mass matrix. The area is zero for a vertex that is unused or was welded to another.
 * @gradient Passes to the vertices of a deformed mesh, to any order.
 * @example G.vertexAreas(mesh)
 */
export const vertexAreas = /* @__PURE__ */ named('vertexAreas', (mesh: Mesh): Tensor => {
  const { own, shared } = soundCorners(checkMesh('vertexAreas', mesh))
  return sumAt(mesh, shared, new Array<Tensor>(3).fill(T.div(doubleAreas(sidesOf(mesh, own)), 6)))
})

const edgeEnds = topological((mesh) =>
  [0, 1].map((end) => wrap(edgesOf(mesh).filter((_, i) => i % 2 === end))),
)

/**
 * Returns the length of each edge, as `[edges]`, in the order of `Mesh.edges`.
 * @gradient Passes to the vertices of a deformed mesh, to any order.
 * @example G.edgeLengths(mesh)
 */
export const edgeLengths = /* @__PURE__ */ named('edgeLengths', (mesh: Mesh): Tensor => {
  const [from, to] = edgeEnds(checkMesh('edgeLengths', mesh)).map((ends) => take(vertexPositions(mesh), ends))
  return T.norm(T.sub(to, from))
})

/**
 * Returns area-weighted unit vertex normals, as `[vertices, 3]`. The normal is zero at an unused vertex, and where the faces' normals
 * cancel.
 * @gradient Passes to the vertices of a deformed mesh, to any order.
 * @example G.vertexNormals(mesh)
 */
export const vertexNormals = /* @__PURE__ */ named('vertexNormals', (mesh: Mesh): Tensor => {
  const { own, shared } = soundCorners(checkMesh('vertexNormals', mesh))
  const [first, second] = sidesOf(mesh, own)
  return byOwners(mesh, T.normalize(sumAt(mesh, shared, new Array<Tensor>(3).fill(T.cross(first, second)))))
})

/**
 * Returns the signed volume that the mesh encloses, as a scalar. It is negative if the faces are wound inward. An open mesh is closed by a
 * cone from the mean of its faces' corners.
 * @gradient Passes to the vertices of a deformed mesh, to any order.
 * @example G.volume(mesh)
 */
export const volume = /* @__PURE__ */ named('volume', (mesh: Mesh): Tensor => {
  const { own } = soundCorners(checkMesh('volume', mesh))
  const at = own.map((vertices) => take(vertexPositions(mesh), vertices))
  const middle = T.div(T.sum(T.concat(at), 0), Math.max(3 * at[0].shape[0], 1))
  const [a, b, c] = at.map(T.sub(middle))
  return T.div(T.sum(T.mul(a, T.cross(b, c))), 6)
})

/** What the angles at each vertex would add up to on a plane with a straight boundary. */
const flatAngles = topological((mesh) => {
  const [surface, { firstCorners, isOnBoundary }] = [surfaceOf(mesh), fansOf(mesh)]
  const [{ components, isOneSided }, joined] = [orientationOf(mesh), collapsedCorners(mesh)]
  const halfTurns = new Float64Array(mesh.vertexCount)
  firstCorners.forEach((h, fan) => {
    const corner = userCornerAt(surface, h)
    const face = faceOf(corner)
    if (!isCollapsed(joined, face))
      halfTurns[joined[corner]] += (isOnBoundary[fan] ? 1 : 2) / (isOneSided[components[face]] ? 2 : 1)
  })
  return wrap(halfTurns.map((count) => count * Math.PI))
})

/**
 * Returns the angle defect (the integrated Gaussian curvature) of each vertex, as `[vertices]`.
 *
 * The defect is 2π minus the sum of the angles at the vertex, or π minus that sum on the boundary. On a manifold mesh the defects sum to 2π
 * times the Euler characteristic.
 * @gradient Passes to the vertices of a deformed mesh, to any order.
 * @example T.sum(G.angleDefects(mesh)) // 4π
 */
export const angleDefects = /* @__PURE__ */ named('angleDefects', (mesh: Mesh): Tensor => {
  const { own, shared } = soundCorners(checkMesh('angleDefects', mesh))
  const sides = sidesOf(mesh, own)
  const sines = doubleAreas(sides)
  const atCorners = cornerDots(sides).map((dots) => T.atan2(sines, dots))
  const angles = sumAt(mesh, shared, atCorners)
  return T.sub(T.cast(flatAngles(mesh), angles.dtype), angles)
})

/** One over four times each face's area, or zero for a flat face. */
const overFourAreas = (sides: readonly Tensor[], dots = cornerDots(sides)): Tensor => {
  const sines = doubleAreas(sides)
  const hasPlane = T.greater(sines, T.mul(total(dots), FLAT[sines.dtype]))
  return T.where(hasPlane, T.div(0.5, T.where(hasPlane, sines, 1)), 0)
}

/** For each side of each face: its two vertices, and half the cotangent of the angle opposite. That is zero in a flat face. */
export const cotangentLinks = (mesh: Mesh): { from: Tensor; to: Tensor; weights: Tensor }[] => {
  const { own, shared } = soundCorners(mesh)
  const sides = sidesOf(mesh, own)
  const dots = cornerDots(sides)
  const scale = overFourAreas(sides, dots)
  return dots.map((dot, k) => ({
    from: shared[(k + 1) % 3],
    to: shared[(k + 2) % 3],
    weights: T.mul(dot, scale),
  }))
}

/**
 * Multiplies `[vertices, ...]` values by the positive semi-definite cotangent Laplacian L, and returns a tensor of the same shape. The
 * result is not divided by the vertex areas.
 * @gradient Passes to `values` and to the vertices of a deformed mesh, to any order.
 * @throws If `values` does not have one row per vertex.
 * @example G.applyLaplacian(mesh, G.vertexPositions(mesh))
 */
export const applyLaplacian: Dual<Mesh, [values: Tensor], Tensor> = dual(
  2,
  named('applyLaplacian', (mesh, values) => {
    const table = checkVertexValues('applyLaplacian', mesh, values)
    const sums = cotangentLinks(mesh).map(({ from, to, weights }) => {
      const flows = T.mul(T.sub(take(table, from), take(table, to)), T.expandDims(weights, 1))
      return sumAt(mesh, [from, to], [flows, T.neg(flows)])
    })
    return T.reshape(total(sums), values.shape)
  }),
)

/**
 * Returns the integrated divergence of a `[faces, 3]` vector field, as `[vertices]`: the flux out of the area around each vertex.
 *
 * The result is not divided by the vertex areas, and no flux crosses a boundary. The divergence of the gradient of per-vertex values is
 * therefore minus their {@link applyLaplacian}.
 * @gradient Passes to `vectors` and to the vertices of a deformed mesh, to any order.
 * @throws If `vectors` is not `[faces, 3]`.
 * @example G.divergence(mesh, T.ones([mesh.faceCount, 3]))
 */
export const divergence: Dual<Mesh, [vectors: Tensor], Tensor> = dual(
  2,
  named('divergence', (mesh, vectors) => {
    const [{ faceCount }, { shape }] = [checkMesh('divergence', mesh), asTensor('divergence', vectors)]
    if (!sameShape(shape, [faceCount, 3]))
      throw new RangeError(
        `divergence: a mesh of ${faceCount} faces needs vectors of shape [${faceCount}, 3], got ${showShape(shape)}`,
      )
    const { own, shared, faces } = soundCorners(mesh)
    const sides = sidesOf(mesh, own)
    const halfNormals = T.mul(T.cross(sides[0], sides[1]), T.expandDims(overFourAreas(sides), 1))
    const turned = T.cross(halfNormals, take(vectors, faces))
    return sumAt(
      mesh,
      shared,
      sides.map((_, k) => T.dot(turned, sides[(k + 1) % 3])),
    )
  }),
)
