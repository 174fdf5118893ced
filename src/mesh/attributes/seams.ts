import { named } from '../../input/limits.js'
import { constantMesh, type Mesh } from '../mesh.js'
import { haveSameRow, picked, rowAt, type Attribute } from './attribute.js'
import { inColorSpace, isColour } from './colours.js'
import { distinctNames } from './names.js'

/** The arrays from which to build an indexed three.js `BufferGeometry`. */
export interface GeometryArrays {
  /** The three vertex indices of each face, in the mesh's order of faces, for `geometry.setIndex`. */
  readonly index: Uint32Array
  /** `position` and the mesh's own attributes, all per vertex. Colours are linear, as three.js expects. */
  readonly attributes: Readonly<
    Record<
      string,
      {
        /** The values, `[vertices, itemSize]` as a flat array. NaN is replaced by 0. */
        readonly array: Float32Array
        /** The number of values per vertex. */
        readonly itemSize: number
      }
    >
  >
}

/** The positions and all attributes by vertex. Vertices keep their numbers, and one on a seam gets copies after them. */
export const splitAtSeams = (
  { positions, faces, vertexCount }: Mesh,
  attributes: readonly Attribute[],
): { index: Uint32Array; position: Attribute; attributes: Attribute[] } => {
  const varying = attributes.filter(({ by }) => by !== 'vertex')
  // For each new vertex: the old one, a corner that has its values, and the next copy of the same.
  const originals = Array.from({ length: vertexCount }, (_, vertex) => vertex)
  const [corners, copies] = [0, 1].map(() => originals.map(() => -1))
  const isLike = (a: number, b: number): boolean =>
    varying.every((own) => haveSameRow(own, rowAt(own, faces, a), rowAt(own, faces, b)))
  const index = Uint32Array.from(faces, (original, corner) => {
    let vertex = original
    for (; corners[vertex] >= 0 && !isLike(corners[vertex], corner); vertex = copies[vertex]) {
      if (copies[vertex] >= 0) continue
      copies[vertex] = originals.push(original) - 1
      for (const list of [corners, copies]) list.push(-1)
    }
    corners[vertex] = corner
    return vertex
  })
  const split = (own: Attribute): Attribute =>
    picked(
      own,
      own.by === 'vertex' ? originals : corners.map((corner) => rowAt(own, faces, corner)),
      'vertex',
    )
  return {
    index,
    position: split({ by: 'vertex', size: 3, values: positions }),
    attributes: attributes.map(split),
  }
}

/**
 * Returns the arrays for a three.js `BufferGeometry`, with all of the mesh's attributes converted to per-vertex float32.
 *
 * Faces and vertices keep their indices. Where a per-corner or per-face attribute has several values at one vertex, the vertex is
 * duplicated, and the copies follow the original vertices. See [three.js](../../../docs/drawing.md#threejs).
 * @gradient None. It warns if the vertices of a deformed mesh are being differentiated.
 * @example const { array, itemSize } = Mesh.toGeometryArrays(mesh).attributes.position
 */
export const toGeometryArrays = /* @__PURE__ */ named('toGeometryArrays', (mesh: Mesh): GeometryArrays => {
  const { index, position, attributes } = splitAtSeams(
    constantMesh('toGeometryArrays', mesh),
    Object.entries(mesh.attributes).map(([name, own]) =>
      isColour(name, own) ? inColorSpace(own, 'linear') : own,
    ),
  )
  const names = [...distinctNames(Object.keys(mesh.attributes), ['position']), 'position']
  const arrays = [...attributes, position].map(({ size, values }, i) => [
    names[i],
    { array: Float32Array.from(values, (value) => value || 0), itemSize: size },
  ])
  return { index, attributes: Object.fromEntries(arrays) }
})
