// VTK's files. `legacy.ts` and `xml.ts` read one into pieces, and this file makes a surface of those. `cells.ts` and
// `cell-types.ts` know the faces of each cell, and `skin.ts` finds those on the outside of a solid.
import { picked, type Attribute } from '../../attributes/attribute.js'
import { uniquelyNamed } from '../../attributes/names.js'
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
): [string, Attribute][] => {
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
      if (!joined.has(key)) joined.set(key, { ...array, values: new Float64Array(size * rows).fill(NaN) })
      const { values } = by === 'vertex' ? array : picked(array, cells, by)
      joined.get(key)?.values.set(values, size * (by === 'vertex' ? firstPoint : firstPolygon))
    }
  }
  return [...joined.values()].flatMap((array) =>
    spelled(array.by === 'corner' ? { ...array, size: array.size / 3 } : array),
  )
}

/** The surface cells and the skin of the solid ones, in the order of the cells. Points keep their numbers. */
export const surfaceOf = (pieces: readonly Piece[]): Polygons => {
  const positions = new Float64Array(pieces.reduce((sum, piece) => sum + piece.positions.length, 0))
  const [corners, sizes] = [new Growing(Int32Array), new Growing(Int32Array)]
  let pointsBefore = 0
  const placed = pieces.map(({ positions: own, lists, arrays }): Placed => {
    const [firstPoint, firstPolygon, pointCount] = [pointsBefore, sizes.length, own.length / 3]
    positions.set(own, 3 * firstPoint)
    pointsBefore += pointCount
    const ghosts = arrays.find(({ name, by }) => name === 'vtkGhostType' && by === 'face')?.values
    const cells = new Growing(Int32Array)
    let firstCell = 0
    for (const list of lists) {
      const hidden = hiddenFaces(
        list,
        (cell) => ghosts !== undefined && (ghosts[firstCell + cell] & BLANKED) > 0,
      )
      let face = 0
      forEachCell(list, (cell, type, nodes, start) => {
        const isGhost = ghosts !== undefined && (ghosts[firstCell + cell] & (DUPLICATE | BLANKED)) > 0
        let isTurned: boolean | undefined
        for (const { polygons } of type.faces) {
          // A surface cell on the skin stands for the solid's face there, and keeps its own values.
          if ((hidden?.[face++] && type.isSolid) || isGhost) continue
          isTurned ??= type.isSolid && isInsideOut(own, type, nodes, start)
          for (const polygon of polygons) {
            const [size, before] = [polygon.length, corners.length]
            for (let k = 0; k < size; k++) {
              const point = nodes[start + polygon[isTurned ? (size - k) % size : k]]
              if (!(Number.isInteger(point) && point >= 0 && point < pointCount))
                throw new Refusal(`cell ${firstCell + cell}: ${indexFault(point, pointCount)}`)
              const isRepeat =
                type.isSolid && point === nodes[start + polygon[(isTurned ? 2 * size - k - 1 : k + 1) % size]]
              if (!isRepeat) corners.push(firstPoint + point)
            }
            if (type.isSolid && corners.length - before < 3) corners.length = before
            else {
              sizes.push(padToTriangle(corners, corners.length - before))
              cells.push(firstCell + cell)
            }
          }
        }
      })
      firstCell += list.ends.length
    }
    return { arrays, firstPoint, firstPolygon, cells: cells.done() }
  })
  if (sizes.length === 0) throw new Refusal('the mesh is empty: it has no surface cells and no solid ones')
  return {
    positions,
    corners: corners.done(),
    sizes: sizes.done(),
    attributes: lateAttributes(placed, pointsBefore, sizes.done()),
  }
}

/** Apart from `surfaceOf`, whose cells a closure there would keep. */
const lateAttributes =
  (pieces: readonly Placed[], pointCount: number, sizes: Int32Array): Polygons['attributes'] =>
  () =>
    uniquelyNamed(attributesOf(pieces, pointCount, sizes))
