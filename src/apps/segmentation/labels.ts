// Labels come by face, by vertex or by edge.
import { checkMesh } from '../../check/index.js'
import type { Mesh } from '../../mesh/index.js'

export type Element = 'face' | 'vertex' | 'edge'

export const isLabel = (label: number): boolean => label === (label | 0)

/** The edge of each half-edge. Edges are numbered as they first appear, as MeshCNN numbers them. */
export const edgesOf = ({ faces, vertexCount }: Mesh): { edges: Int32Array; count: number } => {
  const numbers = new Map<number, number>()
  const edges = faces.map((from, h) => {
    const to = faces[h % 3 === 2 ? h - 2 : h + 1]
    const key = Math.min(from, to) * vertexCount + Math.max(from, to)
    if (!numbers.has(key)) numbers.set(key, numbers.size)
    return numbers.get(key) as number
  })
  return { edges, count: numbers.size }
}

export const countOf = (mesh: Mesh, by: Element): number =>
  by === 'edge' ? edgesOf(mesh).count : { face: mesh.faceCount, vertex: mesh.vertexCount }[by]

/**
 * Converts labels per `'vertex'` or per `'edge'` into labels per face. With `by` as `'face'`, it copies them.
 *
 * Each face takes the majority label of its three vertices or edges, or the first one's label if all three differ. Edges are numbered in
 * the order in which they first appear in the faces, as in MeshCNN.
 * @throws If `labels` does not have one integer per element of the kind that `by` names.
 * @example Segmentation.faceLabels(mesh, new Int32Array(mesh.vertexCount), 'vertex').length // 320
 */
export const faceLabels = (mesh: Mesh, labels: ArrayLike<number>, by: Element): Int32Array<ArrayBuffer> => {
  const count = countOf(checkMesh('Segmentation.faceLabels', mesh), by)
  if (labels.length !== count || !Array.from(labels).every(isLabel))
    throw new RangeError(
      `Segmentation.faceLabels: expected a whole number for each 'face', 'vertex' or 'edge' of the mesh; got ${labels.length} for ${count} of '${by}'`,
    )
  if (by === 'face') return Int32Array.from(labels)
  const owners = by === 'edge' ? edgesOf(mesh).edges : mesh.faces
  return Int32Array.from({ length: mesh.faceCount }, (_, face) => {
    const [a, b, c] = [0, 1, 2].map((k) => labels[owners[3 * face + k]])
    return b === c ? b : a
  })
}
