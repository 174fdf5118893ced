// Finds the boundary surface of volume cells (VTK's "skin"), which is the cell faces that no other cell shares.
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

/** For each face of a polyhedron, whether it is wound against the first. Faces that agree run along their edge in opposite ways. */
const againstFirst = ({ faces }: CellType, nodes: ArrayLike<number>, start: number): boolean[] => {
  const edges = faces.map(({ corners }) =>
    corners.map((corner, k) =>
      [corner, corners[(k + 1) % corners.length]].map((node) => nodes[start + node]),
    ),
  )
  const owners = new Map<string, number[]>()
  edges.forEach((own, face) =>
    own.forEach((edge) => owners.set(String(edge), [face, ...(owners.get(String(edge)) ?? [])].slice(0, 2))),
  )
  const isAgainst = new Map([[0, false]])
  for (const [face, own] of isAgainst)
    for (const edge of edges[face])
      for (const [key, differs] of [
        [String(edge), true],
        [String(edge.toReversed()), false],
      ] as const)
        for (const other of owners.get(key) ?? [])
          if (!isAgainst.has(other)) isAgainst.set(other, own !== differs)
  return faces.map((_, face) => isAgainst.get(face) ?? false)
}

/** For each face of a solid cell, whether it is wound inward. Programs disagree on the order of the nodes, so its volume decides. */
export const inwardFaces = (
  positions: Float64Array,
  type: CellType,
  nodes: ArrayLike<number>,
  start: number,
): boolean[] => {
  const isAgainst = type.isPolyhedron ? againstFirst(type, nodes, start) : type.faces.map(() => false)
  const origin = 3 * nodes[start + type.faces[0].corners[0]]
  const along = (node: number, axis: number): number =>
    positions[3 * nodes[start + node] + (axis % 3)] - positions[origin + (axis % 3)]
  let volume = 0
  type.faces.forEach(({ corners }, face) => {
    for (let k = 2; k < corners.length; k++)
      for (let axis = 0; axis < 3; axis++)
        volume +=
          (isAgainst[face] ? -1 : 1) *
          along(corners[0], axis) *
          (along(corners[k - 1], axis + 1) * along(corners[k], axis + 2) -
            along(corners[k - 1], axis + 2) * along(corners[k], axis + 1))
  })
  return isAgainst.map((own) => own !== volume < 0)
}
