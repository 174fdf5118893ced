// Exp never leaves a part of the mesh, so each part must start with the share of samples that it is to end with.
import type * as G from '../../geodesic/index.js'
import { faceAreas } from '../../mesh/measure.js'
import { faceOf, type Mesh } from '../../mesh/mesh.js'
import { orientationOf } from '../../mesh/topology/orientation.js'
import * as T from '../../tensor/index.js'

export const hasParts = (mesh: Mesh): boolean => orientationOf(mesh).isOneSided.length > 1

/** [vertices]: the number of each one's part. */
const partsOf = (mesh: Mesh): Int32Array => {
  const [{ components }, parts] = [orientationOf(mesh), new Int32Array(mesh.vertexCount)]
  mesh.faces.forEach((vertex, h) => components[faceOf(h)] >= 0 && (parts[vertex] = components[faceOf(h)]))
  return parts
}

/** [vertices]: a density that is even on each part, and gives it the targets' share. */
export const startDensity = ({ mesh, faces, count }: G.Points): T.Tensor => {
  const parts = partsOf(mesh)
  const [shares, areas] = [0, 1].map(() => new Float64Array(orientationOf(mesh).isOneSided.length))
  for (const face of faces) shares[parts[mesh.faces[3 * face]]] += 1 / count
  faceAreas(mesh).forEach((area, face) => (areas[parts[mesh.faces[3 * face]]] += area))
  return T.tensor(Float64Array.from(parts, (part) => (areas[part] > 0 ? shares[part] / areas[part] : 0)))
}

/** The embedding with more columns, which put the parts far from each other, so that couplings keep within them. */
export const withPartsApart = (mesh: Mesh, embedding: T.Tensor): T.Tensor => {
  if (!hasParts(mesh)) return embedding
  const std = 2 * T.toNumber(T.max(T.norm(embedding)))
  const places = T.randomNormal([orientationOf(mesh).isOneSided.length, 4], {
    seed: 1,
    std,
    dtype: embedding.dtype,
  })
  return T.concat([T.gather(places, partsOf(mesh)), embedding], 1)
}
