import { named } from '../input/limits.js'
import { numbersOf } from '../input/numbers.js'
import { byCorner, haveSameRow, mapAttributes, picked, type Attribute } from './attributes/attribute.js'
import { createMesh } from './create.js'
import { originalOf } from './derived.js'
import { hasArea } from './measure.js'
import { checkMesh, faceOf, type Mesh } from './mesh.js'
import { collapsedCorners } from './topology/collapse.js'

/** A list, a typed array or a tensor. */
type FaceNumbers = ArrayLike<number> | { readonly shape: readonly number[] }

const checkFaces = (operation: string, { faceCount }: Mesh, given: FaceNumbers): Int32Array => {
  const [numbers, isChosen] = [numbersOf(`${operation}: faces`, given), new Uint8Array(faceCount)]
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

/** An edge of no length makes one place of its ends. Where the faces that had such edges are left out, one vertex takes over. */
const rejoined = (mesh: Mesh, corners: Int32Array, vertices: Int32Array): Int32Array => {
  const before = collapsedCorners(mesh)
  if (before === mesh.faces) return vertices
  const after = collapsedCorners(createMesh(mesh.positions, vertices))
  const [firsts, isParted] = [new Int32Array(mesh.vertexCount).fill(-1), new Uint8Array(mesh.vertexCount)]
  corners.forEach((corner, h) => {
    const place = before[corner]
    if (firsts[place] < 0) firsts[place] = after[h]
    else if (firsts[place] !== after[h]) isParted[place] = 1
  })
  return corners.map((corner, h) => (isParted[before[corner]] ? firsts[before[corner]] : vertices[h]))
}

/** In the old numbers: the submesh's faces, its corners, the vertex at each corner, and its vertices. */
type Selection = Readonly<Record<'faces' | 'corners' | 'atCorners' | 'vertices', Int32Array>>

const select = (operation: string, given: Mesh, numbers: FaceNumbers): Selection => {
  const mesh = originalOf(checkMesh(operation, given))
  const faces = checkFaces(operation, mesh, numbers)
  const corners = new Int32Array(3 * faces.length).map((_, h) => 3 * faces[faceOf(h)] + (h % 3))
  const atCorners = rejoined(
    mesh,
    corners,
    corners.map((corner) => mesh.faces[corner]),
  )
  const isUsed = new Uint8Array(mesh.vertexCount)
  for (const vertex of atCorners) isUsed[vertex] = 1
  const vertices = new Int32Array(mesh.vertexCount).map((_, vertex) => vertex).filter((own) => isUsed[own])
  return { faces, corners, atCorners, vertices }
}

const partOf = (mesh: Mesh, { faces, corners, atCorners, vertices }: Selection): Mesh => {
  const numbers = new Int32Array(mesh.vertexCount)
  vertices.forEach((vertex, own) => (numbers[vertex] = own))
  const { values: positions } = picked({ size: 3, values: mesh.positions }, vertices, 'vertex')
  const carried = (own: Attribute): Attribute =>
    own.by === 'vertex' && corners.some((corner, h) => !haveSameRow(own, mesh.faces[corner], atCorners[h]))
      ? picked(byCorner(own, mesh.faces), corners, 'corner')
      : picked(own, { vertex: vertices, corner: corners, face: faces }[own.by], own.by)
  const renumbered = atCorners.map((vertex) => numbers[vertex])
  const part = createMesh(positions, renumbered, [], () => mapAttributes(mesh.attributes, carried))
  if (hasArea(part)) return part
  throw new RangeError('submesh: the faces have no surface: all have zero area')
}

/**
 * A mesh of some of the faces, in the order given, with their attributes and only the vertices that they use. Those stay in order,
 * and follow a deformed mesh's.
 * @example Mesh.submesh(mesh, [0, 1, 2])
 */
export const submesh = /* @__PURE__ */ named('submesh', (mesh: Mesh, faces: FaceNumbers): Mesh => {
  const selection = select('submesh', mesh, faces)
  return mesh.withSameVertices((plain) => partOf(plain, selection), selection.vertices)
})

/**
 * For each vertex of `submesh(mesh, faces)`, its number in the mesh.
 * @example T.gather(G.vertexAreas(mesh), Mesh.submeshVertices(mesh, [0, 1, 2]))
 */
export const submeshVertices = /* @__PURE__ */ named(
  'submeshVertices',
  (mesh: Mesh, faces: FaceNumbers): Int32Array => select('submeshVertices', mesh, faces).vertices,
)
