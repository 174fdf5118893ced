// Carries positions and attributes over to the cut mesh.
import { moveInto, type Coordinates } from '../../geodesic/points/places/faces.js'
import { picked, type Attribute } from '../../mesh/attributes/attribute.js'
import { faceOf, type Mesh } from '../../mesh/mesh.js'

/** Writes a row that is a weighted sum of three. A row of no weight does not count, even if it is NaN. */
const blendInto = (
  out: Float64Array,
  row: number,
  { size, values }: Pick<Attribute, 'size' | 'values'>,
  rowOf: (k: number) => number,
  weightOf: (k: number) => number,
): void => {
  out.fill(0, size * row, size * (row + 1))
  for (let k = 0; k < 3; k++)
    for (let i = 0; i < size && weightOf(k) > 0; i++)
      out[size * row + i] += weightOf(k) * values[size * rowOf(k) + i]
}

/** Values at the mesh's vertices, for the cut mesh's, which are at these places. The old vertices keep theirs. */
export const atPlaces = (
  mesh: Mesh,
  values: Float64Array,
  size: number,
  { faces, weights }: Coordinates,
): Float64Array => {
  const found = new Float64Array(size * faces.length)
  found.set(values)
  for (let vertex = mesh.vertexCount; vertex < faces.length; vertex++) {
    const rowOf = (k: number): number => mesh.faces[3 * faces[vertex] + k]
    blendInto(found, vertex, { size, values }, rowOf, (k) => weights[3 * vertex + k])
  }
  return found
}

/** The attribute on the cut mesh, whose `faces` have their `sources` in the mesh, and whose vertices are at `places`. */
export const carriedAttribute = (
  mesh: Mesh,
  own: Attribute,
  { faces, sources, places }: { faces: Int32Array; sources: Int32Array; places: Coordinates },
): Attribute => {
  const { by, size } = own
  if (by === 'face') return picked(own, sources, by)
  if (by === 'vertex') return { by, size, values: atPlaces(mesh, own.values, size, places) }
  const [values, isSplit, row] = [
    new Float64Array(size * faces.length),
    new Uint8Array(mesh.faceCount),
    new Float64Array(4),
  ]
  values.set(own.values)
  for (const source of sources.subarray(mesh.faceCount)) isSplit[source] = 1
  faces.forEach((vertex, corner) => {
    const source = sources[faceOf(corner)]
    if (!isSplit[source]) return
    moveInto(mesh, places, vertex, source, row, 0)
    blendInto(
      values,
      corner,
      own,
      (k) => 3 * source + k,
      (k) => row[k],
    )
  })
  return { by, size, values }
}
