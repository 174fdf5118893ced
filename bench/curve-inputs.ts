// What both sides of the curves benchmark start from.
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'

/** The vertices' heights, and levels at equal steps between the lowest and the highest. */
export const slicesOf = (mesh: Mesh.Mesh, count: number): { field: T.Tensor; levels: number[] } => {
  const field = T.unstack(G.vertexPositions(mesh), 1)[1]
  const [low, high] = [T.min(field), T.max(field)].map(T.toNumber)
  return { field, levels: Array.from({ length: count }, (_, i) => low + ((high - low) * (i + 0.5)) / count) }
}

/** A closed path moved onto edges, where the peer's loops must start. It has no vertex twice, but for the last, which is the first. */
export const alongEdges = ({ points: { mesh }, faces, barycentric }: G.Path): number[] => {
  const corners = T.toArray(T.argmax(barycentric, 1))
  const walk: number[] = []
  let longest: number[] = []
  faces.forEach((face, i) => {
    const vertex = mesh.faces[3 * face + corners[i]]
    const loop = walk.includes(vertex) ? walk.splice(walk.indexOf(vertex)) : []
    if (loop.length >= longest.length) longest = [...loop, vertex]
    walk.push(vertex)
  })
  return longest
}

/** Nearly all of a closed mesh as one disc. It grows from a face, and takes no face that would make it touch itself. */
export const discOf = (mesh: Mesh.Mesh): Mesh.Mesh => {
  const { faces, faceCount, vertexCount } = mesh
  const endOf = (h: number): number => faces[h % 3 === 2 ? h - 2 : h + 1]
  const byEnds = new Map(Array.from(faces, (start, h) => [start * vertexCount + endOf(h), Math.floor(h / 3)]))
  const [taken, reached, waiting] = [new Set<number>(), new Set<number>(), [0]]
  for (const face of waiting) {
    if (taken.has(face) || taken.size > 0.98 * faceCount) continue
    const sides = [0, 1, 2].map((k) => 3 * face + k)
    const neighbours = sides.flatMap((h) => byEnds.get(endOf(h) * vertexCount + faces[h]) ?? [])
    const shared = neighbours.filter((other) => taken.has(other)).length
    if (shared === 1 && sides.every((h) => reached.has(faces[h]))) continue
    taken.add(face)
    for (const h of sides) reached.add(faces[h])
    waiting.push(...neighbours)
  }
  return Mesh.submesh(
    mesh,
    [...taken].sort((a, b) => a - b),
  )
}

/** The same surface with its vertices' numbers shifted, so that no analysis of an earlier matrix serves it. */
export const renumbered = ({ positions, faces, vertexCount }: Mesh.Mesh, shift: number): Mesh.MeshArrays => ({
  positions: positions.map((_, at) => positions[(at + 3 * shift) % positions.length]),
  faces: faces.map((vertex) => (vertex + vertexCount - shift) % vertexCount),
})
