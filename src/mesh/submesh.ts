import { named } from '../input/limits.js'
import { numbersOf } from '../input/numbers.js'
import { mapAttributes, picked } from './attributes/attribute.js'
import { createMesh } from './create.js'
import { originalOf } from './derived.js'
import { hasArea } from './measure.js'
import { checkMesh, faceOf, type Mesh } from './mesh.js'
import { weldCollapsedEdges } from './repair/weld.js'
import { collapsedCorners } from './topology/collapse.js'
import { keepOutside } from './topology/orientation.js'

/** Face indices, as an array, a typed array or a tensor. */
type FaceNumbers = ArrayLike<number> | { readonly shape: readonly number[] }

const checkFaces = (operation: string, { faceCount }: Mesh, given: FaceNumbers): Int32Array<ArrayBuffer> => {
  const [numbers, isChosen] = [numbersOf(`${operation}: faces`, given), new Uint8Array(faceCount)]
  if (Array.isArray(given) && given.flat().some((entry) => typeof entry === 'boolean'))
    throw new TypeError(`${operation}: expected the faces' numbers, and not a flag for each face`)
  if (numbers.length === 0) throw new RangeError(`${operation}: the list of faces is empty`)
  return Int32Array.from(numbers, (face, i) => {
    if (!(Number.isInteger(face) && face >= 0 && face < faceCount))
      throw new RangeError(`${operation}: entry ${i} is ${face}, but the faces are 0 to ${faceCount - 1}`)
    if (isChosen[face]++)
      throw new RangeError(
        `${operation}: face ${face} is given twice; expected each face's number once, and not a flag for each face`,
      )
    return face
  })
}

/** The old numbers of the submesh's faces, corners and vertices. */
type Selection = Readonly<Record<'face' | 'corner' | 'vertex', Int32Array<ArrayBuffer>>>

const select = (operation: string, mesh: Mesh, numbers: FaceNumbers): Selection => {
  const faces = checkFaces(operation, checkMesh(operation, mesh), numbers)
  const corners = new Int32Array(3 * faces.length).map((_, h) => 3 * faces[faceOf(h)] + (h % 3))
  const [joined, isUsed] = [collapsedCorners(originalOf(mesh)), new Uint8Array(mesh.vertexCount)]
  for (const corner of corners) isUsed[joined[corner]] = 1
  const vertices = new Int32Array(mesh.vertexCount).map((_, vertex) => vertex).filter((i) => isUsed[i])
  return { face: faces, corner: corners, vertex: vertices }
}

const partOf = (mesh: Mesh, rows: Selection): Mesh => {
  const numbers = new Int32Array(mesh.vertexCount)
  rows.vertex.forEach((vertex, own) => (numbers[vertex] = own))
  const part = createMesh(
    picked({ size: 3, values: mesh.positions }, rows.vertex, 'vertex').values,
    rows.corner.map((corner) => numbers[mesh.faces[corner]]),
    [],
    () => mapAttributes(mesh.attributes, (own) => picked(own, rows[own.by], own.by)),
    mesh.unit,
  )
  if (hasArea(part)) return keepOutside(mesh, part, (face) => rows.face[face])
  throw new RangeError('submesh: the faces have no surface: all have zero area')
}

/**
 * Returns a mesh of the given faces, in the order given, with their attributes and only the vertices that they use.
 *
 * `faces` is an array or a tensor of face indices, and not a mask. The vertices keep their relative order, and {@link submeshVertices}
 * returns their original indices. See [Cutting](../../docs/cutting.md).
 * @gradient If `mesh` is a deformed mesh, so is the result, and gradients pass through it to the original vertices.
 * @throws If `faces` is empty, has an index twice or out of range, or selects only zero-area faces.
 * @example Mesh.submesh(mesh, [0, 1, 2]).faceCount // 3
 */
export const submesh = /* @__PURE__ */ named('submesh', (mesh: Mesh, faces: FaceNumbers): Mesh => {
  const selection = select('submesh', mesh, faces)
  return mesh.withSameVertices((plain) => partOf(weldCollapsedEdges(plain), selection), selection.vertex)
})

/**
 * Returns, for each vertex of `submesh(mesh, faces)`, its index in `mesh`. Use it to gather per-vertex values for the submesh.
 * @gradient None, and no warning: the result is made of integers that depend only on the connectivity.
 * @throws If `faces` is empty, or has an index twice or out of range.
 * @example T.gather(G.vertexAreas(mesh), Mesh.submeshVertices(mesh, [0, 1, 2]))
 */
export const submeshVertices = /* @__PURE__ */ named(
  'submeshVertices',
  (mesh: Mesh, faces: FaceNumbers): Int32Array<ArrayBuffer> => select('submeshVertices', mesh, faces).vertex,
)
