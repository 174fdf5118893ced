// Lists of VTK's cells, and the faces of each cell.
import { checkCounts, checkPolygonSize, Refusal } from '../reader.js'
import { cellTypeOf, NO_AREA, POLYGON, POLYHEDRON, STRIP, type CellType, type Face } from './cell-types.js'

export interface Cells {
  /** One for all, or one for each. */
  readonly types: number | Float64Array
  /** Where each cell's entries in `nodes` end. */
  readonly ends: Float64Array
  readonly nodes: Float64Array
  /** A polyhedron as the number of its faces, and then each face's size and points. By default it is so in `nodes`. */
  readonly polyhedron?: (cell: number) => ArrayLike<number>
}

export const cellCountOf = (lists: readonly Cells[]): number =>
  lists.reduce((sum, { ends }) => sum + ends.length, 0)

/** In PolyData each list has one type. Values by cell are in this order, whatever that of the lists in the file. */
export const POLY_TYPES = { verts: 2, lines: 4, polys: POLYGON, strips: STRIP }

const whole = (corners: number[]): Face => ({ corners, polygons: [corners] })

/** Every other triangle of a strip is wound backward. */
const STRIP_TRIANGLES: readonly CellType[] = [
  [0, 1, 2],
  [1, 0, 2],
].map((corners) => ({ isSolid: false, faces: [whole(corners)] }))

const polyhedronFaces = (stream: ArrayLike<number>, cell: number): Face[] => {
  checkPolygonSize(stream.length)
  const faces: Face[] = []
  let at = 1
  for (; faces.length < stream[0] && stream[at] >= 0 && at + stream[at] < stream.length; at += 1 + stream[at])
    faces.push(whole(Array.from({ length: stream[at] }, (_, k) => at + 1 + k)))
  if (faces.length === stream[0] && at === stream.length) return faces
  throw new Refusal(`the faces of cell ${cell}, a polyhedron, are missing or do not match their counts`)
}

/** Called for each cell that has an area, and for each triangle of a strip. Node k of the cell is `nodes[start + k]`. */
export type Visit = (cell: number, type: CellType, nodes: ArrayLike<number>, start: number) => void

export const forEachCell = ({ types, ends, nodes, polyhedron }: Cells, visit: Visit): void => {
  const polygons: CellType[] = []
  for (let cell = 0, start = 0; cell < ends.length; start = ends[cell++]) {
    const type = typeof types === 'number' ? types : types[cell]
    const count = ends[cell] - start
    if (!(Number.isInteger(count) && count >= 0 && ends[cell] <= nodes.length))
      throw new Refusal(
        `cell ${cell} is said to run from entry ${start} to ${ends[cell]}, of ${nodes.length}`,
      )
    if (type === POLYGON) {
      checkPolygonSize(count)
      polygons[count] ??= {
        isSolid: false,
        faces: count > 0 ? [whole([...Array(count).keys()])] : [],
      }
      visit(cell, polygons[count], nodes, start)
    } else if (type === STRIP) {
      checkCounts(0, count - 2)
      // A repeated point turns a corner, and makes no face.
      for (let at = start; at < start + count - 2; at++)
        if (nodes[at] !== nodes[at + 1] && nodes[at + 1] !== nodes[at + 2] && nodes[at + 2] !== nodes[at])
          visit(cell, STRIP_TRIANGLES[(at - start) % 2], nodes, at)
    } else if (type === POLYHEDRON) {
      const stream = polyhedron?.(cell) ?? nodes.subarray(start, start + count)
      visit(cell, { isSolid: true, isPolyhedron: true, faces: polyhedronFaces(stream, cell) }, stream, 0)
    } else {
      const known = cellTypeOf(type, count)
      if (known) visit(cell, known, nodes, start)
      else if (NO_AREA[type] !== 'any' && NO_AREA[type] !== count)
        throw new Refusal(
          `cell ${cell} has the type ${type} with ${count} points, which cannot be read; apply ParaView's Extract Surface, and save that`,
        )
    }
  }
}

/** The quads or hexahedra of a structured grid with so many points along each axis. */
export const gridCells = (dimensions: readonly number[], pointCount: number): Cells => {
  if (dimensions.some((count) => count < 1) || dimensions[0] * dimensions[1] * dimensions[2] !== pointCount)
    throw new Refusal(`a grid of ${dimensions.join(' × ')} cannot have ${pointCount} points`)
  const strides = [1, dimensions[0], dimensions[0] * dimensions[1]]
  const [u, v, w] = strides.filter((_, axis) => dimensions[axis] > 1)
  const steps =
    v === undefined ? [] : w === undefined ? [0, u, u + v, v] : [0, u, u + v, v, w, u + w, u + v + w, v + w]
  const [across, up, deep] = dimensions.map((count) => Math.max(count - 1, 1))
  const ends = new Float64Array(across * up * deep).map((_, cell) => steps.length * (cell + 1))
  const nodes = new Float64Array(steps.length * ends.length).map((_, at) => {
    const cell = Math.floor(at / steps.length)
    const [i, j, k] = [cell % across, Math.floor(cell / across) % up, Math.floor(cell / (across * up))]
    return i + j * strides[1] + k * strides[2] + steps[at % steps.length]
  })
  return { types: steps.length === 8 ? 12 : steps.length === 4 ? 9 : 0, ends, nodes }
}
