// Builds a surface from the pieces that `legacy.ts` and `xml.ts` read from a VTK file. `cells.ts` and `cell-types.ts` list the faces of
// each cell, `skin.ts` finds the faces on the boundary of a volume, and `attributes.ts` converts the data arrays.
import { constant } from 'fp-ts/lib/function.js'
import type { Budget } from '../encodings/budget.js'
import { Growing, indexFault, padToTriangle, Refusal, type Polygons } from '../reader.js'
import { attributesOf, type DataArray, type Placed } from './attributes.js'
import { cellCountOf, forEachCell, type Cells } from './cells.js'
import { hiddenFaces, inwardFaces } from './skin.js'

export interface Piece {
  readonly positions: Float64Array
  /** Cells are numbered through all the lists. */
  readonly lists: readonly Cells[]
  readonly arrays: readonly DataArray[]
}

/** Bits of the array `vtkGhostType`: a cell that another piece owns, and a cell and a point that are blanked out. */
const [DUPLICATE, BLANKED, BLANKED_POINT] = [1, 32, 2]

const CONVERSIONS: readonly [kind: RegExp, advice: string][] = [
  [/image|structured_points|rectilinear/i, "is a volume; apply ParaView's Contour or Extract Surface"],
  [
    /^P(?!oly)|collection|multi|partition|hierarchical|amr/i,
    "lists other files; read those, or apply ParaView's Merge Blocks",
  ],
  [/^/, "has no surface that can be read; apply ParaView's Extract Surface"],
]

export const unreadKind = (kind: string): Refusal =>
  new Refusal(
    `the data set is ${JSON.stringify(kind.slice(0, 40))}, which ${CONVERSIONS.find(([test]) => test.test(kind))?.[1]}, and save the result as VTP or VTU`,
  )

/** Each cell's bits. One with a blanked point is blanked, and older files have levels in the place of the bits. */
const ghostsOf = ({ lists, arrays }: Piece): Uint8Array => {
  const valuesOf = (wanted: string, kind: string): Float64Array | undefined =>
    arrays.find(({ name, by, size }) => name === wanted && by === kind && size === 1)?.values
  const [ofCells, ofPoints] = ['face', 'vertex'].map((kind) => valuesOf('vtkGhostType', kind))
  const ghosts = new Uint8Array(cellCountOf(lists))
  ghosts.set(ofCells ?? valuesOf('vtkGhostLevels', 'face')?.map((level) => (level > 0 ? DUPLICATE : 0)) ?? [])
  let firstCell = 0
  for (const list of ofPoints ? lists : []) {
    forEachCell(list, (cell, { faces }, nodes, start) => {
      const isBlanked = (corner: number): boolean =>
        ((ofPoints?.[nodes[start + corner]] ?? 0) & BLANKED_POINT) > 0
      if (faces.some(({ corners }) => corners.some(isBlanked))) ghosts[firstCell + cell] |= BLANKED
    })
    firstCell += list.ends.length
  }
  return ghosts
}

/** Adds a piece's polygons to the surface's, and gives the cell of each. */
const addPolygons = (
  piece: Piece,
  firstPoint: number,
  corners: Growing<Int32Array>,
  sizes: Growing<Int32Array>,
): Int32Array => {
  const { positions, lists } = piece
  const [pointCount, cells] = [positions.length / 3, new Growing(Int32Array, cellCountOf(lists))]
  const add = (cell: number, polygon: readonly number[], nodes: ArrayLike<number>, start: number): void => {
    for (let k = 0; k < polygon.length; k++) {
      const point = nodes[start + polygon[k]]
      if (!((point | 0) === point && point >= 0 && point < pointCount))
        throw new Refusal(`cell ${cell}: ${indexFault(point, pointCount)}`)
      corners.push(firstPoint + point)
    }
    sizes.push(padToTriangle(corners, polygon.length))
    cells.push(cell)
  }
  const ghosts = ghostsOf(piece)
  let firstCell = 0
  const isGhost = (cell: number, kinds: number): boolean => (ghosts[firstCell + cell] & kinds) > 0
  for (const list of lists) {
    const hidden = hiddenFaces(list, (cell) => isGhost(cell, BLANKED))
    let nextFace = 0
    forEachCell(list, (cell, type, nodes, start) => {
      const { faces, isSolid } = type
      nextFace += faces.length
      if (isGhost(cell, DUPLICATE | BLANKED)) return
      let isInward: boolean[] | undefined
      for (let face = 0; face < faces.length; face++) {
        const { polygons } = faces[face]
        // A surface cell on the skin hides the solid's face there, and so keeps its own values.
        if (!isSolid)
          for (let k = 0; k < polygons.length; k++) add(firstCell + cell, polygons[k], nodes, start)
        else if (!hidden?.[nextFace - faces.length + face]) {
          isInward ??= inwardFaces(positions, type, nodes, start)
          for (const polygon of polygons) {
            const ring = polygon.filter(
              (node, k) => nodes[start + node] !== nodes[start + polygon[(k + 1) % polygon.length]],
            )
            if (ring.length >= 3)
              add(
                firstCell + cell,
                isInward[face] ? [ring[0], ...ring.slice(1).reverse()] : ring,
                nodes,
                start,
              )
          }
        }
      }
    })
    firstCell += list.ends.length
  }
  return cells.done()
}

/** The surface cells and the skin of the solid ones, in the order of the cells. Points keep their numbers. */
export const surfaceOf = (pieces: readonly Piece[], budget: Budget): Polygons => {
  const positions = new Float64Array(pieces.reduce((sum, piece) => sum + piece.positions.length, 0))
  const lists = pieces.flatMap((piece) => piece.lists)
  // Surface cells give as many corners as they have nodes, and a polygon each.
  const corners = new Growing(
    Int32Array,
    lists.reduce((sum, { nodes }) => sum + nodes.length, 0),
  )
  const sizes = new Growing(Int32Array, cellCountOf(lists))
  const placed: Placed[] = []
  let firstPoint = 0
  for (const piece of pieces) {
    const firstPolygon = sizes.length
    positions.set(piece.positions, 3 * firstPoint)
    placed.push({
      arrays: piece.arrays,
      firstPoint,
      firstPolygon,
      cells: addPolygons(piece, firstPoint, corners, sizes),
    })
    firstPoint += piece.positions.length / 3
  }
  if (sizes.length === 0) throw new Refusal('the mesh is empty: it has no surface cells and no solid ones')
  return {
    positions,
    corners: corners.done(),
    sizes: sizes.done(),
    attributes: constant(attributesOf(placed, firstPoint, sizes.done(), budget)),
  }
}
