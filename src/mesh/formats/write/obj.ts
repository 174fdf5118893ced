import type { Bytes } from '../../../input/bytes.js'
import { named } from '../../../input/limits.js'
import { constantMesh, type Mesh } from '../../mesh.js'
import { encodeLines, exactText, joinBytes } from './text.js'

const vertexLines = (positions: ArrayLike<number>): Uint8Array[] =>
  encodeLines(
    positions.length / 3,
    (i) =>
      `v ${exactText(positions[3 * i])} ${exactText(positions[3 * i + 1])} ${exactText(positions[3 * i + 2])}`,
  )

/**
 * Returns the bytes of an OBJ file that reads back with exactly the same positions and faces. Attributes are not written.
 * @gradient None. It warns if the vertices of a deformed mesh are being differentiated.
 * @example await writeAtomically('sphere.obj', Mesh.toObj(mesh))()
 */
export const toObj = /* @__PURE__ */ named('toObj', (mesh: Mesh): Bytes => {
  const { positions, faces, faceCount } = constantMesh('toObj', mesh)
  const faceLines = encodeLines(
    faceCount,
    (i) => `f ${faces[3 * i] + 1} ${faces[3 * i + 1] + 1} ${faces[3 * i + 2] + 1}`,
  )
  return joinBytes([...vertexLines(positions), ...faceLines])
})

/** The bytes of an OBJ file with an `l` statement for each flat list of positions, or a `p` statement if it has only one. */
export const polylinesToObj = (polylines: readonly ArrayLike<number>[]): Bytes => {
  let written = 0
  const statements = encodeLines(polylines.length, (i) => {
    const length = polylines[i].length / 3
    return `${length > 1 ? 'l' : 'p'} ${Array.from({ length }, () => ++written).join(' ')}`
  })
  return joinBytes([...polylines.flatMap(vertexLines), ...statements])
}
