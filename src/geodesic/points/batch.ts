// Points on different meshes are traced in one call as points on the meshes' disjoint union.
import { createMesh } from '../../mesh/create.js'
import { MOST_FACES } from '../../mesh/limits.js'
import type { Mesh } from '../../mesh/mesh.js'
import * as T from '../../tensor/index.js'
import { take } from '../../tensor/ops/indexing.js'
import { valuesOf, wrap } from '../../tensor/tensor.js'
import { isDeforming, vertexPositions, withVertices } from '../deform/vertices.js'
import { checkPoints, Points } from './points.js'

/** Unions by the list of their parts, each kept as long as all its parts are. */
interface Unions {
  union?: Mesh
  readonly longer: WeakMap<Mesh, Unions>
}

const unions: Unions = { longer: new WeakMap() }
const partsOf = new WeakMap<Mesh, readonly Mesh[]>()

const join = (meshes: readonly Mesh[]): Mesh => {
  const faceCount = meshes.reduce((sum, mesh) => sum + mesh.faceCount, 0)
  if (faceCount > MOST_FACES)
    throw new RangeError(`batch: the meshes have ${faceCount} faces, more than the limit of ${MOST_FACES}`)
  const positions = new Float64Array(meshes.reduce((sum, mesh) => sum + mesh.positions.length, 0))
  const faces = new Int32Array(3 * faceCount)
  let [firstVertex, firstFace] = [0, 0]
  for (const mesh of meshes) {
    positions.set(mesh.positions, 3 * firstVertex)
    faces.set(
      mesh.faces.map((vertex) => vertex + firstVertex),
      3 * firstFace,
    )
    firstVertex += mesh.vertexCount
    firstFace += mesh.faceCount
  }
  const union = createMesh(positions, faces)
  partsOf.set(union, meshes)
  return union
}

const unionOf = (meshes: readonly Mesh[]): Mesh => {
  let node = unions
  for (const mesh of meshes) {
    const next = node.longer.get(mesh) ?? { longer: new WeakMap() }
    node.longer.set(mesh, next)
    node = next
  }
  return (node.union ??= join(meshes))
}

/**
 * Joins points on different meshes into points on one mesh, whose vertices and faces are theirs in order.
 * The same list of meshes always gives the same joined mesh, so it is prepared once.
 * @example G.unbatch(G.batch([points, G.sample(Mesh.torus(), 5, { seed: 1 })]))
 */
export const batch = (parts: readonly Points[]): Points => {
  if (!Array.isArray(parts) || parts.length === 0)
    throw new TypeError('batch: expected a list of one or more Points')
  const meshes = parts.map((part) => checkPoints('batch', part).mesh)
  const mesh = unionOf(meshes)
  if (meshes.some(isDeforming) && !isDeforming(mesh))
    withVertices(mesh, T.concat(meshes.map(vertexPositions)))
  let end = 0
  const faces = parts.map((part) =>
    T.add(part.faceIndices, (end += part.mesh.faceCount) - part.mesh.faceCount),
  )
  const joined = (key: 'weights' | 'positions'): T.Tensor => T.concat(parts.map((part) => part[key]))
  return new Points(mesh, T.concat(faces), joined('weights'), joined('positions'))
}

/** Sorts points on a mesh made by `batch` back onto their own meshes, keeping their order. */
export const unbatch = (points: Points): Points[] => {
  const meshes = partsOf.get(checkPoints('unbatch', points).mesh)
  if (!meshes) throw new TypeError('unbatch: these points are not on a mesh made by G.batch')
  const { faceIndices, weights, positions } = points
  const faces = valuesOf(faceIndices) as Int32Array
  const rows = faces.map((_, row) => row)
  let end = 0
  return meshes.map((mesh) => {
    const first = (end += mesh.faceCount) - mesh.faceCount
    const chosen = wrap(rows.filter((row) => faces[row] >= first && faces[row] < end))
    return new Points(
      mesh,
      T.sub(take(faceIndices, chosen), first),
      take(weights, chosen),
      take(positions, chosen),
    )
  })
}
