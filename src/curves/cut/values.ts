// Carries positions and attributes over to the cut mesh.
import { heaviestCorner, moveInto, type Coordinates } from '../../geodesic/points/places/faces.js'
import { picked, type Attribute } from '../../mesh/attributes/attribute.js'
import { faceOf, type Mesh } from '../../mesh/mesh.js'

type Rows = Pick<Attribute, 'size' | 'values'>

/** The values at some points, where `rows` has the row of each corner. A corner of no weight does not count, even if it is NaN. */
export const blended = (
  rows: Int32Array,
  { size, values }: Rows,
  { faces, weights }: Coordinates,
): Float64Array => {
  const found = new Float64Array(size * faces.length)
  for (let h = 0; h < weights.length; h++) {
    const point = faceOf(h)
    for (let i = 0; i < size && weights[h] > 0; i++)
      found[size * point + i] += weights[h] * values[size * rows[3 * faces[point] + (h % 3)] + i]
  }
  return found
}

/** Values at the mesh's vertices, for the cut mesh's, which are at these places. The old vertices keep theirs. */
export const atPlaces = (mesh: Mesh, own: Rows, places: Coordinates): Float64Array => {
  const found = blended(mesh.faces, own, places)
  found.set(own.values)
  return found
}

/** Each corner of the cut mesh, as a point in the old face that its own is a part of. */
const cornersIn = (mesh: Mesh, faces: Int32Array, sources: Int32Array, places: Coordinates): Coordinates => {
  const [weights, row] = [new Float64Array(3 * faces.length), new Float64Array(4)]
  faces.forEach((vertex, h) => {
    moveInto(mesh, places, vertex, sources[faceOf(h)], row, 0)
    for (let k = 0; k < 3; k++) weights[3 * h + k] = row[k]
  })
  return { faces: faces.map((_, h) => sources[faceOf(h)]), weights }
}

/** Each point moved to the corner that has most of its weight. */
const atCorners = (points: Coordinates): Coordinates => ({
  faces: points.faces,
  weights: Float64Array.from(points.weights, (_, h) =>
    Number(heaviestCorner(points, faceOf(h)) % 3 === h % 3),
  ),
})

/** The attribute on the cut mesh, whose `faces` have their `sources` in the mesh, and whose vertices are at `places`. */
export const carriedAttribute = (
  mesh: Mesh,
  own: Attribute,
  { faces, sources, places }: { faces: Int32Array; sources: Int32Array; places: Coordinates },
): Attribute => {
  const { by } = own
  if (by === 'face') return picked(own, sources, by)
  // A blend of two classes would be a third.
  const where = own.labels ? atCorners : (points: Coordinates): Coordinates => points
  if (by === 'vertex') return { ...own, values: atPlaces(mesh, own, where(places)) }
  const corners = mesh.faces.map((_, h) => h)
  return { ...own, values: blended(corners, own, where(cornersIn(mesh, faces, sources, places))) }
}
