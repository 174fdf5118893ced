// An edge of no length has no direction to unfold along, so its two ends count as one vertex.
import { derived } from '../derived.js'
import { bounds, squaredDistance } from '../measure.js'
import type { Mesh } from '../mesh.js'

/** Relative to the face's longest edge. */
const NEGLIGIBLE = 1e-12

/** The faces' corners, with one number for all the vertices that are joined by edges of no length. */
export const collapsedCorners: (mesh: Mesh) => Int32Array = derived((mesh) => {
  const { positions, faces, vertexCount } = mesh
  let parents: Int32Array | undefined
  const root = (vertex: number): number => {
    parents ??= new Int32Array(vertexCount).map((_, own) => own)
    for (; parents[vertex] !== vertex; vertex = parents[vertex]) parents[vertex] = parents[parents[vertex]]
    return vertex
  }
  const join = (a: number, b: number): void => {
    const [first, second] = [root(a), root(b)]
    if (parents) parents[Math.max(first, second)] = Math.min(first, second)
  }
  // No edge is longer than the diagonal, so one coordinate clears most faces.
  const clear = NEGLIGIBLE * bounds(mesh).diagonal
  for (let h = 0; h < faces.length; h += 3) {
    const a = faces[h],
      b = faces[h + 1],
      c = faces[h + 2]
    const xa = positions[3 * a],
      xb = positions[3 * b],
      xc = positions[3 * c]
    if (Math.min(Math.abs(xa - xb), Math.abs(xb - xc), Math.abs(xc - xa)) > clear) continue
    const ab = squaredDistance(positions, a, b),
      bc = squaredDistance(positions, b, c),
      ca = squaredDistance(positions, c, a)
    const negligible = NEGLIGIBLE ** 2 * Math.max(ab, bc, ca)
    if (ab <= negligible) join(a, b)
    if (bc <= negligible) join(b, c)
    if (ca <= negligible) join(c, a)
  }
  return parents ? faces.map(root) : faces
})

export const isCollapsed = (corners: Int32Array, face: number): boolean =>
  corners[3 * face] === corners[3 * face + 1] ||
  corners[3 * face + 1] === corners[3 * face + 2] ||
  corners[3 * face + 2] === corners[3 * face]
