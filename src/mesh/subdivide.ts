import { LimitError, named } from '../input/limits.js'
import { mapAttributes, picked, type Attribute } from './attributes/attribute.js'
import { createMesh, type LateAttributes } from './create.js'
import { MOST_FACES } from './limits.js'
import { constantMesh, next, type Mesh } from './mesh.js'
import { passOutside } from './topology/orientation.js'
import { keepWelds } from './topology/owners.js'

/** For each corner of a face's four children, the two corners of the face that it lies between. */
const PARENTS = ['00', '01', '20', '11', '12', '01', '22', '20', '12', '01', '12', '20'].map((pair) =>
  [...pair].map(Number),
)

const finerAttribute = (own: Attribute, { faces }: Mesh, fine: Mesh): Attribute => {
  const { by, size } = own
  if (by === 'face')
    return picked(
      own,
      new Int32Array(fine.faceCount).map((_, face) => face >> 2),
      by,
    )
  const values = new Float64Array(size * (by === 'vertex' ? fine.vertexCount : fine.faces.length))
  if (by === 'vertex') values.set(own.values)
  fine.faces.forEach((vertex, corner) => {
    const [a, b] = PARENTS[corner % 12].map((k) => 3 * Math.floor(corner / 12) + k)
    const [row, ...ends] = by === 'vertex' ? [vertex, faces[a], faces[b]] : [corner, a, b]
    // The mean of two classes would be a third, so an edge's midpoint takes that of its lower end.
    const [from, to] = own.labels ? ends.map(() => Math.min(...ends)) : ends
    for (let k = 0; k < size; k++)
      values[size * row + k] = (own.values[size * from + k] + own.values[size * to + k]) / 2
  })
  return { ...own, values }
}

/** This is outside `split`, because a closure there would keep its working arrays alive. */
const finerAttributes =
  (mesh: Mesh): LateAttributes =>
  (fine) =>
    mapAttributes(mesh.attributes, (own) => finerAttribute(own, mesh, fine))

const split = (mesh: Mesh): Mesh => {
  const { faces, vertexCount, faceCount } = mesh
  if (4 * faceCount > MOST_FACES)
    throw new LimitError(`subdivide: ${4 * faceCount} faces would be more than the limit of ${MOST_FACES}`)
  const positions = new Float64Array(3 * (vertexCount + faces.length))
  positions.set(mesh.positions)
  // Each vertex chains the edges that lead from it to a higher one.
  const [heads, links, ends] = [vertexCount, faces.length, faces.length].map((length) =>
    new Int32Array(length).fill(-1),
  )
  let edgeCount = 0
  const midpoint = (h: number): number => {
    const low = Math.min(faces[h], faces[next(h)]),
      high = Math.max(faces[h], faces[next(h)])
    let edge = heads[low]
    while (edge >= 0 && ends[edge] !== high) edge = links[edge]
    if (edge >= 0) return vertexCount + edge
    links[edgeCount] = heads[low]
    ends[(heads[low] = edgeCount)] = high
    for (let axis = 0; axis < 3; axis++) {
      positions[3 * (vertexCount + edgeCount) + axis] =
        (positions[3 * low + axis] + positions[3 * high + axis]) / 2
    }
    return vertexCount + edgeCount++
  }
  const finer = new Int32Array(4 * faces.length)
  for (let h = 0; h < faces.length; h += 3) {
    const [ab, bc, ca] = [midpoint(h), midpoint(h + 1), midpoint(h + 2)]
    finer.set([faces[h], ab, ca, faces[h + 1], bc, ab, faces[h + 2], ca, bc, ab, bc, ca], 4 * h)
  }
  const own = positions.slice(0, 3 * (vertexCount + edgeCount))
  return passOutside(mesh, keepWelds(mesh, createMesh(own, finer, [], finerAttributes(mesh), mesh.unit)))
}

const subdivisions = new WeakMap<Mesh, Mesh>()

const subdivisionOf = (mesh: Mesh): Mesh => {
  if (!subdivisions.has(mesh)) subdivisions.set(mesh, split(mesh))
  return subdivisions.get(mesh) as Mesh
}

/**
 * Midpoint subdivision: returns a mesh of the same shape, in which each face f is split into the four faces 4f to 4f + 3.
 *
 * The original vertices keep their indices, the edges' midpoints follow them, and attributes are interpolated. The result is cached for
 * as long as `mesh` is alive, so a second call returns the same object. To move Points to a subdivided mesh, use `G.refine`.
 * @gradient None. It warns if the vertices of a deformed mesh are being differentiated.
 * @throws If the result would have more than 25 million faces.
 * @example Mesh.subdivide(mesh).faceCount // 1280
 */
export const subdivide = /* @__PURE__ */ named('subdivide', (mesh: Mesh): Mesh =>
  subdivisionOf(constantMesh('subdivide', mesh)),
)
