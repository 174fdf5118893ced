// Exp never leaves a connected component, so each component must start with the share of samples that it is to end with.
import type * as G from '../../geodesic/index.js'
import * as Mesh from '../../mesh/index.js'
import * as T from '../../tensor/index.js'

const countOfParts = (mesh: Mesh.Mesh): number =>
  Mesh.faceParts(mesh).reduce((most, part) => Math.max(most, part)) + 1

export const hasParts = (mesh: Mesh.Mesh): boolean => Mesh.faceParts(mesh).includes(1)

/** The index of each vertex's connected component. */
const partsOf = (mesh: Mesh.Mesh): Int32Array => {
  const parts = new Int32Array(mesh.vertexCount)
  Mesh.faceParts(mesh).forEach((part, face) => {
    if (part >= 0) for (let k = 0; k < 3; k++) parts[mesh.faces[3 * face + k]] = part
  })
  return parts
}

/** A per-vertex density that is constant on each connected component, and gives that component its share of the targets. */
export const startDensity = ({ mesh, faces, count }: G.Points): T.Tensor => {
  const parts = partsOf(mesh)
  const [shares, areas] = [0, 1].map(() => new Float64Array(countOfParts(mesh)))
  for (const face of faces) shares[parts[mesh.faces[3 * face]]] += 1 / count
  Mesh.faceAreas(mesh).forEach((area, face) => (areas[parts[mesh.faces[3 * face]]] += area))
  return T.tensor(Float64Array.from(parts, (part) => (areas[part] > 0 ? shares[part] / areas[part] : 0)))
}

/** The embedding with more columns, which put the connected components far from each other, so that couplings keep within them. */
export const withPartsApart = (mesh: Mesh.Mesh, embedding: T.Tensor): T.Tensor => {
  if (!hasParts(mesh)) return embedding
  const std = 2 * T.toNumber(T.max(T.norm(embedding)))
  const places = T.randomNormal([countOfParts(mesh), 4], {
    seed: 1,
    std,
    dtype: embedding.dtype,
  })
  return T.concat([T.gather(places, partsOf(mesh)), embedding], 1)
}
