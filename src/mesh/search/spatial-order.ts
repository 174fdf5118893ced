import { topological } from '../derived.js'
import { bounds } from '../measure.js'
import type { Mesh } from '../mesh.js'

const BITS = 10

/** Puts two zero bits after each of ten. */
const spread = (cell: number): number => {
  cell = (cell | (cell << 16)) & 0x030000ff
  cell = (cell | (cell << 8)) & 0x0300f00f
  cell = (cell | (cell << 4)) & 0x030c30c3
  return (cell | (cell << 2)) & 0x09249249
}

/** The faces along a Morton curve, so that neighbours on the surface are mostly neighbours in memory. */
export const spatialOrder: (mesh: Mesh) => Int32Array = topological((mesh) => {
  const { positions, faces, faceCount } = mesh
  const { min, max } = bounds(mesh)
  const scale = (2 ** BITS - 1) / Math.max(...max.map((high, axis) => high - min[axis]))
  let [codes, order] = [new Int32Array(faceCount), new Int32Array(faceCount)]
  for (let face = 0; face < faceCount; face++) {
    order[face] = face
    for (let axis = 0; axis < 3; axis++) {
      const sum =
        positions[3 * faces[3 * face] + axis] +
        positions[3 * faces[3 * face + 1] + axis] +
        positions[3 * faces[3 * face + 2] + axis]
      codes[face] |= spread(((sum / 3 - min[axis]) * scale) | 0) << axis
    }
  }

  let [nextCodes, nextOrder] = [new Int32Array(faceCount), new Int32Array(faceCount)]
  const mask = 2 ** BITS - 1
  for (let shift = 0; shift < 3 * BITS; shift += BITS) {
    const starts = new Int32Array(mask + 2)
    for (let i = 0; i < faceCount; i++) starts[((codes[i] >> shift) & mask) + 1]++
    for (let digit = 0; digit <= mask; digit++) starts[digit + 1] += starts[digit]
    for (let i = 0; i < faceCount; i++) {
      const place = starts[(codes[i] >> shift) & mask]++
      nextCodes[place] = codes[i]
      nextOrder[place] = order[i]
    }
    ;[codes, order, nextCodes, nextOrder] = [nextCodes, nextOrder, codes, order]
  }
  return order
})
