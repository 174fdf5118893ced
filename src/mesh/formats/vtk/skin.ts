// The skin of solid cells: those of their faces that no other cell has.
import { Growing } from '../reader.js'
import type { CellType } from './cell-types.js'
import { forEachCell, type Cells } from './cells.js'

/** Spreads the bits of a point's number, so that a sum of several tells one set of points from another. */
const scrambled = (point: number, seed: number): number => {
  const once = Math.imul(point ^ seed, 0x85ebca6b)
  const twice = Math.imul(once ^ (once >>> 15), 0xc2b2ae35 ^ (seed << 1))
  return Math.imul(twice ^ (twice >>> 13), 0x27d4eb2f)
}

/**
 * For each face of each cell in turn, 1 if it is hidden: it has no area, or another cell has it too. It is nothing if no
 * cell is solid. A face is known by its least point and two sums over its points, which do not depend on their order.
 */
export const hiddenFaces = (cells: Cells, isAbsent: (cell: number) => boolean): Uint8Array | undefined => {
  const { types } = cells
  if (typeof types === 'number' ? types < 10 : types.every((type) => type < 10)) return undefined
  const keys = new Growing(Int32Array)
  forEachCell(cells, (cell, { faces }, nodes, start) => {
    for (const { corners } of faces) {
      let [least, first, second, distinct] = [Infinity, 0, 0, 0]
      for (let k = 0, before = nodes[start + corners[corners.length - 1]]; k < corners.length; k++) {
        // Some programs write a wedge or a tetrahedron as a hexahedron with repeated points.
        const point = nodes[start + corners[k]]
        if (point === before) continue
        least = Math.min(least, (before = point))
        first = (first + scrambled(point, 0x1b873593)) | 0
        second = (second + scrambled(point, 0x4cf5ad43)) | 0
        distinct++
      }
      keys.push(distinct < 3 || isAbsent(cell) ? -1 : least)
      keys.push(first)
      keys.push(second)
    }
  })
  const [all, count] = [keys.done(), keys.length / 3]
  const hidden = new Uint8Array(count)
  const table = new Int32Array(2 ** Math.ceil(Math.log2(1.5 * count + 2))).fill(-1)
  const isSame = (a: number, b: number): boolean =>
    all[3 * a] === all[3 * b] && all[3 * a + 1] === all[3 * b + 1] && all[3 * a + 2] === all[3 * b + 2]
  for (let face = 0; face < count; face++) {
    if (all[3 * face] < 0) {
      hidden[face] = 1
      continue
    }
    let slot = (all[3 * face + 1] >>> 3) & (table.length - 1)
    while (table[slot] >= 0 && !isSame(table[slot], face)) slot = (slot + 1) & (table.length - 1)
    if (table[slot] < 0) table[slot] = face
    else hidden[face] = hidden[table[slot]] = 1
  }
  return hidden
}

/** Whether a solid cell's faces are wound inward. Programs disagree on the order of the nodes, so its volume decides. */
export const isInsideOut = (
  positions: Float64Array,
  { faces }: CellType,
  nodes: ArrayLike<number>,
  start: number,
): boolean => {
  const origin = 3 * nodes[start + faces[0].corners[0]]
  const along = (node: number, axis: number): number =>
    positions[3 * nodes[start + node] + (axis % 3)] - positions[origin + (axis % 3)]
  let volume = 0
  for (const { corners } of faces)
    for (let k = 2; k < corners.length; k++)
      for (let axis = 0; axis < 3; axis++)
        volume +=
          along(corners[0], axis) *
          (along(corners[k - 1], axis + 1) * along(corners[k], axis + 2) -
            along(corners[k - 1], axis + 2) * along(corners[k], axis + 1))
  return volume < 0
}
