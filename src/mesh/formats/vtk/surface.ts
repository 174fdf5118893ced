// VTK's files. `legacy.ts` and `xml.ts` read one into pieces, and this file makes a surface of those. `cells.ts` and
// `cell-types.ts` know the faces of each cell, and `skin.ts` finds those on the outside of a solid.
import { constant } from 'fp-ts/lib/function.js'
import { picked, type Attribute, type Attributes } from '../../attributes/attribute.js'
import { uniquelyNamed } from '../../attributes/names.js'
import type { Budget } from '../encodings/budget.js'
import { Growing, indexFault, padToTriangle, Refusal, type Polygons } from '../reader.js'
import { forEachCell, type Cells } from './cells.js'
import { hiddenFaces, isInsideOut } from './skin.js'

/** Values by point (`'vertex'`) or by cell. */
export interface DataArray extends Attribute {
  readonly name: string
  /** The attribute that the file marks it as. A colour is from 0 to 255. */
  readonly role?: 'normal' | 'uv' | 'color'
}

export interface Piece {
  readonly positions: Float64Array
  /** Cells are numbered through all the lists. */
  readonly lists: readonly Cells[]
  readonly arrays: readonly DataArray[]
}

/** Bits of the array `vtkGhostType`: a cell that another piece owns, and one that is blanked out. */
const [DUPLICATE, BLANKED] = [1, 32]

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

/** An array under the name that its role has in other formats. */
const spelled = ({ name, role, ...array }: DataArray): [string, Attribute][] => {
  const { by, size, values } = array
  if (role === 'color' && (size === 3 || size === 4)) {
    const color = values.filter((_, at) => at % size < 3).map((level) => level / 255)
    const alpha: Attribute = { by, size: 1, values: values.filter((_, at) => at % size === 3) }
    return Object.entries({ color: { by, size: 3, values: color }, ...(size === 4 && { alpha }) })
  }
  return [[(role === 'normal' && size === 3) || (role === 'uv' && size === 2) ? role : name, array]]
}

/** Where a piece's points and polygons start in the surface, and the cell of each of those polygons. */
interface Placed {
  readonly arrays: readonly DataArray[]
  readonly firstPoint: number
  readonly firstPolygon: number
  readonly cells: Int32Array
}

/** An array that some piece lacks is NaN there. */
const attributesOf = (
  pieces: readonly Placed[],
  pointCount: number,
  sizes: Int32Array,
  budget: Budget,
): Attributes => {
  const joined = new Map<string, DataArray>()
  const isTriangles = sizes.every((size) => size === 3)
  for (const { arrays, firstPoint, firstPolygon, cells } of pieces) {
    const seen = new Map<string, number>()
    for (const given of arrays) {
      // Values by corner are stored three to a cell, and mean that only while the cells are triangles.
      const array: DataArray = given.by === 'corner' && !isTriangles ? { ...given, by: 'face' } : given
      const { name, by, size } = array
      const kind = `${by} ${size} ${name}`
      const key = `${seen.set(kind, (seen.get(kind) ?? 0) + 1).get(kind)} ${kind}`
      const rows = by === 'vertex' ? pointCount : sizes.length
      if (!joined.has(key)) {
        budget.spend(8 * Math.max(size * rows - array.values.length, 0), `the array ${JSON.stringify(name)}`)
        joined.set(key, { ...array, values: new Float64Array(size * rows).fill(NaN) })
      }
      const { values } = by === 'vertex' ? array : picked(array, cells, by)
      joined.get(key)?.values.set(values, size * (by === 'vertex' ? firstPoint : firstPolygon))
    }
  }
  return uniquelyNamed(
    [...joined.values()].flatMap((array) =>
      spelled(array.by === 'corner' ? { ...array, size: array.size / 3 } : array),
    ),
  )
}

/** Surface cells give as many corners as they have nodes, and a polygon each. */
const roomFor = (lists: readonly Cells[], key: 'nodes' | 'ends'): number =>
  lists.reduce((sum, list) => sum + list[key].length, 0)

/** Adds a piece's polygons to the surface's, and gives the cell of each. */
const addPolygons = (
  { positions, lists, arrays }: Piece,
  firstPoint: number,
  corners: Growing<Int32Array>,
  sizes: Growing<Int32Array>,
): Int32Array => {
  const [pointCount, cells] = [positions.length / 3, new Growing(Int32Array, roomFor(lists, 'ends'))]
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
  const ghosts = arrays.find(({ name, by }) => name === 'vtkGhostType' && by === 'face')?.values
  let firstCell = 0
  const isGhost = (cell: number, kinds: number): boolean =>
    ghosts !== undefined && (ghosts[firstCell + cell] & kinds) > 0
  for (const list of lists) {
    const hidden = hiddenFaces(list, (cell) => isGhost(cell, BLANKED))
    let nextFace = 0
    forEachCell(list, (cell, type, nodes, start) => {
      const { faces, isSolid } = type
      nextFace += faces.length
      if (isGhost(cell, DUPLICATE | BLANKED)) return
      let isTurned: boolean | undefined
      for (let face = 0; face < faces.length; face++) {
        const { polygons } = faces[face]
        // A surface cell on the skin hides the solid's face there, and so keeps its own values.
        if (!isSolid)
          for (let k = 0; k < polygons.length; k++) add(firstCell + cell, polygons[k], nodes, start)
        else if (!hidden?.[nextFace - faces.length + face]) {
          isTurned ??= isInsideOut(positions, type, nodes, start)
          for (const polygon of polygons) {
            const ring = polygon.filter(
              (node, k) => nodes[start + node] !== nodes[start + polygon[(k + 1) % polygon.length]],
            )
            if (ring.length >= 3)
              add(firstCell + cell, isTurned ? [ring[0], ...ring.slice(1).reverse()] : ring, nodes, start)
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
  const [corners, sizes] = (['nodes', 'ends'] as const).map(
    (key) => new Growing(Int32Array, roomFor(lists, key)),
  )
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
