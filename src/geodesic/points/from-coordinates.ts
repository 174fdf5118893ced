// Making points from faces and barycentric coordinates.
import { primitive } from '../../autodiff/index.js'
import { differentiableKernel } from '../../autodiff/kernel.js'
import { named } from '../../input/limits.js'
import { derived } from '../../mesh/derived.js'
import { faceAreas } from '../../mesh/measure.js'
import { checkMesh, faceOf, type Mesh } from '../../mesh/mesh.js'
import { adjacencyOf } from '../../mesh/topology/adjacency.js'
import { onFronts } from '../../mesh/topology/back-faces.js'
import { ownersOf } from '../../mesh/topology/owners.js'
import { allocate, type Device, type DType } from '../../tensor/backend.js'
import { floating } from '../../tensor/dispatch.js'
import * as T from '../../tensor/index.js'
import * as F from '../../tensor/kernel/formula.js'
import { checkedIndices } from '../../tensor/ops/indexing.js'
import { sameShape, showShape } from '../../tensor/shape.js'
import { asTensor, valuesOf, wrap, type Tensor } from '../../tensor/tensor.js'
import { facesOf } from './face-gradients.js'
import { Points } from './points.js'
import { combined } from './tangent.js'

/** Coordinates that are off by no more than this, as those typed to three places are, are put right. */
const FORGIVEN = 2e-3

/**
 * Creates Points from `[n]` face indices and `[n, 3]` barycentric coordinates. The Points take the dtype and device of `barycentric`.
 *
 * Coordinates that are off by up to 0.002, as rounded ones may be, are clamped and normalised.
 * @gradient Passes to `barycentric`, and second derivatives work. The points move with the vertices of a deformed mesh.
 * @throws If a face index is out of range, if the shapes do not match, or if a row of coordinates has a negative entry or does not sum to
 * 1.
 * @example G.points(mesh, [0], T.tensor([[0.2, 0.3, 0.5]]))
 */
export const pointsAt = (
  mesh: Mesh,
  givenFaces: Int32Array,
  givenWeights: ArrayLike<number>,
  dtype: DType,
  device: Device = T.cpu,
): Points => {
  const [faces, weights] = onFronts(mesh, adjacencyOf(mesh).backs, givenFaces, givenWeights)
  const [normalised, positions] = [allocate(dtype, weights.length), allocate(dtype, weights.length)]
  const vertices = mesh.positions
  for (let i = 0; i < faces.length; i++) {
    const wa = Math.max(weights[3 * i], 0),
      wb = Math.max(weights[3 * i + 1], 0),
      wc = Math.max(weights[3 * i + 2], 0)
    const total = wa + wb + wc
    normalised[3 * i] = wa / total
    normalised[3 * i + 1] = wb / total
    normalised[3 * i + 2] = wc / total
    const a = 3 * mesh.faces[3 * faces[i]],
      b = 3 * mesh.faces[3 * faces[i] + 1],
      c = 3 * mesh.faces[3 * faces[i] + 2]
    for (let axis = 0; axis < 3; axis++) {
      positions[3 * i + axis] =
        (wa * vertices[a + axis] + wb * vertices[b + axis] + wc * vertices[c + axis]) / total
    }
  }
  const [onMesh, inSpace] = [normalised, positions].map((values) =>
    T.to(wrap(values, [faces.length, 3]), device),
  )
  return new Points(mesh, T.to(wrap(faces), device), onMesh, inSpace)
}

const slopeOfPosition = differentiableKernel('points', [3, 9, 3], (g, flat, given) => {
  const corners = [0, 3, 6].map((at) => flat.slice(at, at + 3))
  const scale = F.div(1, F.add(F.add(given[0], given[1]), given[2]))
  const position = F.scaled(combined(corners, given), scale)
  return [corners.map((corner) => F.mul(F.dot(g, F.minus(corner, position)), scale))]
})

const located = primitive({
  name: 'points',
  rowwise: true,
  twice: true,
  independentOf: [1],
  forward: (barycentric: Tensor, mesh: Mesh, faces: Tensor) => {
    const weights = valuesOf(barycentric)
    for (let at = 0; at < weights.length; at += 3) {
      const a = weights[at],
        b = weights[at + 1],
        c = weights[at + 2]
      if (Math.min(a, b, c) >= -FORGIVEN && Math.abs(a + b + c - 1) <= FORGIVEN) continue
      throw new RangeError(
        `points: the barycentric coordinates in row ${at / 3}, [${a}, ${b}, ${c}], must be non-negative and sum to 1`,
      )
    }
    const { dtype, device } = barycentric
    return pointsAt(mesh, valuesOf(faces) as Int32Array, weights, floating(dtype), device)
  },
  backward: (g, { args: [barycentric, mesh, faceIndices] }) =>
    slopeOfPosition(g, facesOf({ mesh, faceIndices })[0], barycentric),
})

/**
 * Points from [n] face numbers and [n, 3] barycentric coordinates, whose dtype and device they take.
 * @example G.points(mesh, Int32Array.of(0), T.tensor([[0.2, 0.3, 0.5]]))
 */
export const points = /* @__PURE__ */ named(
  'points',
  (mesh: Mesh, faces: T.Indices, barycentric: Tensor): Points => {
    const checked = checkedIndices('points: faces', faces, checkMesh('points', mesh).faceCount, 0)
    if (checked.shape.length !== 1 || !sameShape(asTensor('points', barycentric).shape, [checked.size, 3])) {
      throw new RangeError(
        `points: expected faces [n] and barycentric [n, 3], got ${showShape(checked.shape)} and ${showShape(barycentric.shape)}`,
      )
    }
    return located(barycentric, mesh, checked)
  },
)

/** For each vertex, its corner in the largest face that has it, or -1. */
const largestCornersOf = derived((mesh) => {
  const [areas, corners] = [faceAreas(mesh), new Int32Array(mesh.vertexCount).fill(-1)]
  mesh.faces.forEach((vertex, h) => {
    if (corners[vertex] < 0 || areas[faceOf(h)] > areas[faceOf(corners[vertex])]) corners[vertex] = h
  })
  return corners
})

const inLargestFaces = primitive({
  name: 'atVertices',
  independentOf: [0],
  forward: (mesh: Mesh, vertices: Tensor) => {
    const [corners, weights, owners] = [
      largestCornersOf(mesh),
      new Float64Array(3 * vertices.size),
      ownersOf(mesh),
    ]
    const hosts = Int32Array.from(valuesOf(vertices), (vertex, i) => {
      const corner = corners[corners[vertex] < 0 && owners ? owners[vertex] : vertex]
      if (corner < 0) throw new RangeError(`atVertices: vertex ${vertex} is in no face (entry ${i})`)
      weights[3 * i + (corner % 3)] = 1
      return faceOf(corner)
    })
    return pointsAt(mesh, hosts, weights, 'f64')
  },
})

/**
 * Returns Points at the vertices with the given indices, or at all vertices if `vertices` is omitted.
 *
 * Each point lies in the largest face at its vertex. A vertex that was welded to another uses that other vertex's faces.
 * @gradient The points move with the vertices of a deformed mesh.
 * @throws If an index is out of range, or if a vertex belongs to no face.
 * @example G.atVertices(mesh, [0, 5])
 */
export const atVertices = /* @__PURE__ */ named('atVertices', (mesh: Mesh, vertices?: T.Indices): Points => {
  const { vertexCount } = checkMesh('atVertices', mesh)
  return inLargestFaces(mesh, checkedIndices('atVertices', vertices ?? T.arange(vertexCount), vertexCount, 0))
})
