// Points on different meshes are traced in one call as points on the meshes' disjoint union.
import { openTapes } from '../../../autodiff/tape.js'
import { named } from '../../../input/limits.js'
import type { Mesh } from '../../../mesh/mesh.js'
import * as T from '../../../tensor/index.js'
import { take } from '../../../tensor/ops/indexing.js'
import { listener } from '../../../tensor/record.js'
import { valuesOf, wrap } from '../../../tensor/tensor.js'
import { watcher } from '../../../tensor/work.js'
import { deformedLike } from '../deform.js'
import { baseOf, isDeformed } from '../deformed-mesh.js'
import { joinedOn } from '../operations.js'
import { checkPoints, Points } from '../points.js'
import { partsOf, Union } from './union.js'

/** Unions by the list of their parts, each kept as long as all its parts are. */
interface Unions {
  byOwner?: WeakMap<object, Mesh>
  longer?: WeakMap<Mesh, Unions>
}

const unions: Unions = {}

const join = (meshes: readonly Mesh[]): Mesh =>
  meshes.some(isDeformed) ? deformedLike(unionOf(meshes.map(baseOf)), meshes, T.concat) : new Union(meshes)

const unionOf = (meshes: readonly Mesh[]): Mesh => {
  let node = unions
  for (const mesh of meshes) {
    node.longer ??= new WeakMap()
    const next = node.longer.get(mesh) ?? {}
    node.longer.set(mesh, next)
    node = next
  }
  // A union of deformed meshes is made by operations on their vertices, which each tape and recording must see for itself.
  const owner = meshes.some(isDeformed) && (listener || watcher) ? (openTapes().at(-1) ?? {}) : unions
  node.byOwner ??= new WeakMap()
  const union = node.byOwner.get(owner) ?? join(meshes)
  node.byOwner.set(owner, union)
  partsOf.set(union, meshes)
  return union
}

/**
 * Joins Points on different meshes into Points on the disjoint union of those meshes, so that one call can process them all.
 *
 * The union has the meshes' vertices and faces in the order of the list. The same list of meshes yields the same union, so its precomputed
 * tables are reused. {@link unbatch} separates the points again.
 * @gradient Passes to each of `parts`, and to the vertices of those meshes that are deformed.
 * @throws If the list is empty.
 * @example
 * const both = G.batch([points, G.sample(Mesh.plane(), 5, { seed: 1 })])
 * const [onSphere, onPlane] = G.unbatch(G.exp(both, G.randomDirections(both, { seed: 2 })))
 */
export const batch = /* @__PURE__ */ named('batch', (parts: readonly Points[]): Points => {
  if (!Array.isArray(parts) || parts.length === 0)
    throw new TypeError('batch: expected a list of one or more Points')
  const mesh = unionOf(parts.map((part) => checkPoints('batch', part).mesh))
  let end = 0
  const faces = parts.map((part) =>
    T.add(part.faceIndices, (end += part.mesh.faceCount) - part.mesh.faceCount),
  )
  return joinedOn(mesh, parts, faces)
})

/** The parts of a union that has been deformed, or that has come through a transform. */
const cutApart = (union: Mesh): Mesh[] | undefined =>
  partsOf.get(union.faces)?.map((part, i, parts) => {
    const first = parts.slice(0, i).reduce((sum, { vertexCount }) => sum + vertexCount, 0)
    return deformedLike(part, [union], ([all]) => T.slice(all, first, first + part.vertexCount))
  })

/**
 * Splits points on a mesh that {@link batch} made into one set of Points per original mesh. Within each set the points keep their order.
 * @gradient Passes to `points`, and to the vertices of those meshes that are deformed.
 * @throws If the points are not on a mesh that {@link batch} made.
 */
export const unbatch = /* @__PURE__ */ named('unbatch', (points: Points): Points[] => {
  const meshes = partsOf.get(checkPoints('unbatch', points).mesh) ?? cutApart(points.mesh)
  if (!meshes) throw new TypeError('unbatch: these points are not on a mesh made by G.batch')
  const { faceIndices, weights, positions } = points
  const faces = valuesOf(faceIndices) as Int32Array
  const rows = faces.map((_, row) => row)
  let end = 0
  return meshes.map((mesh) => {
    const first = (end += mesh.faceCount) - mesh.faceCount
    const chosen = wrap(rows.filter((row) => faces[row] >= first && faces[row] < end))
    const own = T.sub(take(faceIndices, chosen), first)
    return new Points(mesh, own, take(weights, chosen), take(positions, chosen))
  })
})
